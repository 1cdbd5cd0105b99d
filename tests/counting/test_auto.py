"""`count --method auto`, the portfolio."""

import math
import signal
import subprocess
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import psutil
import pytest
from support import essence, random_clauses

import doscount
from doscount import Problem
from doscount.methods.auto import background, count_rules, race
from doscount.methods.auto import count as auto
from doscount.methods.counting import components, ganak
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.runs.run import Run
from doscount.runs.session import Session

MEDIUM = Problem.from_clauses(random_clauses(50, 130, 1), 53)
QUICK = {"samples": 8, "cutoff": 200, "seed": 1, "jobs": 1}
needs_ganak = pytest.mark.skipif(ganak.home() is None, reason="pyganak is not installed")


def log10_exact(problem):
    return doscount.count(problem, method="exact", steps=10**10).log10_count


@pytest.fixture(scope="module")
def truth():
    return log10_exact(MEDIUM)


@pytest.fixture
def no_elimination(monkeypatch):
    monkeypatch.setattr(auto, "TABLE", [it for it in auto.TABLE if it.method != "elimination"])


def counters_alive():
    lines = [" ".join(child.cmdline()) for child in psutil.Process().children()]
    return [line for line in lines if "ganak" in line or "popen_loky" in line]


def test_a_tiny_problem_starts_no_process(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    monkeypatch.setattr(background, "start", None)
    assert doscount.count(random_clauses(12, 30, 1)).status == "exact"


@pytest.mark.usefixtures("no_elimination")
def test_an_estimate_stands_between_proved_bounds(truth):
    easy = [[v, v + 1, v + 2] for v in range(54, 354, 3)]
    problem = Problem.from_clauses(MEDIUM.formula.clauses() + easy)
    result, truth = doscount.count(problem, steps=5e6, **QUICK), truth + 100 * math.log10(7)
    assert result.kind == "estimate" and result.log10_count == pytest.approx(truth, abs=0.1)
    assert truth - 1.5 < result.log10_lower_bound < truth < result.log10_upper_bound
    assert truth - 1.5 < result.details["samplecount"]["log10_bound"] < truth
    assert result.lower_bound_engine and result.upper_bound_engine and result.engine
    lines = result.to_competition().splitlines()
    assert lines[-1] == f"c s heuristic double log10 {result.log10_count:.15g}"
    assert any(line.startswith("c o proved: at least") for line in lines)


@pytest.mark.usefixtures("no_elimination")
@pytest.mark.parametrize(
    ("changes", "steps"),
    [
        ({"literal_weights": {1: Fraction(1, 10), -1: Fraction(3), 2: 0, -2: Fraction(2)}}, 2e6),
        ({"projection": tuple(range(1, 26))}, 2e7),
    ],
    ids=["weighted", "projected"],
)
def test_weights_and_projections_are_estimated(changes, steps):
    problem = replace(MEDIUM, **changes)
    result = doscount.count(problem, steps=steps, **QUICK)
    assert result.kind == "estimate"
    assert result.log10_count == pytest.approx(log10_exact(problem), abs=0.15)


@pytest.mark.usefixtures("no_elimination")
def test_an_integer_program_that_cannot_be_counted_is_split():
    problem = Problem.from_linear([range(1, 17), range(40, 8, -2)], upper=400, ranges=(0, 4))
    result = doscount.count(problem, steps=3e6, seed=1, jobs=1)
    assert (result.kind, result.engine) == ("estimate", "enhanced")
    assert result.log10_count == pytest.approx(log10_exact(problem), abs=0.15)


def queens_as_rows(n):
    row, column = np.divmod(np.arange(n * n), n)
    lines = [row == i for i in range(n)] + [column == i for i in range(n)]
    lines += [it == i for it in (row + column, row - column + n - 1) for i in range(2 * n - 1)]
    return Problem.from_linear(np.array(lines, int), lower=[1] * n + [0] * (5 * n - 2), upper=1)


def test_the_sat_solver_decides_what_search_and_walks_cannot():
    assert doscount.count(random_clauses(120, 700, 1), steps=1000, **QUICK).count == 0
    queens = doscount.count(queens_as_rows(13), steps=1000, **QUICK)
    assert 0 <= queens.log10_lower_bound <= math.log10(73712) <= queens.log10_upper_bound


@pytest.mark.parametrize("steps", [1, 333, 4567])
def test_any_tiny_budget_gives_true_bounds(steps, truth):
    result = doscount.count(MEDIUM, steps=steps, **QUICK)
    if result.kind != "unknown":
        assert (result.log10_lower_bound or 0) - 1e-9 <= truth <= result.log10_upper_bound + 1e-9
    assert result.status == "exact" or result.warnings


def test_a_formula_too_large_to_simplify_still_meets_the_solver(monkeypatch):
    monkeypatch.setattr(components, "LITERALS_A_SECOND", 0)

    def easy_part(problem):
        with Session({"seconds": 100}) as session:
            run = Run.of(session)
            return components.count_what_is_easy(run, problem)

    assert easy_part(Problem.from_clauses([[1, 2], [1, -2], [-1, 2], [-1, -2]])).count == 0
    weights = {1: Fraction(1, 10), -1: 5, 2: 3, -2: Fraction(1, 100)}
    rest = easy_part(replace(Problem.from_clauses([[1], [-1, -2]]), literal_weights=weights))
    assert rest.value.lower.log10 == pytest.approx(-3) and rest.value.upper is None


def methods_asked(problem, monkeypatch, **options):
    """Where each but the exact ones finds a few models and nothing more."""
    asked, consult = [], race.consult

    def recorded(run, method, problem, question, share, most_seconds, own, exchange):
        if own.get("counter") == "components":
            return consult(run, method, problem, question, share, 0.01, own, exchange)
        asked.append(method)
        return CountFindings(value=Quantity(lower=Bound(0.0, method)))

    monkeypatch.setattr(race, "consult", recorded)
    assert doscount.count(problem, jobs=1, **options).status == "unconverged"
    return list(dict.fromkeys(it for it in asked if it not in ("exact", "elimination")))


def test_the_default_budget_tries_every_estimator_and_a_short_one_does_not(monkeypatch):
    hard = Problem.from_clauses(random_clauses(150, 400, 1))
    usual = ["minibucket", "samplecount", "annealing", "sampleminisat"]
    with monkeypatch.context() as patch:
        assert methods_asked(hard, patch) == [*usual, "walk", "approxmc"]
    assert methods_asked(hard, monkeypatch, seconds=10) == [*usual, "approxmc"]  # to list them


@pytest.mark.usefixtures("no_elimination")
def test_with_no_budget_it_stops_at_five_percent(truth, monkeypatch):
    monkeypatch.setattr(ganak, "home", lambda: None)
    monkeypatch.setattr(components, "take_turns", lambda *_: None)
    monkeypatch.setattr(count_rules, "SMALL_LITERALS", 0)
    result = doscount.count(MEDIUM, trials=2, **QUICK)
    assert (result.kind, result.status) == ("estimate", "converged")
    assert result.log10_count == pytest.approx(truth, abs=0.05)
    assert result.log10_lower_bound < truth < result.log10_upper_bound


@pytest.mark.usefixtures("no_elimination")
def test_a_projection_whose_larger_side_is_never_drawn_is_not_converged():
    clauses = [[-i, -j] for i in range(1, 31) for j in range(31, 65)]
    hidden = [[v + 64 if v > 0 else v - 64 for v in it] for it in random_clauses(40, 120, 1)]
    joined = [[1 + k % 64, *it] for k, it in enumerate(hidden)]
    problem = replace(Problem.from_clauses(clauses + joined), projection=tuple(range(1, 65)))
    result, truth = doscount.count(problem, steps=5e6, rel_error=0.05, **QUICK), 34 * math.log10(2)
    assert result.status == "unconverged" or result.log10_count > truth


def test_a_checkpoint_refuses_other_walkers(tmp_path):
    options = {"steps": 1000, "checkpoint": tmp_path / "run", **QUICK}
    doscount.count(MEDIUM, **options)
    with pytest.raises(doscount.InputError, match="walkers"):
        doscount.count(MEDIUM, walkers=16, **options)


@pytest.mark.usefixtures("no_elimination")
def test_one_seed_gives_one_result_whatever_the_jobs_or_interruptions(tmp_path):
    options, texts = {**QUICK, "steps": 1e6}, []
    whole = essence(doscount.count(MEDIUM, progress=lambda _, text: texts.append(text), **options))
    assert essence(doscount.count(MEDIUM, **{**options, "jobs": 2})) == whole
    for reports in (1, len(texts) // 2, len(texts)):
        calls, saved = [], {"checkpoint": tmp_path / str(reports), **options}

        def interrupt(*_, calls=calls, reports=reports):
            calls.append(None)
            if len(calls) == reports:
                signal.raise_signal(signal.SIGINT)

        assert doscount.count(MEDIUM, progress=interrupt, **saved).status == "interrupted"
        assert essence(doscount.count(MEDIUM, **saved)) == whole, texts[reports - 1]


@pytest.mark.parametrize(
    ("engine", "jobs"),
    [
        pytest.param("Ganak", 1, marks=needs_ganak),
        pytest.param("Ganak", 2, marks=needs_ganak),
        ("search", 2),
    ],
)
def test_the_exact_counter_ends_the_other_work(engine, jobs, truth, monkeypatch):
    def for_ever(run, *_):
        with run.preparing():
            assert run.budget.cores == 1 or run.budget.interrupted
            while True:
                time.sleep(0.01)

    monkeypatch.setattr(count_rules, "SMALL_LITERALS", 0)
    monkeypatch.setattr(components, "count_what_is_easy", for_ever)
    if engine == "search":
        monkeypatch.setattr(ganak, "home", lambda: None)
    before = counters_alive()
    result = doscount.count(MEDIUM, jobs=jobs, seconds=600)
    assert (result.status, result.engines) == ("exact", [engine])
    assert result.log10_count == pytest.approx(truth, abs=1e-12)
    assert counters_alive() == before
