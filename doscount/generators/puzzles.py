"""Formulas with structure, for which combinatorics knows many of the answers."""

import itertools
import math

import numpy as np

from doscount.errors import check_whole
from doscount.generators.clauses import Clauses, at_most_one, numbered
from doscount.model.problem import check_size
from doscount.refimpl.formula import IntArray


def pigeonhole(holes: int, pigeons: int | None = None, functional: bool = False) -> Clauses:
    """Each pigeon sits in a hole, and no two share one. If `functional`, none sits in two."""
    holes = check_whole("holes", holes)
    pigeons = holes + 1 if pigeons is None else check_whole("pigeons", pigeons)
    check_size(pigeons * holes, pigeons * holes * (pigeons + bool(functional) * (holes - 1)))
    sits = numbered(pigeons, holes)
    extra = [at_most_one(sits)] if functional else []
    return Clauses.of(sits.size, sits, at_most_one(sits.T), *extra)


def ramsey(vertices: int, clique: int = 3, independent: int = 4) -> Clauses:
    """A variable for each pair of vertices, true if they are not joined.

    The energy is the number of cliques, and of independent sets, of the forbidden sizes.
    """
    vertices = check_whole("vertices", vertices, 2, 4000)
    sizes = check_whole("clique", clique, 2, 100), check_whole("independent", independent, 2, 100)
    pairs = math.comb(vertices, 2)
    check_size(pairs, sum(math.comb(vertices, size) * math.comb(size, 2) for size in sizes))
    pair = np.zeros((vertices, vertices), dtype=np.int64)
    pair[np.triu_indices(vertices, 1)] = numbered(pairs)

    def within_each_set(size: int) -> IntArray:
        sets = np.fromiter(itertools.combinations(range(vertices), size), (np.int64, size))
        first, second = np.triu_indices(size, 1)
        return np.asarray(pair[sets[:, first], sets[:, second]])

    return Clauses.of(pairs, within_each_set(sizes[0]), -within_each_set(sizes[1]))


def latin_squares(size: int, reduced: bool = False) -> Clauses:
    """One model for each Latin square. If `reduced`, its first row and column are in order."""
    size = check_whole("size", size)
    check_size(size**3, 3 * size**4 + 2 * size)
    holds = numbered(size, size, size)  # row, column, symbol
    lines = np.concatenate([np.moveaxis(holds, axis, -1).reshape(-1, size) for axis in range(3)])
    fixed = np.union1d(holds[0].diagonal(), holds[:, 0].diagonal())[:, None]
    return Clauses.of(holds.size, lines, at_most_one(lines), *([fixed] if reduced else []))


def langford(size: int) -> Clauses:
    """Two each of 1 .. size in a row, with k places between the two k's. Reversals count too.

    A variable puts one pair in one position. Each pair, and each place, is used exactly once.
    """
    size = check_whole("size", size)
    check_size(2 * size**2, 9 * size**3)
    positions = [(k, left) for k in range(1, size + 1) for left in range(2 * size - k - 1)]
    groups: list[list[int]] = [[] for _ in range(3 * size)]  # the places, and then the pairs
    for variable, (k, left) in enumerate(positions, 1):
        for group in (left, left + k + 1, 2 * size + k - 1):
            groups[group].append(variable)
    rows = [np.array([group], dtype=np.int64) for group in groups]
    return Clauses.of(len(positions), *rows, *map(at_most_one, rows))


def uniform_block() -> Clauses:
    """x, y, (x or y), (x or not y): one assignment at each of the energies 0, 1, 2 and 3."""
    return Clauses.of(2, np.array([[1], [2]]), np.array([[1, 2], [1, -2]]))
