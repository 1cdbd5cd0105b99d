"""No bound is ever broken, on random products of tables whose Z brute force knows."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from doscount.refimpl.bounds import minibuckets
from doscount.refimpl.bounds.meanfield import MeanField, finner_bound
from doscount.refimpl.bounds.minibuckets import WeightedMiniBuckets, split_buckets
from doscount.refimpl.bounds.particles import populate, steps_of
from doscount.refimpl.bounds.stacks import Stacks
from doscount.refimpl.bounds.trw import TreeReweighted, forest_shares
from doscount.refimpl.elimination.factors import Factor, FactorGraph
from doscount.refimpl.elimination.propagation import reduce

SEEDS = st.integers(0, 2**32)
BETAS = st.sampled_from([0.0, 0.3, 1.0, -2.0, 40.0, 1e4, 1e12])


def random_graph(seed, zeros=0.1):
    rng = np.random.default_rng(seed)
    sizes, factors = rng.integers(2, 4, 7).tolist(), []
    for _ in range(rng.integers(3, 15)):
        scope = tuple(rng.permutation(7)[: rng.integers(1, 4)].tolist())
        energies = rng.normal(size=[sizes[v] for v in scope])
        energies[rng.random(energies.shape) < zeros * (seed % 3)] = math.inf
        factors.append(Factor(scope, energies))
    return FactorGraph(sizes, factors)


def ln_terms(graph, beta):
    values = np.indices(graph.sizes)
    return sum(f.ln_values(beta)[tuple(values[list(f.scope)])] for f in graph.factors)


def ln_z(graph, beta):
    return logsumexp(ln_terms(graph, beta))


def tuned(graph, beta, most, passes=4):
    work = WeightedMiniBuckets(graph, split_buckets(graph, range(len(graph.sizes)), most), beta)
    bounds = [work.forward() + work.rounding]
    for _ in range(passes):
        work.backward()
        bounds.append(work.forward() + work.rounding)
    return work, bounds


def trw_bounds(graph, beta, sweeps, scale=1):
    stacks = Stacks.of(graph)
    scopes = [tuple(scope) for stack in stacks.stacks for scope in stack.scopes.T.tolist()]
    shares = np.minimum(scale * forest_shares(scopes, 12, np.random.default_rng(0)), 1)
    trw = TreeReweighted(stacks, shares, beta)
    return [trw.sweep() for _ in range(sweeps)]


def ferromagnet(spins):
    pairs = itertools.combinations(range(spins), 2)
    return FactorGraph([2] * spins, [Factor(pair, 1 - np.eye(2)) for pair in pairs])


@settings(max_examples=120)
@given(SEEDS, BETAS, st.sampled_from([1, 8, 30]))
def test_no_bound_is_broken(seed, beta, most):
    graph = random_graph(seed)
    truth, stacks = ln_z(graph, beta), Stacks.of(graph)
    assert all(bound >= truth for bound in tuned(graph, beta, most)[1])
    assert finner_bound(stacks, beta) >= truth
    field = MeanField(stacks, np.random.default_rng(seed))
    for _ in range(8):
        field.sweep(beta)
    if line := field.line():
        assert line.at(beta) <= truth
        assert line.at(0.5) <= ln_z(graph, 0.5)
    for component in reduce(graph, split=False).components:
        truth = ln_z(component.graph, beta)
        assert all(bound >= truth for bound in trw_bounds(component.graph, beta, 8))


def test_a_wrong_bound_would_be_noticed(monkeypatch):
    graph = ferromagnet(6)
    assert min(trw_bounds(graph, 2.0, 30, scale=9)) < ln_z(graph, 2.0)  # plain belief propagation
    power_sum = minibuckets.power_sum
    monkeypatch.setattr(minibuckets, "power_sum", lambda table, w: power_sum(table, w * w))
    assert min(tuned(graph, 0.1, 4)[1]) < ln_z(graph, 0.1)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_split_the_bound_is_z(seed):
    graph = random_graph(seed)
    assert tuned(graph, 1.0, math.inf, 0)[1][0] == pytest.approx(ln_z(graph, 1.0), abs=1e-9)


def test_tuning_and_larger_tables_tighten_the_bound():
    graphs = [random_graph(seed, zeros=0) for seed in range(12)]
    small, large = (np.sum([tuned(it, 2.0, most)[1] for it in graphs], axis=0) for most in (1, 60))
    assert (np.diff(small) < 0).all()
    assert large[-1] < small[-1]


def test_trw_is_exact_on_a_tree_and_mean_field_on_independent_variables():
    rng = np.random.default_rng(1)
    tree = FactorGraph(
        [3] * 5, [Factor((v // 2, v + 1), rng.normal(size=(3, 3))) for v in range(4)]
    )
    assert trw_bounds(tree, 1.0, 80)[-1] == pytest.approx(ln_z(tree, 1.0), abs=1e-6)
    apart = FactorGraph([3] * 4, [Factor((v,), rng.normal(size=3)) for v in range(4)])
    field = MeanField(Stacks.of(apart), rng)
    for _ in range(40):
        field.sweep(1.0)
    assert field.line().at(1.0) == pytest.approx(ln_z(apart, 1.0))


@pytest.mark.parametrize("seed", [1, 4, 7, 11])
def test_small_populations_are_unbiased_and_never_exceed_the_bound(seed):
    graph = random_graph(seed)
    work, bounds = tuned(graph, 1.5, 1, passes=0)
    turns, coins = steps_of(graph, work), np.random.default_rng(seed)
    found = [populate(turns, 6, coins, marginals=True) for _ in range(400)]
    assert max(it.ln_share for it in found) <= 1e-12
    truth = ln_z(graph, 1.5)
    ratios = np.exp([bounds[0] + it.ln_share - truth for it in found])
    error = ratios.std() / 20 + 1e-9
    assert abs(ratios.mean() - 1) < 4 * error < 0.3
    chance = np.exp(ln_terms(graph, 1.5) - truth)[..., 0].sum()  # of the first that is drawn
    shares = ratios * [0 if it.marginals is None else it.marginals[-graph.sizes[6]] for it in found]
    assert abs(shares.mean() - chance) <= 4 * shares.std() / 20 + 1e-9
