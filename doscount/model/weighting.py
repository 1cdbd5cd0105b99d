"""Between the two ways to weigh an assignment: by its energy, and by its literals."""

import math
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.model.clauses import chosen, listed_formula
from doscount.model.constraints import Constraint, Table, Weight
from doscount.model.features import Feature, FeatureError
from doscount.model.problem import Problem
from doscount.refimpl.logs import ln_size


def all_hard(problem: Problem) -> Problem:
    """The unweighted problem whose solutions are the assignments of energy 0."""
    if problem.weights is None and problem.offset == 0:
        return problem
    tables = [(table, _least(table)) for table in problem.tables]
    constant = problem.offset + math.fsum(it for _, it in tables) if tables else problem.offset
    if constant != 0 or any(weight is not None and weight < 0 for weight in problem.costs):
        raise InputError(
            "this model gives its assignments weights, and has no set of solutions to count: use "
            "`partition` for their sum, or `estimate` for how many have each energy"
        )
    formula = problem.formula
    if problem.weights and 0 in problem.weights:  # they cost nothing to violate
        formula = chosen(formula, np.flatnonzero([weight != 0 for weight in problem.weights]))
    others: list[Constraint] = [
        replace(it, weight=1)
        for it in problem.others
        if not isinstance(it, Table) and it.weight != 0
    ]
    others += [Table(it.scope, np.where(it.energies > low, np.inf, 0.0)) for it, low in tables]
    return replace(problem, formula=formula, weights=None, offset=0, others=tuple(others))


def has_soft(problem: Problem) -> bool:
    """Whether a weighted problem has anything that costs a finite amount to violate."""
    if problem.weights is None:
        return False
    graded = (((it.energies > _least(it)) & (it.energies < np.inf)).any() for it in problem.tables)
    return any(weight is not None for weight in problem.costs) or any(graded)


def _least(table: Table) -> float:
    least = float(table.energies.min())
    return 0.0 if least == math.inf else least


def as_energies(problem: Problem) -> Problem:
    """The problem whose Z(1) is the weighted count of an unweighted `problem`.

    Its constraints are hard, and a literal of weight w becomes the clause of its negation, which
    costs -ln w.
    """
    for feature in sorted(problem.features & {Feature.NEGATIVE_WEIGHTS, Feature.PROJECTION}):
        raise FeatureError(feature)
    marks = problem.literal_weights
    costs: dict[int, Weight | None] = {}
    offset = 0.0
    for variable in sorted({abs(literal) for literal in marks}):
        light, heavy = sorted((variable, -variable), key=lambda literal: marks[literal])
        ln_weights = {it: ln_size(marks[it]) for it in (light, heavy) if marks[it]}
        offset -= ln_weights.get(heavy, 0.0)
        costs |= {-literal: None for literal in (light, heavy) if not marks[literal]}
        if 0 < marks[light] < marks[heavy]:
            costs[-light] = ln_weights[heavy] - ln_weights[light]
    units = listed_formula(problem.variables, [[literal] for literal in costs])
    hard = replace(problem.hard(), offset=offset, literal_weights={})
    return hard.extended(units, list(costs.values()))
