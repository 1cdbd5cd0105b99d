"""What OPB says beyond bounded sums: a top cost, and sums that must differ.

Both need *gates*: further variables, each of which hard constraints tie to whether a sum
reaches a bound. An assignment leaves a gate one value, so no count changes.
"""

import math
from collections.abc import Iterator, Sequence

from doscount.formats.numbers import Exact
from doscount.model.constraints import Polynomial, Term

Sum = tuple[tuple[Term, int], ...]


class SumGates:
    """`variables` counts the gates too, and `definitions` are their hard constraints."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.definitions: list[Polynomial] = []

    def at_least(self, terms: Sum, bound: int) -> int:
        """A literal that is true just if the sum reaches the bound."""
        least = sum(size for _, size in terms if size < 0)
        most = sum(size for _, size in terms if size > 0)
        if len(terms) == 1 == len(terms[0][0]) and least < bound <= most:
            return terms[0][0][0] * (1 if most else -1)
        bound = min(max(bound, least), most + 1)
        gate = self.variables = self.variables + 1
        self.definitions += [
            Polynomial((*terms, ((-gate,), bound - least)), bound, None, None),
            Polynomial((*terms, ((gate,), bound - most - 1)), None, bound - 1, None),
        ]
        return gate

    def violations(self, constraint: Polynomial) -> Iterator[int]:
        """Literals of which one is true if the constraint is violated, and none if it holds."""
        if constraint.lower is not None:
            yield -self.at_least(constraint.terms, constraint.lower)
        if constraint.upper is not None:
            yield self.at_least(constraint.terms, constraint.upper + 1)

    def negation(self, constraint: Polynomial) -> Polynomial:
        either = tuple(((literal,), 1) for literal in self.violations(constraint))
        return Polynomial(either, 1, None, constraint.weight)

    def cheaper_than(self, top: Exact, soft: Sequence[tuple[Polynomial, Exact]]) -> Polynomial:
        """The hard constraint that the costs which are paid add up to less than `top`."""
        scale = math.lcm(top.denominator, *(cost.denominator for _, cost in soft))
        paid = (((it,), int(cost * scale)) for each, cost in soft for it in self.violations(each))
        return Polynomial(tuple(paid), None, int(top * scale) - 1, None)
