"""The assignments. Each is a folder of three files.

`handout.md` is the task. `solution.py` is the reference solution; with the bodies of its functions
taken out, it is the starter. `checks.py` has `instance(rng)`, which makes a student's formula, and
`CHECKS`, functions of (solution, instance, rng) that raise `Mistake`. `GIVEN` names the functions
that the starter keeps whole. `SECOND_EDITION`, if it is there, lists the last of the checks: those
of tasks that the first edition lacked. Each has the name of the function that it asks for.

All of this uses the standard library alone, so that the process of a check starts quickly.
"""

import importlib
import random
from importlib.resources import files
from typing import Any

from doscount.errors import InputError

NAMES = (
    "wang-landau",
    "focused",
    "thermodynamics",
    "samplecount",
    "splitting",
    "weights",
    "elimination",
    "annealing",
)


def _package(name: str) -> str:
    if name not in NAMES:
        raise InputError(f"there is no assignment {name!r}; choose one of {', '.join(NAMES)}")
    return f"{__name__}.{name.replace('-', '_')}"


def text_of(name: str, file: str) -> str:
    return files(_package(name)).joinpath(file).read_text(encoding="utf-8")


def title_of(name: str) -> str:
    return text_of(name, "handout.md").partition("\n")[0].removeprefix("# ")


def checks_of(name: str) -> Any:
    return importlib.import_module(f"{_package(name)}.checks")


def instance_of(name: str, student: str) -> Any:
    return checks_of(name).instance(random.Random(f"{name}/{student}"))
