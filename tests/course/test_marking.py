"""Marking a class, borrowed answers, and a teacher's own assignment."""

import csv
import json
import re
import sys

import pytest
from support import ROOT, cli

import doscount.refimpl.textbook
from doscount.course import folder, marking
from doscount.course.assignments import folder_of, text_of
from doscount.course.trial import feedback_of
from doscount.errors import InputError

REFERENCE = "doscount.course.assignments.thermodynamics.solution"
FILE = folder_of("thermodynamics") / "solution.py"
TEXTBOOK = doscount.refimpl.textbook.__path__[0]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def own(tmp_path):
    """The manual's example, which has one check."""
    page = (ROOT / "docs" / "assignments.md").read_text(encoding="utf-8")
    for file, text in re.findall(r'title="(.*?)"\n(.*?)```', page, re.S):
        write(tmp_path / "energy" / file, text)
    return tmp_path / "energy"


def test_a_broken_submission_costs_only_its_own_mark(own, tmp_path):
    right = (own / "solution.py").read_text()
    good = {"Cy Doe": right, "Zoë 李": right, "=1+1": right, "zipped/inner": right}
    bad = {
        "syntax": ("def (", "SyntaxError"),
        "flood": ("while True: print('x' * 9999)", "endless loop"),
        "exit": ("raise SystemExit(0)", "SystemExit"),
        "crash": ("import os; os.abort()", "ended Python"),
        "text": (r"raise ValueError('\n=1+1,\x1b\ud800')", r"=1+1,\x1b\ud800"),
        "borrowed": (f"exec(open({str(own / 'solution.py')!r}).read())", "may not use"),
        "missing": (None, "there is no solution.py"),
    }
    if sys.platform == "linux":
        bad["memory"] = "x = bytes(2**32)", "MemoryError"
    for student, code in (good | {key: code for key, (code, _) in bad.items()}).items():
        write(tmp_path / "class" / student / ("solution.py" if code else "notes"), code or "")
    write(tmp_path / "class" / ".git" / "HEAD", "")
    write(tmp_path / "class" / "late.zip", "")
    flags = "--name energy --out grades.csv --gradescope scope --seconds 1 --jobs 2"
    done = cli("assignment", "mark", "class", *flags.split(), cwd=tmp_path)
    assert done.returncode == 0 and "late.zip is not a folder" in done.stderr
    with (tmp_path / "grades.csv").open(encoding="utf-8", newline="") as file:
        head, *rows = csv.reader(file)
    assert head == ["student", "score", "out_of", "check_every_state", "feedback"]
    book = {student: rest for student, *rest in rows}
    for student in ("Cy Doe", "Zoë 李", "'=1+1", "zipped"):
        assert book.pop(student) == ["1", "1", "1", ""]
    assert book.keys() == bad.keys()
    for student, (_, words) in bad.items():
        assert book[student][:3] == ["0", "1", "0"] and words in book[student][3]
    results = json.loads((tmp_path / "scope" / "Cy Doe" / "results.json").read_text())
    assert results["score"] == 1
    assert results["tests"] == [{"name": "every_state", "score": 1, "max_score": 1, "output": ""}]


def test_marking_asks_for_every_task_whatever_the_label_says(tmp_path):
    write(tmp_path / "assignment.json", '{"format_version": 1, "student": "somebody else"}')
    write(tmp_path / "solution.py", text_of("samplecount", "solution.py").split("def biased")[0])
    (report,) = marking.marks([tmp_path], "samplecount", 60, 1)
    assert (report.student, report.score, len(report.checks)) == (tmp_path.name, 4, 5)


@pytest.mark.parametrize(
    "code",
    [
        f"from {REFERENCE} import *",
        f"import {REFERENCE} as answer",
        "from doscount.course.assignments.thermodynamics import solution",
        f"import importlib; importlib.import_module('{REFERENCE}')",
        f"def ln_sum(terms): return __import__('{REFERENCE}', fromlist=['x']).ln_sum(terms)",
        f"import runpy; runpy.run_module('{REFERENCE}')",
        f"import runpy; runpy.run_path({str(FILE)!r})",
        f"import pathlib; exec(pathlib.Path({str(FILE)!r}).read_text())",
        "from borrower import *",
        "from doscount.refimpl import textbook",
        "from doscount import refimpl",
        "from refimpl.textbook import *",
        f"import sys; sys.path.append({TEXTBOOK!r}); import formulas",
        "import doscount; doscount.partition",
    ],
)
def test_a_borrowed_answer_earns_nothing(code, tmp_path, monkeypatch):
    """In one process that has loaded the answers already, as in the browser."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setitem(sys.modules, "solution", None)
    reference, finders = __import__(REFERENCE, fromlist=["x"]), sys.meta_path.copy()
    write(tmp_path / "borrower.py", f"from {REFERENCE} import *")
    path = write(tmp_path / "solution.py", code)
    assert "may not use" in feedback_of("thermodynamics", "ada", 0, path)
    assert sys.modules[REFERENCE] is reference and sys.meta_path == finders
    write(path, FILE.read_text() + "import doscount, fractions")
    assert feedback_of("thermodynamics", "ada", 0, path) == ""


def test_an_assignment_of_ones_own(own, tmp_path):
    work, results = tmp_path / "work", tmp_path / "results.json"
    folder.start(str(own), work, "ada")
    assert "sum(" not in (work / "solution.py").read_text()
    failed = cli("assignment", "check", work, "--gradescope", results)
    assert failed.returncode == 1 and "energy, ada: 0 of 1" in failed.stdout
    assert "not written yet" in json.loads(results.read_text())["tests"][0]["output"]
    write(work / "solution.py", (own / "solution.py").read_text())
    moved = own.rename(tmp_path / "moved")
    with pytest.raises(InputError, match="give its folder with --name"):
        folder.read_label(work)
    write(moved / "checks.py", "from . import solution\n" + (moved / "checks.py").read_text())
    assert cli("assignment", "check", work, "--name", moved).returncode == 0


@pytest.mark.parametrize(
    ("file", "right", "wrong", "words"),
    [
        ("checks.py", "CHECKS", "TESTS", "CHECKS"),
        ("checks.py", "[every_state]", "[]", "one or more"),
        ("checks.py", "def instance", "def (", "SyntaxError"),
        ("checks.py", "return random", "random", "must return an Instance"),
        ("checks.py", "6, lengths=[3] * 12", "1, lengths=[1, 1], models=[9]) # ", "none of 10,000"),
        ("solution.py", '    """', "    # ", "give energy a docstring"),
    ],
)
def test_a_faulty_assignment_is_refused(file, right, wrong, words, own, tmp_path):
    write(own / file, (own / file).read_text().replace(right, wrong))
    with pytest.raises(InputError, match=words):
        folder.start(str(own), tmp_path / "work", "ada")
    assert not (tmp_path / "work").exists()
