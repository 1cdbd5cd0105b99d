"""Samples are as uniform as they say, by a chi-square test that a wrong law fails."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from sat_support import brute_count, weighed_models
from scipy import stats
from support import cli_json, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.errors import RunError
from doscount.methods import solve
from doscount.methods.auto import sample as auto
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.sat import sampling
from doscount.methods.sat.listing import listing

PLAIN = Problem.from_clauses(random_clauses(9, 15, seed=8), 10)
WEIGHTS = {1: Fraction(3), -1: Fraction(1), 2: Fraction(1), -2: Fraction(2)}
WEIGHTS |= {10: Fraction(1, 3), -10: Fraction(2, 3)}
MARKED = replace(PLAIN, projection=(1, 2, 3, 4, 5, 6, 10), literal_weights=WEIGHTS)


def drawn(problem, number, **options):
    return doscount.sample(problem, number=number, **{"seed": 1, "jobs": 1, **options})


def p_value(result, weights):
    seen = Counter(map(tuple, result.assignments.tolist()))
    assert seen.keys() <= weights.keys()
    shares = np.array(list(weights.values()), dtype=float)
    return stats.chisquare(
        [seen[it] for it in weights], shares / shares.sum() * seen.total()
    ).pvalue


def assert_follows(result, problem):
    weights = weighed_models(problem)
    assert p_value(result, weights) > 1e-3
    assert p_value(result, {it: w * (3 if it[0] else 1) for it, w in weights.items()}) < 1e-3


@pytest.fixture
def unlisted(monkeypatch):
    """Sample as if the models were too many to list."""
    monkeypatch.setattr(sampling, "listing", lambda run, problem, _: listing(run, problem, 2))


@pytest.mark.parametrize("method", ["auto", "approxmc"])
@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_few_models_are_drawn_exactly(method, projected, weighted):
    result = drawn(MARKED, 3000, method=method, projected=projected, weighted=weighted)
    assert (result.status, result.uniformity, result.tolerance) == ("exact", "exact", 0)
    assert result.shown == (list(MARKED.projection) if projected else None)
    asked = replace(MARKED, projection=MARKED.projection if projected else None)
    assert_follows(result, replace(asked, literal_weights=WEIGHTS if weighted else {}))


@pytest.mark.parametrize(("method", "word"), [("approxmc", "near"), ("sampleminisat", "heuristic")])
def test_many_models_are_drawn_nearly_uniformly(method, word, unlisted):
    result = drawn(MARKED, 500, method=method, projected=True, weighted=True)
    assert (result.status, result.uniformity, len(result.assignments)) == ("converged", word, 500)
    assert word in str(result) and (word == "heuristic" or 0 < result.tolerance < 0.05)
    assert_follows(result, MARKED)


def test_distinct_samples(unlisted):
    every = drawn(MARKED, 500, method="approxmc", projected=True, distinct=True)
    total = brute_count(replace(MARKED, literal_weights={}))
    assert len(set(map(bytes, every.assignments))) == len(every.assignments) == total
    assert f"there are only {total}" in every.warnings
    wide = Problem.from_clauses(random_clauses(12, 12, seed=1))
    assert len(set(map(bytes, drawn(wide, 20, method="approxmc", distinct=True).assignments))) == 20


def test_a_formula_on_which_the_walk_finds_no_model():
    """A random system of parities, which has 2^4 solutions or so."""
    coins, clauses = np.random.default_rng(2), []
    for _ in range(116):
        a, b, c = (coins.choice(120, 3, replace=False) + 1).tolist()
        clauses += [[-a, b, c], [a, -b, c], [a, b, -c], [-a, -b, -c]]
    flips = coins.choice([-1, 1], 121)
    problem = Problem.from_clauses([[int(v * flips[abs(v)]) for v in it] for it in clauses], 120)
    assert len(drawn(problem, 5, energy=0, method="walk", steps=100_000).assignments) == 0
    result = drawn(problem, 5, steps=100_000)
    assert (result.energy, len(result.assignments)) == (0, 5)
    assert not any(problem.formula.violated(values).any() for values in result.assignments)


def test_hashing_is_skipped_where_simplifying_would_overrun_the_budget(monkeypatch):
    wide = Problem.from_clauses(random_clauses(150, 300, 1), 150)
    asked = []

    def consult(run, method, *arguments, **limits):
        asked.append(method)
        return solve.consult(run, method, *arguments, **limits)

    monkeypatch.setattr(auto, "consult", consult)
    monkeypatch.setattr("doscount.methods.auto.race.consult", consult)
    for literals_a_second, tried in (auto.LITERALS_A_SECOND, True), (1e-9, False):
        monkeypatch.setattr(auto, "LITERALS_A_SECOND", literals_a_second)
        asked.clear()
        drawn(wide, 3, seconds=100, steps=4000)
        assert ("approxmc" in asked) == tried and "walk" in asked


def test_no_model_is_proved():
    result = drawn(Problem.from_clauses(random_clauses(60, 600, 1)), 3, energy=0, steps=50_000)
    assert (result.status, len(result.assignments)) == ("exact", 0)


@pytest.mark.parametrize("method", ["auto", "approxmc"])
def test_variables_with_many_values_keep_them(method, tmp_path):
    problem = Problem.from_linear([[1, 1]], equal=3, ranges=[(-2, 4), (0, 9)])
    result = drawn(problem, 200, method=method, out=tmp_path / "s.json")
    assert set(map(tuple, result.assignments.tolist())) == {(x, 3 - x) for x in range(-2, 4)}
    assert doscount.load(tmp_path / "s.json").to_dict() == result.to_dict()
    assert result.to_dict()["samples"] == result.assignments.tolist()


def test_the_command_gives_only_the_shown_variables(tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 3 2\nc p show 1 3 0\n1 2 0\n-1 3 0\n")
    result = cli_json("sample", tmp_path / "f.cnf", "--projected", "--number", 9, "--distinct")
    assert sorted(result["samples"]) == [[-1, -3], [-1, 3], [1, 3]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"energy": 1, "method": "approxmc"}, "energy is 0"),
        ({"energy": 1, "weighted": True}, "energy is 0"),
        ({"projected": True, "method": "walk"}, "cannot take a projection"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        drawn(MARKED, 1, **options)


@pytest.mark.parametrize("method", ["elimination", "walk", "approxmc"])
def test_a_wrong_sample_is_caught_whichever_method_drew_it(method, monkeypatch):
    def spoiled(findings, encoding):
        return replace(findings, assignments=1 - findings.assignments.astype(int), witness=None)

    monkeypatch.setattr(SampleFindings, "decoded", spoiled)
    with pytest.raises(RunError, match="failed its check"):
        drawn(Problem.from_clauses([[1], [2, 3]]), 2, method=method, energy=0)


def test_a_huge_energy_is_checked_to_the_unit():
    heavy = Problem.from_clauses([[1], [2], [3]], weights=[10**13, 1, 1])
    found = SampleFindings(assignments=np.array([[0, 0, 1]]), energy=10**13 + 1)
    SampleQuestion().verify(heavy, found)
    with pytest.raises(RunError):
        SampleQuestion().verify(heavy, replace(found, energy=10**13 + 2))
