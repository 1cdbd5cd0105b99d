"""Formulas built to make a walk miss a level while its walkers agree. None may be `converged`."""

import math

import numpy as np
import pytest
from support import assert_backends_agree

import doscount
from doscount import Problem
from doscount.methods.density.doubts import Doubts
from doscount.model.problem import linear_problem
from doscount.refimpl.walks import transitions

SIXTY = range(1, 61)
ONES = [(v, 1) for v in SIXTY]
MOST = ONES, 55, None  # met by 6 million of the 2**60 assignments
MOST_IF_61 = [*ONES, (61, -55)], 0, None
HUNDRED = [(v, 1) for v in range(1, 101)]
NEARLY_ALL_IF_101 = [*HUNDRED, (101, -98)], 0, None
WALK = {"method": "walk", "steps": 400_000, "seed": 1, "jobs": 1}


def true(variable):
    return [(variable, 1)], 1, None


def and_chain(inputs):
    """Gate inputs + i is the AND of the gate before it and input i + 1. The last must be true."""
    clauses, before = [], 1
    for i in range(1, inputs):
        gate = inputs + i
        clauses += [[-gate, before], [-gate, i + 1], [gate, -before, -i - 1]]
        before = gate
    return [*clauses, [before]]


# name: the problem, a B at which the missed level is nearly all of Z, and the reason given
NEEDLES = {
    "one row": (linear_problem(60, [MOST]), 50, "only one energy"),
    "three levels": (linear_problem(62, [MOST, true(61), true(62)]), 50, "never seen satisfied"),
    "each constraint seen": (
        linear_problem(62, [MOST_IF_61, true(61), true(62)]),
        50,
        "lower one may be hidden",
    ),
    "long clause": (Problem.from_clauses([list(SIXTY), [61], [62]]), -50, "never seen violated"),
    "circuit": (Problem.from_clauses(and_chain(40)), 50, "lower one may be hidden"),
    "hard clauses": (
        Problem.from_clauses([*([-61, v] for v in SIXTY), [61]], 61, [*[None] * 60, 60]),
        1,
        "lower one may be hidden",
    ),
}


@pytest.mark.parametrize("name", NEEDLES)
def test_a_walk_that_may_have_missed_a_level_says_so(name):
    problem, beta, reason = NEEDLES[name]
    z = doscount.partition(problem, beta, **WALK)
    assert z.status == "unconverged"
    assert reason in " ".join(z.warnings)
    assert doscount.estimate(problem, rel_error=0.5, **WALK).status == "unconverged"


def test_without_the_checks_it_would_be_converged_and_wrong(monkeypatch):
    monkeypatch.setattr(Doubts, "about", lambda *_: [])
    z = doscount.partition(NEEDLES["three levels"][0], 50, **WALK)
    assert z.status == "converged"
    assert z.log10_z[0] < math.log10(sum(math.comb(60, k) for k in range(55, 61))) - 10


@pytest.mark.parametrize(
    ("rows", "weights", "reason"),
    [
        ([(HUNDRED, 98, None)], [1000], "never seen satisfied"),
        ([NEARLY_ALL_IF_101, true(101)], [None, 1000], "never seen satisfied"),
        ([NEARLY_ALL_IF_101, true(101)], [2000, 1000], "heavy constraint"),
    ],
)
def test_a_large_gain_that_lies_uphill(rows, weights, reason):
    """The lowest energy found is one assignment, all false. The true lowest has 98 true."""
    all_false = [([term], None, 0) for term in HUNDRED]
    problem = linear_problem(101, [*rows, *all_false], weights=[*weights, *[1] * 100])
    z = doscount.partition(problem, 1, **WALK)
    assert z.status == "unconverged"
    assert reason in " ".join(z.warnings)


def test_a_missed_level_that_cannot_matter_is_no_doubt():
    z = doscount.partition(NEEDLES["three levels"][0], 1, **WALK)
    assert z.status == "converged"
    truth = 60 * math.log10(2) + math.log10(math.exp(-1) * (1 + math.exp(-1)) ** 2)
    assert abs(z.log10_z[0] - truth) < 2 * (z.log10_high[0] - z.log10_z[0])


def test_a_wide_lowest_level_is_believed_where_small_components_prove_it_lowest():
    blocks = [[[v, v + 1], [-v, v + 1], [-v - 1]] for v in range(1, 60, 2)]
    problem = Problem.from_clauses([clause for block in blocks for clause in block])
    z = doscount.partition(problem, 50, rel_error=0.2, **{**WALK, "steps": 10**7})
    assert z.status == "converged"
    assert z.log10_z[0] == pytest.approx(30 * math.log10(4 * math.exp(-50)), abs=0.1)


def test_a_chain_of_parities_converges_to_its_binomials():
    clauses, before = [[39]], 1
    for i in range(1, 20):
        a, b, c = before, i + 1, 20 + i
        clauses += [[-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]]
        before = c
    result = doscount.estimate(Problem.from_clauses(clauses), rel_error=0.2, **WALK)
    assert result.status == "converged"
    truth = [math.comb(20, k) * 2**19 for k in range(21)]
    assert 10**result.log10_counts == pytest.approx(truth, rel=0.25)


@pytest.mark.parametrize("method", ["walk", "flatsat", "focused"])
def test_one_level_is_vouched_for_only_if_proved_to_be_all(method):
    options = {"method": method, "walkers": 4, "steps": 100_000, "seed": 1, "jobs": 1}
    if method != "walk":
        options |= {"check_every": 100, "saturate": "none"}
    constant = doscount.estimate(Problem.from_clauses([[1, 2], [1, -2], [-1]]), **options)
    assert (constant.status, constant.energies.tolist()) == ("converged", [1])
    needle = doscount.estimate(NEEDLES["one row"][0], **options)
    assert (needle.status, needle.log10_high.tolist()) == ("unconverged", [math.inf])


def test_walkers_that_agree_to_the_last_digit_still_give_an_interval():
    """Every scan finds one flip that changes the energy, so the counts have no noise at all."""
    result = doscount.estimate(Problem.from_clauses([[1], [-1], [-1]]), **WALK)
    assert np.all(result.log10_high - result.log10_counts > 1e-7)


def test_samples_of_the_least_energy_found_beside_a_constraint_never_met():
    for name in ("one row", "three levels"):
        result = doscount.sample(NEEDLES[name][0], method="walk", steps=400_000, seed=1, jobs=1)
        assert (result.status, result.energy) == ("unconverged", 1)


@pytest.mark.parametrize("weights", [None, [None, None, None, None, None, 1, 2, 3]])
def test_a_wrong_mean_is_noticed_on_rows_and_beside_hard_constraints(weights, monkeypatch):
    rows = [([(v, 1), (v + 1, 1), (v + 2, 2)], 2, None) for v in range(1, 9)]
    problem, fit = linear_problem(10, rows, weights=weights), transitions.fit
    assert "mean" not in " ".join(doscount.estimate(problem, **WALK).warnings)

    def tilted(*arguments):
        found = fit(*arguments)
        found.ln_g[:] += np.linspace(0, 12, len(found.ln_g))
        return found

    monkeypatch.setattr(transitions, "fit", tilted)
    assert "mean or variance" in " ".join(doscount.estimate(problem, **WALK).warnings)


def test_back_ends_have_the_same_doubts():
    problem = NEEDLES["three levels"][0]
    assert_backends_agree(doscount.partition, problem, 50, method="walk", steps=20_000, seed=1)
