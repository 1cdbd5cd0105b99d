"""A student's folder: what goes into it, and how it is recognised later."""

import ast
import json
from pathlib import Path

from doscount.course.assignments import checks_of, instance_of, text_of
from doscount.errors import InputError

SOLUTION = "solution.py"
LABEL = "assignment.json"
FORMAT_VERSION = 1
CLOSING = """
## Working and checking

Fill in the functions of `solution.py`; their docstrings say what each takes and returns. Your own
formula is in `instance.py`, and in `instance.cnf` for `dos-cli`. To see how far you are, run

    dos-cli assignment check .

The checks do not read your answers to the questions: hand those in beside the code.
"""


def handout(name: str) -> str:
    return text_of(name, "handout.md") + CLOSING


def starter(name: str) -> str:
    """The reference solution, with only the docstring left of each function that is not given."""
    source = text_of(name, SOLUTION)
    lines = source.splitlines()
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.FunctionDef) and node.name not in checks_of(name).GIVEN:
            lines[node.body[0].end_lineno : node.end_lineno] = ["    raise NotImplementedError"]
    return "\n".join(lines) + "\n"


def start(name: str, folder: Path, student: str, solved: bool = False) -> list[str]:
    """Write the files of an assignment, or none of them if any is there. Returns their names."""
    contents = _contents(name, check_student(student), solved)
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in contents.items():
            with (folder / file).open("x", encoding="utf-8") as stream:
                written.append(folder / file)
                stream.write(text)
    except OSError as error:
        for path in written:
            path.unlink()
        if isinstance(error, FileExistsError):
            raise InputError(
                f"{error.filename} exists, and is left as it was; name a new folder"
            ) from None
        raise InputError(f"cannot write in {folder}: {error.strerror}; choose another") from None
    return list(contents)


def _contents(name: str, student: str, solved: bool) -> dict[str, str]:
    instance = instance_of(name, student)
    variables, clauses = instance.variables, instance.clauses
    rows = "".join(f"    {clause},\n" for clause in clauses)
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    label = {"format_version": FORMAT_VERSION, "assignment": name, "student": student}
    return {
        SOLUTION: text_of(name, SOLUTION) if solved else starter(name),
        "README.md": handout(name),
        "instance.py": f"VARIABLES = {variables}\nCLAUSES = [\n{rows}]\n",
        "instance.cnf": f"p cnf {variables} {len(clauses)}\n{lines}",
        LABEL: json.dumps(label, indent=1) + "\n",
    }


def check_student(student: str) -> str:
    if not (student := student.strip()) or not student.isprintable() or len(student) > 200:
        raise InputError("--student must be a name or number of 1 to 200 printable characters")
    return student


def read_label(folder: Path) -> tuple[str, str]:
    """The assignment and the student that a folder was started for."""
    path = folder / LABEL
    remedy = "name a folder made by `dos-cli assignment start`, or give --name and --student"
    try:
        label = json.loads(path.read_bytes())
        newer = label["format_version"] > FORMAT_VERSION
        name, student = label["assignment"].strip(), label["student"].strip()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {remedy}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged; {remedy}") from None
    if newer:
        raise InputError(f"{path} was written by a newer doscount: upgrade to check it")
    return name, student
