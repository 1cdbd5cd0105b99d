"""How `auto` chooses between annealing and the walk, and what it says if they disagree."""

import numpy as np
import pytest
from support import essence, random_clauses

import doscount
from doscount import Problem
from doscount.methods.annealing import methods
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ANNEALING, WALK
from doscount.methods.questions.estimate import DensityQuestion
from doscount.methods.questions.partition import PartitionQuestion
from doscount.runs.run import Run
from doscount.runs.session import Session

pytestmark = pytest.mark.compiled
RANDOM = Problem.from_clauses(random_clauses(40, 100, 1), 40)


def sampled(problem, question, steps=1.2e7, rel_error=0.1):
    options = {"steps": steps, "seed": 1, "jobs": 1, "rel_error": rel_error}
    with Session(options) as session:
        return race(Run.of(session), problem, question, (WALK, ANNEALING))


def test_annealing_wins_a_sum():
    found = sampled(doscount.generate("ising", size=12), PartitionQuestion((1.0,)))
    assert found.engines == ("annealing",) and not found.doubts


def test_the_walk_takes_what_annealing_refuses():
    problem = Problem.from_clauses(random_clauses(40, 100, 1), 40, [1] * 99 + [10**9])
    assert sampled(problem, PartitionQuestion((1.0,)), 1e6).engines == ("walk",)


def test_the_walk_wins_where_annealing_loses_a_level(monkeypatch):
    spectrum = methods.spectrum_of

    def without_the_fifth(prepared, pool):
        found = spectrum(prepared, pool)
        found.energies[4] = found.energies[3]
        return found

    monkeypatch.setattr(methods, "spectrum_of", without_the_fifth)
    found = sampled(RANDOM, DensityQuestion(), 4e6, 0.3)
    assert found.engines == ("walk",) and np.all(np.diff(found.spectrum.energies[:9]) == 1)


def test_a_sampler_that_is_wrong_and_sure_is_not_vouched_for(monkeypatch):
    spectrum = methods.spectrum_of
    monkeypatch.setattr(methods, "spectrum_of", lambda *it: spectrum(*it).times_free(1))
    found = sampled(RANDOM, PartitionQuestion((1.0,)))
    assert any("disagree" in doubt for doubt in found.doubts)


def test_a_seed_and_steps_give_one_choice_and_one_result():
    problem = Problem.from_clauses(random_clauses(90, 360, 1), 90)
    first, second = (doscount.estimate(problem, steps=2e6, seed=1, jobs=1) for _ in range(2))
    assert essence(first) == essence(second) and first.steps <= 2e6
