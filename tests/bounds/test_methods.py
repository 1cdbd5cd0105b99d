"""The methods on problems that are too wide for their budget, against the exact answers."""

import itertools
import math
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support import essence

import doscount
from doscount import Problem
from doscount.methods.auto import marginals as auto_marginals
from doscount.methods.auto import partition as auto_partition
from doscount.methods.bounds import rounds
from doscount.model.constraints import Table
from doscount.refimpl.bounds.populations import Populations
from doscount.runs import budget

HOW = {"seed": 1, "jobs": 1}
BETAS = [-0.5, 0.0, 0.7, 1.0, 3.0, 500.0]


@pytest.fixture
def small_tables(monkeypatch):
    monkeypatch.setattr(rounds, "BITS", (3, 4))


def potts(seed, variables=9):
    """Three values each, real energies between all pairs, and some zeros."""
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(1, variables + 1), 2))
    energies = rng.normal(size=(len(pairs), 3, 3)) / 2
    energies[rng.random(energies.shape) < 0.04] = math.inf
    empty = Problem.from_linear([[0] * variables], lower=0, ranges=(0, 2))
    tables = tuple(map(Table, pairs, energies))
    return replace(empty, weights=[None] * empty.formula.constraints, others=tables)


def weighted_formula(seed):
    rng = np.random.default_rng(seed)
    clauses = [(rng.permutation(14)[:3] + 1) * rng.choice([-1, 1], 3) for _ in range(36)]
    weights = {1: Fraction(1, 5), -1: Fraction(4, 5), 2: Fraction(3), -2: Fraction(1, 2)}
    return replace(Problem.from_clauses([[3], *clauses], 15), literal_weights=weights)


@pytest.mark.parametrize("method", ["minibucket", "trw", "meanfield"])
def test_the_bounds_hold_at_every_b(method, small_tables):
    for problem in potts(1), doscount.generate("spinglass", size=5, seed=2):
        truth = doscount.partition(problem, BETAS, method="elimination").log10_z
        steps = 1_500_000 if method == "minibucket" else 100_000
        found = doscount.partition(problem, BETAS, method=method, steps=steps, **HOW)
        assert found.status != "exact"
        assert (found.log10_upper_bound >= truth).all()
        assert np.isfinite(found.log10_upper_bound).all()
        assert not (found.log10_lower_bound > truth).any()


def test_between_the_ends_of_a_long_list_convexity_gives_the_bounds():
    problem, betas = doscount.generate("ising", size=5), np.linspace(0, 2, 60)
    truth = doscount.partition(problem, betas, method="elimination").log10_z
    found = doscount.partition(problem, betas, method="meanfield", **HOW)
    assert (found.log10_lower_bound <= truth).all()
    assert (truth <= found.log10_upper_bound).all()
    assert found.log10_lower_bound[0] == pytest.approx(truth[0], abs=1e-3)


def test_z_and_its_companions_lie_in_their_intervals(small_tables):
    truth = doscount.partition(potts(2), method="elimination")
    found = doscount.partition(potts(2), method="minibucket", steps=4_000_000, **HOW)
    assert (found.status, found.engines) == ("converged", ["minibucket"])
    for name in ("log10", "mean_energy", "heat_capacity", "entropy"):
        low, high = (getattr(found, f"{name}_{end}")[0] for end in ("low", "high"))
        true = getattr(truth, name.replace("log10", "log10_z"))[0]
        assert abs((low + high) / 2 - true) < high - low < 0.5


def test_a_weighted_count_and_one_with_a_negative_weight(small_tables):
    problem, how = weighted_formula(3), {"method": "minibucket", "steps": 3_000_000, **HOW}
    truth, found = doscount.count(problem, method="exact"), doscount.count(problem, **how)
    assert found.log10_lower_bound < truth.log10_count < found.log10_upper_bound
    assert abs(found.log10_count - truth.log10_count) < found.log10_high - found.log10_low < 0.05
    signed = replace(problem, literal_weights={**problem.literal_weights, 1: Fraction(-1, 5)})
    assert doscount.count(signed, **how).kind == "upper-bound"


def test_with_no_bucket_split_the_count_has_every_digit():
    problem = Problem.from_clauses([[v, v + 1] for v in range(1, 90)])
    assert doscount.count(problem, method="minibucket", **HOW).count == 7540113804746346429


def test_a_run_goes_on_from_its_checkpoint(small_tables, tmp_path):
    how = {"method": "minibucket", "checkpoint": tmp_path / "saved", **HOW}
    first, second = (doscount.partition(potts(2), steps=n, **how) for n in (800_000, 4_000_000))
    assert second.log10_upper_bound[0] <= first.log10_upper_bound[0]
    assert np.ptp([second.log10_low, second.log10_high]) < np.ptp(
        [first.log10_low, first.log10_high]
    )
    assert doscount.partition(potts(2), steps=second.steps, **how).log10_z == second.log10_z


@pytest.mark.parametrize(
    ("method", "steps"),
    [("minibucket", 1_500_000), ("trw", 50_000), ("meanfield", 100_000), ("gibbs", 60_000)],
)
def test_stopped_and_continued_is_as_unbroken(method, steps, small_tables, tmp_path):
    problem = potts(1) if method == "trw" else doscount.generate("spinglass", size=5, seed=2)
    betas = [0.3, 0.6, 1.0]

    def run(**options):
        return doscount.partition(problem, betas, method=method, steps=steps, **HOW, **options)

    def press_ctrl_c(*_):
        if next(reports) % (1 if method == "meanfield" else 5) == 0:
            signal.raise_signal(signal.SIGINT)

    reports, stops = itertools.count(1), 0
    while run(checkpoint=tmp_path / "run", progress=press_ctrl_c).status == "interrupted":
        stops += 1
    assert stops > 1
    assert essence(run(checkpoint=tmp_path / "run")) == essence(run())


@pytest.mark.parametrize("method", ["minibucket", "trw", "planar"])
def test_nothing_is_prepared_once_the_time_is_up(method, monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0)
    found = doscount.partition(doscount.generate("ising", size=9), method=method, seconds=1e-9)
    assert (found.status, found.steps) == ("unconverged", 0)
    assert "budget ended" in found.warnings[0] or "stopped" in found.warnings[0]


@pytest.mark.parametrize("method", ["gibbs", "planar"])
def test_a_flag_that_has_no_effect_is_named(method):
    def warned(**options):
        grid = doscount.generate("ising", size=3)
        found = doscount.partition(grid, method=method, steps=10_000, **HOW, **options)
        return "--saturate" in " ".join(found.warnings)

    assert warned(saturate=3) and not warned()


@pytest.mark.parametrize("given", [{"beta": 1j}, {"temperature": np.array([1, 2 + 1j])}])
def test_a_complex_b_is_refused(given):
    with pytest.raises(doscount.InputError, match="real numbers"):
        doscount.partition(Problem.from_clauses([[1, 2], [-1, 3]]), **given)


def test_uneven_populations_are_doubted_and_then_give_no_estimate():
    def populations(ln_z):
        return Populations(np.array([[1000, it, 500, 0, 0] for it in ln_z], dtype=float))

    assert populations([0, 0.1] * 8).trusted
    skewed, lone = populations([0] * 5 + [-4] * 11), populations([0] + [-math.inf] * 15)
    assert not skewed.trusted and skewed.usable
    assert not lone.trusted and not lone.usable


def assert_marginals(found, truth):
    found, low, high, truth = map(
        np.concatenate, (found.probabilities, found.low, found.high, truth.probabilities)
    )
    assert (np.abs(found - truth) <= high - low + 1e-12).all()
    assert np.mean((low - 1e-12 <= truth) & (truth <= high + 1e-12)) > 0.8
    assert (high - low).max() < 0.12


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ("minibucket", potts(3)),
        ("minibucket", weighted_formula(3)),
        ("sampleminisat", weighted_formula(4)),
    ],
)
def test_sampled_marginals(method, problem, small_tables):
    found = doscount.marginals(problem, method=method, rel_error=0.03, steps=5_000_000, **HOW)
    assert found.status == "converged"
    assert_marginals(found, doscount.marginals(problem, method="elimination"))
    with pytest.raises(AssertionError):
        assert_marginals(found, doscount.marginals(problem, method="elimination", assume={1: 1}))


def test_auto_puts_its_estimate_between_bounds():
    problem = doscount.generate("spinglass", size=28, seed=1)
    truth = doscount.partition(problem, [0.3, 0.5], method="planar").log10_z
    found = doscount.partition(problem, [0.3, 0.5], steps=10_000_000, **HOW)
    assert found.status != "exact"
    assert (found.log10_lower_bound < truth).all() and (truth < found.log10_upper_bound).all()
    assert (np.abs(found.log10_z - truth) < found.log10_high - found.log10_low).all()


def test_auto_samples_tables_over_many_values(small_tables, monkeypatch):
    monkeypatch.setattr(auto_partition, "TABLE", auto_partition.TABLE[2:])
    monkeypatch.setattr(auto_marginals, "TABLE", auto_marginals.TABLE[1:])
    found = doscount.partition(potts(2), steps=3_000_000, **HOW)
    truth = doscount.partition(potts(2), method="elimination").log10_z[0]
    assert found.engines == ["minibucket"]
    assert abs(found.log10_z[0] - truth) < found.log10_high[0] - found.log10_low[0] < 0.05
    found = doscount.marginals(potts(2), steps=3_000_000, **HOW)
    assert_marginals(found, doscount.marginals(potts(2), method="elimination"))


def test_auto_samples_markov_logic_and_the_result_survives_a_file(monkeypatch, tmp_path):
    club = tmp_path / "club.mln"
    club.write_text(
        "member = {A, B, C}\nCrew(member, member)\nRows(member)\nEarly(member)\n"
        "1.2 Rows(x) => Early(x)\n0.7 Crew(x, y) => (Early(x) <=> Early(y))\n-0.4 Rows(x)\n"
    )
    truth = doscount.marginals(club)
    monkeypatch.setattr(auto_marginals, "TABLE", auto_marginals.TABLE[1:2])  # annealing
    found = doscount.marginals(club, rel_error=0.03, steps=40_000_000, **HOW)
    assert (truth.status, found.status) == ("exact", "converged")
    assert_marginals(found, truth)
    found.save(tmp_path / "found.json")
    loaded, atom = doscount.load(tmp_path / "found.json"), truth.labels[0]
    assert "," in atom and list(loaded[atom.replace(",", ", ")]) == list(found[atom])
    assert loaded.to_competition() == found.to_competition()
    assert np.array_equal(loaded.low, found.low)


def test_a_counter_beside_the_sampler_gives_z_of_a_model_with_many_zeros(monkeypatch):
    truth = doscount.partition(potts(5, 7), method="elimination").log10_z[0]
    monkeypatch.setattr(auto_partition, "TABLE", auto_partition.TABLE[2:])
    monkeypatch.setattr(rounds, "BITS", (3,))
    found = doscount.partition(potts(5, 7), seconds=60, seed=1, jobs=2)
    assert found.status == "exact"
    assert found.log10_z[0] == pytest.approx(truth, abs=1e-9)
