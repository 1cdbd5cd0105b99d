"""Refuses a hopeless formula from its arrays, before a table is made for each clause."""

import numpy as np

from doscount.methods.elimination.budget import Price
from doscount.methods.elimination.search import check_width, checked_order
from doscount.model.clauses import chosen
from doscount.model.factors import SHORT
from doscount.model.problem import Problem
from doscount.refimpl.elimination.orders import neighbours_of
from doscount.refimpl.elimination.screening import coarse_graph, edges, open_literals
from doscount.runs.run import Run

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
    if (left := open_literals(formula, binding, false)) is None:
        return
    ends = edges(np.abs(formula.literals[left]) - 1, formula.owners[left], SHORT)
    if not ends.size:
        return
    used = np.zeros(problem.variables, dtype=bool)
    used[ends] = True
    ends, variables = (np.cumsum(used) - 1)[ends], int(used.sum())
    check_width(run, coarse_graph(variables, ends), price)
    if thorough and formula.constraints > LARGE:
        checked_order(run, neighbours_of(variables, ends.T.tolist()), [2] * variables, price)
