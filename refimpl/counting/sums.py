"""An exact counter for linear constraints: dynamic programming over partial sums.

Give the variables their values in order. All that the later ones need to know of the earlier is
the partial sum of each row that is still undecided, so assignments with the same sums are counted
together. That is quick for a knapsack or a small table, and hopeless when many rows are open.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..formula import Formula, IntArray

MEMORY = 3_000_000  # partial sums, in all the states of one variable together

State: TypeAlias = tuple[tuple[int, int], ...]  # (row, partial sum) for the undecided rows


class Term(NamedTuple):
    """A variable's part in a row, and what the row's partial sum may be after it."""

    row: int
    coefficient: int
    first: bool
    possible: tuple[int, int]  # within these, the later variables can still satisfy the row
    certain: tuple[int, int]  # within these, they cannot violate it


class SumCounter:
    """Variable v takes the values 0 .. sizes[v] - 1. Call `advance` until `done`."""

    def __init__(self, formula: Formula, sizes: IntArray) -> None:
        self.sizes: list[int] = sizes.tolist()
        self.terms = terms_of(formula, self.sizes)
        self.steps = 0
        self.done = bool((formula.lengths == 0).any())  # such a row never holds
        self.count = 0 if self.done else None  # stays None if the states outgrow the memory
        self._work = self.sweep()

    def advance(self, steps: int) -> None:
        until = self.steps + steps
        while self.steps < until and not self.done:
            self.steps += next(self._work, 0)

    def sweep(self) -> Iterator[int]:
        """Yields the work done: about as long for each step as the clause counter takes."""
        ways: dict[State, int] = {(): 1}
        for terms, size in zip(self.terms, self.sizes, strict=True):
            later: dict[State, int] = defaultdict(int)
            for state, number in ways.items():
                sums = dict(state) | {term.row: 0 for term in terms if term.first}
                undecided = [term for term in terms if term.row in sums]
                work = 20 * (1 + len(sums))
                for value in possible_values(sums, undecided, size):
                    later[after(sums, undecided, value)] += number
                    self.done = len(later) * (1 + len(sums)) > MEMORY
                    yield work
                yield work
            ways = later
        self.count, self.done = sum(ways.values()), True


def possible_values(sums: dict[int, int], terms: list[Term], size: int) -> range:
    """The values of a variable after which each of its rows can still hold."""
    least, most = 0, size - 1
    for term in terms:
        low, high = (end - sums[term.row] for end in term.possible)
        if term.coefficient < 0:
            low, high = high, low
        least, most = max(least, -(-low // term.coefficient)), min(most, high // term.coefficient)
    return range(least, most + 1)


def after(sums: dict[int, int], terms: list[Term], value: int) -> State:
    new = dict(sums)
    for term in terms:
        new[term.row] += term.coefficient * value
        if term.certain[0] <= new[term.row] <= term.certain[1]:
            del new[term.row]
    return tuple(new.items())


def terms_of(formula: Formula, sizes: list[int]) -> list[list[Term]]:
    """For each variable, its terms. Each row is read backwards, to sum what is still to come."""
    assert formula.linear is not None
    terms: list[list[Term]] = [[] for _ in sizes]
    coefficients, starts = formula.linear.coefficients.tolist(), formula.starts.tolist()
    for row, variables in enumerate(formula.clauses()):
        lower, upper = int(formula.linear.lower[row]), int(formula.linear.upper[row])
        entries = sorted(zip(variables, coefficients[starts[row] : starts[row + 1]], strict=True))
        fall = rise = 0
        for variable, coefficient in reversed(entries):
            possible, certain = (lower - rise, upper - fall), (lower - fall, upper - rise)
            first = variable == entries[0][0]
            terms[variable - 1].append(Term(row, coefficient, first, possible, certain))
            reach = coefficient * (sizes[variable - 1] - 1)
            fall, rise = fall + min(reach, 0), rise + max(reach, 0)
    return terms
