"""Parts of a problem that share no variable. Their counts and Z multiply; their energies add.

A problem's constraints are numbered from 0: those of `formula`, and then the `others`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.model.clauses import chosen, joined, listed_formula
from doscount.model.problem import Problem
from doscount.refimpl.counting.exact import product
from doscount.refimpl.formula import Formula, IntArray, assignment_count


@dataclass(frozen=True, eq=False)
class Component:
    problem: Problem
    variables: IntArray  # its variable i (from 0) is variable variables[i] (from 0) of the whole


def scopes(problem: Problem) -> Formula:
    """For each constraint, a clause on its variables. Only its shape means anything."""
    own = replace(problem.formula, linear=None)
    if not problem.others:
        return own
    return joined(own, listed_formula(problem.variables, [it.scope for it in problem.others]))


def groups(problem: Problem) -> list[IntArray]:
    """The numbers of the constraints of each component."""
    from doscount.refimpl.components import components  # SciPy is slow to import

    return components(scopes(problem))


def component(problem: Problem, constraints: IntArray) -> Component:
    """The chosen constraints over just their own variables, with no offset and no multiplier."""
    assert not problem.assumed, "encode or condition the problem first"
    flat = problem.formula.constraints
    own = constraints[constraints < flat]
    formula = chosen(problem.formula, own)
    others = tuple(problem.others[c - flat] for c in constraints[constraints >= flat].tolist())
    named = np.array([v for it in others for v in it.scope], dtype=np.int64)
    used = np.unique(np.concatenate([np.abs(formula.literals), named])) - 1
    weights = None if problem.weights is None else [problem.weights[c] for c in own.tolist()]
    part = replace(problem, formula=formula, constraints=len(constraints), weights=weights)
    part = replace(part, others=others, offset=0, multiplier=1, warnings=())
    return Component(over(part, used, problem.shown), used)


def part_of(problem: Problem, constraints: IntArray) -> Problem:
    return component(problem, constraints).problem


def over(problem: Problem, variables: IntArray, shown: frozenset[int] | None = None) -> Problem:
    """The problem renumbered to `variables` (from 0, rising), which hold all that it constrains.

    Names are left behind, for results speak of the whole. `shown` is `problem.shown`,
    for a caller who has it already.
    """
    formula, marks = problem.formula, problem.literal_weights
    literals = np.searchsorted(variables, np.abs(formula.literals) - 1) + 1
    formula = replace(
        formula, variables=len(variables), literals=literals * np.sign(formula.literals)
    )
    shown = problem.shown if shown is None else shown
    needed = problem.others or marks or shown
    number = {old + 1: new for new, old in enumerate(variables.tolist() if needed else [], 1)}
    sizes = None if problem.sizes is None else problem.sizes[variables]
    return replace(
        problem,
        formula=formula,
        others=tuple(constraint.renamed(number) for constraint in problem.others),
        sizes=None if sizes is None or np.all(sizes == 2) else sizes,
        lowest=None,
        names=None,
        known=None,
        auxiliary=int(np.sum(variables >= problem.variables - problem.auxiliary)),
        projection=None if shown is None else tuple(number[v] for v in number if v in shown),
        literal_weights={
            sign * new: marks[sign * old]
            for old, new in number.items()
            if old in marks
            for sign in (1, -1)
        },
    )


def unused_variables(problem: Problem) -> IntArray:
    """The variables (from 0) that are in no constraint."""
    unused = np.ones(problem.variables, dtype=bool)
    unused[np.abs(scopes(problem).literals) - 1] = False
    return np.flatnonzero(unused)


def unused_factor(problem: Problem) -> int | Fraction:
    """The count of the variables that are in no constraint."""
    counted = np.zeros(problem.variables + 1, dtype=bool)
    counted[unused_variables(problem) + 1] = True
    if problem.projection is not None:
        counted &= np.isin(np.arange(len(counted)), problem.projection)
    weights = problem.literal_weights
    weighted = [key for key in weights if key > 0 and counted[key]]
    counted[weighted] = False
    plain = assignment_count(problem.domain_sizes[counted[1:]])
    if not weighted:
        return plain
    return plain * product_of([weights[key] + weights[-key] for key in weighted])


def product_of(weights: Sequence[int | Fraction]) -> Fraction:
    """Reduced only once, which on many weights is far quicker."""
    tops, bottoms = [it.numerator for it in weights], [it.denominator for it in weights]
    return Fraction(product(tops), product(bottoms))
