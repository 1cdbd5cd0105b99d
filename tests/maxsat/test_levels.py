"""Proved levels against brute force: by cores, by CP-SAT, by a polynomial and by enumeration."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from support import ROOT, brute_density, cli, essence, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.errors import RunError
from doscount.methods.maxsat import cpsat, methods, search
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.solve import consult
from doscount.model.problem import linear_problem
from doscount.refimpl import textbook
from doscount.refimpl.maxsat.objective import Objective
from doscount.runs.run import Exchange, Run
from doscount.runs.session import Session

ONE_CORE = {"jobs": 1, "seed": 1}
WEIGHTS = {
    "plain": [1],
    "partial": [1, 1, 1, 1, None],
    "weighted": [1, 2, 3, 7, 20, None],
    "signed": [-3, -1, 0, 2, 5, Fraction(1, 3)],
    "huge": [1, 8, 10**21, 10**21 + 1],
}


def case(kind, seed, variables=7):
    rng = random.Random(f"{kind} {seed}")
    clauses = random_clauses(variables - 1, rng.randint(8, 26), seed, (1, 2, 2, 3))
    clauses += [[]] * (seed % 4 == 3)
    weights = None if kind == "plain" else [rng.choice(WEIGHTS[kind]) for _ in clauses]
    truth = sorted(brute_density(clauses, variables, weights).items())
    return Problem.from_clauses(clauses, variables, weights), truth


def assert_levels(result, truth):
    assert result.status == "exact"
    assert result.counts == [count for _, count in truth]
    assert result.energies.tolist() == [pytest.approx(float(energy)) for energy, _ in truth]
    assert result.optimal == bool(truth)
    assert result.least_energy_bound == result.least_energy


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("method", ["maxsat", "exact"])
def test_the_lowest_levels_whatever_the_weights(method, kind):
    for seed, lowest in itertools.product(range(8), (1, 3)):
        problem, truth = case(kind, seed)
        result = doscount.estimate(problem, method=method, lowest=lowest, **ONE_CORE)
        assert_levels(result, truth[:lowest])


@pytest.mark.parametrize("kind", ["plain", "weighted", "signed"])
def test_levels_too_large_to_list_are_counted(kind, monkeypatch):
    monkeypatch.setattr(methods, "FEW", 0)
    monkeypatch.setattr(methods, "MANY", 0)
    for seed in range(5):
        problem, truth = case(kind, seed)
        result = doscount.estimate(problem, method="maxsat", lowest=3, steps=1e7, **ONE_CORE)
        assert_levels(result, truth[:3])


def test_hardening_a_tie_would_be_noticed(monkeypatch):
    harden = Objective.harden
    monkeypatch.setattr(Objective, "harden", lambda self, upper: harden(self, upper - 1))
    with pytest.raises((AssertionError, RunError)):
        test_the_lowest_levels_whatever_the_weights("maxsat", "weighted")


@pytest.mark.parametrize("method", ["maxsat", "polynomial"])
def test_the_whole_density(method):
    for kind, seed in itertools.product(("plain", "partial", "signed"), range(4)):
        problem, truth = case(kind, seed, variables=5)
        result = doscount.estimate(problem, method=method, **ONE_CORE)
        assert_levels(result, truth)
        assert not result.truncated


def test_a_polynomial_that_would_be_too_long_is_refused():
    with pytest.raises(InputError, match="--lowest"):
        doscount.estimate(case("huge", 0)[0], method="polynomial")


@pytest.mark.parametrize("method", ["auto", "exact", "maxsat"])
def test_levels_are_never_bins(method):
    clauses = [*([v] for v in range(1, 20)), range(1, 20)]
    problem = Problem.from_clauses(clauses, weights=[*(2**v for v in range(19)), 10**9])
    result = doscount.estimate(problem, method=method, lowest=3, **ONE_CORE)
    assert_levels(result, [(0, 1), (1, 1), (2, 1)])
    assert result.bin_width == 0 and result.to_dict()["covers"] == [0, 2]


def test_equal_sums_of_floats_are_one_level():
    """Paying ln 2 and ln 5 is as good as paying ln 10, though not to the last bit."""
    weights = [math.log(2), math.log(5), math.log(10), None, None]
    assert Fraction(weights[0]) + Fraction(weights[1]) != weights[2]
    problem = Problem.from_clauses([[1], [2], [3], [-1, -3], [-2, -3]], weights=weights)
    result = doscount.estimate(problem, method="maxsat", lowest=1, **ONE_CORE)
    assert_levels(result, [(math.log(10), 2)])


@pytest.mark.parametrize("listed", [True, False])
def test_linear_rows_by_cp_sat(listed, monkeypatch):
    if not cpsat.is_installed():
        pytest.skip("ortools is not installed")
    monkeypatch.setattr(search, "HEAD_START_SECONDS", 0)
    for limit in () if listed else ("FEW", "MANY"):
        monkeypatch.setattr(methods, limit, 0)
    for seed in range(6):
        rng = random.Random(seed)
        terms = [
            [(v, rng.randint(-5, 5) or 1) for v in rng.sample(range(1, 8), size)]
            for size in (7, 5, 4, 3, 1, 1, 1)
        ]
        rows = [(each, rng.randint(-3, 1), rng.choice((1, 3, None))) for each in terms]
        weights = [None, *(rng.choice((-2, 1, 3, 4)) for _ in rows[1:])]
        problem = linear_problem(8, rows, weights=weights)
        truth = Counter(map(problem.energy, itertools.product((0, 1), repeat=8)))
        result = doscount.estimate(problem, method="maxsat", lowest=2, **ONE_CORE)
        assert_levels(result, sorted(it for it in truth.items() if it[0] < math.inf)[:2])
        assert "CP-SAT" in result.engines


GLASS = doscount.generate("random", variables=60, clauses=900, seed=1)


def test_a_search_that_is_cut_short_brackets_the_optimum_and_continues(tmp_path):
    options = {"method": "maxsat", "lowest": 1, **ONE_CORE}
    short = doscount.estimate(GLASS, steps=750_000, checkpoint=tmp_path / "run", **options)
    assert (short.status, short.optimal, len(short.energies)) == ("unconverged", False, 1)
    assert 0 < short.least_energy_bound < short.least_energy == short.energies[0]
    assert f"between {short.least_energy_bound} and {short.least_energy}" in str(short)
    longer = doscount.estimate(GLASS, steps=1.5e6, checkpoint=tmp_path / "run", **options)
    assert essence(longer) == essence(doscount.estimate(GLASS, steps=1.5e6, **options))


class Others(Exchange):
    def __init__(self, found):
        self.found, self.posted = found, []

    def post(self, findings):
        self.posted.append(findings)

    def news(self):
        return self.found


def beside(problem, witness):
    others = Others(DensityFindings.of_witness(problem, np.array(witness) > 0))
    with Session({"seconds": 60, **ONE_CORE}) as session:
        asked = problem, DensityQuestion(1)
        return consult(Run.of(session), "maxsat", *asked, exchange=others), others, session


def test_an_optimum_from_elsewhere_loses_no_other():
    for seed in range(8):
        problem, truth = case("weighted", seed)
        if truth:
            best = doscount.estimate(problem, method="exact", **ONE_CORE).witness
            found, others, _ = beside(problem, best)
            assert (found.energy, found.levels[0].count) == truth[0]
            assert all(it.least_energy_bound <= truth[0][0] for it in others.posted)


def test_hopeless_cores_give_way_to_a_better_sampler(monkeypatch):
    monkeypatch.setattr(search, "HOPELESS_SECONDS", 0)
    monkeypatch.setattr(search, "HOPELESS_CORES", 5)
    monkeypatch.setattr(search, "HOPELESS_TIMES", 1e-9)
    best = doscount.estimate(GLASS, method="walk", lowest=1, steps=1e5, **ONE_CORE).witness
    found, _, session = beside(GLASS, best)
    assert not found.optimal and found.least_energy_bound > 0 and not session.budget.spent


def test_samples_of_a_proved_level_are_uniform():
    problem = Problem.from_clauses([[1], [-1], [2, 3], [-2, -3, 1], [2], [-2]], variables=4)
    for energy, size in ((None, 10), (3, 6)):
        result = doscount.sample(problem, energy, 1500, method="maxsat", **ONE_CORE)
        assert (result.energy, result.optimal, result.uniformity) == (energy or 2, True, "exact")
        seen = list(Counter(map(bytes, result.assignments)).values())
        assert len(seen) == size and stats.chisquare(seen).pvalue > 1e-4
    assert "2 (optimal)" in str(result)
    none = doscount.sample(problem, 2.5, method="maxsat", **ONE_CORE)
    assert (none.status, len(none.assignments)) == ("exact", 0)
    every = doscount.sample(problem, None, 50, distinct=True, method="maxsat", **ONE_CORE)
    assert len(set(map(bytes, every.assignments))) == len(every.assignments) == 10


def test_the_evaluations_lines():
    lines = cli("estimate", ROOT / "examples/schedule.wcnf", "--competition").stdout.splitlines()
    cost, status, values = (line for line in lines if not line.startswith("c "))
    problem = doscount.read(ROOT / "examples/schedule.wcnf")
    assert (cost, status, problem.energy([*map(int, values[2:])])) == ("o 3", "s OPTIMUM FOUND", 3)
    infeasible = Problem.from_clauses([[1], [-1], [2]], weights=[None, None, 1])
    result = doscount.estimate(infeasible, method="maxsat", **ONE_CORE)
    assert result._competition().endswith("\ns UNSATISFIABLE")


def test_the_textbook_has_the_same_optimum_and_degeneracy():
    for seed in range(8):
        clauses = random_clauses(5, 6 + 2 * seed, seed, (1, 2, 3))
        found = textbook.least_energy(clauses, 5), textbook.degeneracy(clauses, 5)
        assert found == min(brute_density(clauses, 5).items())


def test_a_solvers_draws_give_the_density():
    hard, soft = random_clauses(8, 8, 2), random_clauses(8, 4, 3, (1, 2))
    weights = [None] * len(hard) + [1] * len(soft)
    truth = brute_density(hard + soft, 8, weights)
    problem = Problem.from_clauses(hard + soft, 8, weights)
    result = doscount.estimate(problem, method="sampleminisat", steps=5000, **ONE_CORE)
    assert result.energies.tolist() == sorted(truth) and result.status == "unconverged"
    errors = result.log10_counts - np.log10([truth[energy] for energy in sorted(truth)])
    margins = result.log10_high - result.log10_counts
    assert np.all(np.abs(errors) < 2 * margins) and margins.min() < 0.1
    runs = [textbook.drawn_density(hard, soft, 8, random.Random(seed), 40) for seed in range(8)]
    commonest = max(truth, key=truth.get)
    assert stats.ttest_1samp([run[commonest] for run in runs], truth[commonest]).pvalue > 1e-4
