"""Keeping the answers out of a solution's reach while it is checked.

An import of any part of doscount fails, and so does opening a file that holds an answer, which
covers a changed `sys.path`, `runpy` and `exec`. This stops a shortcut, not an attack: the solution
shares its process with the check.
"""

import functools
import os
import re
import sys
import types
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PACKAGES = ("doscount", "refimpl")
ANSWERS = re.compile("/(doscount/course/assignments|refimpl)/")  # in any copy of the package
REFUSAL = "a solution may not use {}: write the function yourself"
_closed: list[Path] = []  # the assignment's folder, while a check runs


class _Finder:
    def find_spec(self, name: str, *_: object) -> None:
        if name.partition(".")[0] in PACKAGES:
            raise ImportError(REFUSAL.format("doscount's own code"))


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _closed and not isinstance(arguments[0], int):
        path = Path(os.path.realpath(os.fsdecode(arguments[0])))
        folder = path.parent.parent if path.parent.name == "__pycache__" else path.parent
        if ANSWERS.search(path.as_posix()) or (folder in _closed and path.suffix.startswith(".py")):
            raise PermissionError(REFUSAL.format("the answer's file"))


@functools.cache
def _start_auditing() -> None:
    sys.addaudithook(_audit)  # Python cannot take a hook away again


@contextmanager
def answers_closed(assignment: Path) -> Iterator[None]:
    """Modules that are loaded already are hidden too. A bare `import doscount` does no harm."""
    _start_auditing()
    names = [name for name in sys.modules if name.partition(".")[0] in PACKAGES]
    hidden, finder = {name: sys.modules.pop(name) for name in names}, _Finder()
    bare = sys.modules["doscount"] = types.ModuleType("doscount")
    vars(bare).update((k, v) for k, v in vars(hidden["doscount"]).items() if k.startswith("__"))
    sys.meta_path.insert(0, finder)
    _closed.append(assignment.resolve())
    try:
        yield
    finally:
        _closed.pop()
        sys.meta_path.remove(finder)
        sys.modules.update(hidden)
