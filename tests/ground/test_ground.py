"""The search for ground states, against brute force and elimination."""

import itertools
import math
import random

import numpy as np
import pytest

import doscount
from doscount import Problem
from doscount.methods.ground import restarts
from doscount.methods.questions.estimate import DensityFindings
from doscount.model.lowering import lower
from doscount.refimpl import textbook
from doscount.refimpl.ground import glass, neighbourhood, plateau, spins
from doscount.refimpl.stream import Stream
from doscount.runs.backend import choose, twin
from doscount.runs.budget import Budget
from doscount.runs.run import Exchange
from tests.support import assert_backends_agree, brute_density, essence, random_clauses

BACKEND = choose(None)[0]


def search(problem, **options):
    options = {"steps": 4e5, "seed": 1, "jobs": 1, "lowest": 1} | options
    return doscount.estimate(problem, method="ground", **options)


def weighted(seed, lengths, choices, variables=9, constraints=16):
    clauses = random_clauses(variables, constraints, seed, lengths)
    weights = random.Random(seed).choices(choices, k=constraints)
    truth = brute_density(clauses, variables, weights)
    return Problem.from_clauses(clauses, variables, weights), truth


def strip(width, length, seed):
    """A glass that elimination solves at once, and one annealing does not."""
    sites = np.arange(1, width * length + 1).reshape(length, width)
    pairs = (sites[1:], sites[:-1]), (sites[:, 1:], sites[:, :-1])
    ends = np.concatenate([np.stack([a.ravel(), b.ravel()], axis=1) for a, b in pairs])
    couplings = np.random.default_rng(seed).integers(-1000, 1001, len(ends)).tolist()
    clauses = [it for u, v in ends.tolist() for it in ([u, v], [-u, -v])]
    return Problem.from_clauses(clauses, sites.size, np.repeat(couplings, 2).tolist())


def neighbourhood_of(problem, width):
    formula = lower(problem)[0]
    graph = spins.graph_of(formula, formula.weights)
    own = twin(glass.Glass, BACKEND)(graph.starts, graph.neighbours, graph.couplings)
    start, stream = np.ones(own.size, dtype=np.int64), twin(Stream, BACKEND)((1,))
    near = twin(neighbourhood.Neighbourhood, BACKEND)(own, start, width, stream)
    best = near.best()
    return near, problem.energy((best[:-1] == best[-1]).astype(int))


@pytest.mark.parametrize("seed", range(8))
def test_a_wide_neighbourhood_is_everything_and_a_narrow_one_overcounts_nothing(seed):
    problem, truth = weighted(seed, (1, 2, 2, 2), (1, 1, 2, -1), constraints=60)
    near, energy = neighbourhood_of(problem, 9)
    assert (near.held, energy) == (1, min(truth))
    assert math.exp(near.ln_ties) == pytest.approx(truth[energy])
    near, energy = neighbourhood_of(problem, 2)
    assert near.held > 1 and energy <= problem.energy([1] * 9)
    assert math.exp(near.ln_ties) <= truth[energy] + 1e-9


@pytest.mark.parametrize("lengths", [(1, 2, 2), (1, 2, 3)], ids=["glass", "rows"])
@pytest.mark.parametrize("choices", [(1,), (1, 2, None), (3, -2, 0.5), (2**56, 2**57 + 1, None)])
def test_it_finds_the_least_energy_and_never_overcounts(lengths, choices):
    for seed in range(3):
        problem, truth = weighted(seed, lengths, choices, constraints=12)
        result = search(problem, steps=1e5)
        assert result.least_energy == min(truth, default=None)
        if truth:
            assert 10 ** result.log10_counts[0] <= truth[min(truth)] + 1e-9
            assert result.status == "unconverged"


def test_recombination_reaches_what_annealing_alone_does_not():
    problem = strip(8, 50, 1)
    exact = doscount.estimate(problem, method="elimination", lowest=1, jobs=1)
    result = search(problem, steps=4e6)
    assert (result.least_energy, result.optimal) == (exact.least_energy, False)
    assert 10 ** result.log10_counts[0] == pytest.approx(exact.counts[0])
    formula = lower(problem)[0]
    graph = spins.graph_of(formula, formula.weights)
    alone = (twin(spins.Tournament, BACKEND)(graph, (it,), Budget()).restart(0) for it in range(50))
    assert min(map(problem.energy, alone)) > exact.least_energy


def test_a_hard_clause_comes_to_outweigh_many_soft_ones():
    clauses = [[-1, -2], *[[1]] * 40, *[[2]] * 41]
    assert search(Problem.from_clauses(clauses, 2, [None] + [1] * 81), steps=2e6).least_energy == 40


def test_a_knapsack():
    sizes, values = np.random.default_rng(1).integers(10, 100, (2, 14))
    room = Problem.from_linear([sizes], upper=300).hard()
    wishes = Problem.from_clauses([[v] for v in range(1, 15)]).formula
    packings = np.array(list(itertools.product((0, 1), repeat=14)))
    best = (packings @ values)[packings @ sizes <= 300].max()
    assert search(room.extended(wishes, values.tolist())).least_energy == values.sum() - best


@pytest.mark.parametrize(("mirrored", "met"), [(False, 4), (True, 8)])
def test_a_plateau_is_listed_once(mirrored, met):
    formula = Problem.from_clauses([[1, -2], [-1, 2]], 4).formula
    plateaus = twin(plateau.Plateaus, BACKEND)(formula, mirrored, np.zeros(0, dtype=np.int64), 99)
    assert len(plateaus.flood(np.array([0, 0, 0, 0]))) == met
    assert len(plateaus.flood(np.array([0, 0, 1, 0]))) == met


def test_it_ends_by_itself_or_when_another_method_has_a_proof(monkeypatch):
    problem = strip(4, 4, 1)
    assert 0 < search(problem, steps=1e9).steps < 1e7
    proof = DensityFindings(least_energy=-1, bound=-1)
    monkeypatch.setattr(Exchange, "news", lambda _: proof)
    assert search(problem, steps=1e9).steps == 0


@pytest.mark.parametrize("lengths", [(2,), (3,)])
def test_a_continued_run_ends_as_an_unbroken_one(lengths, tmp_path):
    problem = Problem.from_clauses(random_clauses(40, 300, 1, lengths), 40)
    whole = search(problem, steps=1e6)
    assert whole.steps > 5e5
    first = search(problem, steps=2e5, checkpoint=tmp_path / "run")
    second = search(problem, steps=1e6, checkpoint=tmp_path / "run")
    assert first.steps <= 2e5
    assert essence(second) | {"steps": 0} == essence(whole) | {"steps": 0}


@pytest.mark.parametrize("lengths", [(1, 2), (2, 3)])
def test_the_back_ends_agree(lengths, monkeypatch):
    monkeypatch.setattr(restarts, "ROUND", 2)
    problem = weighted(1, lengths, (1, 2, None), 12, 30)[0]
    options = {"method": "ground", "steps": 1e5 if 1 in lengths else 6e4, "seed": 1}
    assert_backends_agree(doscount.estimate, problem, **options)


def test_the_textbook_finds_the_same_energy():
    clauses = random_clauses(10, 40, 1, (2,))
    x = textbook.ground_state(clauses, 10, random.Random(1))
    least = min(brute_density(clauses, 10))
    assert textbook.formulas.energy(clauses, x) == search(clauses).least_energy == least
