"""ApproxMC keeps its guarantee, with either solver."""

import itertools
import math
import os
import signal
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import psutil
import pytest
from sat_support import all_models, brute_count, tangle
from scipy import stats
from support import random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.questions.count import CountQuestion
from doscount.methods.sat import parities
from doscount.methods.solve import consult
from doscount.refimpl.sat import guarantee
from doscount.refimpl.sat.chains import chains
from doscount.refimpl.sat.hashing import Cells, one_round
from doscount.runs.budget import Budget
from doscount.runs.run import Run
from doscount.runs.session import Session

PLAIN = Problem.from_clauses(random_clauses(15, 18, seed=3), 15)
WEIGHTS = {1: Fraction(3, 10), -1: Fraction(7, 10), 2: Fraction(5), -2: Fraction(1)}
SHOWN = tuple(range(1, 15))


def hashed(problem, **options):
    return doscount.count(problem, method="approxmc", **{"seed": 1, "jobs": 1, **options})


@pytest.mark.parametrize("few", [0, 100])
def test_a_round_stops_at_the_first_small_cell(few, monkeypatch):
    monkeypatch.setattr(parities, "FEW", few)
    clauses, rows = PLAIN.formula.clauses(), all_models(PLAIN)
    points = [1 + 2 * int(point) for point in rows @ (1 << np.arange(15))]
    for guess in range(0, 20, 6):
        coins = np.random.default_rng(guess)
        with parities.ParitySolvers(15, clauses, Budget()) as solvers:
            cells = Cells(solvers, range(1, 16), coins)
            found, cell, m = one_round(cells, 20, guess), points, 0
        while len(cell) >= 20:
            cell = [it for it in cell if (it & cells.parities[m]).bit_count() % 2 == 0]
            m += 1
        assert (found.parities, found.size) == (m, len(cell))


def test_the_risks_of_a_round_are_bounded():
    """Models that nearly fill a subspace make the most uneven cells."""
    coins, epsilon, threshold = np.random.default_rng(1), 0.5, 30
    points = np.array(list(itertools.product([0, 1], repeat=8)))[:200]
    ratios = []
    for _ in range(600):
        parities = points @ coins.integers(2, size=(8, 30)) + coins.integers(2, size=30)
        sizes = np.cumprod(parities % 2, axis=1).sum(axis=0)
        m = int(np.argmax(sizes < threshold))
        ratios.append(sizes[m] * 2 ** (m + 1) / len(points))
    low, high = guarantee.round_risks(epsilon, threshold)
    assert 0 < np.mean(np.array(ratios) < 1 / (1 + epsilon)) <= low < 1
    assert np.mean(np.array(ratios) > 1 + epsilon) <= high


def test_the_published_threshold_and_the_rounds():
    assert guarantee.threshold_for(0.8) == 73
    rounds = guarantee.rounds_for(0.8, 0.95)
    wrong = stats.binom.sf(rounds // 2, rounds, guarantee.round_risks(0.8, 73)).sum()
    assert rounds <= 7  # which the published algorithm takes
    assert wrong <= 0.05 < sum(guarantee.median_risks(0.8, 73, rounds - 2))


@pytest.mark.parametrize(
    "marks", [{}, {"projection": SHOWN}, {"projection": SHOWN, "literal_weights": WEIGHTS}]
)
def test_an_estimate_is_close_and_claims_only_the_guarantee(marks):
    problem = replace(PLAIN, **marks)
    result, truth = hashed(problem), math.log10(brute_count(problem))
    assert (result.kind, result.status) == ("estimate", "unconverged")
    assert abs(result.log10_count - truth) < math.log10(1.2)
    assert result.log10_lower_bound <= truth <= result.log10_upper_bound
    assert result.log10_count - result.log10_low == pytest.approx(math.log10(1.8))
    assert result.confidence >= 0.95


def test_without_cryptominisat_the_rounds_are_the_same(monkeypatch):
    monkeypatch.setattr(parities, "FEW", 0)
    usual = hashed(PLAIN, confidence=0.8)
    monkeypatch.setattr(parities, "home", lambda: None)
    assert hashed(PLAIN, confidence=0.8).log10_count == usual.log10_count


def test_converged_is_for_the_accuracy_that_was_asked_for():
    assert hashed(PLAIN, rel_error=0.9).status == "converged"
    assert hashed(PLAIN, rel_error=0.9, confidence=0.5).status == "unconverged"


def test_few_models_are_counted_exactly():
    assert hashed(Problem.from_clauses([[1], [1, 2, 3]])).count == 4
    for seed in range(15):
        problem = tangle(seed, seed % 2, seed % 3, weights=(0, 1, 2, 3))
        assert hashed(problem).count == brute_count(problem)


def test_cut_short_it_gives_bounds_and_goes_on(tmp_path):
    truth, saved = math.log10(brute_count(PLAIN)), tmp_path / "run"
    short = hashed(PLAIN, steps=2000, checkpoint=saved)
    assert 0 < short.details["rounds"] < 5 and "rounds that it needs" in str(short.warnings)
    assert short.log10_lower_bound <= truth <= short.log10_upper_bound
    assert hashed(PLAIN, checkpoint=saved).log10_count == hashed(PLAIN).log10_count


def test_rounds_are_never_read_at_another_threshold(tmp_path):
    def consulted(rel_error, steps):
        options = {"seed": 4, "jobs": 1, "rel_error": rel_error, "checkpoint": tmp_path / "auto"}
        with Session({**options, "steps": steps}) as session:
            return consult(Run.of(session), "approxmc", PLAIN, CountQuestion())

    assert consulted(0.8, 10**7).details["rounds"] == 5
    finer = consulted(0.05, 1)
    assert finer.details["rounds"] == 0 and finer.doubts
    assert consulted(0.8, 1).details["rounds"] == 5  # and the first work is still there
    hashed(PLAIN, rel_error=0.9, steps=1500, checkpoint=tmp_path / "run")
    with pytest.raises(InputError, match="epsilon"):
        hashed(PLAIN, rel_error=0.1, checkpoint=tmp_path / "run")


def test_cells_are_never_read_with_other_settings(tmp_path):
    options = {"method": "approxmc", "steps": 2000, "jobs": 1, "checkpoint": tmp_path / "run"}
    doscount.sample(PLAIN, number=3, confidence=0.6, **options)
    with pytest.raises(InputError, match="confidence"):
        doscount.sample(PLAIN, number=3, confidence=0.99, **options)


def test_chains_give_each_literal_its_weight():
    for true, false in itertools.product(range(1, 10), repeat=2):
        added = chains(1, {1: Fraction(true, 7), -1: Fraction(false, 7)})
        rows = all_models(Problem.from_clauses(added.clauses, added.variables.stop - 1))
        counts = np.array([rows[:, 0].sum(), (~rows[:, 0]).sum()]).tolist()
        assert [count * added.units[0] * 7 for count in counts] == [true, false]


def test_weights_of_many_digits_are_refused():
    weights = {sign * v: Fraction(10**12 + sign * v) for v in range(1, 16) for sign in (1, -1)}
    with pytest.raises(InputError, match="sampleminisat"):
        hashed(replace(PLAIN, literal_weights=weights))


def test_ctrl_c_is_not_lost_inside_the_solver(capfd):
    """The signal comes while the first round runs, which would take hours."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    def progress(_, text):
        if text.endswith("1000"):
            timer.start()

    children = psutil.Process().children()
    result = hashed(
        Problem.from_clauses(random_clauses(150, 450, 1)), seconds=60, progress=progress
    )
    timer.join()
    assert (result.status, capfd.readouterr().out) == ("interrupted", "")
    assert set(psutil.Process().children()) <= set(children)


def test_a_run_that_ends_no_round_has_no_standard_error_but_has_its_field():
    clauses = [[v, v + 1] for v in range(1, 40)]
    details = doscount.count(
        Problem.from_clauses(clauses), method="approxmc", steps=1, seed=1
    ).details
    assert (details["rounds"], details["standard_error"]) == (0, None)
