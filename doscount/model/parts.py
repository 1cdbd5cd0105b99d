"""Parts of a problem whose counts multiply."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from doscount.model.problem import Problem
from doscount.refimpl.counting.exact import product
from doscount.refimpl.formula import IntArray


def part_of(problem: Problem, constraints: IntArray) -> Problem:
    """The chosen constraints over just their own variables."""
    formula, used = problem.formula.part(constraints)
    part = Problem(formula, formula.constraints, name=problem.name)
    if problem.sizes is not None:
        return replace(part, sizes=problem.sizes[used])
    weights = {
        sign * new: problem.literal_weights[sign * old]
        for new, old in enumerate((used + 1).tolist() if problem.literal_weights else [], 1)
        for sign in (1, -1)
        if old in problem.literal_weights
    }
    if problem.projection is None:
        return replace(part, literal_weights=weights)
    shown = np.flatnonzero(np.isin(used + 1, problem.projection)) + 1
    return replace(part, literal_weights=weights, projection=tuple(shown.tolist()))


def unused_factor(problem: Problem) -> int | Fraction:
    """The count of the variables that are in no constraint."""
    unused = np.ones(problem.variables + 1, dtype=bool)
    unused[0] = unused[np.abs(problem.formula.literals)] = False
    if problem.sizes is not None:
        sizes = zip(*np.unique(problem.sizes[unused[1:]], return_counts=True), strict=True)
        return math.prod(int(size) ** int(times) for size, times in sizes)
    weights = problem.literal_weights
    sums = [weight + weights[-key] for key, weight in weights.items() if key > 0 and unused[key]]
    counted = unused if problem.projection is None else unused[list(problem.projection)]
    top = product([it.numerator for it in sums]) << int(counted.sum()) - len(sums)
    return Fraction(top, product([it.denominator for it in sums])) if sums else top
