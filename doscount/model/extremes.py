"""What can be said of a problem's energies without any search."""

import functools
import math
from collections import Counter

import numpy as np

from doscount.model.problem import Problem, Weight

FLOAT_NOISE = 2.0**-44  # of a long sum of doubles, as a share of the sizes of its terms


@functools.lru_cache(maxsize=4)
def least_possible(problem: Problem) -> Weight:
    """The sum of each constraint's least cost. No assignment has a lower energy."""
    costs, formula = problem.costs, problem.formula
    paid = [cost for cost in costs if cost is not None and cost < 0]
    for empty in np.flatnonzero(formula.lengths == 0).tolist() if formula.is_cnf else ():
        paid.append(math.inf if (cost := costs[empty]) is None else max(cost, 0))
    paid += [float(table.energies.min()) for table in problem.tables]
    return problem.offset + sum(cost * times for cost, times in Counter(paid).items())


@functools.lru_cache(maxsize=4)
def resolution(problem: Problem) -> float:
    """Energies that differ by no more than this are one. It is 0 unless some weight is a float."""
    costs, offset = [cost for cost in problem.costs if cost], problem.offset or 0
    if not problem.tables and not any(isinstance(cost, float) for cost in (offset, *costs)):
        return 0.0
    tables = (table.energies[np.isfinite(table.energies)] for table in problem.tables)
    largest = sum(float(np.abs(finite).max(initial=0)) for finite in tables)
    noise = FLOAT_NOISE * (largest + sum(abs(float(cost)) for cost in (offset, *costs)))
    meant = (abs(float(cost)) for cost in costs if not isinstance(cost, float))  # never noise
    return min(noise, min(meant, default=math.inf) / 1000)
