"""Budgets, refusals, slices for memory, workers, checkpoints and Ctrl-C."""

import math
import random
import signal

import numpy as np
import pytest

import doscount
from doscount import Problem
from doscount.methods.elimination import budget, execution, lowest, planner, search, sums
from doscount.methods.elimination.budget import TooCostly
from doscount.model.factors import factor_graph
from doscount.model.orders import MOST_LEFT, good_order, greedy_order
from doscount.refimpl.elimination import orders
from doscount.refimpl.elimination.propagation import reduce
from doscount.refimpl.polling import OutOfBudget, polling
from doscount.runs.dispatch import Dispatcher

HOW = {"method": "elimination", "jobs": 1, "seed": 1}


def random_clauses(variables, clauses, seed=1):
    rng = random.Random(seed)
    chosen = (rng.sample(range(1, variables + 1), 3) for _ in range(clauses))
    return [[v * rng.choice((-1, 1)) for v in three] for three in chosen]


DENSE = Problem.from_clauses(random_clauses(16, 50))


@pytest.fixture
def slices(monkeypatch):
    """Leaves so little memory that DENSE must be sliced, and lists the slices done here."""
    done = []

    def counted(budget, each, number, cores):
        done.append(number)
        return execution._slice(budget, each, number, cores)

    for module in (planner, execution):
        monkeypatch.setattr(module, "LIGHT_SECONDS", 1e-9)
    monkeypatch.setattr(Dispatcher, "memory_per_task", lambda self: 60_000)
    monkeypatch.setattr(execution._Slices, "work", staticmethod(counted))
    return done


@pytest.mark.parametrize("variables", [60, 150, 3000])
@pytest.mark.parametrize("limit", [{}, {"seconds": 5}, {"steps": 10**6}])
def test_a_wide_problem_is_refused_with_its_width_and_time(variables, limit):
    with pytest.raises(TooCostly, match=r"width here is [a-z ]+ \d+, and it would need") as refusal:
        doscount.count(random_clauses(variables, 4 * variables), **HOW, **limit)
    assert 25 < refusal.value.width < variables
    assert refusal.value.seconds > 5


def test_unit_clauses_can_make_a_wide_problem_narrow():
    clauses = [[abs(a), b, c] for a, b, c in random_clauses(200, 800)]
    clauses = [*clauses, [1], *([-v, v + 1] for v in range(1, 200) if v % 10)]
    clauses += [[v] for v in range(11, 200, 10)]
    assert doscount.count(Problem.from_clauses(clauses, 203), **HOW).count == 8


def test_steps_decide_by_the_price_and_the_refusal_says_how_many():
    problem = Problem.from_clauses(random_clauses(27, 130))
    with pytest.raises(TooCostly, match="raise --steps") as refusal:
        doscount.marginals(problem, beta=1, steps=10, **HOW)
    enough = round(1.2 * refusal.value.seconds / budget.STEP_SECONDS)
    result = doscount.marginals(problem, beta=1, steps=enough, **HOW)
    assert result.status == "exact"
    assert enough / 3 < result.steps <= enough


def test_rows_with_too_many_partial_sums_are_refused():
    problem = Problem.from_linear([[1, 2, 3]], upper=10**6, ranges=(0, 10**6))
    with pytest.raises(TooCostly, match="partial sums"):
        doscount.count(problem, **HOW)


def test_short_of_memory_it_slices(slices):
    truth = doscount.estimate(DENSE, method="exact", jobs=1)
    assert doscount.partition(DENSE, beta=1, **HOW).log10_z[0] == pytest.approx(truth.log10_z(1))
    assert len(set(slices)) >= 4


def test_ctrl_c_keeps_the_slices_and_a_later_run_does_only_the_rest(slices, tmp_path):
    whole = doscount.partition(DENSE, beta=1, **HOW)
    total, options = len(slices), {"checkpoint": tmp_path / "run.zip", **HOW}

    def progress(share, text):
        if len(slices) == total + 2:
            signal.raise_signal(signal.SIGINT)

    cut = doscount.partition(DENSE, beta=1, progress=progress, **options)
    assert cut.status == "interrupted"
    assert math.isnan(cut.log10_z[0])
    rest = doscount.partition(DENSE, beta=1, **options)
    assert len(slices) == 2 * total
    assert (rest.status, rest.log10_z[0], rest.steps) == ("exact", whole.log10_z[0], whole.steps)


@pytest.mark.parametrize("question", ["estimate", "count", "marginals", "sample"])
def test_every_question_survives_ctrl_c_and_continues(question, slices, tmp_path):
    ask, options = getattr(doscount, question), {"checkpoint": tmp_path / "run.zip", **HOW}
    options |= {"lowest": 2} if question == "estimate" else {}
    cut = ask(DENSE, progress=lambda *_: signal.raise_signal(signal.SIGINT), **options)
    assert cut.status == "interrupted"
    assert ask(DENSE, **options).status == "exact"


def test_workers_and_threads_change_no_digit(monkeypatch):
    for module in (planner, execution):
        monkeypatch.setattr(module, "LIGHT_SECONDS", 1e-9)
    options = {"beta": [0.5, 1, 2], "method": "elimination", "seed": 1, "steps": 10**8}
    alone = doscount.partition(DENSE, jobs=1, **options)
    monkeypatch.setattr(sums, "BRANCH_SECONDS", 0)
    threads = doscount.partition(DENSE, jobs=2, **options)
    monkeypatch.setattr(execution, "SOLO_SECONDS", 0)
    monkeypatch.setattr(execution, "TASK_SECONDS", 0)
    workers = doscount.partition(DENSE, jobs=2, **options)
    for result in (threads, workers):
        assert np.array_equal(result.log10_z, alone.log10_z)
        assert np.array_equal(result.heat_capacity, alone.heat_capacity)


def test_the_search_for_an_order_repeats_under_steps(monkeypatch):
    monkeypatch.setattr(search, "SLIGHT_SECONDS", 0)
    monkeypatch.setattr(search, "PORTFOLIO_SECONDS", 0)
    problem, options = Problem.from_clauses(random_clauses(30, 45)), {"steps": 10**8, **HOW}
    first, second = (doscount.sample(problem, number=5, **options) for _ in range(2))
    assert np.array_equal(first.assignments, second.assignments)


@pytest.mark.parametrize("question", ["partition", "estimate"])
def test_a_task_that_runs_late_ends_in_a_refusal(question, monkeypatch):
    monkeypatch.setattr(execution, "LIGHT_SECONDS", 1e-9)
    monkeypatch.setattr(execution._Slices, "grace", -10)
    with pytest.raises(TooCostly, match="ran out of time"):
        getattr(doscount, question)(DENSE, seconds=5, **HOW)


def test_a_larger_budget_counts_what_a_checkpoint_left_uncounted(monkeypatch, tmp_path):
    monkeypatch.setattr(execution, "LIGHT_SECONDS", 1e-9)
    monkeypatch.setattr(lowest, "KEEP_SECONDS", 0.1)
    options = {"lowest": 2, "checkpoint": tmp_path / "run.zip", **HOW}
    assert doscount.estimate(DENSE, steps=10**6, **options).status == "unconverged"
    truth = doscount.estimate(DENSE, method="exact", jobs=1).counts[:2]
    assert doscount.estimate(DENSE, steps=10**13, **options).counts == truth


def test_making_tables_ends_with_the_budget():
    def stop():
        raise OutOfBudget

    problem = Problem.from_clauses(random_clauses(100, 100))
    graph = factor_graph(problem)
    for work, given in ((factor_graph, problem), (reduce, graph), (good_order, graph)):
        with polling(stop), pytest.raises(OutOfBudget):
            work(given)


def test_no_dear_order_is_sought_for_a_large_graph_that_is_far_too_wide(monkeypatch):
    sought = []
    monkeypatch.setattr("doscount.model.orders.decomposed", lambda *_, **__: sought.append("goatd"))
    monkeypatch.setattr(orders, "min_fill", lambda *_: sought.append("min-fill"))
    size = 2 * MOST_LEFT
    scopes = ([abs(literal) - 1 for literal in it] for it in random_clauses(size, 4 * size))
    assert sorted(greedy_order(orders.neighbours_of(size, scopes), 60)) == list(range(size))
    assert not sought
    greedy_order(orders.neighbours_of(size, [(v, v + 1) for v in range(size - 1)]), 60)
    assert len(sought) == 1
