"""Looking into a student's code while it runs, without changing a line of it.

Python (from 3.12) tells us whenever the code comes to the head of a `for` or `while` statement.
That is when a lab reads its variables, and when an endless loop can be stopped.
"""

import ast
import inspect
import json
import sys
import time
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from doscount.course.checking import Mistake
from doscount.refimpl import textbook
from labs.drawing import Data

FRAME_SECONDS = 0.1
Look = Callable[..., None]
monitoring: Any = getattr(sys, "monitoring", None)


class Interrupted(Mistake):
    """The student pressed Stop, or the time is over."""


class Watch:
    """Over the Python files of one folder. Each job has its own."""

    def __init__(self, folder: Path, is_stopped: Callable[[], bool]) -> None:
        self.folder, self.is_stopped = folder, is_stopped
        self.place: dict[str, object] | None = None  # where it interrupted the code
        self.looks: dict[types.CodeType, tuple[Look, list[str]]] = {}
        self.heads: dict[str, set[int]] = {}
        self.began = self.asked = time.monotonic()
        self.seconds = float("inf")

    @contextmanager
    def watching(self) -> Iterator[None]:
        tool, line = monitoring.DEBUGGER_ID, monitoring.events.LINE
        monitoring.use_tool_id(tool, "labs")
        monitoring.register_callback(tool, line, self._at_line)
        monitoring.set_events(tool, line)
        try:
            yield
        finally:
            monitoring.set_events(tool, 0)
            monitoring.free_tool_id(tool)

    def _at_line(self, code: types.CodeType, line: int) -> object:
        file = code.co_filename
        if file not in self.heads:
            self.heads[file] = (
                _loop_heads(Path(file)) if Path(file).parent == self.folder else set()
            )
        if line not in self.heads[file]:
            return monitoring.DISABLE  # so this line costs nothing from now on
        if code in self.looks:
            (look, names), variables = self.looks[code], sys._getframe(1).f_locals
            if all(name in variables for name in names):
                look(*[variables[name] for name in names])
        if (now := time.monotonic()) > self.asked + FRAME_SECONDS:
            self.asked = now
            if self.is_stopped() or now > self.began + self.seconds:
                self.place = {"file": Path(file).name, "line": line}
                where = f"at line {line} of {Path(file).name}, in {code.co_name}"
                raise Interrupted(
                    f"still running after {self.seconds:g} s {where}: is there an endless loop?"
                )
        return None


def _loop_heads(path: Path) -> set[int]:
    nodes = ast.walk(ast.parse(path.read_bytes()))
    return {node.lineno for node in nodes if isinstance(node, ast.For | ast.While)}


class Lab:
    """What a lab's `run` is handed: the edited textbook, a way to watch it, and the screen."""

    def __init__(self, watch: Watch, draw: Callable[[str], None]) -> None:
        self._watch, self._draw, self._drawn = watch, draw, 0.0

    def edited(self, name: str) -> Any:
        """A module of the textbook, as it stands in the editor. Later ones import this one."""
        path = self._watch.folder / f"{name}.py"
        module = types.ModuleType(f"{textbook.__name__}.{name}")
        module.__package__, sys.modules[module.__name__] = textbook.__name__, module
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return module

    def in_loops_of(self, function: Any) -> Callable[[Look], None]:
        """Decorates what is called at the head of each loop of `function`.

        It is handed those variables of `function` that its parameters name, once all have values.
        """
        code = inspect.unwrap(function).__code__

        def register(look: Look) -> None:
            names = list(inspect.signature(look).parameters)
            if lost := [name for name in names if name not in code.co_varnames + code.co_cellvars]:
                raise Mistake(f"The pictures need the variable {lost[0]} of {code.co_name}.")
            self._watch.looks[code] = look, names

        return register

    def is_due(self) -> bool:
        """Whether it is time for another frame."""
        return time.monotonic() > self._drawn + FRAME_SECONDS

    def show(self, facts: dict[str, str], *panels: Data, pause: float = 0) -> None:
        """`pause` is for steps that would be too quick to follow."""
        self._draw(json.dumps({"facts": facts, "panels": panels}))
        time.sleep(max(0, self._drawn + pause - time.monotonic()))
        self._drawn = time.monotonic()
