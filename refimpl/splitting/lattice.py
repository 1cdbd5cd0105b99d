"""The spaces of discrete splitting: the assignments themselves.

The paper's score is the number of satisfied constraints. Ours counts down, so that 0 is a
solution here as it is in the cube, and the set of level m holds the scores up to m.

What differs from `textbook/splitting.py`, and what it buys:

- Each constraint keeps its number of true literals, or its sum, so an update reads only the
  constraints of its variable.
- One assignment is changed in place, and a batch is moved in one call, so a step allocates nothing.
"""

from typing import Any, Final, final

import numpy as np

from ..formula import BoolArray, Formula, IntArray, grouped
from ..native import Int, Ints, Table, int_array, int_zeros, ints, table
from ..stream import Stream

TOP: Final = 2**62  # which no score may pass


class Lattice:
    """What the two spaces share: one current assignment, its score, and moving many in turn."""

    def __init__(self, formula: Formula, largest_value: int) -> None:
        self.variables: Int = formula.variables
        self.literals: Int = len(formula.literals)
        self.top: Any = TOP
        self.dtype: Any = np.min_scalar_type(largest_value)
        self.values: Ints = int_zeros(self.variables)
        self.score: Int = 0

    def move(
        self, starts: Any, continues: BoolArray, level: Any, sweeps: int, name: tuple[int, ...]
    ) -> tuple[Any, Any]:
        """See `algorithm.Space`."""
        stream, size, values = Stream(name), self.variables, self.values
        points, goes_on = ints(starts.ravel()), ints(continues)
        scores = int_zeros(len(goes_on))
        limit: Int = level
        rounds: Int = sweeps
        for particle in range(len(goes_on)):
            first = particle * size
            if not goes_on[particle]:
                for variable in range(size):
                    values[variable] = points[first + variable]
                self.recount()
            for _sweep in range(rounds):
                self.sweep(limit, stream)
            for variable in range(size):
                points[first + variable] = values[variable]
            scores[particle] = self.score
        return int_array(points).astype(self.dtype).reshape(starts.shape), int_array(scores)

    def assignments(self, points: Any) -> Any:
        return points

    def recount(self) -> None:
        """Work out the score, and all that goes with it, from `values`."""
        raise NotImplementedError

    def sweep(self, level: Int, stream: Stream) -> None:
        """The Gibbs sampler: give each variable any value that keeps the score within `level`."""
        raise NotImplementedError


@final
class ClauseLattice(Lattice):
    """The score is the number of violated clauses."""

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula, 1)
        order, starts = grouped(formula.codes, 2 * formula.variables)
        self.occurrences: Table = table(ints(formula.owners[order]), ints(starts))
        self.true_literals: Ints = int_zeros(formula.constraints)

    def recount(self) -> None:
        values, true_literals, occurrences = self.values, self.true_literals, self.occurrences
        for index in range(len(true_literals)):
            true_literals[index] = 0
        for variable in range(self.variables):
            for clause in occurrences[2 * variable + values[variable]]:
                true_literals[clause] += 1
        violated: Int = 0
        for count in true_literals:
            violated += count == 0
        self.score = violated

    def sweep(self, level: Int, stream: Stream) -> None:
        """If both values are allowed, a coin chooses. Tossing it first saves half the work."""
        values, true_literals, occurrences = self.values, self.true_literals, self.occurrences
        for variable in range(self.variables):
            if stream.uniform() < 0.5:
                continue
            literal = 2 * variable + values[variable]
            losing, gaining = occurrences[literal], occurrences[literal ^ 1]
            score = self.score
            for clause in losing:
                score += true_literals[clause] == 1
            for clause in gaining:
                score -= true_literals[clause] == 0
            if score <= level:
                self.score = score
                values[variable] ^= 1
                for clause in losing:
                    true_literals[clause] -= 1
                for clause in gaining:
                    true_literals[clause] += 1


@final
class IntegerLattice(Lattice):
    """Example 7.1: linear constraints, with variable v in 0 .. sizes[v] - 1.

    The paper counts the violated rows. That gives a knapsack, which has one row, nothing between
    everything and the solutions. Our score is the shortfall: how far each row's sum lies outside
    its bounds, times the row's weight, added up.
    """

    def __init__(self, formula: Formula, sizes: IntArray, weights: IntArray) -> None:
        super().__init__(formula, int(sizes.max()) - 1)
        assert formula.linear is not None
        order, starts = grouped(formula.literals - 1, formula.variables)
        self.starts: Ints = ints(starts)  # of each variable's entries in the next two
        self.rows: Ints = ints(formula.owners[order])
        self.coefficients: Ints = ints(formula.linear.coefficients[order])
        self.lower: Ints = ints(formula.linear.lower)
        self.upper: Ints = ints(formula.linear.upper)
        self.weights: Ints = ints(weights)
        self.sizes: Ints = ints(sizes)
        self.sums: Ints = int_zeros(formula.constraints)

    def recount(self) -> None:
        sums, values = self.sums, self.values
        for row in range(len(sums)):
            sums[row] = 0
        for variable in range(self.variables):
            self.shift_sums(variable, values[variable])
        self.score = 0
        for row in range(len(sums)):
            self.score += self.weights[row] * distance(sums[row], self.lower[row], self.upper[row])

    def sweep(self, level: Int, stream: Stream) -> None:
        """The shortfall is convex, so the allowed values are an interval around the current one.

        Draw from the whole range, and after each miss cut off that value and all beyond it. The
        first hit is uniform on the interval.
        """
        values, sizes = self.values, self.sizes
        for variable in range(self.variables):
            low: Int = 0
            current, high = values[variable], sizes[variable] - 1
            while True:
                value = low + stream.below(high - low + 1)
                if value == current:
                    break
                score = self.score_after(variable, value - current)
                if score <= level:
                    self.shift_sums(variable, value - current)
                    values[variable], self.score = value, score
                    break
                if value < current:
                    low = value + 1
                else:
                    high = value - 1

    def score_after(self, variable: Int, change: Int) -> Int:
        rows, coefficients, sums = self.rows, self.coefficients, self.sums
        lower, upper, weights, score = self.lower, self.upper, self.weights, self.score
        for entry in range(self.starts[variable], self.starts[variable + 1]):
            row = rows[entry]
            before = distance(sums[row], lower[row], upper[row])
            after = distance(sums[row] + change * coefficients[entry], lower[row], upper[row])
            score += weights[row] * (after - before)
        return score

    def shift_sums(self, variable: Int, change: Int) -> None:
        rows, coefficients, sums = self.rows, self.coefficients, self.sums
        for entry in range(self.starts[variable], self.starts[variable + 1]):
            sums[rows[entry]] += change * coefficients[entry]


def distance(total: Int, lower: Int, upper: Int) -> Int:
    """How far `total` lies outside the bounds."""
    nearest = lower if total < lower else upper if total > upper else total
    return total - nearest if total > nearest else nearest - total
