"""`--method annealing` against exact values, and on inputs that it must not vouch for."""

import itertools
import math
import random
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import answer, assert_backends_agree, brute_density, essence, random_clauses, shared

import doscount
from doscount import InputError, Problem
from doscount.model.constraints import Parity

pytestmark = pytest.mark.compiled
SMALL = Problem.from_clauses(random_clauses(12, 30, 1), 14)


def annealed(function, problem, *arguments, steps=1.5e6, **options):
    options = {"seed": 1, "jobs": 1, **options}
    return function(problem, *arguments, method="annealing", steps=steps, **options)


def assert_near(value, high, truth, widest):
    """Twice a 95% interval is missed once in 2,000 times."""
    assert np.all(high - value < widest)
    assert np.all(np.abs(value - np.asarray(truth)) <= 2 * (high - value) + 1e-9)


@pytest.mark.parametrize("choices", [[1], [1, 2, 5, -3], [None, 1, 2]])
def test_every_level_is_right(choices):
    clauses = random_clauses(12, 30, 2, (2, 3, 3, 5))
    weights = random.Random(1).choices(choices, k=30)
    problem, truth = Problem.from_clauses(clauses, 12, weights), brute_density(clauses, 12, weights)
    found = annealed(doscount.estimate, problem, steps=4e6)
    assert found.energies.tolist() == sorted(truth)
    logs = [math.log10(truth[energy]) for energy in sorted(truth)]
    assert_near(found.log10_counts, found.log10_high, logs, 0.1)
    assert problem.energy([int(it > 0) for it in found.witness]) == found.least_energy == min(truth)


def test_the_lowest_levels_alone_and_more_of_them_than_there_are():
    truth = doscount.estimate(SMALL, method="exact")
    for lowest in (2, 99):
        found = annealed(doscount.estimate, SMALL, lowest=lowest)
        assert_near(found.log10_counts, found.log10_high, truth.log10_counts[:lowest], 0.1)


def test_z_of_a_grid_of_400_spins_agrees_with_the_determinant():
    grid, betas = doscount.generate("ising", size=20), [0.3, 1.0, 3.0]
    found = annealed(doscount.partition, grid, betas, steps=1e7)
    truth = doscount.partition(grid, betas, method="planar")
    assert_near(found.log10_z, found.log10_high, truth.log10_z, 0.05)
    assert np.allclose(found.mean_energy, truth.mean_energy, rtol=0.02, atol=0.02)


def test_z_with_real_weights_and_at_a_negative_beta():
    weights = np.random.default_rng(1).normal(size=40).tolist()
    problem = Problem.from_clauses(random_clauses(14, 40, 3, (1, 2, 3)), 14, weights)
    betas = [-1, 2]
    found = annealed(doscount.partition, problem, betas, steps=4e6)
    truth = doscount.partition(problem, betas, method="exact")
    assert_near(found.log10_z, found.log10_high, truth.log10_z, 0.02)


def test_a_published_count():
    name = "cnf/wff.3.150.525.cnf"
    found = annealed(doscount.count, shared(name), steps=6e6)
    assert found.status == "converged"
    assert_near(found.log10_count, found.log10_high, math.log10(int(answer(name)["models"])), 0.02)


@pytest.mark.parametrize("light", [Fraction(1, 3), Fraction(1, 10**6), Fraction(0)])
def test_count_and_marginals_with_parity_and_literal_weights(light):
    marks = {1: light, -1: Fraction(2), 5: Fraction(3), -5: Fraction(1), 14: 1, -14: Fraction(4)}
    parities = Parity((1, 2, 3, 4, 5), True), Parity((6, 7), False)
    problem = replace(SMALL, others=parities, literal_weights=marks)
    models = [it for it in itertools.product((0, 1), repeat=14) if it[5] == it[6]]
    models = [it for it in models if sum(it[:5]) % 2 and not problem.formula.violated(it).any()]
    weights = [math.prod(marks[v if it[v - 1] else -v] for v in (1, 5, 14)) for it in models]
    count = annealed(doscount.count, problem)
    assert_near(count.log10_count, count.log10_high, math.log10(sum(weights)), 0.02)
    found = annealed(doscount.marginals, problem)
    true, low, high = (np.array(it)[:, 1] for it in (found.probabilities, found.low, found.high))
    truth = np.average(models, axis=0, weights=np.array(weights, dtype=float))
    assert np.all(np.abs(true - truth) <= high - low + 1e-12) and np.all(high - low < 0.1)
    assert np.min(found.probabilities) >= 0


def test_intervals_hold_the_count_and_would_not_hold_a_wrong_one():
    truth = doscount.count(SMALL, method="exact").log10_count
    runs = [annealed(doscount.count, SMALL, steps=1.2e5, seed=seed) for seed in range(50)]

    def held(value):
        return sum(run.log10_low <= value <= run.log10_high for run in runs)

    assert held(truth) >= 42 and held(truth + 0.05) < 25  # a true 95% fails this once in 1,300


def needle(variables):
    """One model, all true, with nothing that leads to it: all else violates one clause."""
    chain = [[*range(1, last), -last] for last in range(1, variables + 1)]
    return Problem.from_clauses([[-it for it in clause] for clause in chain])


def planted_parities(variables):
    """A ferromagnet of three-spin terms, hidden by signs: its transition is of first order."""
    rng = random.Random(1)
    hidden = [rng.randrange(2) for _ in range(variables + 1)]
    scopes = [sorted(rng.sample(range(1, variables + 1), 3)) for _ in range(2 * variables)]
    parities = [Parity(tuple(it), sum(hidden[v] for v in it) % 2 == 1) for it in scopes]
    return replace(Problem.from_clauses([], variables), others=tuple(parities))


def test_a_formula_with_one_hidden_model_is_not_vouched_for():
    assert annealed(doscount.count, needle(40), steps=1e6).kind == "unknown"
    assert annealed(doscount.estimate, needle(40), steps=1e6).status == "unconverged"
    found = annealed(doscount.partition, needle(40), [40], steps=1e6)
    assert found.status == "unconverged" and np.isnan(found.log10_z[0])


def test_z_beyond_a_first_order_transition_is_not_given():
    found = annealed(doscount.partition, planted_parities(200), [0.3, 3], steps=4e6)
    assert found.status == "unconverged" and np.isnan(found.log10_z).tolist() == [False, True]


def dense_parities(broken):
    """Four times as many as there are variables. One assignment meets all but `broken` of them."""
    rng = random.Random(1)
    hidden = [rng.randrange(2) for _ in range(101)]
    scopes = [sorted(rng.sample(range(1, 101), 4)) for _ in range(400)]
    odd = [(sum(hidden[v] for v in it) + (number < broken)) % 2 for number, it in enumerate(scopes)]
    parities = [Parity(tuple(scope), bool(side)) for scope, side in zip(scopes, odd, strict=True)]
    return replace(Problem.from_clauses([], 100), others=tuple(parities[::-1]))


def test_elimination_finds_what_a_dense_system_of_parities_hides():
    found = annealed(doscount.partition, dense_parities(1), [0.05, 0.8], steps=1e6)
    assert found.status == "unconverged" and np.isnan(found.log10_z).tolist() == [False, True]


@pytest.mark.parametrize("method", ["annealing", "walk"])
def test_a_dense_system_of_parities_is_doubted_unless_it_is_hot(method):
    def warned(beta):
        options = {
            "method": method,
            "steps": 5e4 if method == "walk" else 4e5,
            "seed": 1,
            "jobs": 1,
        }
        return "parity" in str(doscount.partition(dense_parities(30), beta, **options).warnings)

    assert warned(0.6) and not warned(0.05)


def test_the_least_energy_is_that_of_the_witness_though_weights_are_rounded():
    weights = np.random.default_rng(1).integers(1, 10**9, size=(60, 2))
    units = [[sign * variable] for variable in range(1, 61) for sign in (1, -1)]
    problem = Problem.from_clauses(units, 60, weights.ravel().tolist())
    found = annealed(doscount.estimate, problem, lowest=1)
    assert found.least_energy == weights.min(axis=1).sum()


def test_no_model_is_unknown_and_never_zero():
    found = annealed(doscount.count, doscount.generate("pigeonhole", holes=6), steps=1e6)
    assert (found.kind, found.status) == ("unknown", "unconverged")


def test_a_level_that_only_a_long_clause_makes_is_missed_aloud():
    problem = Problem.from_clauses([[*range(1, 51)], [51], [52, -51]])
    assert annealed(doscount.estimate, problem, steps=1e6).status == "unconverged"


def test_what_it_cannot_take_is_refused_with_the_remedy():
    for problem in (
        Problem.from_clauses([[1], [2, 3]], weights=[1, 10**9]),
        Problem.from_clauses([range(1, 3000)]),
    ):
        with pytest.raises(InputError, match=r"annealing cannot take .*; try another --method"):
            annealed(doscount.estimate, problem)


def test_a_budget_too_small_for_one_population_gives_no_number():
    found = annealed(doscount.count, SMALL, steps=100)
    assert found.kind == "unknown" and found.steps <= 100 and "too small" in found.warnings[0]


def test_one_result_whatever_the_back_end_or_the_jobs():
    tiny = Problem.from_clauses(random_clauses(6, 8, 1), 6, [None, 1, 2, 1] * 2)
    assert_backends_agree(doscount.estimate, tiny, method="annealing", steps=3e4, seed=1)
    results = [annealed(doscount.marginals, SMALL, steps=4e6, jobs=jobs) for jobs in (1, 2)]
    assert essence(results[0]) == essence(results[1])


def test_a_run_stopped_by_ctrl_c_continues_to_the_same_result(tmp_path):
    def stop(share, text):
        if text.startswith("11 populations"):
            signal.raise_signal(signal.SIGINT)

    whole, path = annealed(doscount.estimate, SMALL), tmp_path / "run"
    stopped = annealed(doscount.estimate, SMALL, checkpoint=path, progress=stop)
    assert stopped.status == "interrupted" and len(stopped.energies) and stopped.steps < whole.steps
    assert essence(annealed(doscount.estimate, SMALL, checkpoint=path)) == essence(whole)
