"""`dos-cli assignment`: list, start, check and mark."""

import contextlib
import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from doscount.commands.flags import Json
from doscount.commands.terminal import complain, say
from doscount.errors import InputError, check_between, check_whole, printable
from doscount.files import SAVE_SUFFIXES, check_writable, write_whole
from doscount.results.display import as_text

NAME_HELP = "One of those that `list` shows, or the folder of your own."
Folder = Annotated[Path, Argument(metavar="DIR", help="The student's folder.")]
Seconds = Annotated[float, Option(metavar="S", help="The time for each check.")]


def list_assignments() -> None:
    """Name the assignments."""
    from doscount.course.assignments import NAMES, title_of

    say(as_text([(name, title_of(name)) for name in NAMES], []))


def start(
    name: Annotated[str, Argument(metavar="NAME", help=NAME_HELP)],
    folder: Folder,
    student: Annotated[str, Option(metavar="ID", help="Each ID has its own instances.")],
    solved: Annotated[
        bool, Option("--solved", help="For teachers: the reference solution and model answers.")
    ] = False,
) -> None:
    """Write a handout, starter code and a student's own formula. Never overwrites a file."""
    from doscount.course import folder as folders

    files = folders.start(name, folder, student, solved)
    say(printable(f"wrote {', '.join(files)} in {folder}; begin with README.md"))


def check(
    folder: Folder,
    student: Annotated[
        str | None, Option(metavar="ID", help="Default: the ID that DIR was started with.")
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="Default: the assignment started there.")
    ] = None,
    seconds: Seconds = 30,
    out: Annotated[str | None, Option(metavar="FILE", help="Save the report as .json.")] = None,
    as_json: Json = False,
    edition: Annotated[
        int | None,
        Option(metavar="1|2", help="Which tasks count. Default: those that DIR was started with."),
    ] = None,
    gradescope: Annotated[
        str | None,
        Option(metavar="FILE", help="Save Gradescope's results.json, by the newest edition."),
    ] = None,
) -> None:
    """Run the checks on DIR/solution.py. The exit status is 1 unless all pass."""
    from doscount.course.assignments import LATEST_EDITION
    from doscount.course.grading import added_tasks, edition_of, outcomes
    from doscount.course.marking import Report

    name, student = _identity(folder, name, student, [out, gradescope])
    seconds = check_between("seconds", seconds, 0, 1e6)
    if edition not in (None, 1, LATEST_EDITION):
        raise InputError(f"--edition must be 1 or {LATEST_EDITION}, not {edition}")
    edition = edition or (LATEST_EDITION if gradescope else edition_of(folder, name))
    if edition == 1 and added_tasks(name) and not as_json:
        say(f"edition 1 of the assignment: {', '.join(added_tasks(name))} is not asked for")
    report = Report(name, student, edition, [])
    for outcome in outcomes(folder, name, student, seconds, edition):
        report.checks.append(outcome)
        if not as_json:
            verdict = f"pass  {outcome.name}" if outcome.passed else f"FAIL  {outcome.name}: "
            say(printable(verdict + outcome.feedback))
    say(json.dumps(report.to_dict(), indent=1) if as_json else str(report))
    if out is not None:
        _save_json(out, report.to_dict())
    if gradescope is not None:
        _save_json(gradescope, report.for_gradescope())
    raise Exit(0 if report.passed else 1)


def mark(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="Holds one folder for each student, named by ID.")
    ],
    name: Annotated[str, Option("--name", metavar="NAME", help=NAME_HELP)],
    out: Annotated[
        str | None, Option(metavar="FILE", help="Save the gradebook as .csv or .json.")
    ] = None,
    gradescope: Annotated[
        Path | None, Option(metavar="DIR", help="Save Gradescope's DIR/ID/results.json for each.")
    ] = None,
    seconds: Seconds = 30,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Students at a time. Default: the available cores.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a whole class, by the newest edition. This runs the students' code with your rights."""
    from doscount.course.assignments import instance_of
    from doscount.course.marking import gradebook, marks, submissions

    instance_of(name, "anyone")  # a fault of the assignment must not become everybody's 0
    seconds = check_between("seconds", seconds, 0, 1e6)
    jobs = _affordable_jobs() if jobs is None else check_whole("jobs", jobs)
    students, strays = submissions(folder)
    book = None if out is None else check_writable(out, SAVE_SUFFIXES)
    results = {each: _results_file(gradescope / each.name) for each in students if gradescope}
    for path in strays:
        if book is None or path.resolve() != book.resolve():
            complain("warning", f"{path} is not a folder, and gets no mark")
    reports = []
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(marks(students, name, seconds, jobs)) as marked,
    ):
        for student, report in zip(students, marked, strict=True):
            reports.append(report)
            if gradescope:
                _save_json(results[student], report.for_gradescope())
            if not as_json:
                say(str(report))
    records = [report.to_dict() for report in reports]
    if as_json:
        say(json.dumps(records, indent=1))
    if book and reports:
        if book.suffix.lower() == ".csv":
            write_whole(book, gradebook(reports).encode())
        else:
            _save_json(book, records)
    if len(reports) < len(students):
        complain("warning", f"interrupted: {len(reports)} of {len(students)} are marked")
        raise Exit(130)


def _affordable_jobs() -> int:
    """So few that solutions which take all their memory leave the others theirs."""
    from doscount.course.trial import MOST_BYTES
    from doscount.runs.memory import available_memory
    from doscount.runs.workers import available_cores

    return max(1, min(available_cores(), available_memory() // MOST_BYTES))


def _results_file(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}; choose another") from None
    return check_writable(folder / "results.json")


def _save_json(file: str | Path, data: object) -> None:
    write_whole(file, f"{json.dumps(data, indent=1)}\n".encode())


def _identity(
    folder: Path, name: str | None, student: str | None, outputs: list[str | None]
) -> tuple[str, str]:
    """The assignment and the student, once the arguments are known to be usable."""
    from doscount.course.assignments import instance_of
    from doscount.course.folder import LABEL, check_student, read_label

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name one made by `dos-cli assignment start`")
    label = (folder / LABEL).resolve()
    for out in outputs:
        if out is not None and check_writable(out, (".json",)).resolve() == label:
            raise InputError(f"{out} would overwrite the folder's label; name another file")
    if name is None or student is None:
        name, owner = read_label(folder, name)
        student = owner if student is None else student
    instance_of(name, student := check_student(student))  # a fault of the assignment shows here
    return name, student


def register(app: Typer) -> None:
    group = Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command("list")(list_assignments)
    group.command()(start)
    group.command()(check)
    group.command()(mark)
    app.add_typer(group, name="assignment", help="Exercises for a course, with automatic checks.")
