"""The magnetisation, the free energy and their display, against sums over all assignments."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import doscount
from doscount import InputError, Problem
from doscount.formats import as_problem
from doscount.model.constraints import Parity, Table
from doscount.refimpl.magnetisation import powers
from doscount.results.partition import MAGNETIC

BETAS = [-0.3, 0.0, 0.4, 1.1]
FIXED = {"seed": 1, "jobs": 1}


def magnet(couplings, field=0.3):
    """Two rings of four spins, one of them in a field; and two spins that are in nothing."""
    matrix = np.zeros((10, 10))
    for spin, coupling in enumerate(couplings):
        matrix[spin + 1, 1 + spin // 4 * 4 + (spin + 1) % 4] = coupling
    matrix[2, 2] = field
    return as_problem(matrix, format="ising")


CLAUSES = Problem.from_clauses([[1, -2], [2, 3, -4], [-1, 4], [5, 6], [-6, 7], [3]], 9)
PROBLEMS = {
    "whole": magnet([1] * 7 + [-2], 1),
    "real": magnet(np.random.default_rng(1).normal(size=8)),
    "clauses": CLAUSES,
    "hard": replace(CLAUSES, weights=[None, 2, None, -1, 3, 1], offset=5),
    "gates": replace(CLAUSES, weights=[1] * 6, others=(Parity.of((1, 3, 5, 7, 8), True, 2),)),
    "table": replace(
        CLAUSES, weights=[1] * 6, others=(Table((1, 8), np.array([[0.3, math.inf], [-1.1, 2]])),)
    ),
    "assumed": replace(CLAUSES, assumed=((2, 1), (5, 0), (9, 1))),
    "free": Problem.from_clauses([], 5),
}


def truth(energies, magnetisations, betas=BETAS):
    """A row for each magnetic quantity."""
    rows, feasible = [], np.isfinite(energies)
    for beta in betas:
        m, weights = magnetisations[feasible], np.exp(-beta * energies[feasible])
        mean, size, square, fourth = (
            np.average(it, weights=weights) for it in (m, abs(m), m**2, m**4)
        )
        rows.append([mean, size, beta * (square - size**2), 1 - fourth / (3 * square**2)])
    return np.transpose(rows)


def brute_force(problem):
    states = np.array(list(itertools.product((0, 1), repeat=problem.variables)))
    return np.array([float(problem.energy(it)) for it in states]), (2.0 * states - 1).sum(axis=1)


TRUTHS = {}


def truth_of(name):
    if name not in TRUTHS:
        TRUTHS[name] = truth(*brute_force(PROBLEMS[name]))
    return TRUTHS[name]


def columns(result, end=""):
    return np.array([getattr(result, name + end) for name in MAGNETIC])


@pytest.mark.parametrize("method", ["exact", "elimination", "polynomial"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_exact_methods_are_exact(name, method, tmp_path):
    problem = PROBLEMS[name]
    if method == "polynomial" and name in ("real", "table"):
        return
    path = tmp_path / "density.json"
    density = doscount.estimate(problem, method=method, magnetisation=True, out=path, **FIXED)
    plain = doscount.estimate(problem, method=method, **FIXED)
    assert density.status == "exact" and density.optimal
    assert density.least_energy == pytest.approx(plain.least_energy)
    assert density.log10_z(BETAS) == pytest.approx(plain.log10_z(BETAS))
    assert name in ("real", "table") or density.counts == plain.counts
    results = [doscount.partition(path, BETAS)]
    if method != "polynomial":
        results.append(doscount.partition(problem, BETAS, method=method, magnetization=True))
    for result in results:
        assert result.status == "exact"
        for end in ("", "_low", "_high"):
            assert columns(result, end) == pytest.approx(truth_of(name), abs=1e-9)


@pytest.mark.parametrize("method", ["walk", "annealing"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_samplers_are_within_their_intervals(name, method, tmp_path):
    options = {"method": method, "magnetisation": True, "steps": 200_000, **FIXED}
    if name in ("whole", "hard"):
        doscount.estimate(PROBLEMS[name], out=tmp_path / "density.json", **options)
        result = doscount.partition(tmp_path / "density.json", BETAS)
    else:
        result = doscount.partition(PROBLEMS[name], BETAS, **options)
    margins = columns(result, "_high") - columns(result)
    assert np.all(abs(columns(result) - truth_of(name)) <= 2.2 * margins + 1e-9)
    assert np.all(margins < 0.2 * (1 + abs(truth_of(name))))
    assert result.status != "exact" or name == "free"


@pytest.mark.parametrize("method", ["walk", "annealing"])
def test_intervals_are_neither_too_narrow_nor_too_wide(method):
    torus = doscount.generate("ising", size=4, torus=True)
    exact = columns(doscount.partition(torus, [0.5, 0.9], magnetisation=True))
    options = {"method": method, "magnetisation": True, "steps": 120_000, "jobs": 1}
    runs = [doscount.partition(torus, [0.5, 0.9], seed=seed, **options) for seed in range(8)]
    ratios = [(columns(it) - exact) / (columns(it, "_high") - columns(it)) for it in runs]
    assert 0.25 < np.sqrt(np.mean(np.square(ratios))) < 0.75  # 0.5 is right


def test_real_weights_in_bins():
    spins = 19
    matrix = np.triu(np.random.default_rng(2).normal(size=(spins, spins)), 1) / 4
    states = 2.0 * (np.arange(1 << spins)[:, None] >> np.arange(spins) & 1) - 1
    energies = -np.sum(states @ matrix * states, axis=1)
    options = {"format": "ising", "method": "exact", "magnetisation": True, **FIXED}
    density = doscount.estimate(matrix, **options)
    assert density.bin_width > 0 and density.least_energy == pytest.approx(energies.min())
    found = columns(doscount.partition(density, [1.5]))
    assert found == pytest.approx(truth(energies, states.sum(axis=1), [1.5]), abs=1e-6)


def test_free_variables_enter_the_absolute_value():
    sums = np.sum(list(itertools.product((-1, 1), repeat=5)), axis=1)
    for true, row in enumerate(powers(3, 5, -2)):
        m = 2 * true - 3 - 2 + sums
        assert row == pytest.approx([np.mean(it) for it in (m, abs(m), m**2, m**4)])


def test_the_ground_states_alone():
    torus = doscount.generate("ising", size=4, torus=True)
    for method in ("auto", "walk", "annealing"):
        options = {"method": method, "magnetisation": True, "steps": 300_000, **FIXED}
        density = doscount.estimate(torus, lowest=2, **options)
        assert density.magnetisation[:, 1] == pytest.approx([16, 14])
        assert (density.status == "exact") == (method == "auto")


@pytest.mark.parametrize("method", ["walk", "annealing"])
def test_a_continued_run_and_the_other_back_end_agree(method, tmp_path):
    options = {"method": method, "magnetisation": True, "steps": 30_000, **FIXED}
    whole = doscount.estimate(CLAUSES, checkpoint=tmp_path / "run", **options)
    again = doscount.estimate(CLAUSES, checkpoint=tmp_path / "run", **options)
    slow = doscount.estimate(CLAUSES, backend="ref", **options)
    assert whole.magnetisation.tolist() == again.magnetisation.tolist()
    assert whole.magnetisation.tolist() == slow.magnetisation.tolist()
    with pytest.raises(InputError):
        doscount.estimate(
            CLAUSES, checkpoint=tmp_path / "run", **options | {"magnetisation": False}
        )


def test_refusals():
    with pytest.raises(InputError, match="--magnetisation is for --method auto, exact"):
        doscount.partition(CLAUSES, method="minibucket", magnetisation=True)
    with pytest.raises(InputError, match="--saturate"):
        doscount.estimate(CLAUSES, saturate=2, magnetisation=True)
    with pytest.raises(InputError, match="true or false"):
        doscount.estimate(Problem.from_linear([[1, 1]], upper=2, ranges=(0, 2)), magnetisation=True)
    with pytest.raises(InputError, match="estimate --magnetisation"):
        doscount.partition(doscount.estimate(CLAUSES), magnetisation=True)


def test_nothing_feasible():
    result = doscount.partition(
        Problem.from_clauses([[1], [-1]], 2, [None, None]), magnetisation=True
    )
    assert result.status == "exact" and np.isnan(columns(result)).all()


def test_free_energy_and_per_variable(tmp_path):
    options = {"temperature": [2.0, 0.5], "magnetisation": True}
    whole = doscount.partition(CLAUSES, **options)
    ln_z = np.log(np.exp(-np.outer([0.5, 2], brute_force(CLAUSES)[0])).sum(axis=1))
    assert whole.ln_z == pytest.approx(ln_z)
    assert whole.free_energy == pytest.approx(whole.mean_energy - [2, 0.5] * whole.entropy)
    doscount.partition(CLAUSES, per_variable=True, out=tmp_path / "z.json", **options)
    each = doscount.load(tmp_path / "z.json")
    for name in (
        "ln_z",
        "free_energy_low",
        "heat_capacity",
        "susceptibility",
        "magnetisation_high",
    ):
        assert 9 * getattr(each, name) == pytest.approx(getattr(whole, name))
    assert each.binder == pytest.approx(whole.binder) and "per variable" in str(each)
    panels = each.plot().axes
    assert len(panels) == 8 and panels[-1].get_xlabel() == "temperature T"
    assert panels[-1].lines[0].get_xdata().tolist() == [0.5, 2.0]
    (hot,) = json.loads(doscount.partition(CLAUSES, 0).to_json())["points"]
    assert hot["free_energy"] is None and "binder" not in hot
