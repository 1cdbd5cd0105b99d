"""SampleSearch is unbiased, its intervals cover, and its bounds hold."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from sat_support import all_models, brute_count
from scipy import stats
from support import assert_backends_agree, random_clauses

import doscount
from doscount import Problem
from doscount.model.solver import MiniSat
from doscount.refimpl.counting.cnf import Assignment, cnf_of
from doscount.refimpl.sat import importance
from doscount.refimpl.sat.proposal import fit
from doscount.refimpl.sat.samplesearch import SampleSearch
from doscount.runs.budget import Budget

PLAIN = Problem.from_clauses(random_clauses(14, 30, seed=5), 14)
WEIGHTS = {s * v: Fraction(5 + s * (v % 4), 10) for v in range(1, 9) for s in (1, -1)}
MARKED = replace(PLAIN, projection=tuple(range(1, 11)), literal_weights=WEIGHTS)


def counted(problem, **options):
    return doscount.count(problem, method="sampleminisat", **{"seed": 1, "jobs": 1, **options})


def draws(problem, proposal, number):
    solver = MiniSat(problem.variables, problem.formula.clauses(), Budget())
    assert solver.solve()
    search = SampleSearch(solver, Assignment(cnf_of(problem.formula)), solver.model())
    choices, coins = [[-v, v] for v in range(1, problem.variables + 1)], np.random.default_rng(1)
    return [search.draw(choices, proposal, coins) for _ in range(number)]


def test_each_model_comes_with_the_chance_that_is_stated():
    problem = Problem.from_clauses(random_clauses(7, 13, seed=2), 7)
    drawn = draws(problem, lambda _: (1, 2), 2000)
    chances = {tuple(it.values): math.exp(it.ln_chance) for it in drawn}
    assert len(chances) == len(all_models(problem)) > 5
    assert sum(chances.values()) == pytest.approx(1)
    seen = [sum(tuple(it.values) == values for it in drawn) for values in chances]
    assert stats.chisquare(seen, 2000 * np.array(list(chances.values()))).pvalue > 1e-3
    assert stats.chisquare(seen).pvalue < 1e-3


def test_a_learned_proposal_evens_the_weights():
    first = draws(PLAIN, lambda _: (1, 1), 300)
    values, was_open = (
        np.array([it.values for it in first]),
        np.array([it.was_open for it in first]),
    )
    second = draws(PLAIN, fit(np.zeros(14), values, was_open, np.zeros(300)), 300)
    assert np.var([it.ln_chance for it in second]) < np.var([it.ln_chance for it in first]) / 2


@pytest.mark.parametrize("proposal", ["uniform", "learned"])
@pytest.mark.parametrize("problem", [PLAIN, MARKED])
def test_the_count_converges_to_the_truth(problem, proposal):
    result, truth = (
        counted(problem, proposal=proposal, rel_error=0.1),
        math.log10(brute_count(problem)),
    )
    assert (result.kind, result.status) == ("estimate", "converged")
    assert abs(result.log10_count - truth) < 2 * (result.log10_high - result.log10_count)
    assert truth - 0.1 < result.log10_lower_bound <= truth <= result.log10_upper_bound


def test_intervals_cover_and_bounds_hold_for_skewed_weights():
    coins = np.random.default_rng(1)
    runs = coins.normal(-2, 2, size=(150, 400))  # the weights have mean 1
    assert np.mean([abs(importance.ln_mean(it)) <= importance.error(it) for it in runs]) > 0.93
    assert np.mean([importance.ln_lower_bound(it[:50], 0.1) > 0 for it in runs]) <= 0.1
    assert np.mean([importance.ln_mean(it[:50]) > 0 for it in runs]) > 0.2  # no bound


def test_heavy_models_that_the_proposal_misses_are_no_false_convergence():
    """The 25 variables with the most clauses must all be true, to set the other 60 free."""
    clauses = [[x, -y] for x in range(1, 26) for y in range(26, 86)]
    result = counted(Problem.from_clauses(clauses), steps=20_000)
    truth = math.log10(2**60 + 2**25 - 1)
    assert result.kind == "lower-bound" and truth - 4 < result.log10_count <= truth


def test_a_checkpoint_goes_on_to_the_same_result(tmp_path):
    options = {"proposal": "learned", "checkpoint": tmp_path / "run"}
    assert counted(PLAIN, steps=4000, **options).status == "unconverged"
    assert counted(PLAIN, **options).log10_count == counted(PLAIN, proposal="learned").log10_count


def test_back_ends_agree():
    assert_backends_agree(doscount.count, PLAIN, method="sampleminisat", steps=4000, seed=1)


def bipartite(a, b):
    """Independent sets of a complete bipartite graph. Every draw falls on the smaller side."""
    return Problem.from_clauses(
        [[-i, -j] for i in range(1, a + 1) for j in range(a + 1, a + b + 1)]
    )


@pytest.mark.parametrize(("a", "b"), [(30, 34), (30, 30)])
def test_equal_weights_from_one_corner_are_not_trusted(a, b):
    options = {"method": "sampleminisat", "seed": 1, "jobs": 1}
    count = doscount.count(bipartite(a, b), **options)
    marginals = doscount.marginals(bipartite(a, b), rel_error=0.2, **options)
    samples = doscount.sample(bipartite(a, b), number=5, **options)
    for result in (count, marginals, samples):
        assert result.status == "unconverged" and "proposal misses" in str(result.warnings)
    assert count.log10_lower_bound <= math.log10(2**a + 2**b - 1)


def test_a_proposal_that_reaches_everything_is_trusted():
    result = doscount.count(bipartite(5, 6), method="sampleminisat", rel_error=0.3, seed=1, jobs=1)
    assert result.status == "converged" and result.log10_low < math.log10(95) < result.log10_high
