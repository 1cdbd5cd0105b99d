"""From whatever a user gives as the source of a problem to the problem."""

import os
from typing import Any, TypeAlias, TypeGuard

from doscount import formats
from doscount.errors import InputError, flag
from doscount.files import FileName
from doscount.formats.text import Text, read_text
from doscount.methods.options import DensityOptions, MethodOptions
from doscount.methods.solve import checked_method
from doscount.model.magnet import assumed_magnetisation
from doscount.model.problem import Problem
from doscount.runs.options import READING, Options, check, given

Source: TypeAlias = Problem | FileName


def problem_for(question: str, method: str, source: Source, options: MethodOptions) -> Problem:
    """Check the options first, since reading may take long."""
    check(options, source, known=DensityOptions)
    checked_method(question, method, options)
    return problem_from(read_text(source) if is_file(source) else source, options)


def is_file(source: object) -> TypeGuard[FileName]:
    return isinstance(source, str | os.PathLike)


def problem_from(source: Text | Problem | Any, options: Options) -> Problem:
    """Every option about the input is applied, or refused."""
    reading = {name: value for name, value in given(options).items() if name in READING}
    return formats.as_problem(source, **reading)


def magnetisation_for(problem: Problem, wanted: bool, options: MethodOptions) -> int | None:
    """As a question holds it."""
    if wanted and options.get("saturate") not in (None, "none"):
        raise InputError("--magnetisation needs every level on its own; leave out --saturate")
    return assumed_magnetisation(problem) if wanted else None


def refuse_reading(options: Any, cause: str) -> None:
    for name in given(options).keys() & READING:
        raise InputError(f"{flag(name)} cannot be applied: {cause}")
