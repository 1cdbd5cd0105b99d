import math
import random
from fractions import Fraction

import numpy as np
import pytest
from support import answer, brute_density, shared

import doscount
from doscount import InputError, Problem
from doscount.methods.density.planar import planar_thermodynamics
from doscount.model.grids import ising_grid
from doscount.refimpl.planar import kac_ward, thermodynamics


def grid_edges(rows, width):
    across = [(r * width + c, r * width + c + 1) for r in range(rows) for c in range(width - 1)]
    return across + [(v, v + width) for v in range((rows - 1) * width)]


def clauses_of(edges, rng):
    signed = [(a + 1, rng.choice((-1, 1)) * (b + 1)) for a, b in edges]
    return [clause for a, b in signed for clause in ([a, b], [-a, -b])]


def from_density(density, beta):
    energies = np.array([float(energy) for energy in density])
    logs = np.log([float(count) for count in density.values()]) - beta * energies
    log_z = np.logaddexp.reduce(logs)
    mean = np.exp(logs - log_z) @ energies
    return log_z, mean, np.exp(logs - log_z) @ (energies - mean) ** 2


def assert_exact(clauses, variables, weights=None, betas=(0, 0.7, -1.3, 6, 40)):
    density = brute_density(clauses, variables, weights)
    points = planar_thermodynamics(Problem.from_clauses(clauses, variables, weights), betas)
    for beta, point in zip(betas, points, strict=True):
        assert point == pytest.approx(from_density(density, beta), rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("shape", [(1, 2), (1, 6), (2, 2), (2, 5), (4, 3), (3, 4)])
def test_weighted_grids_with_missing_edges(shape):
    rng = random.Random(sum(shape))
    clauses = clauses_of([edge for edge in grid_edges(*shape) if rng.random() < 0.9], rng)
    weights = [w for _ in clauses[::2] for w in [Fraction(rng.randint(-8, 8), 4)] * 2]
    assert_exact(clauses, math.prod(shape), weights)


@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (2, 4), (3, 3), (3, 4)])
def test_any_numbering_of_a_whole_grid(shape):
    rng = random.Random(1)
    names = rng.sample(range(math.prod(shape) + 1), math.prod(shape))
    clauses = clauses_of([(names[a], names[b]) for a, b in grid_edges(*shape)], rng)
    assert_exact(clauses, len(names) + 1, betas=(1.1,))


def test_unused_variables_constants_and_fields_that_cancel():
    assert_exact([], 0)
    assert_exact([[]], 3)
    edges = [(a + 1, b + 1) for a, b in grid_edges(3, 3)[1:]]
    assert_exact(clauses_of(edges, random.Random(2)), 11)
    assert_exact([[1, 2], [-1], [-2], []], 2, [2, 1, 1, -3])


def column_by_column(grid, beta):
    """ln Z by summing over the states of a row, with no subtraction anywhere."""
    rows, width = grid.right.shape
    states = np.arange(2**width)
    spins = 2 * (states[:, None] >> np.arange(width) & 1) - 1
    logs = np.zeros(2**width)
    for row in range(rows):
        logs += beta * (spins[:, :-1] * spins[:, 1:]) @ grid.right[row, :-1]
        for column in range(width if row < rows - 1 else 0):
            k = beta * grid.down[row, column]
            logs = np.logaddexp(logs + k, logs[states ^ 1 << column] - k)
    return np.logaddexp.reduce(logs)


def test_a_cold_spin_glass_takes_more_digits():
    problem = Problem.from_clauses(clauses_of(grid_edges(9, 9), random.Random(3)))
    grid, constant = ising_grid(problem)
    betas = [2, 5, 8, 11, 14, 30, 100]
    for beta, (log_z, _, _) in zip(betas, planar_thermodynamics(problem, betas), strict=True):
        assert log_z + beta * constant == pytest.approx(column_by_column(grid, beta), abs=1e-7)
    assert abs(kac_ward(grid, 30) - column_by_column(grid, 30)) > 1e-3  # doubles would not do
    with pytest.raises(InputError, match="more digits"):
        next(planar_thermodynamics(problem, [1e9]))


def test_a_grid_without_frustration_can_be_as_cold_as_it_likes():
    clauses = [c for a, b in grid_edges(12, 12) for c in ([a + 1, b + 1], [-a - 1, -b - 1])]
    for point in planar_thermodynamics(Problem.from_clauses(clauses), [30, 1e5]):
        assert point == pytest.approx((math.log(2), 0, 0), abs=1e-7)


def test_the_elimination_is_the_determinant():
    grid, _ = ising_grid(Problem.from_clauses(clauses_of(grid_edges(7, 6), random.Random(4))))
    assert kac_ward(grid, 1.5) == pytest.approx(thermodynamics(grid, 1.5)[0], abs=1e-10)


@pytest.mark.parametrize(
    "name", ["ising-grid-32", "ising-grid-40", "spinglass-grid-16", "spinglass-grid-32"]
)
def test_the_benchmark_grids(name):
    truth = answer(f"made/{name}.cnf")["log10_z"]
    points = planar_thermodynamics(doscount.read(shared(f"made/{name}.cnf")), map(float, truth))
    assert [point[0] / math.log(10) for point in points] == pytest.approx(
        list(truth.values()), abs=1e-5
    )


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Problem.from_clauses([[1, 2]]), "variable 1 prefers"),
        (Problem.from_clauses([[1, 2, 3]]), "joins 3"),
        (Problem.from_clauses([[1, 2], [-1, -2]], weights=[None, None]), "hard"),
        (Problem.from_linear([[1, 1]], equal=1), "linear"),
        (Problem.from_clauses(clauses_of([(0, 1), (1, 2), (0, 2)], random)), "do not form"),
        (Problem.from_clauses(clauses_of([*grid_edges(4, 4), (4, 7)], random)), "wrap round"),
        (Problem.from_clauses(clauses_of([*grid_edges(2, 3), (2, 3)], random)), "do not form"),
    ],
)
def test_refusals(problem, cause):
    with pytest.raises(InputError, match=cause):
        next(planar_thermodynamics(problem, [1]))
