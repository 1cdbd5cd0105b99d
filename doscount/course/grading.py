"""Running an assignment's checks on a student's folder."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from doscount.course.assignments import checks_of
from doscount.course.folder import SOLUTION

LATEST_EDITION = 2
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
    """1 for a solution that names none of the added tasks, as its starter did not. Else 2."""
    try:
        words = set(re.findall(r"\w+", (folder / SOLUTION).read_text("utf-8", "replace")))
    except OSError:
        return LATEST_EDITION
    return 1 if added_tasks(name) and words.isdisjoint(added_tasks(name)) else LATEST_EDITION


def outcomes(
    folder: Path, name: str, student: str, seconds: float, edition: int = LATEST_EDITION
) -> Iterator[Outcome]:
    """Each check has a process and `seconds` of its own. Instances are made anew, never read."""
    solution = folder.resolve() / SOLUTION
    orders = {"name": name, "student": student, "solution": str(solution), "seconds": seconds}
    for position, check in enumerate(checks_of(name).CHECKS):
        if edition == 1 and check.__name__ in added_tasks(name):
            continue
        feedback = f"there is no {SOLUTION} in {folder}"
        if solution.is_file():
            feedback = _feedback({**orders, "check": position}, seconds)
        yield Outcome(check.__name__, not feedback, feedback)


def _feedback(orders: dict[str, object], seconds: float) -> str:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        answer = Path(scratch, "feedback.json")
        text = json.dumps({**orders, "answer": str(answer)})
        status = _run_trial(text, scratch, seconds + GRACE_SECONDS)
        try:
            return str(json.loads(answer.read_text()))
        except (OSError, ValueError):
            if status is None:
                return f"still running after {seconds:g} s: is there an endless loop?"
            return f"the solution ended Python (exit status {status}) before the check was over"


def _run_trial(orders: str, scratch: str, seconds: float) -> int | None:
    """The exit status, or None if the process had to be killed."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path if path)
    with subprocess.Popen(
        [sys.executable, "-B", "-P", "-m", "doscount.course.trial"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=scratch,
        env={**os.environ, **ENVIRONMENT, "PYTHONPATH": paths},
    ) as process:
        try:
            process.communicate(orders.encode(), seconds)
        except subprocess.TimeoutExpired:
            return None
        finally:
            process.kill()
        return process.returncode
