"""Literal weights as plain counts (Chakraborty, Fried, Meel and Vardi 2015).

Let x and not x have weights in the ratio 3 to 5. Add three new variables, read as a number y from 0
to 7, and require y < 3 if x is true and y < 5 if it is false. Each model now has as many
completions as its weight says, so counting or sampling without weights does the weighted job.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Chains:
    """The weighted count is the product of `units` times the count with these clauses added."""

    variables: range
    clauses: list[list[int]]
    units: list[Fraction]


def chains(variables: int, weights: Mapping[int, Fraction]) -> Chains:
    """For positive weights."""
    clauses: list[list[int]] = []
    units, last = [], variables
    for variable in sorted(literal for literal in weights if literal > 0):
        true, false = (weights[variable] / weights[-variable]).as_integer_ratio()
        digits = range(last + 1, last + 1 + (max(true, false) - 1).bit_length())
        clauses += [[-variable, *clause] for clause in at_most(digits, true - 1)]
        clauses += [[variable, *clause] for clause in at_most(digits, false - 1)]
        units.append(weights[variable] / true)
        last += len(digits)
    return Chains(range(variables + 1, last + 1), clauses, units)


def at_most(digits: range, limit: int) -> Iterator[list[int]]:
    """A number is too large if it has a 1 where the limit has a 0, and all the limit's 1s above."""
    above: list[int] = []
    for place in reversed(range(len(digits))):
        if limit >> place & 1:
            above.append(-digits[place])
        else:
            yield [*above, -digits[place]]
