"""Formulas with disorder, and the Ising ferromagnet, which is the spin glass without it."""

import math

import numpy as np
from numpy.random import Generator

from doscount.errors import InputError, check_between, check_whole
from doscount.generators.clauses import Clauses, at_most_one, numbered
from doscount.model.problem import check_size
from doscount.refimpl.formula import IntArray


def random_ksat(
    rng: Generator,
    variables: int,
    clauses: int | None = None,
    ratio: float | None = None,
    k: int = 3,
) -> Clauses:
    """Independent clauses, each of k distinct variables with random signs."""
    variables = check_whole("variables", variables)
    k = check_whole("k", k, 1, min(variables, 100))
    if (clauses is None) == (ratio is None):
        raise InputError("random needs one of --clauses and --ratio")
    if ratio is not None:
        clauses = round(check_between("ratio", ratio, 0, 1e9) * variables)
    clauses = check_whole("clauses", clauses, 0)
    check_size(variables, clauses * k)
    chosen = np.zeros((clauses, k), dtype=np.int64)
    for column, top in enumerate(range(variables - k + 1, variables + 1)):  # Floyd's sampling
        drawn = rng.integers(1, top + 1, clauses)
        chosen[:, column] = np.where((chosen == drawn[:, None]).any(axis=1), top, drawn)
    return Clauses.of(variables, chosen * rng.choice([-1, 1], chosen.shape))


def ising(size: int, height: int | None = None, torus: bool = False) -> Clauses:
    """A grid of spins. The energy is the number of neighbours that disagree."""
    spins, edges = _grid(size, height, torus)
    return _couplings(spins, edges)


def spin_glass(
    rng: Generator, size: int, height: int | None = None, torus: bool = False
) -> Clauses:
    """A grid in which a coin says whether neighbours should agree. The energy counts the rest."""
    spins, edges = _grid(size, height, torus)
    edges[:, 1] *= rng.choice([-1, 1], len(edges))
    return _couplings(spins, edges)


def _grid(size: int, height: int | None, torus: bool) -> tuple[int, IntArray]:
    """How many spins there are, and the edges from each to the right and downward."""
    size = check_whole("size", size)
    height = size if height is None else check_whole("height", height)
    check_size(size * height, 8 * size * height)
    spins = numbered(height, size)
    neighbours = np.stack([np.roll(spins, -1, axis=1), np.roll(spins, -1, axis=0)], axis=-1)
    edges = np.stack([np.repeat(spins.ravel(), 2), neighbours.ravel()], axis=-1)
    return spins.size, edges[edges[:, 0] != edges[:, 1] if torus else edges[:, 0] < edges[:, 1]]


def _couplings(spins: int, edges: IntArray) -> Clauses:
    """Two clauses an edge, of which one is violated if its two literals differ."""
    return Clauses.of(spins, (edges[:, None, :] * np.array([[1, -1], [-1, 1]])).reshape(-1, 2))


def colouring(rng: Generator, vertices: int, edges: int, colours: int = 3) -> Clauses:
    """One model for each proper colouring of a graph drawn uniformly among those of its size."""
    vertices, colours = check_whole("vertices", vertices), check_whole("colours", colours)
    edges = check_whole("edges", edges, 0, math.comb(vertices, 2))
    check_size(vertices * colours, colours * (vertices * colours + 2 * edges))
    pairs = np.sort(rng.choice(math.comb(vertices, 2), edges, replace=False))
    before = np.cumsum(np.arange(vertices))  # vertex v + 1 has the pairs from before[v] on
    later = np.searchsorted(before, pairs, side="right")
    has = numbered(vertices, colours)
    clashes = -np.stack([has[pairs - before[later - 1]], has[later]], axis=-1).reshape(-1, 2)
    return Clauses.of(has.size, has, at_most_one(has), clashes)
