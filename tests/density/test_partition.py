import math
import random

import numpy as np
import pytest
from support import (
    CASES,
    assert_backends_agree,
    brute_density,
    cli,
    cli_json,
    dimacs,
    random_clauses,
)

import doscount
from doscount import InputError, Problem

CLAUSES = random_clauses(12, 36, seed=11, lengths=(2, 3))
RNG = random.Random(12)
WEIGHTS = {
    "plain": [1] * 36,
    "real": [RNG.uniform(-1, 3) for _ in CLAUSES],
    "hard": [None if c % 5 == 0 else RNG.uniform(0, 2) for c in range(36)],
    "lopsided": [10**8 + RNG.random() if c < 3 else RNG.random() for c in range(36)],
}
BETAS = [0.0, 0.3, 1.0, 4.0]


def problem(kind):
    return Problem.from_clauses(CLAUSES, 13, None if kind == "plain" else WEIGHTS[kind])


def truth(kind, betas=BETAS):
    """log10 Z, mean energy, heat capacity and entropy for each B, from their definitions."""
    energies, counts = np.array(list(brute_density(CLAUSES, 13, WEIGHTS[kind]).items())).T
    rows = []
    for beta in betas:
        each = np.exp(-beta * energies)
        z = np.sum(counts * each)
        mean = np.sum(counts * each * energies) / z
        capacity = beta**2 * np.sum(counts * each * (energies - mean) ** 2) / z
        entropy = -np.sum(counts * each / z * np.log(np.maximum(each / z, 1e-300)))
        rows.append([math.log10(z), mean, capacity, entropy])
    return np.array(rows)


def values(result):
    return np.column_stack(
        [result.log10_z, result.mean_energy, result.heat_capacity, result.entropy]
    )


def margins(result):
    highs = (
        result.log10_high,
        result.mean_energy_high,
        result.heat_capacity_high,
        result.entropy_high,
    )
    return np.column_stack(highs) - values(result)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_exact(kind):
    result = doscount.partition(problem(kind), BETAS)
    assert result.status == "exact"
    assert values(result) == pytest.approx(truth(kind), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_walk_lies_within_its_intervals(kind):
    """Over 16 numbers with 7 degrees of freedom each, 2.5 half-widths is passed once in 100."""
    betas = BETAS[1:] if kind == "lopsided" else BETAS
    result = doscount.partition(problem(kind), betas, method="walk", steps=2e6, seed=1, jobs=1)
    assert result.status == "converged"
    assert np.all(np.abs(values(result) - truth(kind, betas)) <= 2.5 * margins(result) + 1e-6)
    assert np.any(np.abs(values(result) - 1.02 * truth(kind, betas)) > 2.5 * margins(result) + 1e-6)


def test_real_weights_leave_no_binning_error_at_low_temperature():
    density = doscount.estimate(problem("real"), method="walk", steps=3e6, seed=2, jobs=1)
    result = doscount.partition(density, [-20, 30])
    assert density.bin_width > 0
    assert np.all(
        np.abs(values(result) - truth("real", [-20, 30]))[:, 0] < 2.5 * margins(result)[:, 0]
    )
    assert margins(result)[:, 0].max() < 0.05


@pytest.mark.parametrize("kind", ["plain", "real", "hard"])
def test_gibbs(kind):
    result = doscount.partition(problem(kind), [0.3, 1], method="gibbs", seed=1, jobs=1)
    assert result.status == "unconverged"
    assert np.all(np.abs(values(result) - truth(kind, [0.3, 1])) < 2.5 * margins(result))
    assert margins(result)[:, 0].max() < 0.05


@pytest.mark.parametrize("method", ["flatsat", "focused"])
def test_published_walks(method):
    options = {"rounds": 14, "check_every": 20_000, "walkers": 6, "seed": 1, "jobs": 1}
    result = doscount.partition(problem("plain"), 2, method=method, **options)
    assert abs(result.log10_z[0] - truth("plain", [2])[0, 0]) < 2.5 * margins(result)[0, 0] < 0.2


def test_a_saturated_z_is_an_upper_bound_whose_interval_holds_the_truth():
    result = doscount.partition(doscount.estimate(problem("plain"), saturate=4), 0.3)
    assert result.log10_low[0] < truth("plain", [0.3])[0, 0] < result.log10_z[0]
    assert result.status == "unconverged"


@pytest.mark.parametrize("method", ["walk", "focused", "gibbs"])
def test_back_ends_agree(method):
    assert_backends_agree(
        doscount.partition, problem("hard"), BETAS, method=method, steps=20_000, seed=3
    )


def test_a_saved_density_needs_no_new_sampling(tmp_path):
    density = doscount.estimate(problem("plain"), method="walk", seed=1, out=tmp_path / "g.json")
    saved = cli_json("partition", tmp_path / "g.json", "--beta", "0.5", "2", "--beta=-1,0:1:3")
    assert [point["beta"] for point in saved["points"]] == [0.5, -1, 0, 0.5, 1, 2]
    assert (saved["steps"], saved["status"]) == (density.steps, "converged")
    for point in saved["points"]:
        assert point["log10_z"] == pytest.approx(density.log10_z(point["beta"]))
        assert point["log10_low"] <= point["log10_z"] <= point["log10_high"]


def test_infeasible_is_zero_only_if_proved():
    impossible = Problem.from_clauses([[1], [-1], [2]], weights=[None, None, 1])
    proved, sampled = (
        doscount.partition(impossible, method=method, steps=20_000) for method in ("auto", "walk")
    )
    assert (proved.status, proved.log10_z[0]) == ("exact", -math.inf)
    assert sampled.status == "unconverged"
    assert math.isnan(sampled.log10_z[0])


def test_uai_with_evidence_as_a_competition_answer(tmp_path):
    case = CASES["table-order.uai"]
    (tmp_path / "m.uai").write_text(case["text"])
    (tmp_path / "m.evid").write_text(case["evidence"])
    done = cli("partition", tmp_path / "m.uai", "--evidence", tmp_path / "m.evid", "--competition")
    assert done.stdout.split()[0] == "PR"
    assert float(done.stdout.split()[1]) == pytest.approx(case["log10_z"], abs=1e-6)


def test_planar_agrees_with_enumeration():
    grid = doscount.generate("spinglass", size=4, seed=1)
    planar, exact = (doscount.partition(grid, [0.4, 2], method=m) for m in ("planar", "exact"))
    assert planar.status == "exact"
    assert values(planar) == pytest.approx(values(exact), abs=1e-5)


def test_temperatures_from_standard_input():
    done = cli("partition", "-", "--temperature", "0.25", "--json", input=dimacs(CLAUSES, 13))
    assert f'"log10_z": {truth("plain", [4])[0, 0]:.8f}'[:-1] in done.stdout


@pytest.mark.parametrize(
    "options",
    [
        {"beta": math.nan},
        {"beta": []},
        {"beta": "warm"},
        {"temperature": 0},
        {"beta": 1, "temperature": 1},
        {"beta": -1, "method": "focused"},
        {"beta": -1, "method": "gibbs"},
    ],
)
def test_bad_temperatures(options):
    with pytest.raises(InputError):
        doscount.partition(problem("plain"), **options)
