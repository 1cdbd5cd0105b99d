"""Karp and Luby's estimate for a DNF, against exact counts."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import doscount
from doscount import InputError, Problem
from doscount.model.constraints import Dnf
from doscount.refimpl.counting.karp_luby import KarpLuby


def dnf(terms, variables, **marks):
    return replace(Problem.from_clauses([], variables), others=(Dnf(tuple(terms)),), **marks)


def estimate(problem, **options):
    return doscount.count(
        problem, method="karpluby", **{"seed": 1, "steps": 4000, "jobs": 1} | options
    )


def misses():
    """Of 30 intervals, over terms that are rare or common, weighted or projected."""
    missed = 0
    for seed in range(30):
        rng = random.Random(seed)
        width = rng.choice([3, 6])
        terms = [
            tuple(v * rng.choice([1, 1, -1]) for v in rng.choices(range(1, 10), k=width))
            for _ in range(16)
        ]
        weights = {1: Fraction(1, 5), -1: Fraction(3), 2: Fraction(seed % 3), -2: Fraction(1)}
        shown = None if seed % 2 else (1, 2, 3, 4, 5, 6, 7, 10)
        problem = dnf(terms, 10, literal_weights=weights, projection=shown)
        truth = doscount.count(problem, method="exact", jobs=1, steps=10**7).log10_count
        found = estimate(problem, seed=seed)
        assert found.log10_lower_bound <= truth <= found.log10_upper_bound
        missed += not found.log10_low <= truth <= found.log10_high
    return missed


def test_the_intervals_hold_the_truth():
    assert misses() <= 2  # each is proved to miss at most 5% of the time, and does far less often


def test_they_would_not_if_overlaps_were_counted_again(monkeypatch):
    monkeypatch.setattr(KarpLuby, "scores", lambda self, draws, rng: np.ones(draws))
    assert misses() > 10


def test_solutions_too_rare_for_a_double():
    shared = tuple(range(3, 1500))
    found = estimate(dnf([(1, *shared), (2, *shared)], 3000), steps=None, rel_error=0.05)
    assert found.status == "converged"
    assert found.log10_count == pytest.approx(math.log10(3 << 1501), abs=0.021)


def test_the_ends():
    assert estimate(dnf([(1, -1)], 3)).count == 0
    assert estimate(dnf([(1,), (2, 3)], 3, projection=(2, 3))).count == 4
    with pytest.raises(InputError, match="only a DNF"):
        estimate([[1, 2]])


def test_a_checkpoint_continues(tmp_path):
    problem, file = dnf([(1, 2), (2, 3), (-4, 5, 6)], 6), tmp_path / "c"
    estimate(problem, steps=4096, checkpoint=file)
    continued = estimate(problem, steps=8192, checkpoint=file)
    assert continued.log10_count == estimate(problem, steps=8192).log10_count


def test_a_run_that_stops_at_its_accuracy_has_converged(monkeypatch):
    monkeypatch.setattr("doscount.methods.counting.karp_luby.MOST_DRAWS", 8)  # to stop just within
    for seed in range(3):
        result = doscount.count(
            Path(__file__).parents[1] / "saved" / "f.dnf",
            method="karpluby",
            rel_error=0.1,
            seed=seed,
            jobs=1,
        )
        assert result.status == "converged"
