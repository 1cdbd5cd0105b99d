"""The exact counters, against enumeration and against each other."""

import itertools
import json
import math
import random
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import CASES, assert_backends_agree, cli, cli_json, random_clauses

import doscount
from doscount import Problem
from doscount.methods.counting import exact, ganak
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.exact import ExactCounter, product
from doscount.runs.backend import twin

needs_ganak = pytest.mark.skipif(ganak.home() is None, reason="pyganak is not installed")


def untidy(seed):
    """Clauses with unused variables, units, repeats, tautologies and now and then an empty one."""
    rng = random.Random(seed)
    used = rng.randint(1, 8)
    clauses = [
        [rng.choice((-1, 1)) * rng.randint(1, used) for _ in range(rng.choice((1, 2, 3, 3, 3, 4)))]
        for _ in range(rng.randint(0, 2 * used))
    ]
    return clauses + [[]] * (seed % 13 == 0), used + rng.randint(0, 2)


def marked(seed, weights=(), project=False):
    """A problem, and its count by trying every assignment."""
    rng = random.Random(seed)
    clauses, variables = untidy(seed)
    names = range(1, variables + 1)
    shown = sorted(rng.sample(names, rng.randint(0, variables))) if project else list(names)
    chosen = [v for v in shown if weights and rng.random() < 0.7]
    marks = {sign * v: Fraction(rng.choice(weights)) for v in chosen for sign in (1, -1)}
    seen = {
        tuple(literal for literal in model if abs(literal) in shown)
        for model in itertools.product(*((-v, v) for v in names))
        if all(set(clause) & set(model) for clause in clauses)
    }
    truth = sum(math.prod(marks.get(literal, 1) for literal in model) for model in seen)
    problem = Problem.from_clauses(clauses, variables)
    projection = tuple(shown) if project else None
    return replace(problem, literal_weights=marks, projection=projection), truth


def by_ganak(problem):
    with ganak.Ganak(problem) as child:
        assert child.has_ended(patience=60)
        return child.answer()


@pytest.mark.parametrize("project", [False, True])
@pytest.mark.parametrize("weights", [(), ("0.3", "1/3", 2, 0, -1, "-0.25")])
def test_both_back_ends_agree_with_enumeration(weights, project):
    for seed in range(100):
        problem, truth = marked(seed, weights, project)
        result = assert_backends_agree(doscount.count, problem, method="exact", seed=1)
        assert (result.kind, result.status, result.count) == ("exact", "exact", truth), seed


@needs_ganak
@pytest.mark.parametrize("project", [False, True])
def test_ganak_agrees_with_enumeration(project):
    for seed in range(14):
        problem, truth = marked(seed, project=project)
        assert by_ganak(problem) == truth, seed
        problem, truth = marked(seed, ("0.3", "1/3", 7, "1e-30", 0), project)
        if ganak.can_count(problem):
            assert by_ganak(problem) == pytest.approx(truth, rel=1e-13, abs=0), seed


@needs_ganak
def test_built_in_counter_agrees_with_ganak_beyond_enumeration():
    for seed in range(4):
        problem = Problem.from_clauses(random_clauses(45, 90, seed, (2, 3, 3)), 50)
        assert doscount.count(problem, method="exact", steps=10**9).count == by_ganak(problem)


@needs_ganak
@pytest.mark.parametrize("weight", ["1e-200", "1e200"])
def test_ganak_takes_weights_whose_count_is_beyond_a_double(weight):
    problem = Problem.from_clauses([[v, v + 1] for v in range(1, 2400, 2)])
    marks = {sign * v: Fraction(weight) for v in range(1, 11) for sign in (1, -1)}
    truth = 3**1200 * Fraction(weight) ** 10
    assert abs(by_ganak(replace(problem, literal_weights=marks)) / truth - 1) < 1e-13


@needs_ganak
def test_an_underflow_in_ganak_is_not_taken_for_zero():
    marks = {sign * v: Fraction(10) ** (-100 * sign) for v in range(1, 6) for sign in (1, -1)}
    problem = replace(Problem.from_clauses([[v] for v in range(1, 6)]), literal_weights=marks)
    assert by_ganak(problem) is None
    assert doscount.count(problem).log10_count == pytest.approx(-500)


@needs_ganak
def test_a_weighted_count_by_ganak_claims_only_a_double(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0)
    monkeypatch.setattr(exact, "CHUNK", 0)  # so that the built-in counter gets nowhere
    marks = {1: Fraction(1, 4), -1: Fraction(3, 4)}
    problem = replace(Problem.from_clauses([[1, 2]], 3), literal_weights=marks)
    result = doscount.count(problem, method="exact")
    assert (result.kind, result.count, result.details["counter"]) == ("exact", None, "Ganak")
    assert result.log10_count == pytest.approx(math.log10(2.5), abs=1e-13)
    assert "c s exact double log10 0.3979400086720" in result.to_competition()


def test_the_built_in_counter_takes_over_when_ganak_fails(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0)
    monkeypatch.setattr(ganak.Ganak, "answer", lambda self: None)
    result = doscount.count([[1, 2], [2, 3]], method="exact", seconds=60, steps=10**6)
    assert (result.count, result.details["counter"]) == (5, "built-in")


def test_pauses_and_a_tiny_cache_change_nothing():
    formula = Problem.from_clauses(random_clauses(24, 50, 3)).formula
    whole, stingy = ExactCounter(cnf_of(formula)), ExactCounter(cnf_of(formula), memory=2000)
    whole.advance(10**9)
    largest = 0
    while not stingy.done:
        stingy.advance(1)
        largest = max(largest, len(stingy.cache))
    assert stingy.count == whole.count > 0
    assert largest < 20 < len(whole.cache)


def test_depth_is_not_limited_by_recursion():
    formula = Problem.from_clauses([range(1, 1501)]).formula
    counter = twin(ExactCounter, "fast")(twin(cnf_of, "fast")(formula))
    counter.advance(10**9)
    assert counter.count == 2**1500 - 1


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
def test_a_signal_during_a_long_multiplication_does_not_abort():
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    factors = [(1 << 3_000_000) // 7] * 64
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            twin(product, "fast")(factors)
    finally:
        signal.signal(signal.SIGVTALRM, before)


def test_a_long_chain_counts_as_fibonacci():
    before, count = 1, 2
    for _ in range(19_999):
        before, count = count, before + count
    chain = [[v, v + 1] for v in range(1, 20_000)]
    assert doscount.count(chain, method="exact", steps=10**8).count == count


def test_linear_problems_agree_with_enumeration():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        matrix, lower = rng.integers(-3, 4, (3, 5)), rng.integers(-6, 3, 3)
        upper, most = lower + rng.integers(0, 9, 3), 1 + seed % 3
        sums = np.array(list(itertools.product(range(most + 1), repeat=5))) @ matrix.T
        truth = ((lower <= sums) & (sums <= upper)).all(axis=1).sum()
        problem = Problem.from_linear(matrix, lower=lower, upper=upper, ranges=(0, most))
        assert doscount.count(problem).count == truth, seed


def test_a_table_with_wide_cells_is_counted():
    margins = np.vstack([np.kron(np.eye(4), np.ones(4)), np.kron(np.ones(4), np.eye(4))])
    problem = Problem.from_linear(margins, equal=3, ranges=(0, 10**6))
    assert doscount.count(problem).count == 2008  # the 4 x 4 semi-magic squares of sum 3


@pytest.mark.parametrize("name", [name for name in CASES if name.endswith((".cnf", ".opb"))])
def test_cases(name, tmp_path):
    case, path = CASES[name], tmp_path / name
    path.write_text(case["text"])
    if "refused" in case:
        with pytest.raises(doscount.InputError):
            doscount.count(path)
        return
    result = doscount.count(path).to_dict()
    assert result["kind"] == "exact"
    if "log10_count" in case:
        assert result["log10_count"] == pytest.approx(case["log10_count"], abs=1e-6)
    else:
        assert result["count"] == case.get("count", case.get("density", {}).get("0", "0"))


def test_a_count_of_many_digits_prints_and_saves(tmp_path):
    path, out = tmp_path / "wide.cnf", tmp_path / "count.json"
    path.write_text("p cnf 20000 1\n1 2 0\n")
    text = cli_json("count", path, "--out", out)["count"]
    assert len(text) == 6021 and text.endswith(str(3 * pow(2, 19998, 10**9) % 10**9))
    result = doscount.load(out)
    assert result.count == 3 * 2**19998
    result.save(tmp_path / "count.csv")
    assert text in (tmp_path / "count.csv").read_text()
    assert text in result.to_competition() and text in cli("count", path).stdout


@pytest.mark.parametrize(
    ("true", "false", "text"),
    [("0.25", "0.75", "2.5"), ("1/3", "1/3", "2"), ("1/9", "0", "4/9"), ("-1e-3", "0", "-0.004")],
)
def test_weighted_counts_are_saved_in_full(true, false, text, tmp_path):
    path, out = tmp_path / "w.cnf", tmp_path / "w.json"
    path.write_text(f"p cnf 3 1\nc p weight 1 {true} 0\nc p weight -1 {false} 0\n1 2 0\n")
    doscount.count(path, out=out)
    assert json.loads(out.read_text())["count"] == text
    assert doscount.load(out).count == Fraction(text)
