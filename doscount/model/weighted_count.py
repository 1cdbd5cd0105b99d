"""From energies to literal weights, so that a model counter can give Z."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

from doscount.model.encoding import encode
from doscount.model.features import Feature
from doscount.model.problem import Problem

CLAUSES = frozenset({Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS})
LARGEST_EXPONENT = 500  # of a weight that a double holds with room to spare


@dataclass(frozen=True)
class WeightedCount:
    """Z is exp(ln_factor) times the weighted count of `problem`."""

    problem: Problem
    ln_factor: float


def as_weighted_count(problem: Problem, beta: float) -> WeightedCount | None:
    """A soft clause gets a variable that is true if it is violated, and then weighs exp(-B w).

    None if a weight is out of range.
    """
    problem = encode(problem, CLAUSES).problem
    clauses, variables = [], problem.variables
    costs: dict[int, float] = defaultdict(float)  # of each literal's being true
    for clause, weight in zip(problem.formula.clauses(), problem.costs, strict=True):
        if weight is None:
            clauses.append(clause)
        elif len(clause) == 1:
            costs[-clause[0]] += beta * weight
        else:
            variables += 1
            clauses += [[*clause, variables], *([-variables, -literal] for literal in clause)]
            costs[variables] = beta * weight
    if any(abs(cost) > LARGEST_EXPONENT for cost in costs.values()):
        return None
    literals = [sign * literal for literal in costs for sign in (1, -1)]
    weights = {literal: Fraction(math.exp(-costs.get(literal, 0))) for literal in literals}
    counted = replace(Problem.from_clauses(clauses, variables), literal_weights=weights)
    return WeightedCount(counted, -beta * float(problem.offset))


def hard_share(problem: Problem) -> float:
    """Of a graphical model's tables, the share that forbid something. 0 if it has none."""
    forbidding = sum(table.energies.max() == math.inf for table in problem.tables)
    return float(forbidding / max(len(problem.tables), 1))


def without_constant(problem: Problem) -> tuple[Problem, float]:
    """The problem with the offset and each table's least energy taken out, and their sum."""
    least = math.fsum(it for table in problem.tables if (it := table.energies.min()) < math.inf)
    return replace(problem, offset=-least), float(problem.offset) + least
