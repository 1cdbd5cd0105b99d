"""A student's folder: what goes into it, and how it is recognised later."""

import ast
import itertools
import json
import os
from collections import Counter
from pathlib import Path

from doscount.course.assignments import (
    LATEST_EDITION,
    NAMES,
    checks_of,
    folder_of,
    full_name,
    instances_of,
    short_name,
    text_of,
)
from doscount.course.checking import Instance
from doscount.errors import InputError

SOLUTION = "solution.py"
HANDOUT = "README.md"
ANSWERS = "model-answers.md"
LABEL = "assignment.json"
FORMAT_VERSION = 1
CLOSING = """
## Working and checking

Fill in the functions of `solution.py`; their docstrings say what each takes and returns. They may
not use doscount's own code. Your own formula is in `instance.py`, and in `instance.cnf` for
`dos-cli`. To see how far you are, run

    dos-cli assignment check .

The checks do not read your answers to the questions: hand those in beside the code.
"""
TWO_FORMULAS = """
Your formula has too many assignments to try them all. It is made of independent parts, which is how
`instance.py` can give its true `DENSITY`. The checks use the first part alone, which is in
`small.py` and `small.cnf`. So should you, while you look for a mistake.
"""


def handout(name: str) -> str:
    return text_of(name, "handout.md") + CLOSING + (TWO_FORMULAS if _parts(name) > 1 else "")


def _parts(name: str) -> int:
    return getattr(checks_of(name), "PARTS", 1)


def starter(name: str) -> str:
    """The reference solution, with only the docstring left of each function that is not given."""
    source, path = text_of(name, SOLUTION), folder_of(name) / SOLUTION
    lines, given = source.removesuffix("\n").split("\n"), getattr(checks_of(name), "GIVEN", ())
    try:
        nodes = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"{path} needs mending at line {error.lineno}: {error.msg}") from None
    for node in reversed(nodes):
        if isinstance(node, ast.FunctionDef) and node.name not in given:
            if ast.get_docstring(node) is None:
                raise InputError(f"{path}: give {node.name} a docstring, for the starter to keep")
            docstring = node.body[0]
            indent = lines[docstring.lineno - 1][: docstring.col_offset]
            lines[docstring.end_lineno : node.end_lineno] = [f"{indent}raise NotImplementedError"]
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
    files = {SOLUTION: text_of(name, SOLUTION) if solved else starter(name), HANDOUT: handout(name)}
    parts = instances_of(name, student, _parts(name))
    files |= _formula_files("instance", parts, with_density=len(parts) > 1)
    if len(parts) > 1:
        files |= _formula_files("small", parts[:1], with_density=True)
    label = {"format_version": FORMAT_VERSION, "assignment": short_name(name), "student": student}
    label |= {"edition": LATEST_EDITION} | ({} if name in NAMES else {"folder": full_name(name)})
    files[LABEL] = json.dumps(label, indent=1) + "\n"
    if solved and (folder_of(name) / ANSWERS).exists():
        files[ANSWERS] = text_of(name, ANSWERS)
    return files


def _formula_files(stem: str, parts: list[Instance], with_density: bool) -> dict[str, str]:
    """The parts as one formula, each on variables of its own."""
    variables, clauses = 0, []
    for part in parts:
        clauses += [[x + variables if x > 0 else x - variables for x in c] for c in part.clauses]
        variables += part.variables
    rows = "".join(f"    {clause},\n" for clause in clauses)
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    density = f"DENSITY = {_convolved(parts)}\n" if with_density else ""
    return {
        f"{stem}.py": f"VARIABLES = {variables}\nCLAUSES = [\n{rows}]\n{density}",
        f"{stem}.cnf": f"p cnf {variables} {len(clauses)}\n{lines}",
    }


def _convolved(parts: list[Instance]) -> dict[int, int]:
    density = Counter({0: 1})
    for part in parts:
        before, density = density, Counter()
        for (a, m), (b, n) in itertools.product(before.items(), part.density.items()):
            density[a + b] += m * n
    return dict(sorted(density.items()))


def check_student(student: str) -> str:
    if not (student := student.strip()) or not student.isprintable() or len(student) > 200:
        raise InputError("--student must be a name or number of 1 to 200 printable characters")
    return student


def read_label(folder: Path, instead: str | None = None) -> tuple[str, str]:
    """The assignment, unless one is named `instead`, and the student that a folder is for."""
    path = folder / LABEL
    remedy = "name a folder made by `dos-cli assignment start`, or give --name and --student"
    try:
        label = json.loads(path.read_bytes())
        newer = label["format_version"] > FORMAT_VERSION
        name, student = label.get("folder", label["assignment"]).strip(), label["student"].strip()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {remedy}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged; {remedy}") from None
    if newer:
        raise InputError(f"{path} was written by a newer doscount: upgrade to check it")
    if not instead and "folder" in label and not os.path.isdir(name):
        raise InputError(f"the assignment is no longer in {name}; give its folder with --name")
    return instead or name, student
