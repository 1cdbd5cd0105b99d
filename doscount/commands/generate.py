"""`dos-cli generate`."""

from typing import Annotated, Any

import typer

from doscount.commands.flags import optional, with_flags
from doscount.commands.terminal import say


def _switch(name: str, text: str) -> tuple[Any, Any]:
    return Annotated[bool, typer.Option(name, help=text)], False


FLAGS = {
    "variables": optional(int, "N", "random: how many variables."),
    "clauses": optional(int, "M", "random: how many clauses."),
    "ratio": optional(float, "R", "random: clauses for each variable, in place of --clauses."),
    "k": (
        Annotated[int | None, typer.Option("--k", "-k", help="random: clause length. Default: 3.")],
        None,
    ),
    "holes": optional(int, "N", "pigeonhole: how many holes."),
    "pigeons": optional(int, "N", "pigeonhole: by default, one more than the holes."),
    "functional": _switch("--functional", "pigeonhole: at most one hole for a pigeon."),
    "vertices": optional(int, "N", "ramsey, colouring: how many vertices."),
    "clique": optional(int, "N", "ramsey: the forbidden size of a clique. Default: 3."),
    "independent": optional(int, "N", "ramsey: that of an independent set. Default: 4."),
    "edges": optional(int, "M", "colouring: how many edges."),
    "colours": optional(int, "N", "colouring: how many colours. Default: 3."),
    "size": optional(int, "N", "ising, spinglass: the width. latin, langford: the order."),
    "height": optional(int, "N", "ising, spinglass: by default, the width."),
    "depth": optional(int, "N", "ising, spinglass: so many layers of a cubic lattice."),
    "field": optional(float, "H", "ising, spinglass: a field on every spin."),
    "bonds": _switch("--bonds", "ising, spinglass: an edge list, with E = -sum J s s - H sum s."),
    "torus": _switch("--torus", "ising, spinglass: join the opposite sides."),
    "reduced": _switch("--reduced", "latin: fix the first row and column."),
    "file": optional(str, "FILE", "copies: the formula to copy."),
    "copies": optional(int, "N", "Join N disjoint copies of the formula."),
    "seed": optional(int, "N", "Without it, one is drawn and written in the first line."),
    "out": optional(str, "FILE", "Write here instead of to standard output."),
}


def register(app: typer.Typer) -> None:
    @app.command()
    @with_flags(FLAGS)
    def generate(kind: Annotated[str, typer.Argument(metavar="KIND")], **options: Any) -> None:
        """Write a formula in DIMACS, or with --bonds an edge list.

        KIND is random, pigeonhole, ramsey, ising, spinglass, latin, langford, colouring, uniform
        or copies. For example: dos-cli generate random --variables 60 --ratio 3.5 --seed 1
        """
        from doscount import generators

        given = {name: value for name, value in options.items() if value is not False}
        formula, name = generators.made(kind, **given)
        if options["out"] is None:
            say(formula.text(name).removesuffix("\n"))
