"""The algorithm on small factor graphs, against a sum over every assignment."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare

from doscount.refimpl.elimination import backward, contraction, residues
from doscount.refimpl.elimination.boltzmann import Boltzmann
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Factor, FactorGraph
from doscount.refimpl.elimination.levels import Levels
from doscount.refimpl.elimination.lowest import Trellis, is_mirrored
from doscount.refimpl.elimination.orders import (
    bag_sizes,
    eliminate,
    least_width,
    min_degree,
    min_fill,
    neighbours_of,
    sweep,
)
from doscount.refimpl.elimination.propagation import reduce
from doscount.refimpl.elimination.rotations import balanced
from doscount.refimpl.elimination.semiring import Integers, cleared
from doscount.refimpl.elimination.slicing import best_to_fix, cut
from doscount.refimpl.elimination.tree import bucket_tree
from doscount.runs.backend import is_compiled, twin

SEEDS = range(5)


def random_graph(seed, zeros=0.08):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 4, size=7).tolist()
    factors = []
    for length in random.integers(0, 4, size=9):
        scope = tuple(random.permutation(7)[:length].tolist())
        energies = random.integers(0, 4, size=[sizes[v] for v in scope]).astype(float)
        if energies.size > 1:
            energies[random.random(energies.shape) < zeros] = math.inf
        factors.append(Factor(scope, energies))
    return FactorGraph(sizes, factors)


def energies_of(graph):
    """The energy of each assignment that is allowed."""
    found = {
        values: sum(f.energies[tuple(values[v] for v in f.scope)] for f in graph.factors)
        for values in itertools.product(*map(range, graph.sizes))
    }
    return {values: int(energy) for values, energy in found.items() if energy < math.inf}


def tree_of(graph):
    return bucket_tree(graph, min_fill(neighbours_of(len(graph.sizes), graph.scopes)))


def chances(energies, beta):
    energies = np.array(list(energies.values()))
    weights = np.exp(-beta * (energies - (energies.min() if beta > 0 else energies.max())))
    return weights / weights.sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_every_order_gives_the_count(seed):
    graph = random_graph(seed)
    for order in (np.random.default_rng(seed).permutation(7).tolist(), range(7)):
        total = Contraction(bucket_tree(graph, order), Integers()).total()
        assert total[0] == len(energies_of(graph))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("beta", [0, 0.7, -2, 60, -150, 1e5])
def test_z_and_the_moments_at_any_temperature(seed, beta):
    graph = random_graph(seed)
    truth = energies_of(graph)
    energies, shares = np.array(list(truth.values())), chances(truth, beta)
    mean = shares @ energies
    ln_z = np.logaddexp.reduce(-beta * energies)
    for careful in (False, True):
        total = Contraction(tree_of(graph), Boltzmann(beta, True, careful)).total()
        assert total == pytest.approx([ln_z, mean, shares @ (energies - mean) ** 2], abs=1e-8)
        total = Contraction(tree_of(graph), Boltzmann(beta, False, careful)).total()
        assert total == pytest.approx([ln_z], abs=1e-8)


def test_an_entry_that_looks_negligible_may_be_all_that_counts():
    """The chain makes x = 1 dearer by 5,000, and then the last factor forbids x = 0."""
    same = np.array([[0, math.inf], [math.inf, 10]])
    factors = [Factor((v, v + 1), same) for v in range(500)]
    graph = FactorGraph([2] * 501, [*factors, Factor((500,), np.array([math.inf, 0]))])
    total = Contraction(bucket_tree(graph, range(501)), Boltzmann(1.0, True)).total()
    assert total == pytest.approx([-5000, 5000, 0], abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("most", [1, 2, 3, 7, math.inf])
def test_the_lowest_levels(seed, most):
    graph = random_graph(seed)
    truth = sorted(Counter(energies_of(graph).values()).items())[: min(most, 1000)]
    for whole in (False, True):
        total = Contraction(tree_of(graph), Levels(most, whole=whole)).total()
        assert list(zip(*total.reshape(2, -1), strict=True)) == truth


def glass(seed, mirrored):
    """Large enough for blocks, and with variables of three values."""
    random = np.random.default_rng(seed)
    sizes, factors = [2] * 9 + [3] * 2, []
    for length in random.integers(1, 4, size=22):
        scope = tuple(random.permutation(11)[:length].tolist())
        energies = random.integers(0, 3, size=[sizes[v] for v in scope]).astype(float)
        energies[random.random(energies.shape) < 0.01] = math.inf
        factors.append(Factor(scope, energies + np.flip(energies) if mirrored else energies))
    return FactorGraph(sizes, factors)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("backend", ["ref", "fast"][: 1 + is_compiled()])
def test_the_trellis_holds_the_lowest_levels(seed, backend, monkeypatch):
    monkeypatch.setattr(contraction, "ROOMY", 1 << 8 * (seed % 3))
    graph, everything = glass(seed, seed % 2), tuple(range(11))
    table = sum((f.spread_over(everything) for f in graph.factors), np.zeros(graph.sizes))
    truth = sorted(Counter(table[table < math.inf].astype(int).tolist()).items())
    sizes = []
    for wanted in (1, 3, math.inf):
        trellis, levels = twin(Trellis, backend)(tree_of(graph), wanted), truth[: min(wanted, 999)]
        assert is_mirrored(trellis.tree) == seed % 2
        assert table[tuple(trellis.witness)] == trellis.least == truth[0][0]
        trellis.lay_out()
        counts = enumerate(trellis.counted(), truth[0][0])
        assert [level for level in counts if level[1]][: len(levels)] == trellis.listed() == levels
        assert np.array_equal(trellis.counted(7) % 7, trellis.counted() % 7)
        sizes.append(trellis.terms)
    assert sizes[0] < sizes[2] / 2


def test_windows_stay_exact_in_a_long_sum():
    """The last step adds 1,000 products of two large residues."""
    factors = [Factor((0, v), np.zeros((1000, 13))) for v in range(1, 17)]
    trellis = twin(Trellis, "fast" if is_compiled() else "ref")(
        balanced(bucket_tree(FactorGraph([1000] + [13] * 16, factors), range(16, -1, -1)))
    )
    trellis.lay_out()
    for prime in residues.largest_primes(3).tolist():
        assert trellis.counted(prime)[0] % prime == 1000 * 13**16 % prime


def test_weighted_counts_of_either_sign_and_many_digits():
    weights = np.array([Fraction(-(10**30), 7), Fraction(1, 3)], dtype=object)
    factors = [cleared(Factor((v,), np.zeros(2), weights))[0] for v in range(3)]
    tree = tree_of(FactorGraph([2] * 3, factors))
    truth = (21 * sum(weights)) ** 3
    assert Contraction(tree, Integers()).total()[0] == truth < 0
    primes = residues.largest_primes(residues.primes_needed(math.log2(-truth)))
    values = Contraction(tree, residues.Residues(primes)).total()
    assert residues.chinese_remainders(values.astype(np.int64)[None], primes.tolist()) == [truth]


def test_residues_stay_exact_in_a_long_sum():
    rows = np.random.default_rng(1).integers(0, 10**9, size=(2, 5000)).astype(object)
    graph = FactorGraph([5000], [Factor((0,), np.zeros(5000), row) for row in rows])
    (prime,) = primes = residues.largest_primes(1)
    value = Contraction(tree_of(graph), residues.Residues(primes)).total()
    assert value[0] % prime == sum(rows[0] * rows[1]) % int(prime)


@pytest.mark.parametrize("seed", SEEDS)
def test_slices_add_up(seed):
    tree = tree_of(random_graph(seed))
    variables = [best_to_fix(tree)]
    variables.append(best_to_fix(cut(tree, variables)))
    for semiring in (Integers(), Boltzmann(0.5, True), Levels(3)):
        slices = [cut(tree, variables, n) for n in range(tree.size(variables))]
        total, *others = [Contraction(each, semiring).total() for each in slices]
        for other in others:
            total = semiring.add(total, other)
        assert total.tolist() == pytest.approx(Contraction(tree, semiring).total().tolist())


@pytest.mark.parametrize("seed", range(15))
def test_propagation_keeps_the_count(seed):
    graph = random_graph(seed, zeros=0.25)
    reduced = reduce(graph)
    count = int(reduced.constant.allowed) * math.prod(reduced.sizes[reduced.free].tolist())
    for part in reduced.components:
        count *= len(energies_of(part.graph)) ** len(part.copies)
    assert count == len(energies_of(graph))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("roomy", [1, contraction.ROOMY])
def test_marginals(seed, roomy, monkeypatch):
    monkeypatch.setattr(contraction, "ROOMY", roomy)
    graph, beta = random_graph(seed), [0.5, -400][seed % 2]
    truth, tree = energies_of(graph), tree_of(graph)
    found = backward.ln_marginals(tree, backward.beliefs(Contraction(tree, Boltzmann(beta))))
    for values, size, marginal in zip(np.array(list(truth)).T, graph.sizes, found, strict=True):
        shares = np.exp(marginal - np.logaddexp.reduce(marginal))
        assert shares == pytest.approx(np.bincount(values, chances(truth, beta), size), abs=1e-9)


def fit(drawn, assignments, shares):
    """The p-value of the samples, with the rare assignments taken together."""
    seen = Counter(map(tuple, drawn.tolist()))
    assert seen.keys() <= set(assignments)
    cells = np.where(shares * len(drawn) < 10, np.argmax(shares), np.arange(len(shares)))
    observed = np.bincount(cells, [seen[values] for values in assignments])
    expected = np.bincount(cells, shares * len(drawn))
    return chisquare(observed[expected > 0], expected[expected > 0]).pvalue


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_samples_follow_their_weights_and_no_others(seed):
    graph = random_graph(seed)
    truth, work = energies_of(graph), Contraction(tree_of(graph), Boltzmann(0.5))
    drawn = backward.samples(work, 20_000, np.random.default_rng(seed))
    assert fit(drawn, list(truth), chances(truth, 0.5)) > 1e-3
    assert fit(drawn, list(truth), chances(truth, 0.45)) < 1e-3


@pytest.mark.parametrize("seed", [0, 1, 4])
@pytest.mark.parametrize("whole", [False, True])
def test_samples_of_one_energy_are_uniform(seed, whole):
    graph = random_graph(seed)
    truth = energies_of(graph)
    energy = Counter(truth.values()).most_common(1)[0][0]
    level = [values for values in truth if truth[values] == energy]
    work = Contraction(tree_of(graph), Levels(ceiling=energy, whole=whole))
    wanted = np.full(5000, energy, dtype=object if whole else float)
    drawn = backward.samples(work, 5000, np.random.default_rng(seed), wanted)
    assert fit(drawn, level, np.full(len(level), 1 / len(level))) > 1e-3
    tilted = np.linspace(1, 1.6, len(level))
    assert fit(drawn, level, tilted / tilted.sum()) < 1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_min_fill_keeps_its_fills_as_if_it_counted_them_afresh(seed):
    scopes = np.random.default_rng(seed).integers(40, size=(45, 3)).tolist()
    graph, left = neighbours_of(40, scopes), set(range(40))

    def fill(variable):
        return sum(b not in graph[a] for a, b in itertools.combinations(graph[variable], 2))

    for variable in min_fill(graph):
        assert fill(variable) == min(map(fill, left))
        eliminate(graph, variable)
        left.remove(variable)
    assert not left


@pytest.mark.parametrize("seed", SEEDS)
def test_min_degree_stops_where_every_variable_has_too_many_neighbours(seed):
    scopes = np.random.default_rng(seed).integers(40, size=(60, 3)).tolist()
    graph, left = neighbours_of(40, scopes), set(range(40))
    for variable in min_degree(graph, 8):
        assert len(graph[variable]) == min(len(graph[other]) for other in left) <= 8
        eliminate(graph, variable)
        left.remove(variable)
    assert min(len(graph[other]) for other in left) > 8


def test_orders_on_a_grid_lie_above_the_lower_bound():
    side = 10
    edges = [(v, v + 1) for v in range(side**2) if (v + 1) % side]
    neighbours = neighbours_of(side**2, edges + [(v, v + side) for v in range(side**2 - side)])
    assert 3 <= least_width(neighbours) <= side
    assert max(bag_sizes(neighbours, [2] * side**2, sweep(neighbours))) == 2 ** (side + 1)
    assert max(bag_sizes(neighbours, [2] * side**2, min_fill(neighbours))) <= 2 ** (side + 5)
    assert sorted(min_fill(neighbours, widest=4)) == list(range(side**2))
