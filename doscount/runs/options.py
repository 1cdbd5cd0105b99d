"""The keyword arguments that all computing functions share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from doscount.errors import InputError, check_between, check_choice, check_whole, flag
from doscount.files import FileName, check_writable
from doscount.model.problem import Problem
from doscount.results.base import PLOT_SUFFIXES, SAVE_SUFFIXES

Source: TypeAlias = Problem | FileName
READING = ("format", "ignore_header", "evidence")


class Options(TypedDict, total=False):
    """The flags of the command line, as keyword arguments. `None` means the default."""

    seconds: float | None
    """Stop after this long."""
    steps: int | None
    """Stop after this many steps, all walkers together."""
    rel_error: float | None
    """Stop when the 95% interval is within this share of the estimate."""
    seed: int | None
    """Without it, one is drawn and reported."""
    jobs: int | None
    """Local processes; by default, the available cores."""
    scheduler: str | None
    """The address of a Dask scheduler to run on."""
    walkers: int | None
    """How many walkers share the work."""
    backend: str | None
    """`fast` (compiled) or `ref` (interpreted)."""
    checkpoint: FileName | None
    """Save here while running, and continue from here."""
    out: FileName | None
    """Save the result as `.json` or `.csv`."""
    plot: FileName | None
    """Draw the result as `.png`, `.svg` or `.pdf`."""
    format: str | None
    """The format of the input file, if its name and content do not tell."""
    ignore_header: bool
    """Read a file whose header does not match its content."""
    evidence: FileName | None
    """An evidence file for a UAI model or a Markov logic network."""
    progress: Callable[[float | None, str], None] | None
    """Called now and then with the share done, if it is known, and a short text."""


def check(options: Options, *inputs: object) -> None:
    """Refuse bad options, and outputs that could not be written, before any work is done."""
    if unknown := sorted(set(options) - set(Options.__annotations__)):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"seconds", "rel_error"}:
        check_between(name, given[name], 0)
    wholes = {"steps": (1, 2**62), "seed": (0, 2**128), "jobs": (1, 1024), "walkers": (1, 4096)}
    for name in given.keys() & wholes.keys():
        check_whole(name, given[name], *wholes[name])
    check_choice("backend", given.get("backend", "fast"), ("fast", "ref"))
    taken = {
        Path(name).resolve(): "an input"
        for name in (*inputs, given.get("evidence"))
        if isinstance(name, str | os.PathLike)
    }
    for name, suffixes in (("out", SAVE_SUFFIXES), ("plot", PLOT_SUFFIXES), ("checkpoint", ())):
        if name in given:
            path = check_writable(str(given[name]), suffixes)
            if other := taken.get(path.resolve()):
                raise InputError(f"{flag(name)} {path} would overwrite {other}; name another file")
            taken[path.resolve()] = f"the file of {flag(name)}"


def problem_from(source: Source, options: Options) -> Problem:
    """Check the options, and read `source` unless it is a problem already."""
    from doscount.formats import read

    check(options, source)
    if isinstance(source, Problem):
        return source
    if not isinstance(source, str | os.PathLike):
        return Problem.from_clauses(source)
    return read(source, **reading_options(options))


def reading_options(options: Options) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in READING}
