"""The options that computing commands share. Each is declared once, for Python and the shell."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypedDict

from doscount.errors import InputError, check_between, check_choice, check_whole, flag
from doscount.files import PLOT_SUFFIXES, SAVE_SUFFIXES, FileName, check_writable


@dataclass(frozen=True)
class Flag:
    """How the command line offers an option: the type that it parses, and its help."""

    kind: type
    metavar: str
    help: str


def switch(text: str) -> Flag:
    return Flag(bool, "", text)


class ReadingOptions(TypedDict, total=False):
    format: Annotated[
        str | None, Flag(str, "NAME", "The input's format, if its name and content do not tell.")
    ]
    ignore_header: Annotated[bool, switch("Accept fewer clauses than the header declares.")]
    evidence: Annotated[
        FileName | None, Flag(str, "FILE", "Evidence for a UAI model or a Markov logic network.")
    ]
    assume: Annotated[
        str | Iterable[int | str] | None,
        Flag(list[str], "LITERALS", 'Fix variables, by number or name: "1 -3", "Lights !Bell".'),
    ]
    query: Annotated[
        str | Iterable[str] | None,
        Flag(list[str], "PRED,PRED", "Markov logic: the predicates that evidence leaves open."),
    ]
    objective: Annotated[
        bool, switch("OPB: the energy is the min: line, and every constraint is hard.")
    ]


class Options(ReadingOptions, total=False):
    """The flags of the command line, as keyword arguments. `None` means the default."""

    seconds: Annotated[float | None, Flag(float, "S", "Stop after S seconds.")]
    steps: Annotated[
        int | None, Flag(float, "N", "Stop after N steps in all. N may be written like 1e8.")
    ]
    rel_error: Annotated[
        float | None,
        Flag(float, "R", "Stop when the 95% interval is within this share: 0.01 is 1%."),
    ]
    seed: Annotated[
        int | None, Flag(int, "N", "Fixes the random choices. Default: drawn, and printed.")
    ]
    jobs: Annotated[int | None, Flag(int, "N", "Local processes. Default: the available cores.")]
    # From Python, also a cluster object of Dask's, such as a `SLURMCluster`.
    scheduler: Annotated[object, Flag(str, "ADDRESS", "Run on this Dask cluster.")]
    walkers: Annotated[
        int | None,
        Flag(int, "N", "Independent random walks. Default: 8, or 1 for published methods."),
    ]
    backend: Annotated[str | None, Flag(str, "fast|ref", "Compiled (the default) or interpreted.")]
    checkpoint: Annotated[
        FileName | None, Flag(str, "FILE", "Save while running; continue from FILE if it exists.")
    ]
    out: Annotated[FileName | None, Flag(str, "FILE", "Save the result as .json or .csv.")]
    plot: Annotated[FileName | None, Flag(str, "FILE", "Draw the result as .png, .svg or .pdf.")]
    # Called now and then with the share done, if it is known, and a short text.
    progress: Callable[[float | None, str], None] | None


WALKERS = 8
READING = tuple(ReadingOptions.__annotations__)


def given(options: Mapping[str, object]) -> dict[str, Any]:
    """The options that differ from their defaults."""
    return {name: it for name, it in options.items() if it is not None and it is not False}


def check(options: Options, *inputs: object, known: type = Options) -> None:
    """Refuse bad options, and outputs that could not be written, before any work is done."""
    if unknown := sorted(set(options) - set(known.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    chosen = given(options)
    for name in chosen.keys() & {"seconds", "rel_error"}:
        check_between(name, chosen[name], 0)
    wholes = {"steps": (1, 2**62), "seed": (0, 2**128), "jobs": (1, 1024), "walkers": (1, 4096)}
    for name in chosen.keys() & wholes.keys():
        check_whole(name, chosen[name], *wholes[name])
    check_choice("backend", chosen.get("backend", "fast"), ("fast", "ref"))
    taken = {
        Path(name).resolve(): "an input"
        for name in (*inputs, chosen.get("evidence"))
        if isinstance(name, str | os.PathLike)
    }
    for name, suffixes in (("out", SAVE_SUFFIXES), ("plot", PLOT_SUFFIXES), ("checkpoint", ())):
        if name in chosen:
            path = check_writable(str(chosen[name]), suffixes)
            if other := taken.get(path.resolve()):
                raise InputError(f"{flag(name)} {path} would overwrite {other}; name another file")
            taken[path.resolve()] = f"the file of {flag(name)}"
