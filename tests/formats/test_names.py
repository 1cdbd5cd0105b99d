"""A variable's name reaches every result, and stays text."""

import csv

import pytest
from pysat.formula import CNF
from reading import problem_of

import doscount
from doscount.formats import as_problem

NAMES = ["=SUM(A1)", "<b>$x^$</b>", "child seat", "-a=1", "energy"]
NAMED = "".join(f"c {v} {name}\n" for v, name in enumerate(NAMES, 1)) + "p cnf 5 1\n1 2 0\n"


@pytest.mark.parametrize(
    ("comments", "wanted"),
    [
        ("c 1 A\nc 2$ B\nc 3 A\n", ["A", "B", "A'2"]),
        ("c 2 Bell\nc 9 Far\n", ["1", "Bell", "3"]),
        ('c 1 "a b"\n', ["a b", "2", "3"]),
        ("c 3 variables\nc 1 clause follows\nc 1 -2 0\n", None),
        ("c 1 motor, 2 battery, 3 lights\n", None),
    ],
)
def test_which_comments_are_names(comments, wanted):
    content = comments + "p cnf 3 1\n1 2 3 0\n"
    for problem in (problem_of(content), as_problem(CNF(from_string=content))):
        assert (problem.names and list(problem.names)) == wanted


@pytest.mark.parametrize(
    "assume",
    ['=SUM(A1) !"child seat" !-a=1', ["1", "!child seat", "--a=1"], {1: 1, NAMES[2]: 0, "-a=1": 0}],
)
def test_names_can_be_assumed(assume):
    problem = problem_of(NAMED, assume=assume)
    assert problem.assumed == ((1, 1), (3, 0), (4, 0)) and not problem.warnings


def test_marginals_show_names_as_text(tmp_path):
    found = doscount.marginals(problem_of(NAMED), jobs=1, out=tmp_path / "m.csv")
    assert found.labels == NAMES and found[NAMES[0]][1] == found[1][1] == pytest.approx(2 / 3)
    assert all(name in str(found) for name in NAMES) and "<b>" not in found._repr_html_()
    assert list(csv.reader((tmp_path / "m.csv").read_text().splitlines()))[1][0] == "'=SUM(A1)"
    found.plot(tmp_path / "m.svg")  # the second name would fail as mathematics


def test_labels_that_are_numbers():
    found = doscount.marginals({(0, 0): 50, (1, 1): -50}, format="qubo", jobs=1)
    assert (found[0][1], found[1][1]) == pytest.approx((0, 1))


def test_names_do_not_change_the_question():
    found = doscount.marginals(problem_of("c 1 A\nc 2 B\np wcnf 2 1\n3 1 2 0\n"), jobs=1)
    assert found.beta is None


def test_printing_a_result_shows_its_warnings():
    found = doscount.count(problem_of("1 2 0\n"), jobs=1)
    assert found.warnings and all(warning in str(found) for warning in found.warnings)
