import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import density, energies, meaning, problem_of
from support import CASES, brute_density, dimacs, random_clauses

from doscount import InputError, Problem


@pytest.mark.parametrize("name", [name for name in CASES if "density" in CASES[name]])
def test_the_densities_of_the_cases(name):
    case = CASES[name]
    problem = problem_of(case["text"], name)
    assert {str(e): str(n) for e, n in density(problem).items()} == case["density"]
    if name.endswith(".cnf"):
        assert bool(problem.warnings) == case.get("warns", False)


def test_the_refusals_of_the_cases():
    with pytest.raises(InputError, match=r"3 clauses.* has 1.*--ignore-header"):
        problem_of(CASES["fewer-clauses-than-declared.cnf"]["text"])
    with pytest.raises(InputError, match="f, line 1: 'hello'"):
        problem_of(CASES["not-a-formula.cnf"]["text"], "f")


def test_the_counts_of_the_cases():
    problem = problem_of(CASES["projection.cnf"]["text"])
    models = [values for values, energy in energies(problem).items() if energy == 0]
    assert len({tuple(m[v - 1] for v in problem.projection) for m in models}) == 2
    case = CASES["one-sign-weighted.cnf"]
    problem = problem_of(case["text"])
    models = [values for values, energy in energies(problem).items() if energy == 0]
    total = sum(problem.literal_weights[1 if model[0] else -1] for model in models)
    assert math.log10(total) == pytest.approx(case["log10_count"], abs=1e-5)
    assert problem_of(CASES["beyond-a-double.cnf"]["text"]).variables == 1100


CLAUSES = st.lists(st.lists(st.sampled_from([1, -1, 2, -2, 3, -3, 4]), max_size=4), max_size=6)
GAPS = st.lists(st.sampled_from([" ", "\n", "\t ", "\r\n\r\n", "\nc 1 0\n"]), min_size=1)
WEIGHTS = st.lists(st.sampled_from(["h", "0", "7", "-2", "0.1", "1e2", "+.5"]), min_size=6)


@given(CLAUSES, GAPS, st.none() | WEIGHTS)
def test_any_layout_gives_the_density_of_the_clauses(clauses, gaps, weights):
    heads = [[]] * 6 if weights is None else [[weight] for weight in weights]
    words = [word for head, c in zip(heads, clauses, strict=False) for word in (*head, *c, 0)]
    body = "".join(f"{word}{gap}" for word, gap in zip(words, itertools.cycle(gaps)))
    problem = problem_of(f"p {'w' * bool(weights)}cnf 4 {len(clauses)}\n{body}")
    costs = weights and [None if weight == "h" else Fraction(weight) for weight in weights]
    assert density(problem) == brute_density(clauses, 4, costs)
    assert not problem.warnings


def test_a_file_of_several_blocks():
    clauses = random_clauses(100_000, 60_000, seed=1)
    content = dimacs(clauses, 100_000)
    assert len(content) > 2**20
    assert meaning(problem_of(content)) == meaning(Problem.from_clauses(clauses, 100_000))
    with pytest.raises(InputError, match="line 60002: '1-2'"):
        problem_of(content + "1-2 0\n")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("P CNF 3 2\n1 -2 0\n+3 0\n", None),
        ("p cnf 3 2 1\ncc odd\n1 -2 0 c why\n3 0 # and why\n", None),
        ("c p cnf 9 9\np cnf 3 2\nc ind set of a graph\n1 -2 0 3 0\n%\n0\n\n", None),
        ("p cnf 3 2\n1 -2 0\n3", "no closing 0"),
        ("1 -2 0\n3 0\n", "taken to be 3"),
        ("p cnf 2 2\n1 -2 0\n3 0\n", "declares 2 variables"),
        ("p cnf 3 2\n1 -2 0\n3 0\n%\n1 0\n", "line 4 ends the formula"),
    ],
)
def test_forms_of_one_formula(content, warning):
    problem = problem_of(content)
    assert meaning(problem) == meaning(Problem.from_clauses([[1, -2], [3]]))
    assert any(warning in text for text in problem.warnings) if warning else not problem.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p cnf 2 1\n1 2.5 0\n", "line 2: '2.5' is not a literal"),
        ("p cnf 2 1\n1 - 2 0\n", "line 2: '-' is not a literal"),
        ("p cnf 2 1\n1 1_0 0\n", "not a literal"),
        ("p cnf 2 1\n18446744073709551617 0\n", "not a literal"),
        ("p cnf 2 1\n\n1 -10000001 0\n", "line 3: variable 10000001 is beyond the limit"),
        ("p cnf 10000001 0\n", "limit is 10,000,000"),
        ("p cnf -1 0\n", "not a count"),
        ("p cnf 2\n1 0\n", "not a valid header"),
        ("p cnf 1 1\n1 0\np cnf 1 1\n1 0\n", "line 3: .* second header"),
        ("p cnf 2 1\na 1 0\n1 2 0\n", "quantifiers"),
        ("p cnf 2 1\nh 1 2 0\n", "'h' is not a literal"),
        ("1 2\n-1 3\n", "no closing 0"),
        ("3 2\n1 2 0.5\n2 3 -1\n", "--format ising"),
        ("p wcnf 1 1\n1e999999999 1 0\n", "line 2: .* not a weight"),
        ("p wcnf 1 1\n1e101 1 0\n", "limit of 1e100"),
        ("p wcnf 1 1 0\n1 1 0\n", "top weight"),
        ("p wcnf 1 1\n1,5 1 0\n", "not a weight"),
        ("p wcnf 1 1\nnan 1 0\n", "not a weight"),
        ("p wcnf 1 2\n1 1 0\n5\n", "cut off"),
        ("p cnf 1 0\nc p weight 1 2 0\n", "line 2: .*both signs"),
        ("p cnf 1 0\nc p weight 1 1/0 0\n", "not a weight"),
        ("p cnf 1 0\nc p weight 1 0.5 0.5\n", "cannot be read"),
        ("p cnf 1 0\nc p weight 1 .2 0\nc p weight 1 .3 0\n", "line 3: .*two weights"),
        ("p cnf 1 0\nc p show -1 0\n", "negative"),
        ("c t amc-complex\np cnf 1 0\n", "not supported"),
        ("p cnf 9000000 0\nw 1 0.5\n", "no 'w' line"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(content)


def test_ignore_header_reads_what_is_there_and_keeps_the_variables():
    problem = problem_of("p cnf 3 3\n1 2 0\n", ignore_header=True)
    assert density(problem) == {0: 6, 1: 2} and problem.warnings


def test_wcnf_weights_are_exact():
    problem = problem_of(f"p wcnf 2 4 {2**63}\n{2**63 - 1} 1 0\n{2**63} 2 0\n0.1 -1 0\n-3 -2 0\n")
    assert problem.weights == [2**63 - 1, None, Fraction(1, 10), -3]


def test_without_header_or_hard_clause_the_name_or_the_flag_says_wcnf():
    content = "3 -1 0\n2 2 0\n"
    assert problem_of(content, "a.WCNF.gz").weights == [3, 2]
    assert problem_of(content, format="wcnf").weights == [3, 2]
    assert any("--format wcnf" in warning for warning in problem_of(content).warnings)
    assert problem_of("h 1 0\n" + content).weights == [None, 3, 2]
    assert density(problem_of("", "empty.wcnf")) == {0: 1}
    with pytest.raises(InputError, match="have weights"):
        problem_of("h 1 0\n", format="cnf")


def test_projections_add_up():
    assert problem_of("c ind 3 0\np cnf 4 0\nc p show 1\nc p show 3 0\n").projection == (1, 3)
    assert problem_of("p cnf 2 0\nc p show 0\n").projection == ()
    assert problem_of("p cnf 2 0\nc p show 2 1 0\n").projection is None


def test_the_dialects_of_literal_weights():
    half, quarter = Fraction(1, 2), Fraction(1, 4)
    both = problem_of("p cnf 2 0\nc p weight -1 2.5e-1\nc p weight 1 -3 0\n")
    assert both.literal_weights == {-1: quarter, 1: -3}
    cachet = problem_of("p cnf 3 0\nw 1 0.25\nw\t2\t-1\n")
    assert cachet.literal_weights == {1: quarter, -1: 3 * quarter, 2: 1, -2: 1, 3: half, -3: half}
    early = problem_of("p wcnf 2 1\nw 1 0.25 0\nw -1 0.5 0\n1 2 0\n")
    assert early.literal_weights == {1: quarter, -1: half} and early.weights is None


def test_a_format_that_the_header_outranks_is_warned_of():
    problem = problem_of("p cnf 2 1\n1 2 0\n", format="wcnf")
    assert problem.weights is None and "no weights were read" in problem.warnings[0]
