"""The process in which one check meets a student's code, so that a crash or a loop ends only this.

It reads its orders as JSON from its one argument, and writes the feedback, which is empty for a
pass, to the file that they name. It is not a sandbox.
"""

import contextlib
import json
import os
import random
import sys
import threading
import traceback
import types
from collections.abc import Iterable
from pathlib import Path

from doscount.course.assignments import checks_of, folder_of, instance_of
from doscount.course.checking import Mistake
from doscount.course.guard import answers_closed

MOST_BYTES = 2**31
MOST_FILE_BYTES = 2**26
MOST_FEEDBACK = 1000
Frames = Iterable[tuple[types.FrameType, int]]


def feedback_of(name: str, student: str, position: int, path: Path) -> str:
    """Run one check here and now. The site calls this too: a browser has no thread or process."""
    check, instance = checks_of(name).CHECKS[position], instance_of(name, student)
    try:
        with answers_closed(folder_of(name)):
            check(_load(path), instance, random.Random(f"{check.__name__}/{student}"))
    except BaseException as error:
        return _describe(error, path)[:MOST_FEEDBACK] or "wrong"
    return ""


def main() -> None:
    orders = json.loads(sys.argv[1])
    path, finishing = Path(orders["solution"]), threading.Lock()

    def finish(feedback: str) -> None:
        with finishing:
            Path(orders["answer"]).write_text(json.dumps(feedback))
            os._exit(0)

    def give_up(thread: int) -> None:
        frames = reversed(list(traceback.walk_stack(sys._current_frames()[thread])))
        place = _place(frames, path)
        finish(f"still running after {orders['seconds']:g} s{place}: is there an endless loop?")

    _limit_resources()
    timer = threading.Timer(orders["seconds"], give_up, [threading.get_ident()])
    timer.daemon = True
    timer.start()
    finish(feedback_of(orders["name"], orders["student"], orders["check"], path))


def _limit_resources() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_FILE_BYTES, MOST_FILE_BYTES))
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))


def _load(path: Path) -> types.ModuleType:
    module = sys.modules[path.stem] = types.ModuleType(path.stem)
    module.__file__ = str(path)
    sys.path.append(str(path.parent))
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _describe(error: BaseException, path: Path) -> str:
    if isinstance(error, Mistake):
        return str(error)
    place = _place(traceback.walk_tb(error.__traceback__), path)
    if isinstance(error, NotImplementedError):
        return f"not written yet{place}"
    text = f"{type(error).__name__}{place}: {error}".removesuffix(": ")
    if isinstance(error, OverflowError):
        return f"{text}. A number outgrew a float: stay in logarithms."
    if place or isinstance(error, SyntaxError | PermissionError):
        return text
    return f"{text}. Does each function take and return what its docstring says?"


def _place(frames: Frames, path: Path) -> str:
    """The innermost line of the student's file."""
    own = [(frame.f_code, line) for frame, line in frames if frame.f_code.co_filename == str(path)]
    named = [code.co_name for code, _ in own if not code.co_name.startswith("<")]
    where = f", in {named[-1]}" if named else ""
    return f" at line {own[-1][1]} of {path.name}{where}" if own else ""


if __name__ == "__main__":
    main()
