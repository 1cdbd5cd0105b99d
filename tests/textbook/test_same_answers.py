"""The textbook, the reference and the compiled code give the same answers, and the true ones.

An estimator is run with several seeds. Two sets of runs agree if Welch's t test cannot tell their
means apart at the level RISK. That says something only if the runs scatter little, so the scatter
is bounded too, and the negative controls show that a wrong algorithm is told from a right one.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations
from random import Random

import numpy as np
import pytest
from scipy import stats
from support import brute_density, random_clauses

import doscount
from doscount.refimpl import textbook
from doscount.refimpl.textbook import bitslicing, focused, samplecount, ssm, transitions
from doscount.refimpl.textbook.formulas import all_assignments, energy, flipped
from doscount.runs.backend import why_not_compiled

RISK = 1e-4
SEEDS = range(8)
BACKENDS = ["ref"] if why_not_compiled() else ["ref", "fast"]
VARIABLES = 6
CLAUSES = random_clauses(VARIABLES, 12, seed=5, lengths=(2, 3))
PROBLEM = doscount.Problem.from_clauses(CLAUSES, variables=VARIABLES)
TRUTH = brute_density(CLAUSES, VARIABLES)
ODD_FORMULAS = [([], 3), ([[]], 1), ([[1, -1], [2, 2], [2, 2]], 4)]
FORMULAS = ODD_FORMULAS + [(random_clauses(8, 4 * s, s, (1, 2, 3)), 9) for s in range(1, 7)]


def z_of(density, beta):
    return sum(count * math.exp(-beta * level) for level, count in density.items())


def plain(function, **options):
    return [function(CLAUSES, VARIABLES, Random(seed), **options) for seed in SEEDS]


def tuned(function, backend, **options):
    return [function(PROBLEM, backend=backend, seed=seed, jobs=1, **options) for seed in SEEDS]


def is_centred(values, truth):
    assert np.std(values) < 0.3 * np.mean(values), "too scattered to tell anything"
    return stats.ttest_1samp(values, truth).pvalue > RISK


def assert_same(samples, truth):
    assert all(is_centred(values, truth) for values in samples)
    for first, second in combinations(samples, 2):
        assert stats.ttest_ind(first, second, equal_var=False).pvalue > RISK


def density_in(result):
    return dict(zip(result.energies.tolist(), 10**result.log10_counts, strict=True))


WANG_LANDAU = {"rounds": 8, "check_every": 1000}


@pytest.mark.parametrize(
    ("function", "own", "options"),
    [
        (textbook.wang_landau, {"rounds": 8}, {"method": "flatsat", **WANG_LANDAU}),
        (textbook.transition_matrix_estimate, {"looks": 300}, {"method": "walk", "steps": 5000}),
    ],
)
def test_densities(function, own, options):
    runs = [plain(function, **own)]
    runs += [list(map(density_in, tuned(doscount.estimate, b, **options))) for b in BACKENDS]
    for level, count in TRUTH.items():
        assert_same([[density[level] for density in each] for each in runs], count)


def test_focused_flatsat():
    samples = [[density[0] for density in plain(textbook.focused_flatsat, rounds=8)]]
    for backend in BACKENDS:
        results = tuned(doscount.estimate, backend, method="focused", **WANG_LANDAU)
        samples.append([density_in(result)[0] for result in results])
    assert_same(samples, TRUTH[0])


def test_a_walk_without_the_proposal_ratio_is_caught(monkeypatch):
    monkeypatch.setattr(focused, "chance", lambda *_: 1.0)
    assert not is_centred([each[0] for each in plain(textbook.focused_flatsat, rounds=8)], TRUTH[0])


def test_all_the_flips_give_the_exact_density():
    flips = defaultdict(Counter)
    for x in all_assignments(VARIABLES):
        flips[energy(CLAUSES, x)].update(energy(CLAUSES, flipped(x, abs(lit))) for lit in x)
    assert transitions.normalised(transitions.solve(flips), VARIABLES) == pytest.approx(TRUTH)


@pytest.mark.parametrize(
    ("function", "method"),
    [(textbook.multilevel_splitting, "splitting"), (textbook.smoothed_splitting, "ssm")],
)
def test_splitting(function, method):
    options = {"particles": 200, "rho": 0.5}
    samples = [plain(function, **options)]
    for backend in BACKENDS:
        results = tuned(doscount.count, backend, method=method, replicas=1, **options)
        samples.append([10**result.log10_count for result in results])
    assert_same(samples, TRUTH[0])
    assert function([[1, 2], [1, -2], [-1, 2], [-1, -2]], 2, Random(1), particles=50) == 0


def test_a_sweep_that_leaves_its_level_too_little_room_is_caught(monkeypatch):
    sweep = ssm.smoothed_sweep
    monkeypatch.setattr(ssm, "smoothed_sweep", lambda c, y, eps, rng: sweep(c, y, eps / 4, rng))
    assert not is_centred(plain(textbook.smoothed_splitting, particles=200, rho=0.5), TRUTH[0])


def test_ssm_refuses_a_clause_that_no_level_relaxes():
    with pytest.raises(ValueError, match="two or more"):
        textbook.smoothed_splitting([[1], [1, 2]], 2, Random(1))


def test_samplecount():
    clauses = random_clauses(8, 10, seed=2)
    truth, rng = brute_density(clauses, 8)[0], Random(1)
    assert is_centred([samplecount.trial(clauses, 8, 2, rng) for _ in range(80)], truth)
    bounds = [textbook.sample_count(clauses, 8, rng)]
    for backend in BACKENDS:
        problem = doscount.Problem.from_clauses(clauses, variables=8)
        options = {"trials": 7, "slack": 1, "residual": 4, "seed": 1, "jobs": 1}
        result = doscount.count(problem, method="samplecount", backend=backend, **options)
        bounds.append(10**result.log10_count)
    assert all(truth / 8 < bound <= truth for bound in bounds)


def test_the_two_answers_to_a_question_part_the_models():
    for question in [*combinations(range(1, 7), 1), *combinations(range(1, 7), 2)]:
        halves = [CLAUSES + samplecount.demand(question, yes) for yes in (False, True)]
        assert sum(brute_density(half, VARIABLES).get(0, 0) for half in halves) == TRUTH[0]


def test_annealing():
    samples = [plain(textbook.population_annealing, beta=2.0, replicas=200, stages=5)]
    for backend in BACKENDS:
        results = tuned(doscount.partition, backend, beta=2.0, method="annealing", steps=20_000)
        samples.append([10 ** result.log10_z[0] for result in results])
    assert_same(samples, z_of(TRUTH, 2.0))
    assert not is_centred(samples[0], z_of(TRUTH, 1.5))


@pytest.mark.parametrize(("clauses", "variables"), FORMULAS)
def test_the_exact_methods(clauses, variables):
    truth = brute_density(clauses, variables)
    assert textbook.exact_density(clauses, variables) == truth
    assert textbook.density_of_states(clauses, variables) == truth
    assert textbook.count_models(clauses, variables) == truth.get(0, 0)
    assert textbook.partition_function(clauses, variables, 0.7) == pytest.approx(z_of(truth, 0.7))
    xs = list(all_assignments(variables))
    digits = bitslicing.energies(clauses, bitslicing.pack(xs), len(xs))
    assert bitslicing.unpack(digits, len(xs)) == [energy(clauses, x) for x in xs]


@pytest.mark.parametrize("backend", BACKENDS)
def test_elimination_beyond_brute_force(backend):
    grid = doscount.generate("spinglass", size=4, height=12, seed=1)
    result = doscount.estimate(grid, method="elimination", backend=backend, jobs=1)
    density = textbook.density_of_states(grid.formula.clauses(), grid.variables)
    assert density == dict(zip(result.energies.tolist(), result.counts, strict=True))


@pytest.mark.parametrize(("clauses", "variables"), FORMULAS)
def test_mini_buckets_hold_the_truth_between_them(clauses, variables):
    for penalty in (0, 3):  # whole numbers, so that nothing is rounded
        truth = sum(n * penalty**level for level, n in brute_density(clauses, variables).items())
        for limit in range(1, variables + 1):
            low, high = textbook.mini_bucket_bounds(clauses, variables, penalty, limit)
            assert low <= truth <= high
        assert low == high


@pytest.mark.parametrize(
    ("method", "backend"), [("elimination", None), *(("exact", each) for each in BACKENDS)]
)
def test_learning(method, backend, tmp_path):
    (tmp_path / "a.mln").write_text("t = {A, B, C, D}\nP(t)\nQ(t)\nP(x) => Q(x)\nQ(x)\n")
    (tmp_path / "a.db").write_text("P(A)\nP(B)\nQ(B)\n")
    rules = [[[-p, p + 4] for p in range(1, 5)], [[q] for q in range(5, 9)]]
    world = [1, 2, -3, -4, -5, 6, -7, -8]
    observed = [energy(rule, world) for rule in rules]
    weights = textbook.learn_weights(textbook.joint_density(rules, 8), observed)
    assert weights == pytest.approx([math.log(2), -math.log(4)], abs=1e-4)
    files = tmp_path / "a.mln", tmp_path / "a.db"
    learned = doscount.learn(*files, method=method, backend=backend, jobs=1)
    assert learned.weights == pytest.approx(weights, abs=1e-3)
