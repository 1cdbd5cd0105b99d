"""Running an assignment's checks on a student's folder."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from doscount.course.assignments import LATEST_EDITION, checks_of, full_name
from doscount.course.folder import HANDOUT, LABEL, SOLUTION

GRACE_SECONDS = 5  # for a process to start, and to report a loop by itself
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


@dataclass(frozen=True)
class Outcome:
    name: str
    passed: bool
    feedback: str


def added_tasks(name: str) -> list[str]:
    """The functions that an assignment's second edition asks for, and its first did not."""
    return [check.__name__ for check in getattr(checks_of(name), "SECOND_EDITION", ())]


def edition_of(folder: Path, name: str) -> int:
    """1 if the folder was started as edition 1, whatever has become of its solution since.

    The label of such a folder gives no edition, and no file of it names an added task.
    """
    words: dict[str, set[str]] = {}
    for file in (LABEL, HANDOUT, SOLUTION):
        with contextlib.suppress(OSError):
            words[file] = set(re.findall(r"\w+", (folder / file).read_text("utf-8", "replace")))
    if not added_tasks(name) or LABEL not in words or "edition" in words[LABEL]:
        return LATEST_EDITION
    return 1 if all(each.isdisjoint(added_tasks(name)) for each in words.values()) else 2


def outcomes(
    folder: Path,
    name: str,
    student: str,
    seconds: float,
    edition: int = LATEST_EDITION,
    stop: threading.Event | None = None,
) -> Iterator[Outcome]:
    """Each check has a process and `seconds` of its own. Instances are made anew, never read."""
    solution, stop = folder.resolve() / SOLUTION, stop or threading.Event()
    orders = {"name": full_name(name), "student": student, "solution": str(solution)}
    for position, check in enumerate(checks_of(name).CHECKS):
        if stop.is_set():
            return
        if edition == 1 and check.__name__ in added_tasks(name):
            continue
        feedback = f"there is no {SOLUTION} in {folder}"
        if os.path.isfile(solution):
            feedback = _feedback({**orders, "check": position, "seconds": seconds}, seconds, stop)
        yield Outcome(check.__name__, not feedback, feedback)


def _feedback(orders: dict[str, object], seconds: float, stop: threading.Event) -> str:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        answer = Path(scratch, "feedback.json")
        text = json.dumps({**orders, "answer": str(answer)})
        status = _run_trial(text, scratch, seconds + GRACE_SECONDS, stop)
        try:
            return str(json.loads(answer.read_text()))
        except (OSError, ValueError):
            if status is None:
                return f"still running after {seconds:g} s: is there an endless loop?"
            return f"the solution ended Python (exit status {status}) before the check was over"


def _run_trial(orders: str, scratch: str, seconds: float, stop: threading.Event) -> int | None:
    """The exit status, or None if the process had to be killed. What it started ends with it."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path if path)
    deadline = time.monotonic() + seconds
    with subprocess.Popen(
        [sys.executable, "-B", "-P", "-m", "doscount.course.trial", orders],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=scratch,
        env={**os.environ, **ENVIRONMENT, "PYTHONPATH": paths},
        start_new_session=True,
    ) as process:
        try:
            while process.poll() is None and time.monotonic() < deadline and not stop.wait(0.01):
                pass
            return process.returncode
        finally:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
