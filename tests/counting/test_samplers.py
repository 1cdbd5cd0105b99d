"""WalkSAT and SampleSat."""

from collections import Counter

import pytest
from scipy.stats import chisquare
from support import random_clauses

from doscount import Problem
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.samplesat import SampleSat
from doscount.refimpl.counting.walksat import WalkSat
from doscount.refimpl.stream import Stream
from doscount.runs.backend import twin


def walk_on(formula, backend):
    return twin(WalkSat, backend)(twin(cnf_of, backend)(formula), twin(Stream, backend)((1,)))


def test_the_tables_follow_the_assignment():
    formula = Problem.from_clauses(random_clauses(12, 90, 1, (1, 2, 3, 4))).formula
    walk = walk_on(formula, "ref")
    for _ in range(50):
        walk.advance(1)
        values = walk.assignment()
        violated = formula.violated(values)
        assert sorted(walk.violated[: walk.energy]) == violated.nonzero()[0].tolist()
        for variable in range(12):
            flipped = values.copy()
            flipped[variable] ^= 1
            after = formula.violated(flipped)
            assert walk.breaks[variable] == (after & ~violated).sum()
            assert walk.mends(variable) == (violated & ~after).sum()


@pytest.mark.parametrize("roam", [None, 300])
def test_both_back_ends_find_the_same_model_however_they_pause(roam):
    formula = Problem.from_clauses(random_clauses(100, 380, 2)).formula
    ends = []
    for backend, steps in (("ref", 7), ("fast", 10**7)):
        walk = walk_on(formula, backend)
        sampler = walk if roam is None else twin(SampleSat, backend)(walk, roam)
        while not sampler.done:
            sampler.advance(steps)
        assert formula.energy(walk.assignment()) == 0
        ends.append((sampler.steps, walk.assignment().tolist()))
    assert ends[0] == ends[1]


@pytest.mark.parametrize(("roam", "uniform"), [(200, True), (0, False)])
def test_roaming_makes_connected_models_equally_likely(roam, uniform):
    walk = walk_on(Problem.from_clauses([[1, 2], [2, 3], [3, 4], [4, 5]]).formula, "fast")
    seen = Counter()
    for _ in range(4000):
        walk.restart()
        twin(SampleSat, "fast")(walk, roam).advance(10**6)
        seen[walk.assignment().tobytes()] += 1
    assert len(seen) == 13
    assert (chisquare(list(seen.values())).pvalue > 1e-3) == uniform
