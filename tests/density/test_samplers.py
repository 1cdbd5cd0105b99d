"""One statistical harness for every sampler, with controls that must fail it."""

import itertools
import math
import random
import shutil

import numpy as np
import pytest
from scipy import stats
from support import ROOT, assert_backends_agree, brute_density, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.density import tasks
from doscount.model.lowering import lower
from doscount.refimpl.states import proposals
from doscount.refimpl.stream import Stream
from doscount.refimpl.walks import transitions
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.flatsat import FlatSat, beginning
from doscount.refimpl.walks.settings import Schedule
from doscount.runs.budget import Budget

CLAUSES = random_clauses(12, 40, seed=5, lengths=(2, 3, 4))
SMALL = Problem.from_clauses(CLAUSES, 13)
TRUTH = brute_density(CLAUSES, 13)
RUNS = 12
SETTINGS = {
    "walk": {"steps": 100_000},
    "flatsat": {"rounds": 16, "check_every": 20_000},
    "focused": {"rounds": 16, "check_every": 20_000, "saturate": "none"},
    "uniform": {"steps": 60_000},
    "metropolis": {"steps": 400_000, "temperature": 8},
}


def p_value(problem, truth, runs=RUNS, **options):
    """Of "the runs are unbiased at every level", by t tests with Bonferroni's correction."""
    ratios = []
    for seed in range(runs):
        result = doscount.estimate(problem, seed=seed, jobs=1, **options)
        found = dict(zip(result.energies.tolist(), 10**result.log10_counts, strict=True))
        assert found.keys() <= truth.keys()
        ratios.append([found.get(energy, 0) / count for energy, count in truth.items()])
    assert np.median(np.std(ratios, axis=0)) < 0.15, "too noisy to show a bias"
    return len(truth) * stats.ttest_1samp(ratios, 1).pvalue.min()


@pytest.mark.parametrize("method", SETTINGS)
def test_sampler_is_unbiased(method):
    assert p_value(SMALL, TRUTH, method=method, **SETTINGS[method]) > 1e-3


def test_the_harness_rejects_a_wrong_truth():
    tilted = {energy: count * 1.02**energy for energy, count in TRUTH.items()}
    assert p_value(SMALL, tilted, method="walk", **SETTINGS["walk"]) < 1e-3


def test_the_harness_rejects_a_missing_proposal_ratio(monkeypatch):
    monkeypatch.setattr(proposals.Focused, "chance", lambda *_: 1.0)
    options = {"rounds": 9, "check_every": 2000, "flatness": 0.7, "saturate": "none"}
    results = [
        doscount.estimate(SMALL, method="focused", backend="ref", seed=seed, jobs=1, **options)
        for seed in range(4)
    ]
    errors = [result.log10_counts[0] - math.log10(TRUTH[min(TRUTH)]) for result in results]
    assert stats.ttest_1samp(errors, 0).pvalue < 1e-2


WEIGHTS = [random.Random(6 + c).choice([None, 2, 3, 4, -2, 5, 6, 7]) for c in range(24)]


def test_walk_with_hard_soft_and_negative_weights():
    problem = Problem.from_clauses(CLAUSES[:24], 12, WEIGHTS)
    truth = brute_density(CLAUSES[:24], 12, WEIGHTS)
    assert p_value(problem, truth, method="walk", steps=500_000) > 1e-3


def test_walk_on_linear_constraints():
    rng = np.random.default_rng(7)
    problem = Problem.from_linear(rng.integers(-4, 5, (8, 14)), upper=rng.integers(-2, 3, 8))
    exact = doscount.estimate(problem, method="exact")
    truth = dict(zip(exact.energies.tolist(), exact.counts, strict=True))
    assert p_value(problem, truth, method="walk", steps=100_000) > 1e-3


def test_walk_over_many_levels():
    problem = Problem.from_clauses(
        [[v] for v in range(1, 21)] + [[v, -v - 1] for v in range(1, 40)]
    )
    truth = chain_density(problem)
    assert p_value(problem, truth, method="walk", steps=600_000) > 1e-3


def chain_density(problem):
    """By dynamic programming along a chain whose clauses end at each variable in turn."""
    ways = {(False, 0): 1}
    for variable in range(1, problem.variables + 1):
        own = [c for c in problem.formula.clauses() if max(map(abs, c)) == variable]
        after = {}
        for (before, energy), count in ways.items():
            for value in (False, True):
                true = {variable if value else -variable, variable - 1 if before else 1 - variable}
                key = value, energy + sum(not true & set(clause) for clause in own)
                after[key] = after.get(key, 0) + count
        ways = after
    return {e: ways.get((False, e), 0) + ways.get((True, e), 0) for _, e in ways}


def test_intervals_cover_as_they_claim():
    held = []
    for seed in range(40):
        result = doscount.estimate(SMALL, method="walk", steps=60_000, seed=seed, jobs=1)
        truth = np.log10([TRUTH[energy] for energy in result.energies])
        held.append(np.mean((result.log10_low <= truth) & (truth <= result.log10_high)))
    assert abs(np.mean(held) - 0.95) < 3.5 * stats.sem(held)


def test_auto_convolves_walked_and_enumerated_components(too_wide):
    big = [[v, -v - 1] for v in range(1, 40)]
    copy = [[literal + 40 * np.sign(literal) for literal in clause] for clause in big]
    problem = Problem.from_clauses([*big, *copy, [81, 82], [-81]], 85)
    chain = chain_density(Problem.from_clauses(big))
    polynomial = [float(chain[energy]) for energy in sorted(chain)]
    truth = np.log10(8 * np.convolve(np.convolve(polynomial, polynomial), [1, 3]))
    result = doscount.estimate(problem, seed=1, jobs=1, rel_error=0.3)
    assert result.status == "converged"
    assert np.all(
        np.abs(result.log10_counts - truth) < 2.5 * (result.log10_high - result.log10_counts)
    )


def test_many_large_components_are_bundled(too_wide):
    sizes = np.cumsum([0, *range(33, 43)])
    clauses = [[v, v + 1] for a, b in itertools.pairwise(sizes) for v in range(a + 1, b)]
    result = doscount.partition(Problem.from_clauses(clauses), 50, seed=1, jobs=1, steps=2e6)
    fibonacci = [1, 2]
    while len(fibonacci) < 44:
        fibonacci.append(sum(fibonacci[-2:]))
    truth = sum(math.log10(fibonacci[size]) for size in range(33, 43))
    assert abs(result.log10_z[0] - truth) < 2.5 * (result.log10_high[0] - result.log10_z[0]) < 0.6


def test_rel_error_stops_the_walk():
    loose, tight = (
        doscount.estimate(SMALL, method="walk", rel_error=error, seed=2, jobs=1)
        for error in (0.2, 0.02)
    )
    assert loose.status == tight.status == "converged"
    assert loose.steps < tight.steps
    assert 10 ** (tight.log10_high - tight.log10_counts).max() <= 1.02


@pytest.mark.parametrize("steps", [1, 9, 5000])
def test_a_short_walk_says_unconverged(steps):
    problem = Problem.from_clauses(random_clauses(150, 600, seed=8))
    result = doscount.estimate(problem, method="walk", steps=steps, seed=1, jobs=1)
    assert (result.status, result.steps) == ("unconverged", steps)
    assert "longer" in " ".join(result.warnings)
    assert "unknown" in str(result)


def test_wrong_moments_are_noticed(monkeypatch):
    fit = transitions.fit

    def tilted(*arguments):
        found = fit(*arguments)
        found.ln_g[:] += 0.2 * np.arange(len(found.ln_g))
        return found

    monkeypatch.setattr(transitions, "fit", tilted)
    result = doscount.estimate(SMALL, method="walk", steps=500_000, seed=1, jobs=1)
    assert result.status == "unconverged"
    assert "mean or variance" in result.warnings[0]


def test_focused_saturates_at_the_mean_and_one_run_has_no_interval():
    result = doscount.estimate(SMALL, method="focused", rounds=8, seed=1, jobs=1)
    assert result.merged
    assert result.energies[-1] == math.ceil(sum(0.5 ** len(clause) for clause in CLAUSES))
    assert result.status == "unconverged"
    assert result.to_dict()["levels"][0]["log10_high"] is None


@pytest.mark.parametrize("method", ["auto", "exact", *SETTINGS])
@pytest.mark.parametrize("kind", ["plain", "real", "hard", "linear"])
def test_back_ends_agree(method, kind):
    rng = random.Random(9)
    problem = {
        "plain": SMALL,
        "real": Problem.from_clauses(CLAUSES, 12, [rng.uniform(-1, 3) for _ in CLAUSES]),
        "hard": Problem.from_clauses(CLAUSES[:24], 12, WEIGHTS),
        "linear": Problem.from_linear([[3, -2, 1, 4], [-1, -1, 2, -3]], upper=[3, -1]),
    }[kind]
    options = {"check_every": 300, "flatness": 0.2} if method in ("flatsat", "focused") else {}
    steps = 3000 if method == "uniform" else 20_000
    if (method, kind) == ("metropolis", "hard"):
        with pytest.raises(InputError, match="hard"):
            doscount.estimate(problem, method=method)
    else:
        assert_backends_agree(
            doscount.estimate, problem, method=method, steps=steps, seed=0, **options
        )


@pytest.mark.parametrize("method", SETTINGS)
@pytest.mark.parametrize("clauses", [[], [[]], [[1]], [[1], [-1]], [[1, -1]], [[1, 2], []]])
def test_degenerate_formulas(method, clauses):
    short_rounds = {"check_every": 4000} if method in ("flatsat", "focused") else {}
    problem = Problem.from_clauses(clauses, 3)
    result = doscount.estimate(problem, method=method, steps=80_000, seed=1, jobs=1, **short_rounds)
    found = dict(zip(result.energies.tolist(), 10**result.log10_counts, strict=True))
    if result.merged:
        assert sum(found.values()) == pytest.approx(8)
    else:
        assert found == pytest.approx(brute_density(clauses, 3), rel=0.1)


def test_a_checkpoint_with_windows_continues(tmp_path):
    """It is of format 1, and each of its four walkers has an assignment in four windows."""
    saved = ROOT / "tests" / "saved"
    problem = doscount.read(saved / "f.cnf")
    truth = brute_density(problem.formula.clauses(), 14)
    options = {"method": "walk", "walkers": 4, "jobs": 1}
    options["checkpoint"] = shutil.copy(saved / "windows.checkpoint", tmp_path)
    # With no step left to take, the estimate is the saved one.
    before = doscount.estimate(problem, steps=40_960, **options)
    assert np.abs(before.log10_counts - np.log10([truth[e] for e in before.energies])).max() < 0.2
    doscount.estimate(problem, steps=100_000, **options)
    result = doscount.estimate(problem, steps=1_500_000, rel_error=0.2, **options)
    assert (result.seed, result.status) == (7, "converged")
    found = dict(zip(result.energies.tolist(), 10**result.log10_counts, strict=True))
    assert found == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("backend", ["ref", "fast"])
def test_flatsat_rejects_no_move_for_want_of_room(backend):
    """Every assignment has an energy of its own, so a walk with a large F keeps finding levels."""
    problem = Problem.from_clauses([[v] for v in range(1, 31)], 30, [2**v for v in range(30)])
    job, schedule = tasks.Job(lower(problem)[0], Binning(), 0.0, backend), Schedule(1e9)
    report = tasks.flatsat(Budget(), job, schedule, beginning(schedule), (1,), 10_000)
    assert len(report.state.keys) > 9000
    assert report.moves[:, :3].sum() < 1000  # rejected: only the way back, once in 30 steps
    assert report.moves.sum() == report.state.visits.sum() == 10_000


def test_flatsat_restarts_at_random_after_each_round():
    """Otherwise two assignments in a row would differ in at most one variable."""
    proposal, schedule = proposals.Proposal(SMALL.formula), Schedule(flatness=1e-9, check_every=1)
    walker = FlatSat(proposal, Binning(), schedule, Stream((1,)), beginning(schedule))
    before = walker.snapshot().values
    walker.advance(1)
    assert walker.rounds == 1
    assert np.sum(walker.snapshot().values != before) > 1


def test_focused_merges_soft_energies_beside_hard_constraints_only_when_given_a_number():
    problem = Problem.from_clauses(CLAUSES[:24], 12, WEIGHTS)
    truth = sorted(brute_density(CLAUSES[:24], 12, WEIGHTS))
    options = {"method": "focused", "steps": 300_000, "seed": 1, "jobs": 1}
    whole = doscount.estimate(problem, **options)
    assert (whole.merged, whole.energies.tolist()) == (False, truth)
    cut = doscount.estimate(problem, saturate=truth[3], **options)
    assert (cut.merged, cut.energies.tolist()) == (True, truth[:4])


def test_gibbs_under_hard_constraints():
    problem = Problem.from_clauses(CLAUSES[:24], 12, WEIGHTS)
    truth = brute_density(CLAUSES[:24], 12, WEIGHTS)
    log10_z = math.log10(sum(count * math.exp(-0.2 * energy) for energy, count in truth.items()))
    result = doscount.partition(problem, 0.2, method="gibbs", seed=1, jobs=1)
    assert abs(result.log10_z[0] - log10_z) < 2 * (result.log10_high[0] - result.log10_z[0]) < 0.1
