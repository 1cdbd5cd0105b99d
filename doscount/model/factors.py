"""From a problem to a product of tables, for elimination and the bounds that are built on it.

Variable v of the problem is variable v - 1 of the graph. Any further variables are the states of
chains, which the problem's own determine.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.model.constraints import Constraint, Dnf, Parity, Polynomial, Table, Term, Weight
from doscount.model.linear import rows_of
from doscount.model.lowering import Scale, common_unit
from doscount.model.problem import Problem
from doscount.refimpl.elimination import chains
from doscount.refimpl.elimination.factors import Array, Factor, FactorGraph, Scope
from doscount.refimpl.polling import polled
from doscount.refimpl.thermodynamics import NEGLIGIBLE

SHORT = 8  # a constraint with the assignments of at most this many bits is one table
MOST_MOVES = 300_000  # of all the machines of long constraints
MOST_ENTRIES = 1 << 24  # of all their links
DOUBLE_BITS = 52


def factor_graph(problem: Problem, hard: bool = False) -> FactorGraph:
    """With the user's energies, offset included. `hard` forbids whatever violates a constraint.

    Raises:
        chains.TooLarge: if linear rows have too many partial sums.
    """
    builder = _Builder(problem, (lambda weight: math.inf) if hard else float, float)
    for table in polled(problem.tables):
        builder.add(_from_zero(table.scope), table.energies)
    if problem.offset:
        builder.add((), np.array(float(problem.offset)))
    return builder.graph()


def whole_graph(problem: Problem) -> tuple[FactorGraph, Scale]:
    """With whole energies that are never negative. Only real numbers are rounded for that."""
    finite = [
        table.energies[table.energies < math.inf].tolist() for table in polled(problem.tables)
    ]
    soft = [weight for weight in problem.costs if weight is not None]
    given = {weight: Fraction(weight) for weight in polled(set(soft).union(*finite))}
    unit = common_unit(given.values())
    reaches = [*soft, *(max(map(abs, own), default=0) for own in finite)]
    reach = sum((abs(Fraction(it)) * times for it, times in Counter(reaches).items()), Fraction(0))
    spare = DOUBLE_BITS - 1 - int(reach / unit).bit_length()
    rounding = 0.0
    if spare < 0 and any(type(weight) is float and not weight.is_integer() for weight in given):
        unit, spare = unit * 2**-spare, 0
        rounding = float(unit) * len(reaches) / 2
    lightest = min((abs(given[weight]) for weight in set(soft) if weight), default=Fraction(1))
    coarse = rounding > NEGLIGIBLE or 1000 * rounding > lightest
    whole: dict[Weight, Any] = {weight: round(value / unit) for weight, value in given.items()}
    builder = _Builder(problem, whole.__getitem__, float if spare >= 0 else object)
    for table in polled(problem.tables):
        energies = [whole.get(energy, math.inf) for energy in table.energies.flat]
        shaped: Array = np.array(energies, dtype=builder.kind).reshape(table.energies.shape)
        builder.add(_from_zero(table.scope), shaped)
    graph, factors, base = builder.graph(), [], 0
    for factor in polled(graph.factors):
        least = factor.energies.min()
        if least not in (0, math.inf):
            base += int(least)
            factor = replace(factor, energies=np.asarray(factor.energies - least, builder.kind))
        factors.append(factor)
    scale = Scale(unit, Fraction(problem.offset) + unit * base, rounding=rounding, coarse=coarse)
    return FactorGraph(graph.sizes, factors), scale


def tolerance(scale: Scale) -> int:
    """How far apart `whole_graph` can leave two energies that ought to be equal.

    Each term was rounded to a double, as -ln p is, and then to the unit.
    """
    return math.ceil(4 * Fraction(scale.rounding) / scale.unit)


def _from_zero(scope: Scope) -> Scope:
    return tuple(variable - 1 for variable in scope)


class _Builder:
    """Adds all but the tables. `price` is the energy of a soft weight, and `kind` its type."""

    def __init__(self, problem: Problem, price: Callable[[Weight], Any], kind: type) -> None:
        assert not problem.assumed and problem.projection is None, "encode the problem first"
        self.problem, self.kind = problem, kind
        self.sizes: list[int] = problem.domain_sizes.tolist()
        self.tables: dict[Scope, Array] = {}  # constraints with one scope share a table
        self.links: list[Factor] = []
        self.moves_left, self.entries_left = MOST_MOVES, MOST_ENTRIES
        costs = iter([math.inf if it is None else price(it) for it in problem.costs])
        if problem.formula.is_cnf:
            for clause in polled(problem.formula.clauses()):
                self.add_clause(clause, next(costs))
        else:
            for terms, lower, upper in polled(rows_of(problem.formula)):
                ordered = sorted(terms)
                summands = [(c, [range(self.sizes[v - 1])]) for v, c in ordered]
                machine = chains.sum_machine(summands, *_bounds(lower, upper))
                self.add_machine([v - 1 for v, _ in ordered], machine, next(costs))
        for constraint in polled(problem.others):
            if not isinstance(constraint, Table):
                self.add_machine(*_machine_of(constraint), next(costs))

    def add(self, scope: Scope, energies: Array) -> None:
        if scope in self.tables:
            energies = self.tables[scope] + energies
        self.tables[scope] = np.array(energies, dtype=self.kind)

    def add_clause(self, clause: list[int], cost: Any) -> None:
        clause.sort(key=abs)
        if len(clause) > SHORT:
            self.add_machine(*_machine_of(Dnf(tuple((it,) for it in clause))), cost)
            return
        scope = tuple([abs(literal) - 1 for literal in clause])
        if scope not in self.tables:
            self.tables[scope] = np.zeros((2,) * len(scope), dtype=self.kind)
        self.tables[scope][tuple([int(literal < 0) for literal in clause])] += cost

    def add_machine(self, variables: list[int], machine: chains.Machine[Any], cost: Any) -> None:
        if cost == 0:
            return
        sizes = [self.sizes[variable] for variable in variables]
        moves, holds = chains.transitions(machine, sizes, self.moves_left)
        energies: Array = np.array([0 if it else cost for it in holds], dtype=self.kind)
        if sum(math.log2(self.sizes[variable]) for variable in set(variables)) <= SHORT:
            factor = chains.table(variables, moves, energies, self.sizes)
            self.add(factor.scope, factor.energies)
            return
        self.moves_left -= sum(move.size for move in moves if len(move) > 4)
        self.entries_left -= sum(a.size * len(b) for a, b in itertools.pairwise(moves))
        if self.entries_left < 0:
            raise chains.TooLarge
        self.links += chains.chain(variables, moves, energies, self.sizes)

    def graph(self) -> FactorGraph:
        marks = self.problem.literal_weights
        weighted = [
            Factor((v - 1,), np.zeros(2, self.kind), np.array([marks[-v], marks[v]], dtype=object))
            for v in sorted(marks)
            if v > 0
        ]
        tables = itertools.starmap(Factor, self.tables.items())
        return FactorGraph(self.sizes, [*tables, *self.links, *weighted])


def _bounds(lower: int | None, upper: int | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _machine_of(constraint: Constraint) -> tuple[list[int], chains.Machine[Any]]:
    """The variables that the machine reads, in turn, and the machine."""
    if isinstance(constraint, Parity):
        return [v - 1 for v in constraint.scope], chains.parity_machine(constraint.odd)
    if isinstance(constraint, Dnf):
        constraint = Polynomial(tuple((term, 1) for term in constraint.terms), 1, None)
    assert isinstance(constraint, Polynomial)
    terms = sorted(constraint.terms, key=lambda it: sorted(map(abs, it[0])))
    summands = [(coefficient, _truths(term)) for term, coefficient in terms]
    machine = chains.sum_machine(summands, *_bounds(constraint.lower, constraint.upper))
    return [abs(literal) - 1 for term, _ in terms for literal in term], machine


def _truths(term: Term) -> list[range]:
    return [range(2) if literal > 0 else range(1, -1, -1) for literal in term]
