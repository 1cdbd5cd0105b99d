"""The policies of `auto` for `estimate` and `partition`."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from support import brute_density, random_clauses

import doscount
from doscount import Problem
from doscount.model.constraints import Table
from doscount.model.weighted_count import as_weighted_count

WIDE = random_clauses(70, 210, seed=1)  # too wide to eliminate within these tests' steps
CHAIN = [[v, -(v + 1)] for v in range(71, 130)]  # too long to enumerate
RUN = {"steps": 400_000, "seed": 1, "jobs": 1}


def chain_density(links):
    """A violated link is a descent, 0 then 1, and there are C(n + 1, 2k + 1) words with k."""
    return [math.comb(links + 2, 2 * k + 1) for k in range((links + 1) // 2 + 1)]


def test_a_narrow_problem_is_exact_with_its_witness():
    problem = Problem.from_clauses([[v, -(v + 1)] for v in range(1, 60)])
    density = doscount.estimate(problem)
    assert (density.status, density.engines) == ("exact", ["elimination"])
    assert density.counts == chain_density(59)
    assert problem.energy([literal > 0 for literal in density.witness]) == 0


def test_merged_levels_are_exact_too():
    problem = Problem.from_clauses([[v, -(v + 1)] for v in range(1, 60)])
    density, truth = doscount.estimate(problem, saturate=2), chain_density(59)
    assert (density.status, density.counts) == ("exact", [*truth[:2], sum(truth[2:])])


def test_only_the_wide_component_of_a_density_is_sampled():
    both = doscount.estimate(Problem.from_clauses(WIDE + CHAIN), **RUN)
    assert both.engines[:2] == ["elimination", "walk"]
    assert np.logaddexp.reduce(both.log10_counts * math.log(10)) == pytest.approx(130 * math.log(2))


def test_an_easy_component_multiplies_z_by_its_own():
    wide = doscount.partition(Problem.from_clauses(WIDE), 0.5, **RUN)
    both = doscount.partition(Problem.from_clauses(WIDE + CHAIN, variables=133), 0.5, **RUN)
    easy = 8 * sum(n * math.exp(-0.5 * energy) for energy, n in enumerate(chain_density(59)))
    margin = sum(each.log10_high[0] - each.log10_low[0] for each in (wide, both))
    assert "elimination" in both.engines and margin < 0.2
    assert both.log10_z[0] - wide.log10_z[0] == pytest.approx(math.log10(easy), abs=margin)


def test_z_of_an_infeasible_problem_names_what_proved_it():
    result = doscount.partition(Problem.from_clauses([[1], [-1]], 1, [None, None]))
    assert result.status == "exact" and result.log10_z[0] == -math.inf
    assert result.engines and "auto" not in result.engines


def test_z_of_tables_with_one_value_and_zeros_is_a_count():
    table = Table((1, 2), np.array([[math.inf, 0.5], [0.5, 0.5]]))
    problem = replace(Problem.from_clauses([], 3, []), others=(table,), offset=1)
    result = doscount.partition(problem, [0, 2])
    assert result.status == "exact"
    assert 10**result.log10_z == pytest.approx([6, 6 * math.exp(-3)])
    assert result.mean_energy.tolist() == [1.5, 1.5]


@pytest.mark.parametrize("seed", range(5))
def test_literal_weights_stand_for_energies(seed):
    clauses = random_clauses(6, 9, seed, lengths=(1, 2, 3))
    weights = random.Random(seed).choices([None, 1, 2, -3], k=9)
    truth = sum(n * math.exp(-0.4 * e) for e, n in brute_density(clauses, 6, weights).items())
    weighted = as_weighted_count(Problem.from_clauses(clauses, 6, weights), 0.4)
    count = doscount.count(weighted.problem, method="exact").count
    assert float(count) * math.exp(weighted.ln_factor) == pytest.approx(truth)
