"""Random formulas."""

import math

import numpy as np
from numpy.random import Generator

from doscount.errors import InputError, check_between, check_whole
from doscount.generators.clauses import Clauses, at_most_one, numbered
from doscount.model.problem import check_size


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
