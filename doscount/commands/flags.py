"""The flags that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

F = TypeVar("F", bound=Callable[..., None])

File = Annotated[
    str, Argument(metavar="FILE", help="The input; - for standard input. May be compressed.")
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]


def optional(kind: type, metavar: str, text: str) -> tuple[Any, Any]:
    """A flag with a value, which is None unless it is given."""
    return Annotated[kind | None, Option(metavar=metavar, help=text, show_default=False)], None


SHARED = {
    "seconds": optional(float, "S", "Stop after S seconds."),
    "steps": optional(float, "N", "Stop after N steps, all walkers together (1e8 will do)."),
    "rel_error": optional(float, "R", "Stop when the 95% interval is within R, such as 0.01."),
    "seed": optional(int, "N", "Without it, one is drawn and printed."),
    "jobs": optional(int, "N", "Local processes. Default: the available cores."),
    "scheduler": optional(str, "ADDRESS", "Run on this Dask cluster."),
    "walkers": optional(int, "N", "Walkers that share the work. Default: 8; published methods, 1."),
    "backend": optional(str, "fast|ref", "Compiled (the default) or interpreted."),
    "checkpoint": optional(str, "FILE", "Save while running; continue from FILE if it exists."),
    "out": optional(str, "FILE", "Save the result as .json or .csv."),
    "plot": optional(str, "FILE", "Draw the result as .png, .svg or .pdf."),
    "format": optional(str, "NAME", "cnf, wcnf, opb, uai, mln, alchemy, ising or maxcut."),
    "evidence": optional(str, "FILE", "Evidence for a UAI model or a Markov logic network."),
    "ignore_header": (
        Annotated[bool, Option("--ignore-header", help="Read a file that belies its header.")],
        False,
    ),
}

# The parameters of MCMC-FlatSat and FocusedFlatSAT.
FLAT_HISTOGRAM = {
    "saturate": optional(str, "K|mean|none", "Merge the energies from K up. focused: mean."),
    "initial_factor": optional(float, "F", "flatsat, focused: the first factor. Default: 1.5."),
    "reduction": optional(float, "P", "flatsat, focused: F becomes F^P. Default: 0.5."),
    "flatness": optional(float, "X", "flatsat, focused: least/most visits. Default: 0.9."),
    "rounds": optional(int, "N", "flatsat, focused: how many factors. Default: 20."),
    "check_every": optional(int, "N", "flatsat, focused: steps between tests of flatness."),
    "focus": optional(float, "P", "focused: the share of focused proposals. Default: 0.5."),
}


def with_flags(*groups: dict[str, tuple[Any, Any]], without: str = "") -> Callable[[F], F]:
    """Show Typer the flags of `groups` in place of a command's `**options`."""

    def decorate(command: F) -> F:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=kind)
            for group in groups
            for name, (kind, value) in group.items()
            if name not in without.split()
        ]
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        return command

    return decorate
