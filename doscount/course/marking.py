"""Marks: of one student and of a class, as JSON, as a gradebook, and for Gradescope."""

import os
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from doscount.course.assignments import LATEST_EDITION, short_name
from doscount.course.folder import FORMAT_VERSION, SOLUTION
from doscount.course.grading import Outcome, outcomes
from doscount.errors import InputError, printable
from doscount.results.display import as_csv

NOT_STUDENTS = (".", "__MACOSX", "__pycache__")  # how their names begin


@dataclass(frozen=True)
class Report:
    """Each check is worth one point."""

    assignment: str
    student: str
    edition: int
    checks: list[Outcome]

    @property
    def score(self) -> int:
        return sum(check.passed for check in self.checks)

    @property
    def passed(self) -> bool:
        return self.score == len(self.checks)

    def __str__(self) -> str:
        whose = f"{short_name(self.assignment)}, {self.student}"
        return printable(f"{whose}: {self.score} of {len(self.checks)} checks pass")

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "assignment": short_name(self.assignment),
            "student": self.student,
            "edition": self.edition,
            "passed": self.passed,
            "score": self.score,
            "out_of": len(self.checks),
            "checks": [asdict(check) for check in self.checks],
        }

    def for_gradescope(self) -> dict[str, Any]:
        """The `results.json` of Gradescope's autograder specification."""
        tests = [
            {"name": c.name, "score": int(c.passed), "max_score": 1, "output": _line(c.feedback)}
            for c in self.checks
        ]
        return {"score": self.score, "test_output_format": "text", "tests": tests}


def gradebook(reports: Iterable[Report]) -> str:
    def row(report: Report) -> dict[str, Any]:
        failed = (f"{each.name}: {each.feedback}" for each in report.checks if not each.passed)
        return {
            "student": report.student,
            "score": report.score,
            "out_of": len(report.checks),
            **{f"check_{each.name}": int(each.passed) for each in report.checks},
            "feedback": _line(" | ".join(failed)),
        }

    return as_csv([row(report) for report in reports])


def _line(text: str) -> str:
    return printable(text).replace("\n", " ").strip()


def submissions(folder: Path) -> tuple[list[Path], list[Path]]:
    """The students' folders, and the files that lie beside them."""
    remedy = "name a folder that holds one folder for each student"
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith(NOT_STUDENTS))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}; {remedy}") from None
    if not (students := list(filter(os.path.isdir, paths))):
        raise InputError(f"{folder} holds no folder; {remedy}")
    return students, [path for path in paths if path not in students]


def marks(
    folders: list[Path], name: str, seconds: float, jobs: int
) -> Generator[Report, None, None]:
    """In the folders' order. A folder's name is the ID, and its label has no say."""
    stop = threading.Event()

    def mark(folder: Path) -> Report:
        student = _line(folder.name)
        checks = outcomes(_unwrapped(folder), name, student, seconds, stop=stop)
        return Report(name, student, LATEST_EDITION, list(checks))

    with ThreadPoolExecutor(jobs) as pool:  # each thread only waits for a process
        try:
            yield from pool.map(mark, folders)
        finally:
            stop.set()


def _unwrapped(folder: Path) -> Path:
    """Unpacking an archive often leaves the work one folder further down."""
    if os.path.exists(folder / SOLUTION):
        return folder
    try:
        inner = [path for path in submissions(folder)[0] if os.path.exists(path / SOLUTION)]
    except InputError:
        return folder
    return inner[0] if len(inner) == 1 else folder
