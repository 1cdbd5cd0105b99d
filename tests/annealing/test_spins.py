"""Symmetries, the census and coarse weights, against enumeration and elimination."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import doscount
from doscount import Problem
from doscount.methods.annealing.preparation import prepare
from doscount.refimpl.annealing import census
from doscount.refimpl.annealing.system import COARSE, EXACT
from doscount.refimpl.spectrum import Spectrum, half_width, stacked

pytestmark = pytest.mark.compiled
OPTIONS = {"method": "annealing", "seed": 1, "jobs": 1}


def spins(bonds, couplings, fields=()):
    """A positive coupling is paid where two spins differ, and a negative one where they agree."""
    pairs = [(i, j if it > 0 else -j) for (i, j), it in zip(bonds, couplings, strict=True)]
    clauses = [clause for i, j in pairs for clause in ([i, -j], [-i, j])]
    weights = [*np.repeat(np.abs(couplings), 2).tolist(), *[1] * len(fields)]
    return Problem.from_clauses(clauses + [[it] for it in fields], weights=weights)


def torus(side):
    sites = np.arange(1, side * side + 1).reshape(side, side)
    others = [np.roll(sites, 1, axis).ravel().tolist() for axis in (0, 1)]
    return [bond for other in others for bond in enumerate(other, 1)]


def assert_held(found, energies, log10_counts, widest):
    """Twice a 95% interval is missed once in 2,000 times."""
    margins = found.log10_high - found.log10_counts
    assert np.allclose(found.energies, energies, rtol=1e-12) and margins.max() < widest
    assert np.all(np.abs(found.log10_counts - log10_counts) <= 2 * margins + 1e-9)


@pytest.mark.parametrize("seed", range(16))
def test_symmetries_are_claimed_just_where_enumeration_finds_them(seed):
    rng = random.Random(seed)
    bonds = rng.sample(list(itertools.combinations(range(1, 7), 2)), 5)
    fields = [it * rng.choice((1, -1)) for it in rng.sample(range(1, 7), seed % 3)]
    problem = spins(bonds, rng.choices((1, -1, 2), k=5), fields)
    prepared = prepare(problem, None)
    formula, symmetry = prepared.part.formula, prepared.symmetry
    states = np.array(list(itertools.product((0, 1), repeat=formula.variables)))
    energies = np.array([formula.energy(values) for values in states])
    span, numbers = np.abs(prepared.wired[0].weights).sum(), np.arange(len(states))
    assert symmetry.even == np.array_equal(energies, energies[::-1])
    assert symmetry.mirror == any(
        np.all(energies + energies[numbers ^ it] == span) for it in numbers
    )
    if symmetry.ground is None:
        assert energies.min() > 0
    else:
        assert formula.energy(symmetry.ground) == 0 and np.sum(energies == 0) == 2**symmetry.free


@pytest.mark.parametrize(("side", "signs"), [(6, [1]), (5, [1]), (6, [1, -1])])
def test_every_level_of_a_torus_with_a_mirror_a_known_ground_state_or_both(side, signs):
    problem = spins(torus(side), random.Random(1).choices(signs, k=2 * side * side))
    truth = doscount.estimate(problem, method="elimination", jobs=1)
    found = doscount.estimate(problem, steps=2e6, **OPTIONS)
    assert_held(found, truth.energies, truth.log10_counts, 0.1)


def test_bonds_of_negative_weight():
    problem = replace(spins(torus(4), [1] * 32), weights=(-1,) * 64)
    truth = doscount.estimate(problem, method="exact")
    found = doscount.estimate(problem, steps=1e6, **OPTIONS)
    assert_held(found, truth.energies, truth.log10_counts, 0.1)


def test_a_large_lattice_has_every_level_after_one_pilot():
    found = doscount.estimate(spins(torus(40), [1] * 3200), steps=3e6, **OPTIONS)
    assert len(found.energies) == 1599 and found.status == "unconverged" and found.optimal
    ln_total = np.logaddexp.reduce(found.log10_counts * math.log(10))
    assert ln_total == pytest.approx(1600 * math.log(2), abs=0.5)
    assert found.log10_counts[1] == pytest.approx(math.log10(2 * 1600), abs=0.5)


def test_the_lowest_levels_of_real_weights_are_single_energies():
    bonds = list(itertools.combinations(range(1, 13), 2))
    couplings = np.random.default_rng(1).normal(size=len(bonds))
    states = np.array(list(itertools.product((0, 1), repeat=12)))
    energies = np.sort(
        np.transpose([states[:, i - 1] != states[:, j - 1] for i, j in bonds]) @ couplings
    )
    problem, energies = spins(bonds, couplings), energies - couplings[couplings < 0].sum()
    assert {COARSE, EXACT} <= set(prepare(problem, None, 5).system("ref").circuits)
    found = doscount.estimate(problem, lowest=5, steps=2e6, **OPTIONS)
    assert_held(found, energies[:10:2], math.log10(2), 0.001)
    assert found.status == "converged"
    whole = doscount.estimate(problem, steps=2e6, **OPTIONS)
    assert whole.energies[0] == pytest.approx(energies[0], abs=1e-12)
    betas = np.array([-0.5, 0.5, 3])
    z = doscount.partition(problem, betas, steps=4e6, **OPTIONS)
    truth = np.log10(np.exp(-np.outer(betas, energies)).sum(axis=1))
    assert np.all(np.abs(z.log10_z - truth) < 2 * (z.log10_high - z.log10_z))
    assert np.all(z.log10_high - z.log10_z < 0.02)


def test_the_lowest_levels_are_found_beside_a_heavy_weight_and_are_not_split_by_noise():
    units = [[variable] for variable in range(1, 23)]
    weights = [2**place for place in range(22)] + [10**9]
    heavy = Problem.from_clauses([*units, range(1, 23)], weights=weights)
    assert_held(doscount.estimate(heavy, lowest=3, steps=1.5e6, **OPTIONS), [0, 1, 2], 0, 0.01)
    ties = Problem.from_clauses(
        [[sign * v] for v in range(1, 9) for sign in (1, 1, -1)],
        weights=[math.log(2), math.log(5), math.log(10)] * 8,
    )
    found = doscount.estimate(ties, lowest=1, steps=1e6, **OPTIONS)
    assert_held(found, [8 * math.log(10)], math.log10(256), 0.02)


def test_a_census_counts_only_what_it_had_room_for_and_several_groups_met(monkeypatch):
    monkeypatch.setattr(census, "MOST_ASSIGNMENTS", 40)
    taken = census.Census()
    for group in range(8):  # all meet the lowest ten; each has two of its own; and too many more
        marks = np.array([*range(10), 100 + group, 110 + group, *range(200, 230)])
        taken = taken.joined(np.repeat([0, 1, 2], [10, 2, 30]), marks, group)
    table = stacked(np.log([11.0, 17.0, 15.0]), True, True, np.full((8, 3), 0.03))
    found = taken.sharpened(Spectrum(np.arange(3), table), np.full(3, 1e6), 1)
    assert np.exp(found.ln_counts) == pytest.approx([10, 17, 15])
    assert (half_width(found.table) < 0.01).tolist() == [True, False, False]
    far = replace(found, table=table + 1)
    found = taken.sharpened(far, np.full(3, 1e6), 1)
    assert np.array_equal(found.ln_counts, far.ln_counts) and not found.converged
