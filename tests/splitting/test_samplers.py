"""The spaces, against definitions written out afresh."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import random_clauses

from doscount import Problem
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.settings import configure
from doscount.refimpl.splitting.algorithm import Splitting, whole_quantile
from doscount.refimpl.splitting.distinct import capture_recapture

CLAUSES = [[1, 2], [-1, 3], [-2, -3, 4], [1, -4, 2, 3], [-1, -2]]
G = {
    "power": lambda y, eps: np.minimum(2 * y, 1) ** (1 / eps),
    "linear": lambda y, eps: np.clip(y / eps + 1 - 1 / (2 * eps), 0, 1),
    "step": lambda y, eps: 1.0 * (y >= 0.5 - eps),
}


def setup_of(problem, method, **options):
    return prepare(problem, configure(method, options), "fast")


def move(space, starts, level, sweeps):
    return space.move(starts, np.zeros(len(starts), dtype=bool), level, sweeps, (1,))


def holds(points, smoothing, eps):
    def degree(literal):
        y = points[:, abs(literal) - 1]
        return G[smoothing](y if literal > 0 else 1 - y, eps)

    return np.all([sum(map(degree, clause)) >= 1 for clause in CLAUSES], axis=0)


@pytest.mark.parametrize("smoothing", G)
def test_a_score_is_the_least_level_that_holds(smoothing):
    space = setup_of(Problem.from_clauses(CLAUSES), "ssm", smoothing=smoothing).space()
    points, scores = move(space, np.zeros((3000, 4)), space.top, 1)
    assert holds(points, smoothing, scores + 1e-7).all()
    assert np.array_equal(holds(points, smoothing, np.maximum(scores - 1e-7, 1e-12)), scores == 0)


@pytest.mark.parametrize("smoothing", G)
def test_the_gibbs_sampler_reaches_the_uniform_law_on_the_set(smoothing):
    space = setup_of(Problem.from_clauses(CLAUSES), "ssm", smoothing=smoothing).space()
    cube = np.random.default_rng(1).random((200_000, 4))
    starts = np.tile([0.2, 0.8, 0.2, 0.2], (5000, 1))

    def agreement(points):
        truth = cube[holds(cube, smoothing, 0.25)]
        return min(stats.ks_2samp(a, b).pvalue for a, b in zip(points.T, truth.T, strict=True))

    points, _ = move(space, starts, 0.25, 60)
    assert holds(points, smoothing, 0.25 + 1e-7).all()
    assert agreement(points) > 1e-3
    assert agreement(move(space, starts, 0.5, 60)[0]) < 1e-3


def assert_uniform(space, scores, level):
    """`scores` maps every assignment to its score."""
    allowed = sorted(x for x, score in scores.items() if score <= level)
    starts = np.tile(np.array(allowed[0], dtype=space.dtype), (6000, 1))
    points, found = move(space, starts, level, 40)
    assert found.tolist() == [scores[tuple(x)] for x in points.tolist()]
    seen, counts = np.unique(points, axis=0, return_counts=True)
    assert list(map(tuple, seen.tolist())) == allowed
    assert stats.chisquare(counts).pvalue > 1e-3
    _, unmixed = np.unique(move(space, starts, level, 1)[0], axis=0, return_counts=True)
    assert stats.chisquare(unmixed).pvalue < 1e-3


def test_the_clause_sampler_is_uniform():
    clauses = random_clauses(6, 18, seed=2)
    scores = {
        x: sum(not any(x[abs(v) - 1] == (v > 0) for v in clause) for clause in clauses)
        for x in itertools.product((0, 1), repeat=6)
    }
    assert_uniform(setup_of(Problem.from_clauses(clauses), "splitting").space(), scores, 2)


def test_the_integer_sampler_is_uniform():
    problem = Problem.from_linear(
        [[1, 1, 1], [2, -1, 0]], lower=[6, 1], upper=[6, 3], ranges=(0, 5)
    )
    scores = {
        (a, b, c): 2 * abs(a + b + c - 6) + max(1 - (2 * a - b), 2 * a - b - 3, 0)
        for a, b, c in itertools.product(range(6), repeat=3)
    }
    assert_uniform(setup_of(problem, "splitting").space(), scores, 4)


def test_tied_scores_give_a_share_that_is_right_on_average():
    """The share of a level whose true share is just rho, where a rule that peeks is most wrong."""
    rng = np.random.default_rng(1)
    true_share = np.array([0.01, 0.1, 0.35, 1.0])
    samples = np.searchsorted(true_share, rng.random((4000, 200)))

    def error(rule):
        ratios = [np.mean(row <= (level := rule(row))) / true_share[level] for row in samples]
        return abs(np.mean(ratios) - 1) / stats.sem(ratios)

    assert error(lambda row: whole_quantile(row, 20)) < 3
    assert error(lambda row: np.sort(row)[19]) > 10


def test_advance_is_bounded_and_the_slicing_does_not_matter():
    setup = setup_of(Problem.from_clauses(random_clauses(30, 100, 1)), "enhanced", particles=8000)
    whole, sliced = (Splitting(setup.space(), setup.design(), (1,)) for _ in range(2))
    whole.advance(math.inf)
    sliced.advance(1)
    assert 0 < sliced.state.steps < 8000 * 30
    while not sliced.state.finished:
        sliced = Splitting(setup.space(), setup.design(), (1,), sliced.state)
        sliced.advance(1)
    assert sliced.state.stages == whole.state.stages


def test_capture_recapture():
    rng = np.random.default_rng(1)
    catches = np.array([[rng.choice(5000, 600, replace=False) for _ in "ab"] for _ in range(200)])
    assert np.mean([capture_recapture(*pair) for pair in catches]) == pytest.approx(5000, rel=0.03)
    assert capture_recapture(np.arange(100), np.arange(99, 200)) is None
