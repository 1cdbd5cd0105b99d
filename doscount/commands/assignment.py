"""`dos-cli assignment`: list, start and check."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from doscount.commands.flags import Json
from doscount.commands.terminal import say
from doscount.errors import InputError, check_between, printable
from doscount.files import check_writable, write_whole
from doscount.results.display import as_text

Folder = Annotated[Path, Argument(metavar="DIR", help="The student's folder.")]


def list_assignments() -> None:
    """Name the assignments."""
    from doscount.course.assignments import NAMES, title_of

    say(as_text([(name, title_of(name)) for name in NAMES], []))


def start(
    name: Annotated[str, Argument(metavar="NAME", help="One of those that `list` shows.")],
    folder: Folder,
    student: Annotated[str, Option(metavar="ID", help="Each ID has its own instances.")],
    solved: Annotated[
        bool, Option("--solved", help="For teachers: the reference solution, not the starter.")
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
    seconds: Annotated[float, Option(metavar="S", help="The time for each check.")] = 30,
    out: Annotated[str | None, Option(metavar="FILE", help="Save the report as .json.")] = None,
    as_json: Json = False,
    edition: Annotated[
        int | None,
        Option(metavar="1|2", help="Which tasks count. Default: those of the solution's starter."),
    ] = None,
) -> None:
    """Run the checks on DIR/solution.py. The exit status is 1 unless all pass."""
    from doscount.course.folder import FORMAT_VERSION
    from doscount.course.grading import LATEST_EDITION, added_tasks, edition_of, outcomes

    name, student = _identity(folder, name, student, out)
    seconds = check_between("seconds", seconds, 0, 1e6)
    if edition not in (None, 1, LATEST_EDITION):
        raise InputError(f"--edition must be 1 or {LATEST_EDITION}, not {edition}")
    edition = edition or edition_of(folder, name)
    if edition == 1 and added_tasks(name) and not as_json:
        say(f"edition 1 of the assignment: {', '.join(added_tasks(name))} is not asked for")
    checks = []
    for outcome in outcomes(folder, name, student, seconds, edition):
        checks.append(asdict(outcome))
        if not as_json:
            verdict = f"pass  {outcome.name}" if outcome.passed else f"FAIL  {outcome.name}: "
            say(printable(verdict + outcome.feedback))
    score = sum(each["passed"] for each in checks)
    report = {"format_version": FORMAT_VERSION, "assignment": name, "student": student}
    report |= {"edition": edition}
    report |= {"passed": score == len(checks), "score": score, "out_of": len(checks)}
    text = json.dumps({**report, "checks": checks}, indent=1)
    say(text if as_json else f"{name}, {student}: {score} of {len(checks)} checks pass")
    if out is not None:
        write_whole(out, f"{text}\n".encode())
    raise Exit(0 if report["passed"] else 1)


def _identity(
    folder: Path, name: str | None, student: str | None, out: str | None
) -> tuple[str, str]:
    """The assignment and the student, once the arguments are known to be usable."""
    from doscount.course.folder import LABEL, check_student, read_label

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name one made by `dos-cli assignment start`")
    if out is not None and check_writable(out, (".json",)).resolve() == (folder / LABEL).resolve():
        raise InputError(f"--out {out} would overwrite the folder's label; name another file")
    if name is None or student is None:
        started, owner = read_label(folder)
        name, student = name or started, owner if student is None else student
    return name, check_student(student)


def register(app: Typer) -> None:
    group = Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command("list")(list_assignments)
    group.command()(start)
    group.command()(check)
    app.add_typer(group, name="assignment", help="Exercises for a course, with automatic checks.")
