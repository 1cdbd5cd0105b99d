"""`--method elimination` through the public functions, against brute force and closed forms."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare

import doscount
from doscount import InputError, Problem
from doscount.methods.elimination import budget, counts, execution, lowest, planner
from doscount.model import factors
from doscount.model.constraints import Dnf, Parity, Polynomial, Table

HOW = {"method": "elimination", "jobs": 1, "seed": 1}


def mixed(seed, weights=(1, 2, 5, -3, Fraction(1, 2), None)):
    """Every kind of constraint over eight variables, one of which is unused."""
    rng, n = random.Random(seed), 7

    def literals(length):
        return tuple(v * rng.choice((-1, 1)) for v in rng.sample(range(1, n + 1), length))

    if seed % 2:
        clauses = [literals(rng.choice((1, 2, 3, 6))) for _ in range(7)]
        problem = Problem.from_clauses(clauses, n + 1)
    else:
        rows = [[*(rng.randint(-3, 3) for _ in range(n)), 0] for _ in range(2)]
        problem = Problem.from_linear(rows, lower=[-1, None], upper=[2, 1])
    terms = tuple((literals(rng.randint(1, 3)), rng.choice((-2, 1, 3))) for _ in range(4))
    others = (
        Parity.of(literals(5), True, rng.choice(weights)),
        Dnf(tuple(literals(rng.randint(1, 3)) for _ in range(3)), rng.choice(weights)),
        Polynomial(terms, -1, 2, rng.choice(weights)),
    )
    costs = [rng.choice(weights) for _ in range(problem.formula.constraints)]
    return replace(problem, weights=None if weights == (1,) else costs, others=others)


def brute(problem):
    space = itertools.product(*map(range, problem.domain_sizes))
    found = {values: problem.energy(values) for values in space}
    return {values: energy for values, energy in found.items() if energy != math.inf}


def grid(side, wrap=False):
    """An Ising model, whose energy is the number of neighbours that differ."""
    pairs = [
        (side * row + column + 1, side * ((row + down) % side) + (column + right) % side + 1)
        for row, column in np.ndindex(side, side)
        for down, right in ((0, 1), (1, 0))
        if wrap or max(row + down, column + right) < side
    ]
    return Problem.from_clauses([[s * u, -s * v] for u, v in pairs for s in (1, -1)])


@pytest.fixture(params=["tables", "chains", "slices"])
def way(request, monkeypatch):
    """Small problems take the paths that large ones do."""
    if request.param != "tables":
        monkeypatch.setattr(factors, "SHORT", 1)
    if request.param == "slices":
        for module in (planner, execution):
            monkeypatch.setattr(module, "LIGHT_SECONDS", 1e-12)
        monkeypatch.setattr(planner, "divided", two_variables_fixed)


def two_variables_fixed(tree, price, memory, repeats):
    plan = planner.Slicing(tree, (), price).sliced_further(1)
    return plan.sliced_further(1) if len(tree.sizes) > 1 else plan


@pytest.mark.parametrize("seed", range(2))
def test_densities_z_and_marginals(seed, way):
    problem = mixed(seed)
    truth = brute(problem)
    levels = sorted(Counter(truth.values()).items())
    for most in (None, 2):
        density = doscount.estimate(problem, lowest=most, **HOW)
        assert density.status == "exact"
        assert list(zip(density.energies, density.counts, strict=True)) == levels[:most]
        assert truth[tuple(int(it > 0) for it in density.witness)] == density.least_energy
        assert density.least_energy == levels[0][0]
    energies = np.array(list(truth.values()), dtype=float)
    result = doscount.partition(problem, beta=[-0.5, 2], **HOW)
    for point, beta in enumerate((-0.5, 2)):
        terms = np.exp(-beta * energies)
        shares, mean = terms / terms.sum(), np.average(energies, weights=terms)
        assert result.log10_z[point] == pytest.approx(np.log10(terms.sum()))
        assert result.mean_energy[point] == pytest.approx(mean)
        assert result.heat_capacity[point] == pytest.approx(
            beta**2 * shares @ (energies - mean) ** 2
        )
        assert result.entropy[point] == pytest.approx(-shares @ np.log(shares))
    found = doscount.marginals(problem, beta=2, **HOW).probabilities
    assert np.array(found)[:, 1] == pytest.approx(shares @ np.array(list(truth)))


@pytest.mark.parametrize("seed", range(4))
def test_weighted_counts_are_fractions_of_either_sign(seed, way, monkeypatch):
    if seed % 3 == 0:  # by residues, after a first look at the size
        monkeypatch.setattr(counts, "INTEGERS", budget.Price(1, 1, 1))
        monkeypatch.setattr(counts, "FREE_SECONDS", 0)
    marks = {1: Fraction(-(10**20), 3), -1: Fraction(1, 7), 8: Fraction(2), -8: Fraction(1, 9)}
    problem = replace(mixed(seed + 10, weights=(1,)), literal_weights=marks)
    models = [values for values, energy in brute(problem).items() if energy == 0]
    truth = sum(marks[1 if x[0] else -1] * marks[8 if x[7] else -8] for x in models)
    assert doscount.count(problem, **HOW).count == truth


@pytest.mark.parametrize("dear", ["LIST_SECONDS", "TERM_SECONDS"])
@pytest.mark.parametrize("most", [1, 3, None])
def test_a_glass_with_no_field_by_windows_and_by_lists(dear, most, way, monkeypatch):
    monkeypatch.setattr(lowest, dear, 1e9)
    problem = replace(grid(3), weights=np.repeat([1, -2, 3] * 4, 2).tolist())
    truth = brute(problem)
    density = doscount.estimate(problem, lowest=most, **HOW)
    levels = sorted(Counter(truth.values()).items())
    assert list(zip(density.energies, density.counts, strict=True)) == levels[:most]
    assert truth[tuple(int(it > 0) for it in density.witness)] == levels[0][0]


def test_with_no_time_to_count_the_optimum_is_still_proved(monkeypatch):
    monkeypatch.setattr(lowest, "KEEP_SECONDS", 1e9)
    ring = [[s * v, s * (v % 11 + 1)] for v in range(1, 12) for s in (1, -1)]
    problem = Problem.from_clauses(ring)  # frustrated, so that the least energy is not 0
    truth, found = brute(problem), doscount.estimate(problem, lowest=1, **HOW)
    assert (found.status, found.optimal) == ("unconverged", True)
    assert truth[tuple(int(it > 0) for it in found.witness)] == min(truth.values())
    with pytest.raises(budget.TooCostly):
        doscount.estimate(problem, **HOW)


def test_a_least_energy_of_zero_is_counted_as_models(monkeypatch):
    monkeypatch.setattr(lowest, "KEEP_SECONDS", 1e9)
    found = doscount.estimate([[v, v + 1] for v in range(1, 100)], lowest=1, **HOW)
    assert found.counts == [927372692193078999176]  # the 102nd Fibonacci number


def test_the_last_bits_of_long_weights_decide_the_optimum():
    clauses = [range(1, 13), *([v] for v in range(1, 13))]
    problem = Problem.from_clauses(clauses, weights=[10**30, *range(1, 13)])
    found = doscount.estimate(problem, lowest=4, **HOW)
    assert (list(found.energies), found.counts) == ([0, 1, 2, 3], [1, 1, 1, 2])
    assert all(it > 0 for it in found.witness)


def test_the_lowest_levels_of_many_components_are_never_bins():
    problem = Problem.from_clauses([[v] for v in range(1, 41)], weights=[3**v for v in range(40)])
    found = doscount.estimate(problem, lowest=3000, **HOW)
    assert list(found.energies) == [int(f"{k:b}", 3) for k in range(3000)]


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("pair", [(0.2, 0.3), (3, 5), (2, 7)])
def test_products_that_are_equal_are_one_level(pair, linked):
    (p, q), n = pair, 40
    rows = -np.log([[p, p * q], [q, 1]])
    tables = [Table((v,), row) for v in range(1, n + 1) for row in rows]
    tables += [Table((v, v + 1), np.eye(2) * 50) for v in range(1, n) if linked]
    tables += [Table((v + 1, v), 50 - np.eye(2) * 50) for v in range(1, n) if linked]
    problem = replace(Problem.from_clauses([], n), weights=[], others=tuple(tables))
    for most in (1, 3) if linked else (1, 3, None):
        assert doscount.estimate(problem, lowest=most, **HOW).counts == [2**n]


def test_a_large_whole_energy_is_sampled_to_the_unit():
    problem = Problem.from_clauses([[v] for v in range(1, 41)], weights=[10**13] + [1] * 39)
    rows = doscount.sample(problem, energy=1e13 + 3, number=50, **HOW).assignments
    assert {problem.energy(row.astype(int)) for row in rows} == {10**13 + 3}


def test_a_tiny_heat_capacity_has_its_digits():
    """A chain of frustrated triangles: each is excited, by 2, with chance p."""
    corners = [(a + i, a + j) for a in range(1, 60, 2) for i, j in ((0, 1), (1, 2), (0, 2))]
    betas = np.array([4, 12, 20, 40])
    clauses = [[s * u, s * v] for u, v in corners for s in (1, -1)]
    found = doscount.partition(clauses, beta=betas.tolist(), **HOW)
    p = 1 / (1 + 3 * np.exp(2 * betas))
    assert found.heat_capacity == pytest.approx(120 * betas**2 * p * (1 - p), rel=1e-5, abs=0)


def test_long_constraints_and_long_counts():
    n = 300
    assert doscount.count([range(1, n + 1)], **HOW).count == 2**n - 1
    odd = replace(Problem.from_clauses([], n), others=(Parity(tuple(range(1, n + 1)), True),))
    assert doscount.count(odd, **HOW).count == 2 ** (n - 1)
    assert doscount.count(Problem.from_linear([[1] * 60], equal=25), **HOW).count == math.comb(
        60, 25
    )
    dice = Problem.from_linear([[1] * 10], equal=35, ranges=(1, 6))
    assert doscount.count(dice, **HOW).count == 4395456


def test_a_row_too_wide_for_a_chain_goes_through_adders(monkeypatch):
    monkeypatch.setattr(factors, "MOST_ENTRIES", 500)
    problem = Problem.from_linear([[1] * 20], upper=8)
    few = sum(math.comb(20, k) for k in range(9))
    assert doscount.count(problem, **HOW).count == few
    density = doscount.estimate(problem, **HOW)
    assert (density.counts, len(density.witness)) == ([few, 2**20 - few], 20)
    share = sum(math.comb(19, k) for k in range(8)) / few
    assert np.array(doscount.marginals(problem, **HOW).probabilities)[:, 1] == pytest.approx(share)


def test_weighted_samples_of_the_models(way):
    marks = {1: Fraction(3), -1: Fraction(1), 4: Fraction(1, 5), -4: Fraction(2, 5)}
    problem = replace(Problem.from_clauses([[1, 2], [-2, 3], [4, 5]], 6), literal_weights=marks)
    models = [x for x, energy in brute(problem).items() if energy == 0]
    rows = doscount.sample(problem, weighted=True, number=4000, **HOW).assignments
    weights = {x: marks[1 if x[0] else -1] * marks[4 if x[3] else -4] for x in models}
    assert p_value(rows, weights) > 1e-3
    assert p_value(rows, dict.fromkeys(models, 1)) < 1e-3


def test_a_ring_has_binomial_counts_far_beyond_doubles():
    n = 90
    ring = [[s * v, -s * (v % n + 1)] for v in range(1, n + 1) for s in (1, -1)]
    truth = [2 * math.comb(n, k) for k in range(0, n + 1, 2)]
    assert doscount.estimate(ring, **HOW).counts == truth
    assert doscount.estimate(ring, lowest=12, **HOW).counts == truth[:12]


def test_many_copies_of_a_component():
    clauses = [[2 * v + 1, 2 * v + 2] for v in range(400)]
    assert doscount.count(clauses, **HOW).count == 3**400
    found = doscount.estimate(clauses, lowest=3, **HOW)
    assert found.counts == [math.comb(400, k) * 3 ** (400 - k) for k in range(3)]


@pytest.mark.parametrize("beta", [40, 1e4, 1e9, 1e14])
def test_nothing_underflows(beta):
    result = doscount.partition(grid(3, wrap=True), beta=[beta, -beta], **HOW)
    assert result.status == "exact"
    truth = [math.log10(2), math.log10(102) + 12 * beta / math.log(10)]
    assert result.log10_z == pytest.approx(truth, rel=1e-12)
    assert result.mean_energy == pytest.approx([0, 12], abs=1e-9)
    assert result.entropy == pytest.approx(np.log([2, 102]))
    assert result.heat_capacity == pytest.approx([0, 0], abs=1e-9)


def test_weights_far_apart_are_not_rounded():
    problem = Problem.from_clauses([range(1, 18), [1], [-1]], weights=[10**21, 8, 8])
    density = doscount.estimate(problem, **HOW)
    assert (density.status, density.least_energy, density.counts) == ("exact", 8, [2**17 - 1, 1])


def test_real_weights_that_rounding_would_hide_are_not_called_exact():
    problem = Problem.from_clauses([[1], [2]], weights=[math.pi * 1e20, math.e])
    assert doscount.estimate(problem, **HOW).status == "unconverged"


def test_real_tables_with_many_values():
    energies = np.random.default_rng(1).normal(size=(25, 3, 3))
    tables = tuple(Table((v + 1, v + 2), energies[v]) for v in range(25))
    chain = replace(Problem.from_clauses([], 26), sizes=np.full(26, 3), weights=[], others=tables)
    least = np.zeros(3)
    for table in energies:
        least = (least[:, None] + table).min(axis=0)
    found = doscount.estimate(chain, lowest=2, **HOW)
    assert (found.status, found.counts) == ("exact", [1, 1])
    assert found.least_energy == pytest.approx(least.min())
    with pytest.raises(InputError, match="--lowest"):
        doscount.estimate(chain, **HOW)


def test_a_contradiction_has_no_levels_and_no_samples():
    clauses = [[a, 2 * b] for a in (1, -1) for b in (1, -1)]
    problem = Problem.from_clauses(clauses, weights=[None] * 4)
    assert doscount.count(problem, **HOW).count == 0
    assert doscount.partition(problem, beta=1, **HOW).log10_z[0] == -math.inf
    density, samples = doscount.estimate(problem, **HOW), doscount.sample(problem, **HOW)
    assert (density.status, len(density.energies)) == ("exact", 0)
    assert (samples.status, len(samples.assignments)) == ("exact", 0)


def p_value(rows, weights):
    seen = Counter(map(tuple, rows.astype(int).tolist()))
    assert seen.keys() <= weights.keys()
    expected = np.array(list(weights.values()), dtype=float)
    return chisquare([seen[x] for x in weights], expected / expected.sum() * len(rows)).pvalue


@pytest.mark.parametrize("energy", [None, 2])
def test_samples_of_one_energy_are_uniform_across_components(energy, way):
    problem = Problem.from_clauses([[1, 2], [-2, 3], [-1], [4, 5], [6, 7], [-3]], 8)
    truth = brute(problem)
    level = [x for x in truth if truth[x] == (energy or min(truth.values()))]
    rows = doscount.sample(problem, energy=energy, number=8000, **HOW).assignments
    assert p_value(rows, dict.fromkeys(level, 1)) > 1e-3
    assert p_value(rows, {x: 1 + 0.3 * x[0] for x in level}) < 1e-3
    every = doscount.sample(problem, energy=energy, number=500, distinct=True, **HOW)
    assert sorted(map(tuple, every.assignments.astype(int).tolist())) == level


def test_an_empty_level_is_proved_empty():
    result = doscount.sample(grid(3, wrap=True), energy=2, **HOW)
    assert (result.status, len(result.assignments), result.least_energy) == ("exact", 0, 0)


def test_the_plain_orders_serve_where_goatd_is_absent(monkeypatch):
    expected = doscount.partition(grid(9), beta=0.8, method="planar").log10_z
    for module in ("model.orders", "methods.elimination.search"):
        monkeypatch.setattr(f"doscount.{module}.goatd", lambda: None)
    assert doscount.partition(grid(9), beta=0.8, **HOW).log10_z == pytest.approx(expected)
