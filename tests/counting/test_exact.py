"""The exact counters, against enumeration and against each other."""

import itertools
import json
import math
import random
import signal
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import CASES, assert_backends_agree, cli, cli_json, random_clauses

import doscount
from doscount import Problem
from doscount.methods.counting import exact, ganak
from doscount.methods.counting import search as searching
from doscount.methods.questions.count import CountFindings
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
    with ganak.counting(problem) as answer:
        return answer.result(60)


def weighing(problem, weights):
    """`weights` has those of true and of false for some variables."""
    marks = {
        s * v: Fraction(w)
        for v, pair in weights.items()
        for s, w in zip((1, -1), pair, strict=True)
    }
    return replace(problem, literal_weights=marks)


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
    for seed in range(8):
        problem, truth = marked(seed, project=project)
        assert by_ganak(problem).count == truth, seed
        problem, truth = marked(seed, ("0.3", "1/3", 7, "1e-30", 0), project)
        if ganak.takes(problem):
            log10 = math.log10(truth) if truth else -math.inf
            assert by_ganak(problem).value.lower.log10 == pytest.approx(log10, abs=1e-11), seed


@needs_ganak
def test_built_in_counter_agrees_with_ganak_beyond_enumeration():
    for seed in range(4):
        problem = Problem.from_clauses(random_clauses(45, 90, seed, (2, 3, 3)), 50)
        assert doscount.count(problem, method="exact", steps=10**9).count == by_ganak(problem).count


UNITS = [[v] for v in range(1, 2001)]


@needs_ganak
@pytest.mark.parametrize(
    ("clauses", "weights", "log10"),
    [
        (UNITS, {1: ("0.1", "0.9")}, -1),
        (UNITS, dict.fromkeys(range(1, 2001), ("0.001", "0.999")), -6000),
        ([[2, 5000]], {1: (3, 7)}, math.log10(30) + 4997 * math.log10(2)),
        (UNITS, {1: ("1e200", "3e200"), 2: ("1e-100", "1e100")}, 100),
        ([[1], [-1]], {1: (3, 7)}, -math.inf),
    ],
    ids=["determined", "far below", "far above", "wild weights", "no model"],
)
def test_ganak_finds_a_weighted_count_of_any_size(clauses, weights, log10):
    found = by_ganak(weighing(Problem.from_clauses(clauses), weights))
    assert found.exact and found.value.lower.log10 == pytest.approx(log10, abs=1e-9)


@needs_ganak
def test_ganak_returns_a_count_of_any_length():
    assert by_ganak(Problem.from_clauses([[1], range(1, 14401)])).count == 2**14399


def test_a_failure_of_ganak_is_reported(monkeypatch, tmp_path):
    (tmp_path / "pyganak.py").write_text("raise ImportError('no libgmp')")
    monkeypatch.setattr(ganak, "home", lambda: tmp_path)
    assert by_ganak(Problem.from_clauses([[1]])).doubts == ("Ganak failed: ImportError: no libgmp",)


@needs_ganak
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to the limit")
def test_ganak_is_held_to_the_memory_that_is_free(monkeypatch):
    monkeypatch.setattr(ganak, "available_memory", lambda: 0)
    monkeypatch.setattr(ganak, "IDLE_ADDRESSES", 1 << 20)
    assert "Ganak failed" in by_ganak(Problem.from_clauses(random_clauses(30, 60, 1))).doubts[0]


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_count_that_ganak_might_have_finished_says_how_to_get_it(method, monkeypatch):
    monkeypatch.setattr(ganak, "home", lambda: None)
    hard = doscount.count(random_clauses(250, 700, 1), method=method, steps=1000, jobs=1)
    assert any('pip install ".[solvers]"' in warning for warning in hard.warnings)
    assert not doscount.count([[1, 2]], method=method).warnings


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_rows_are_counted_with_their_projection_and_weights(method):
    rows = Problem.from_linear([[1, 1, 1]], lower=2)
    weighted = weighing(rows, {1: ("1/4", 2)})
    assert doscount.count(replace(rows, projection=(1,)), method=method).count == 2
    assert doscount.count(weighted, method=method).count == Fraction(11, 4)
    assert doscount.count(replace(weighted, projection=(1,)), method=method).count == Fraction(9, 4)


@pytest.mark.parametrize("most", [30, 0], ids=["enumerated", "as clauses"])
def test_rows_whose_sums_outgrow_the_memory_are_counted_another_way(most, monkeypatch):
    matrix = np.random.default_rng(1).integers(-9, 10, (3, 10))
    truth = (np.array(list(itertools.product((0, 1), repeat=10))) @ matrix.T <= 4).all(axis=1).sum()
    monkeypatch.setattr("doscount.refimpl.counting.sums.MEMORY", 5)
    monkeypatch.setattr(searching, "MOST_ENUMERATED", most)
    problem = Problem.from_linear(matrix, upper=4)
    assert doscount.count(problem, method="exact", steps=10**9).count == truth


def test_a_decomposition_changes_the_work_and_not_the_count():
    """Independent sets of a band, whose variables are numbered at random."""
    names = (np.random.default_rng(1).permutation(90) + 1).tolist()
    clauses = [[-a, -b] for gap in (1, 5) for a, b in zip(names, names[gap:], strict=False)]
    formula = Problem.from_clauses(clauses).formula
    cnf, counter = twin(cnf_of, "fast")(formula), twin(ExactCounter, "fast")
    plain, guided = counter(cnf), counter(cnf, priority=searching.priority_of(formula))
    for each in (plain, guided):
        each.advance(10**9)
    assert guided.count == plain.count == doscount.count(clauses, method="elimination").count
    assert guided.steps < plain.steps / 2
    assert searching.priority_of(Problem.from_clauses(random_clauses(40, 160, 1)).formula) is None


@needs_ganak
def test_a_weighted_count_by_ganak_claims_only_a_double(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0)
    monkeypatch.setattr(searching, "CHUNK", 0)  # so that the built-in counter gets nowhere
    marks = {1: Fraction(1, 4), -1: Fraction(3, 4)}
    problem = replace(Problem.from_clauses([[1, 2]], 3), literal_weights=marks)
    result = doscount.count(problem, method="exact")
    assert (result.kind, result.count, result.details["counter"]) == ("exact", None, "Ganak")
    assert result.log10_count == pytest.approx(math.log10(2.5), abs=1e-13)
    assert "c s exact double log10 0.3979400086720" in result.to_competition()
    assert result.confidence == result.bound_confidence == 1 - 1e-9  # its cache is hashed


def test_the_built_in_counter_takes_over_when_ganak_fails(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0)
    monkeypatch.setattr(ganak, "answer", lambda *_: CountFindings())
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
    for _ in range(4_999):
        before, count = count, before + count
    chain = [[v, v + 1] for v in range(1, 5_000)]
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
