"""Families of formulas to experiment with. A family is a function that returns clauses."""

import inspect
import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from doscount.errors import InputError, check_whole, flag
from doscount.files import FileName, check_writable, write_whole
from doscount.generators import lattices, puzzles, stochastic
from doscount.generators.clauses import Clauses, copies_of_file
from doscount.generators.lattices import Lattice
from doscount.model.problem import Problem

KINDS: dict[str, Callable[..., Clauses | Lattice]] = {
    "random": stochastic.random_ksat,
    "pigeonhole": puzzles.pigeonhole,
    "ramsey": puzzles.ramsey,
    "ising": lattices.ising,
    "spinglass": lattices.spin_glass,
    "latin": puzzles.latin_squares,
    "langford": puzzles.langford,
    "colouring": stochastic.colouring,
    "uniform": puzzles.uniform_block,
    "copies": copies_of_file,
}
_SPELLINGS = {"ksat": "random", "spin-glass": "spinglass", "coloring": "colouring"}


def generate(
    kind: str,
    *,
    copies: int | None = None,
    seed: int | None = None,
    out: FileName | None = None,
    **parameters: Any,
) -> Problem:
    """Make a formula. Its `name` is the command that makes it again.

    | kind | parameters |
    |---|---|
    | `random` | `variables`, `clauses` or `ratio`, `k=3` |
    | `pigeonhole` | `holes`, `pigeons=holes + 1`, `functional=False` |
    | `ramsey` | `vertices`, `clique=3`, `independent=4` |
    | `ising`, `spinglass` | `size`, `height=size`, `depth`, `torus`, `field`, `bonds` |
    | `latin` | `size`, `reduced=False` |
    | `langford` | `size` |
    | `colouring` | `vertices`, `edges`, `colours=3` |
    | `uniform` | |
    | `copies` | `file` |

    Args:
        kind: the family.
        copies: how many copies of the formula to join, each on variables of its own.
        seed: for `random`, `spinglass` and `colouring`. Without it, one is drawn.
        out: write the formula here, in DIMACS, or with `bonds` as an edge list.
    """
    formula, name = made(kind, copies=copies, seed=seed, out=out, **parameters)
    return replace(formula.problem(), name=name)


def made(
    kind: str, *, copies: int | None, seed: int | None, out: FileName | None, **parameters: Any
) -> tuple[Clauses | Lattice, str]:
    """`generate`, up to the formula and the command that makes it again."""
    kind = _SPELLINGS.get(kind, kind)
    if kind not in KINDS:
        raise InputError(f"there is no kind {kind!r}; choose one of {', '.join(KINDS)}")
    given = {name: value for name, value in parameters.items() if value is not None}
    wanted = _check_parameters(kind, given)
    if out is not None and check_writable(out).exists() and kind == "copies":
        _check_distinct(out, given["file"])
    shown, extra = dict(given), {}
    if "rng" in wanted:
        seed = secrets.randbelow(2**31) if seed is None else check_whole("seed", seed, 0, 2**128)
        shown["seed"], extra["rng"] = seed, np.random.default_rng(seed)
    clauses = KINDS[kind](**given, **extra)
    if copies is not None:
        clauses, shown["copies"] = clauses.copied(check_whole("copies", copies)), copies
    flags = [flag(name) + f" {value}" * (value is not True) for name, value in shown.items()]
    command = [kind, *(text for text in flags if not text.endswith(" False"))]
    name = " ".join(["dos-cli generate", *command])
    if out is not None:
        write_whole(out, clauses.text(name).encode(errors="replace"))
    return clauses, name


def _check_parameters(kind: str, given: dict[str, Any]) -> list[str]:
    """Refuse what the family does not take, or lacks. Returns the names of what it takes."""
    wanted = inspect.signature(KINDS[kind]).parameters
    own = [name for name in wanted if name != "rng"]
    for name in given:
        if name not in own:
            takes = ", ".join(map(flag, [*own, "copies"]))
            raise InputError(f"{kind} does not take {flag(name)}; it takes {takes}")
    for name in own:
        if name not in given and wanted[name].default is inspect.Parameter.empty:
            raise InputError(f"{kind} needs {flag(name)}")
    return list(wanted)


def _check_distinct(out: FileName, source: FileName) -> None:
    if Path(out).resolve() == Path(source).resolve():
        raise InputError(f"--out {out} would overwrite the input; name another file")
