"""The assignments. Each is a folder: here, where its name finds it, or anywhere, by its path.

`handout.md` is the task, and `model-answers.md` answers its questions. `solution.py` is the
reference solution; with the bodies of its functions taken out, it is the starter. `checks.py` has:

- `instance(rng)`, which draws a formula small enough to enumerate;
- `CHECKS`, functions of (solution, instance, rng) that raise `Mistake`;
- `GIVEN`, if the starter keeps some functions whole: their names;
- `PARTS`, if the student writes an estimator: their formula is then so many of the small ones;
- `SECOND_EDITION`, if edition 1 lacks some tasks: their checks, each named after its function.

All of this uses the standard library alone, so that it starts quickly, and runs in a browser.
"""

import importlib
import os
import random
import sys
import types
from pathlib import Path
from typing import Any

from doscount.course.checking import Instance
from doscount.errors import InputError

LATEST_EDITION = 2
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


def folder_of(name: str) -> Path:
    if name in NAMES:
        return Path(__file__).resolve().parent / name.replace("-", "_")
    if not os.path.isfile(Path(name, "checks.py")):
        raise InputError(
            f"there is no assignment {name!r}; name one of {', '.join(NAMES)}, "
            "or a folder with a checks.py"
        )
    return Path(name).resolve()


def full_name(name: str) -> str:
    """The name that finds the assignment from any working directory."""
    return name if name in NAMES else str(folder_of(name))


def short_name(name: str) -> str:
    """The name in reports and seeds, which stays when a teacher's folder moves."""
    return name if name in NAMES else folder_of(name).name


def text_of(name: str, file: str) -> str:
    path = folder_of(name) / file
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; the assignment needs it") from None
    except UnicodeError:
        raise InputError(f"cannot read {path}: save it as UTF-8") from None


def title_of(name: str) -> str:
    return text_of(name, "handout.md").partition("\n")[0].removeprefix("# ")


def checks_of(name: str) -> Any:
    folder = folder_of(name)
    if name in NAMES:
        return importlib.import_module(f"{__name__}.{folder.name}.checks")
    package = f"{__name__}.at_{os.fsencode(folder).hex()}"  # so `from . import solution` works
    sys.modules.setdefault(package, types.ModuleType(package)).__path__ = [str(folder)]
    try:
        checks = importlib.import_module(f"{package}.checks")
        names = [check.__name__ for check in checks.CHECKS]
    except Exception as error:
        raise _faulty(name, repr(error).replace(f"{package}.", "")) from None
    if not names or len(set(names)) < len(names):
        raise _faulty(name, "CHECKS must list one or more functions, with different names")
    return checks


def instances_of(name: str, student: str, number: int) -> list[Instance]:
    checks, rng = checks_of(name), random.Random(f"{short_name(name)}/{student}")
    try:
        drawn = [checks.instance(rng) for _ in range(number)]
    except Exception as error:
        raise _faulty(name, f"instance(rng) failed with {error!r}") from None
    if not all(isinstance(each, Instance) for each in drawn):
        raise _faulty(name, "instance(rng) must return an Instance")
    return drawn


def instance_of(name: str, student: str) -> Instance:
    """The formula that the checks use."""
    return instances_of(name, student, 1)[0]


def _faulty(name: str, cause: str) -> InputError:
    return InputError(f"{folder_of(name) / 'checks.py'} needs mending: {cause}")
