"""From a problem to one that has only the features that a method takes, and the way back.

Each assignment of the user's variables corresponds to exactly one feasible assignment of the
encoded problem, of the same energy. So the density, the count and Z are all kept.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.model.clauses import as_rows, chosen, cleaned, listed_formula
from doscount.model.conditioning import condition
from doscount.model.constraints import Table, Weight
from doscount.model.features import Feature, FeatureError
from doscount.model.linear import row_formula, rows_of, rows_that_are_clauses
from doscount.model.problem import Problem
from doscount.model.rewriting import Rewriter
from doscount.model.tables import first_digits, table_clauses
from doscount.model.weighting import all_hard
from doscount.refimpl.formula import FloatArray, IntArray
from doscount.refimpl.polling import poll, polled

# What can always be rewritten as clauses, if the method takes hard ones or is counting.
ENCODABLE = frozenset(
    Feature[name] for name in ("LINEAR", "PARITY", "PRODUCTS", "DNF", "TABLES", "MANY_VALUES")
)


@dataclass(frozen=True, eq=False)
class Encoding:
    """`problem` has no assumptions and no multiplier: multiply its count by `multiplier`."""

    problem: Problem
    multiplier: int | Fraction
    original: Problem
    # The user's variable v (from 0) is fixed[v] plus the number whose digits, lowest first, are
    # the variables first[v] .. first[v + 1] - 1 of `problem`. An assumed variable has no digit.
    fixed: IntArray
    first: IntArray

    def decode(self, assignments: IntArray) -> IntArray:
        """The user's variables, from one assignment of `problem`, or from a row for each."""
        assignments, widths = np.asarray(assignments), np.diff(self.first)
        kind = assignments.dtype if self.original.sizes is None else np.int64
        values: IntArray = np.empty((*assignments.shape[:-1], len(widths)), dtype=kind)
        values[...] = self.fixed
        for place in range(int(widths.max(initial=0))):
            wide = np.flatnonzero(widths > place)
            digits = assignments[..., self.first[wide] + place].astype(kind)
            values[..., wide] += digits << place if place else digits
        return values

    def check_marginals(self) -> None:
        """The distributions of a value's digits do not give that of the value."""
        if np.diff(self.first).max(initial=0) > 1:
            raise FeatureError(Feature.MANY_VALUES)

    def decode_marginals(self, marginals: Sequence[FloatArray]) -> list[FloatArray]:
        """A distribution for each of the user's variables, from one for each of `problem`'s."""
        self.check_marginals()
        first, sizes = self.first.tolist(), self.original.domain_sizes.tolist()
        return [
            marginals[first[v]][:size]
            if first[v] < first[v + 1]
            else (np.arange(size) == self.fixed[v]).astype(float)
            for v, size in enumerate(sizes)
        ]


def encode(problem: Problem, takes: frozenset[Feature], counting: bool = False) -> Encoding:
    """Substitute the assumptions, and rewrite each feature that is not in `takes`.

    Args:
        problem: any problem.
        takes: the features that may stay. With none, the result is unweighted clauses.
        counting: keep only the solutions, and not the other energies. The result is unweighted.

    Raises:
        FeatureError: if a feature can be neither taken nor rewritten.
        OutOfBudget: if a budget is enforced, and ends meanwhile.
    """
    original, fixed = problem, np.zeros(problem.variables, dtype=np.int64)
    problem = condition(all_hard(problem) if counting else problem)
    widths = np.ones(original.variables, dtype=np.int64)
    for variable, value in original.assumed:
        fixed[variable - 1], widths[variable - 1] = value, 0
    if unwanted := (problem.features - takes) & ENCODABLE:
        if counting:
            problem = problem.hard()
        if problem.sizes is not None or Feature.TABLES in unwanted:
            widths[widths > 0] = np.diff(first_digits(problem.domain_sizes))
            problem = _in_binary(problem)
        problem = _rewritten(problem, takes)
    if problem.sizes is not None and Feature.TABLES not in takes and Feature.LINEAR in takes:
        problem = replace(problem, formula=as_rows(problem.formula))
    if counting or not (takes | problem.features) & _WEIGHTED:
        problem = all_hard(problem)
    for feature in Feature:
        if feature in problem.features and feature not in takes:
            gates = feature is Feature.HARD_CONSTRAINTS and feature not in original.features
            raise FeatureError(min(unwanted) if gates and unwanted else feature)
    first = np.concatenate([[0], np.cumsum(widths)])
    plain = problem if problem.multiplier == 1 else replace(problem, multiplier=1)
    return Encoding(plain, problem.multiplier, original, fixed, first)


_WEIGHTED = frozenset({Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS})


@functools.lru_cache(maxsize=1)  # each turn of a portfolio asks again
def _in_binary(problem: Problem) -> Problem:
    """Every variable as its digits, and every table as clauses."""
    first = first_digits(problem.domain_sizes).tolist()
    digits = {v: range(first[v - 1] + 1, first[v] + 1) for v in range(1, len(first))}
    number = {v: own[0] for v, own in digits.items()}  # for the 0/1 variables
    formula, weights = problem.formula, problem.weights
    if formula.is_cnf:
        literals = (np.array(first)[np.abs(formula.literals) - 1] + 1) * np.sign(formula.literals)
        formula = replace(formula, variables=first[-1], literals=literals)
    else:
        rows = (
            ([(d, size << d - number[v]) for v, size in terms for d in digits[v]], lower, upper)
            for terms, lower, upper in polled(rows_of(formula))
        )
        formula, kept = row_formula(first[-1], rows)
        weights = None if weights is None else [weights[row] for row in kept]
    clauses, costs, constant = table_clauses(problem.tables, problem.domain_sizes)
    shown = problem.projection
    return replace(
        problem,
        formula=formula,
        weights=weights,
        others=tuple(it.renamed(number) for it in problem.others if not isinstance(it, Table)),
        offset=problem.offset + constant if problem.tables else problem.offset,
        sizes=None,
        lowest=None,
        names=None,
        projection=None if shown is None else tuple(d for v in shown for d in digits[v]),
        literal_weights={
            number[it] if it > 0 else -number[-it]: weight
            for it, weight in problem.literal_weights.items()
        },
    ).extended(clauses, costs)


def _rewritten(problem: Problem, takes: frozenset[Feature]) -> Problem:
    """The rows, parities, products and DNF terms that are not taken, as clauses or rows."""
    rewriter = Rewriter(problem.variables, keep_rows=Feature.LINEAR in takes)
    formula, weights = problem.formula, problem.weights
    if not formula.is_cnf and not rewriter.keep_rows:
        costs: Sequence[Weight | None] = weights or [1] * formula.constraints
        clauses, plain = rows_that_are_clauses(formula)
        proper = np.flatnonzero(~plain)
        given = polled(rows_of(chosen(formula, proper)))
        for number, row in zip(proper.tolist(), given, strict=True):
            rewriter.add_row(row, costs[number])
        formula = clauses
        weights = None if weights is None else [weights[c] for c in np.flatnonzero(plain).tolist()]
    others = []
    for constraint in polled(problem.others):
        if isinstance(constraint, Table) or constraint.feature in takes:
            others.append(constraint)
        elif constraint.weight != 0:
            rewriter.add(constraint)
    variables, gates = rewriter.circuit.variables, rewriter.circuit.clauses
    clauses, stay = cleaned(listed_formula(variables, rewriter.clauses + gates))
    poll()
    costs = rewriter.weights + [None] * len(gates)
    problem = replace(
        problem,
        formula=formula,
        weights=weights,
        others=tuple(others),
        names=None,
        lowest=None,
        auxiliary=problem.auxiliary + variables - problem.variables,
    ).extended(clauses, [costs[c] for c in np.flatnonzero(stay).tolist()])
    if not rewriter.rows:
        return problem
    rows, kept = row_formula(variables, rewriter.rows)
    return problem.extended(rows, [rewriter.row_weights[row] for row in kept])
