"""A small graph that is no wider than a formula, made from its arrays with no loop over clauses.

Merging two neighbours never raises the least width of a graph. So if what is left after many such
merges is too wide, the formula is too, and no table need be made to find that out.
"""

import numpy as np

from ..formula import Formula, IntArray
from .orders import Neighbours

CELLS = 160
ROUNDS = 30  # of unit propagation


def open_literals(formula: Formula, binding: np.ndarray, false: list[int]) -> np.ndarray | None:
    """Which literals unit propagation leaves; None if it fails, or is slow to end."""
    owners, literals = formula.owners, formula.literals
    values = np.zeros(2 * formula.variables + 1, dtype=np.int8)  # negative literals wrap round
    units = -np.array(false, dtype=np.int64)
    for _ in range(ROUNDS):
        values[units], values[-units] = 1, -1
        satisfied = np.zeros(formula.constraints, dtype=bool)
        satisfied[owners[values[literals] == 1]] = True
        left: np.ndarray = (values[literals] == 0) & ~satisfied[owners]
        lengths = np.bincount(owners[left], minlength=formula.constraints)
        if (binding & ~satisfied & (lengths == 0)).any():
            break
        units = literals[left & (binding & (lengths == 1))[owners]]
        if not len(units):
            return left
    return None


def edges(variables: IntArray, owners: IntArray, longest: int) -> IntArray:
    """In two rows: all pairs of a clause of up to `longest` literals, and a chain for any other."""
    short = np.bincount(owners)[owners] <= longest
    if not short.all():
        variables = variables[np.lexsort((variables, owners))]
    found = [np.zeros((2, 0), dtype=np.int64)]
    for gap in range(1, longest):
        firsts = np.flatnonzero((owners[gap:] == owners[:-gap]) & (short[gap:] | (gap == 1)))
        found.append(np.array([variables[firsts], variables[firsts + gap]]))
    return np.concatenate(found, axis=1)


def coarse_graph(variables: int, ends: IntArray) -> Neighbours:
    """Cells that grow from a few variables, each merged into one."""
    cells = np.full(variables, -1, dtype=np.int16)
    seeds = np.random.default_rng(0).permutation(variables)[:CELLS]
    cells[seeds] = np.arange(len(seeds))
    for source, target in [ends, ends[::-1]] * 5:
        if cells.min() < 0:
            growing = np.flatnonzero((cells[source] >= 0) & (cells[target] < 0))
            cells[target[growing]] = cells[source[growing]]
    joined = np.zeros((len(seeds) + 1,) * 2, dtype=bool)  # the last is for those in no cell
    joined[cells[ends[0]], cells[ends[1]]] = True
    np.fill_diagonal(joined, False)
    return [set(np.flatnonzero(row).tolist()) for row in (joined | joined.T)[:-1, :-1]]
