"""Core-guided MaxSAT: the least energy, with a proof, and its assignments.

OLL: Andres and others (2012); Morgado, Dodaro and Marques-Silva (2014).

A sampler can only say that it found nothing lower. To prove it, ask a SAT
solver for an assignment that violates nothing. If there is none, find a core: a
few constraints that cannot all hold. Every assignment violates one of them, so
the least energy is at least 1. Forgive that one violation, and ask again. Each
core raises the bound by 1, and the first yes is an assignment that meets it.

A core's constraints are replaced by "at most 1 of them is violated", "at most
2", and so on. Whoever violates k of the core violates k - 1 of these. So the
energy is always the bound plus the violations of what is left, and at the end
the optimal assignments are exactly those that violate nothing.

>>> clauses = [[1, 2], [-1, 2], [-2], [1], [3], [-3]]
>>> least_energy(clauses, 3)
2
>>> degeneracy(clauses, 3)
4

Tuned: `refimpl/maxsat/`, which has weights and a real SAT solver.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .formulas import Assignment, Clauses


class AtMost(NamedTuple):
    """At most so many of the parts are violated. A part may be a literal."""

    most: int
    parts: Sequence["AtMost | int"]


def from_clause(clause: list[int]) -> AtMost:
    return AtMost(len(clause) - 1, clause)


def is_violated(constraint: AtMost | int, x: Assignment) -> bool:
    """Whether it is so already, when x has values for only some variables."""
    if isinstance(constraint, int):
        return -constraint in x
    violations = sum(is_violated(part, x) for part in constraint.parts)
    return violations > constraint.most


def solutions(
    constraints: list[AtMost], variables: int, x: Assignment
) -> Iterator[Assignment]:
    """Our SAT solver: extend x in all ways, and turn back at a violation."""
    if any(is_violated(constraint, x) for constraint in constraints):
        return
    if len(x) == variables:
        yield x
        return
    for literal in (-len(x) - 1, len(x) + 1):
        yield from solutions(constraints, variables, [*x, literal])


def is_satisfiable(constraints: list[AtMost], variables: int) -> bool:
    return next(solutions(constraints, variables, []), None) is not None


def find_core(constraints: list[AtMost], variables: int) -> list[int]:
    """The positions of some that cannot all hold, none of which is spare."""
    core = list(range(len(constraints)))
    for position in reversed(range(len(constraints))):
        rest = [other for other in core if other != position]
        if not is_satisfiable([constraints[i] for i in rest], variables):
            core = rest
    return core


def forgive(constraints: list[AtMost], core: list[int]) -> list[AtMost]:
    """Constraints of which every assignment violates exactly one fewer."""
    inside = [constraints[i] for i in core]
    outside = [each for i, each in enumerate(constraints) if i not in core]
    return outside + [AtMost(most, inside) for most in range(1, len(core))]


def oll(clauses: Clauses, variables: int) -> tuple[int, list[AtMost]]:
    """The least energy, and constraints that just its assignments satisfy."""
    bound, constraints = 0, [from_clause(clause) for clause in clauses]
    while not is_satisfiable(constraints, variables):
        constraints = forgive(constraints, find_core(constraints, variables))
        bound += 1
    return bound, constraints


def least_energy(clauses: Clauses, variables: int) -> int:
    return oll(clauses, variables)[0]


def degeneracy(clauses: Clauses, variables: int) -> int:
    """How many assignments have the least energy."""
    _, constraints = oll(clauses, variables)
    return sum(1 for _ in solutions(constraints, variables, []))
