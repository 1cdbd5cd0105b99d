"""Variables with given values are substituted away, so that no method has to hold them still."""

import math
from dataclasses import replace

import numpy as np

from doscount.model.clauses import clause_formula, listed_formula
from doscount.model.linear import row_formula, rows_of
from doscount.model.parts import over
from doscount.model.problem import Problem
from doscount.refimpl.formula import Formula, IntArray


def condition(problem: Problem) -> Problem:
    """The problem over the variables that are not assumed, in their order.

    A constraint that the values violate stays, with no variables, so that it is still paid. The
    weights of the assumed literals go into the multiplier, unless a projection hides them.
    """
    if not problem.assumed:
        return problem
    values = dict(problem.assumed)
    if len(values) < len(problem.assumed):  # some variable was given two values
        problem = problem.extended(listed_formula(problem.variables, [[]]), [None])
    known = np.full(problem.variables + 1, -1)
    known[list(values)] = list(values.values())
    if problem.formula.is_cnf:
        formula, kept = _clauses_given(problem.formula, known)
    else:
        ranges = [(0, size - 1) for size in problem.domain_sizes.tolist()]
        for variable, value in values.items():
            ranges[variable - 1] = (value, value)
        formula, kept = row_formula(problem.variables, rows_of(problem.formula), ranges)
    shown = values.keys() if problem.projection is None else values.keys() & problem.projection
    factors = [problem.literal_weights.get(v if values[v] else -v, 1) for v in shown]
    substituted = replace(
        problem,
        formula=formula,
        weights=None if problem.weights is None else [problem.weights[c] for c in kept],
        others=tuple(constraint.given(values) for constraint in problem.others),
        multiplier=problem.multiplier * math.prod(factors),
        assumed=(),
    )
    return over(substituted, np.flatnonzero(known[1:] < 0))


def _clauses_given(formula: Formula, known: IntArray) -> tuple[Formula, list[int]]:
    """Satisfied clauses go, and so do false literals. Also says which clauses stay."""
    values, owners = known[np.abs(formula.literals)], formula.owners
    kept = np.ones(formula.constraints, dtype=bool)
    kept[owners[values == (formula.literals > 0)]] = False
    staying = kept[owners] & (values < 0)
    lengths = np.bincount(owners[staying], minlength=formula.constraints)[kept]
    rest = clause_formula(formula.variables, lengths, formula.literals[staying])
    return rest, np.flatnonzero(kept).tolist()
