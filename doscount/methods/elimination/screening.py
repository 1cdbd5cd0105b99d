"""Refuses a hopeless formula from its arrays, before a table is made for each clause."""

import numpy as np

from doscount.methods.elimination.budget import Price
from doscount.methods.elimination.search import check_width, checked_order
from doscount.model.clauses import chosen
from doscount.model.factors import SHORT
from doscount.model.problem import Problem
from doscount.refimpl.elimination.orders import Neighbours, neighbours_of
from doscount.refimpl.formula import Formula, IntArray
from doscount.runs.run import Run

CELLS = 160
ROUNDS = 30
LARGE = 5000  # clauses, whose tables take long enough to make that a greedy order comes first


def screen(run: Run, problem: Problem, hard: bool, price: Price, thorough: bool) -> None:
    """`hard` says that every constraint must hold."""
    if problem.variables <= 30 or problem.others or not problem.formula.is_cnf:
        return
    formula = problem.formula
    binding = np.full(formula.constraints, hard)
    if problem.weights is not None:
        binding |= np.array([weight is None for weight in problem.weights], dtype=bool)
        kept = np.flatnonzero([weight != 0 for weight in problem.weights])
        formula, binding = chosen(formula, kept), binding[kept]
    false = [literal for literal, weight in problem.literal_weights.items() if weight == 0]
    if (left := _open_literals(formula, binding, false)) is None:
        return
    ends = _edges(np.abs(formula.literals[left]) - 1, formula.owners[left])
    if not ends.size:
        return
    used = np.zeros(problem.variables, dtype=bool)
    used[ends] = True
    ends, variables = (np.cumsum(used) - 1)[ends], int(used.sum())
    check_width(run, _coarse_graph(variables, ends), price)
    if thorough and formula.constraints > LARGE:
        checked_order(run, neighbours_of(variables, ends.T.tolist()), [2] * variables, price)


def _open_literals(formula: Formula, binding: np.ndarray, false: list[int]) -> np.ndarray | None:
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


def _edges(variables: IntArray, owners: IntArray) -> IntArray:
    """In two rows: all pairs of a short clause, and the pairs that follow each other in a chain."""
    short = np.bincount(owners)[owners] <= SHORT
    if not short.all():
        variables = variables[np.lexsort((variables, owners))]
    found = [np.zeros((2, 0), dtype=np.int64)]
    for gap in range(1, SHORT):
        firsts = np.flatnonzero((owners[gap:] == owners[:-gap]) & (short[gap:] | (gap == 1)))
        found.append(np.array([variables[firsts], variables[firsts + gap]]))
    return np.concatenate(found, axis=1)


def _coarse_graph(variables: int, ends: IntArray) -> Neighbours:
    """Cells that grow from a few variables, each merged into one. That cannot raise the width."""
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
