"""Samples at a temperature, and the list of all assignments of an energy."""

import itertools
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare

import doscount
from doscount import InputError, Problem
from doscount.model.constraints import Table

EXAMPLES = Path(__file__).parents[2] / "examples"
FIXED = {"seed": 1, "jobs": 1}
CLAUSES = Problem.from_clauses([[1, -2], [2, 3], [-1, -3], [4]], 5)
TERNARY = Table((1, 2), np.array([[0.0, 0.7], [np.inf, -0.4], [1.3, 0.2]]))
NETWORK = """person = {A, B}
Smokes(person)
Coughs(person)
1.5 Smokes(x) => Coughs(x)
0.7 Smokes(x) ^ Smokes(y)
"""
PROBLEMS = {
    "clauses": CLAUSES,
    "hard": replace(CLAUSES, weights=[None, 0.37, -1.21, 0.9]),
    "assumed": replace(CLAUSES, assumed=((2, 1),)),
    "table": replace(
        Problem.from_clauses([[2, 3]], 3, [1]), others=(TERNARY,), sizes=np.array([3, 2, 2])
    ),
}


def energies_of(problem):
    states = itertools.product(*map(range, problem.domain_sizes))
    return {x: float(it) for x in states if (it := problem.energy(x)) < np.inf}


def p_value(result, energies, beta):
    seen = Counter(map(tuple, result.assignments.astype(int).tolist()))
    weights = np.exp(-beta * np.array(list(energies.values())))
    return chisquare([seen[x] for x in energies], seen.total() * weights / weights.sum()).pvalue


@pytest.mark.parametrize("method", ["auto", "annealing"])
@pytest.mark.parametrize(("name", "beta"), [*((name, 0.8) for name in PROBLEMS), ("hard", -0.6)])
def test_the_distribution_is_boltzmann_s(name, beta, method):
    energies = energies_of(PROBLEMS[name])
    result = doscount.sample(PROBLEMS[name], beta=beta, number=3000, method=method, **FIXED)
    labels = ("exact", "exact") if method == "auto" else ("converged", "heuristic")
    assert (result.status, result.uniformity) == labels
    assert p_value(result, energies, beta) > 1e-3
    assert p_value(result, energies, 1.4 * beta) < 1e-4  # the negative control
    drawn = map(tuple, result.assignments.astype(int).tolist())
    assert result.energies == pytest.approx([energies[x] for x in drawn])


def test_a_lattice_that_elimination_cannot_afford():
    grid = doscount.generate("ising", size=26)
    exact = doscount.partition(grid, 0.25, method="planar")
    result = doscount.sample(grid, temperature=4, number=40, steps=5e6, **FIXED)
    assert (result.engines, result.status) == (["annealing"], "converged")
    error = np.sqrt(exact.heat_capacity[0] / 40) / 0.25
    assert abs(np.mean(result.energies) - exact.mean_energy[0]) < 4 * error


@pytest.mark.parametrize("kind", ["uai", "mln"])
def test_graphical_models_agree_with_their_marginals(kind, tmp_path):
    if kind == "uai":
        problem = doscount.read(
            EXAMPLES / "greenhouse.uai", evidence=EXAMPLES / "greenhouse.uai.evid"
        )
    else:
        (tmp_path / "a.mln").write_text(NETWORK)
        problem = doscount.read(tmp_path / "a.mln")
    doscount.sample(problem, beta=1, number=1000, out=tmp_path / "s.json", **FIXED)
    result = doscount.load(tmp_path / "s.json")
    truth = [it[0] for it in doscount.marginals(problem).probabilities]
    assert (result.assignments == 0).mean(axis=0) == pytest.approx(truth, abs=4 * 0.5 / 1000**0.5)
    assert result.beta == 1 and "exactly by the Boltzmann weights" in str(result)


def test_too_small_a_budget_is_not_converged():
    result = doscount.sample(CLAUSES, beta=1, number=3000, method="annealing", steps=3000, **FIXED)
    assert result.status == "unconverged"


@pytest.mark.parametrize(
    "options",
    [{"beta": 1, name: 1} for name in ("energy", "temperature", "distinct", "all", "weighted")]
    + [{"temperature": 0}, {"beta": [1, 2]}, {"beta": 1, "method": "walk"}]
    + [{"method": "annealing"}, {"all": True, "number": 2}],
)
def test_what_does_not_go_together(options):
    with pytest.raises(InputError, match=r"--|temperature of 0"):
        doscount.sample(CLAUSES, **options)


@pytest.mark.parametrize("method", ["auto", "elimination"])
@pytest.mark.parametrize(("variables", "energy"), [(5, None), (5, 2), (5, 9), (12, None), (11, 1)])
def test_all_are_listed_once(variables, energy, method):
    problem = Problem.from_clauses(CLAUSES.formula.clauses(), variables)
    result = doscount.sample(problem, energy, all=True, method=method, **FIXED)
    truth = [list(x) for x, it in energies_of(problem).items() if it == (energy or 0)]
    assert result.assignments.astype(int).tolist() == truth
    assert result.status == "exact" and result.complete and f"all {len(truth)} " in str(result)
    assert not result.warnings or not truth


def test_all_ground_states_of_a_glass():
    glass = doscount.read(EXAMPLES / "spinglass-torus.txt", format="ising")
    for energy, number in (None, 32), (52, 32):
        result = doscount.sample(glass, energy, all=True, **FIXED)
        assert result.complete and len(np.unique(result.assignments, axis=0)) == number


def test_too_many_are_refused_with_their_number():
    with pytest.raises(InputError, match=f"number {3 * 2**38}"):
        doscount.sample(Problem.from_clauses([[1, 2]], 40), all=True, **FIXED)
