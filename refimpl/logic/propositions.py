"""From a propositional formula to clauses, without changing what a violation costs.

A weighted formula must cost its weight once when it is false. Its ordinary CNF will not do: a
world may violate several of those clauses, and pay several times. But each leaf "false" of a
decision tree is one clause, the negation of its path, and a world follows only one path. So those
clauses can all carry the whole weight.

A tree can be exponentially large. Then each connective gets a new variable, which hard clauses
tie to its value (Tseitin 1968), and one unit clause carries the weight. Every world sets the new
variables in exactly one way, so no count changes.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..formula import BoolArray


class Gate(NamedTuple):
    kind: str  # "and", "or", or "iff", which has two parts
    parts: tuple["Proposition", ...]


Proposition: TypeAlias = "int | Gate"  # an integer is a literal, as in DIMACS
TRUE, FALSE = Gate("and", ()), Gate("or", ())


def join(kind: str, parts: Iterable[Proposition]) -> Proposition:
    """An "and" or an "or", flattened, and with no constant among its parts."""
    decisive = FALSE if kind == "and" else TRUE
    kept: list[Proposition] = []
    for part in parts:
        if part == decisive:
            return decisive
        kept += part.parts if isinstance(part, Gate) and part.kind == kind else [part]
    return kept[0] if len(kept) == 1 else Gate(kind, tuple(kept))


def iff(left: Proposition, right: Proposition) -> Proposition:
    for one, other in ((left, right), (right, left)):
        if one in (TRUE, FALSE):
            return other if one == TRUE else negation(other)
    return Gate("iff", (left, right))


def negation(formula: Proposition) -> Proposition:
    if isinstance(formula, int):
        return -formula
    if formula.kind == "iff":
        return Gate("iff", (negation(formula.parts[0]), formula.parts[1]))
    return Gate("or" if formula.kind == "and" else "and", tuple(map(negation, formula.parts)))


def given(formula: Proposition, false: set[int]) -> Proposition:
    """What is left of the formula when these literals are false."""
    if isinstance(formula, int):
        return FALSE if formula in false else TRUE if -formula in false else formula
    parts = [given(part, false) for part in formula.parts]
    return iff(*parts) if formula.kind == "iff" else join(formula.kind, parts)


def size(formula: Proposition) -> int:
    return 1 if isinstance(formula, int) else 1 + sum(map(size, formula.parts))


def holds(formula: Proposition, values: Mapping[int, BoolArray], worlds: int) -> BoolArray:
    """The formula's value in many worlds at once, from those of its variables."""
    if isinstance(formula, int):
        return values[formula] if formula > 0 else ~values[-formula]
    combine = np.logical_or if formula.kind == "or" else np.logical_and
    result = np.full(worlds, formula.kind != "or")
    for part in formula.parts:
        result = (np.equal if formula.kind == "iff" else combine)(
            result, holds(part, values, worlds)
        )
    return result


def exclusive_clauses(formula: Proposition, effort: int) -> list[list[int]] | None:
    """Clauses of which a world violates one if the formula is false, and otherwise none.

    None if the decision tree takes more than `effort` to build.
    """
    clauses = []
    branches: list[tuple[list[int], Proposition]] = [([], formula)]  # (false literals, the rest)
    while branches:
        path, rest = branches.pop()
        effort -= len(path) + size(rest)
        if effort < 0:
            return None
        if rest == FALSE:
            clauses.append(path)
        elif rest != TRUE:
            branches += [(path + false, given(rest, set(false))) for false in _branches(rest)]
    return clauses


def _branches(formula: Proposition) -> Sequence[list[int]]:
    """The cases to tell apart next, leaving out those in which the formula is plainly true."""
    if isinstance(formula, Gate) and formula.kind == "or":
        literals = dict.fromkeys(part for part in formula.parts if isinstance(part, int))
        if literals:
            return [] if any(-literal in literals for literal in literals) else [list(literals)]
    while isinstance(formula, Gate):
        formula = min(formula.parts, key=size)
    return [[-formula], [formula]]


def defined(formula: Proposition, variables: int) -> tuple[int, list[list[int]], int]:
    """A literal that equals the formula, the clauses that make it so, and the last variable."""
    clauses: list[list[int]] = []

    def name(part: Proposition) -> int:
        nonlocal variables
        if isinstance(part, int):
            return part
        inputs = [name(inner) for inner in part.parts]
        gate = variables = variables + 1
        if part.kind == "iff":
            a, b = inputs
            clauses.extend([[-gate, -a, b], [-gate, a, -b], [gate, a, b], [gate, -a, -b]])
        else:
            sign = 1 if part.kind == "or" else -1  # an "and" is an "or" with everything negated
            clauses.append([-sign * gate, *(sign * literal for literal in inputs)])
            clauses.extend([sign * gate, -sign * literal] for literal in inputs)
        return gate

    literal = name(formula)
    return literal, clauses, variables
