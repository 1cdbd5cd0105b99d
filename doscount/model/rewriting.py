"""One constraint at a time, as clauses and gates.

A soft constraint must be paid once. So it becomes clauses of which no two can be violated together,
each with its weight. A hard constraint has no such need. Gates are used only where the clauses
would otherwise be many, because a walk cannot flip a gate's input without breaking the gate.
"""

import itertools
import math
from collections.abc import Iterable

from doscount.model.circuits import FALSE, TRUE, Circuit, Sum, parity_clauses
from doscount.model.constraints import Dnf, Parity, Polynomial, Weight
from doscount.model.linear import Row
from doscount.refimpl.polling import polled

SHORT = 6  # a constraint on this many variables needs at most 32 clauses, and no gate
CLAUSES_PER_LITERAL = 16  # the most to spend on a cardinality constraint without gates


class Rewriter:
    """Gathers the clauses with their weights, and the rows if those may stay."""

    def __init__(self, variables: int, keep_rows: bool) -> None:
        self.circuit, self.keep_rows = Circuit(variables), keep_rows
        self.clauses: list[list[int]] = []
        self.weights: list[Weight | None] = []
        self.rows: list[Row] = []
        self.row_weights: list[Weight | None] = []

    def add(self, constraint: Parity | Dnf | Polynomial) -> None:
        circuit, weight = self.circuit, constraint.weight
        if isinstance(constraint, Parity):
            literals = circuit.shortened(
                constraint.scope, 4 if len(constraint.scope) > SHORT else SHORT
            )
            self._add_clauses(parity_clauses(literals, constraint.odd), weight)
        elif len(constraint.scope) <= SHORT:
            self._add_clauses(_paths(constraint), weight)
        elif isinstance(constraint, Dnf):
            self._add_clauses([[circuit.all_of(term) for term in constraint.terms]], weight)
        else:
            terms = [(circuit.all_of(term), size) for term, size in constraint.terms]
            constant = sum(size for literal, size in terms if literal == TRUE)
            bounds = constraint.lower, constraint.upper
            lower, upper = (None if bound is None else bound - constant for bound in bounds)
            self.add_row(([it for it in terms if abs(it[0]) != TRUE], lower, upper), weight)

    def add_row(self, row: Row, weight: Weight | None) -> None:
        if self.keep_rows:
            self.rows.append(row)
            self.row_weights.append(weight)
            return
        sides = _upper_bounds(row)
        if weight is None:
            for terms, bound in sides:
                self._add_clauses(self._at_most(terms, bound), None)
        elif all(len(terms) <= SHORT for terms, _ in sides):
            self._add_clauses((it for side in sides for it in _excesses(*side)), weight)
        else:  # a sum cannot be both too small and too large
            self._add_clauses(([self.circuit.at_most(*side)] for side in sides), weight)

    def _at_most(self, terms: Sum, bound: int) -> Iterable[Iterable[int]]:
        """Clauses that all hold if the sum is within the bound. Several may fail together."""
        if len(terms) > 1 and len({size for _, size in terms}) == 1 and bound >= 0:
            too_many = bound // terms[0][1] + 1
            near = min(too_many, len(terms) - too_many) <= 5
            size = too_many * math.comb(len(terms), too_many) if near else math.inf
            if size <= 2 * CLAUSES_PER_LITERAL * len(terms):
                return itertools.combinations([-literal for literal, _ in terms], too_many)
        if len(terms) <= SHORT:
            return _excesses(terms, bound, disjoint=False)
        return [[self.circuit.at_most(terms, bound)]]

    def _add_clauses(self, clauses: Iterable[Iterable[int]], weight: Weight | None) -> None:
        for clause in polled(map(list, clauses)):
            if TRUE not in clause:
                self.clauses.append([literal for literal in clause if literal != FALSE])
                self.weights.append(weight)


def _upper_bounds(row: Row) -> list[tuple[Sum, int]]:
    """The row as one or two sums with positive coefficients, each with the most that it may be."""
    given, lower, upper = row
    given = [(literal, size) for literal, size in given if size]
    shift = sum(size for _, size in given if size < 0)  # as -x = (not x) - 1
    terms = [(literal, size) if size > 0 else (-literal, -size) for literal, size in given]
    total = sum(size for _, size in terms)
    if lower is not None and upper is not None and lower > upper:
        return [([], -1)]
    sides = [] if upper is None else [(terms, upper - shift)]
    if lower is not None:
        sides.append(([(-literal, size) for literal, size in terms], total - (lower - shift)))
    return [(terms, bound) for terms, bound in sides if bound < total]


def _excesses(terms: Sum, bound: int, disjoint: bool = True) -> list[list[int]]:
    """A clause for each path of the decision tree that ends above the bound."""
    if bound < 0 or bound >= sum(size for _, size in terms):
        return [[]] if bound < 0 else []
    (literal, size), *rest = sorted(terms, key=lambda term: -term[1])
    within, without = _excesses(rest, bound - size, disjoint), _excesses(rest, bound, disjoint)
    return [[-literal, *it] for it in within] + [[literal] * disjoint + it for it in without]


def _paths(constraint: Dnf | Polynomial) -> list[list[int]]:
    """A clause for each path of the decision tree that ends in a violation."""
    if not (scope := constraint.scope):
        return [[]] if constraint.energy([]) else []
    false, true = (_paths(constraint.given({scope[0]: value})) for value in (0, 1))
    if false == true:
        return true
    return [[scope[0], *it] for it in false] + [[-scope[0], *it] for it in true]
