"""The space of the smoothed splitting method (SSM): the cube (0, 1)^n.

A point y stands for the assignment "x is true if y > 1/2", so every assignment owns the same
volume. B(eps) is the set of points at which all the smoothed clauses hold. It shrinks
continuously, from the whole cube to the solutions at eps = 0, so a level can always be placed to
keep exactly the share rho. A point's score is the least eps whose set it is in.

Every clause must have two literals or more: see `units`.

What differs from `textbook/ssm.py`, and what it buys:

- Each clause keeps the sum of its degrees, so an update reads only the clauses of its variable.
- Those sums are whole numbers, so that updating them again and again adds no rounding error.
- A point is held as the gap of each literal, so that no step asks for a literal's sign.
- All three smoothings of the paper are offered, and `ExactCube` is the sampler of Theorem 4.1.
"""

import math
from typing import Any, Final, final

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, grouped
from ..native import (
    Floats,
    Int,
    Ints,
    Table,
    float_array,
    float_zeros,
    floats,
    int_zeros,
    ints,
    table,
    truncate,
)
from ..stream import Stream
from .smoothing import (
    LINEAR,
    POWER,
    SMOOTHINGS,
    degree,
    least_linear_level,
    least_power_level,
    widest_gap,
)

# Degrees of truth are whole multiples of 1 / ONE, so that their sums carry no rounding error.
ONE: Final = 2**38
SCALE: Final = 2.0**38


class Cube:
    """What the two samplers share: one current point, its score, and moving many in turn."""

    def __init__(self, formula: Formula, smoothing: str) -> None:
        self.variables: Int = formula.variables
        self.literals: Int = len(formula.literals)
        self.top: Any = math.inf
        self.dtype: Any = np.float64
        self.smoothing: Int = SMOOTHINGS.index(smoothing)
        self.clauses: Table = table(ints(formula.codes), ints(formula.starts))
        # The point, as the gap of each literal: 1/2 - y at index 2v + 1, and y - 1/2 at 2v.
        self.gaps: Floats = float_zeros(2 * self.variables)

    def move(
        self, starts: Any, continues: BoolArray, level: Any, sweeps: int, name: tuple[int, ...]
    ) -> tuple[Any, Any]:
        """See `algorithm.Space`."""
        stream, eps, size, gaps = Stream(name), float(level), self.variables, self.gaps
        points, goes_on = floats(starts.ravel()), ints(continues)
        scores = float_zeros(len(goes_on))
        rounds: Int = sweeps
        for particle in range(len(goes_on)):
            first = particle * size
            if not goes_on[particle]:
                for variable in range(size):
                    self.place(variable, points[first + variable])
            for _sweep in range(rounds):
                self.sweep(eps, stream)
            for variable in range(size):
                points[first + variable] = 0.5 + gaps[2 * variable]
            scores[particle] = self.score()
        return float_array(points).reshape(starts.shape), float_array(scores)

    def assignments(self, points: FloatArray) -> BoolArray:
        return points > 0.5

    @final
    def place(self, variable: Int, y: float) -> None:
        gaps = self.gaps
        gaps[2 * variable] = y - 0.5
        gaps[2 * variable + 1] = 0.5 - y

    def sweep(self, eps: float, stream: Stream) -> None:
        """Draw every coordinate anew, in a way that keeps the uniform law on B(eps)."""
        raise NotImplementedError

    @final
    def score(self) -> float:
        """The least eps at which all the clauses hold."""
        gaps, smoothing = self.gaps, self.smoothing
        eps = 0.0
        for clause in self.clauses:
            nearest = 0.5
            for literal in clause:
                gap = gaps[literal]
                nearest = gap if gap < nearest else nearest
            if nearest < 0.0:  # a true literal
                continue
            if smoothing == POWER:
                eps = least_power_level(clause, gaps, eps)
            elif smoothing == LINEAR:
                eps = least_linear_level(clause, gaps, eps)
            elif nearest > eps:
                eps = nearest
        return eps


@final
class GibbsCube(Cube):
    """The rejection-free Gibbs sampler of section 3.3."""

    def __init__(self, formula: Formula, smoothing: str) -> None:
        super().__init__(formula, smoothing)
        order, starts = grouped(formula.codes, 2 * formula.variables)
        self.occurrences: Table = table(ints(formula.owners[order]), ints(starts))
        self.degrees: Ints = int_zeros(2 * formula.variables)  # g, for each literal
        self.sums: Ints = int_zeros(formula.constraints)  # of g, for each clause

    def sweep(self, eps: float, stream: Stream) -> None:
        """Algorithm 3.3. Given the others, a coordinate is uniform on an interval [r, R]."""
        degrees = self.degrees
        self.add_up_degrees(eps)
        for variable in range(self.variables):
            negative, positive = 2 * variable, 2 * variable + 1
            was_negative, was_positive = degrees[negative], degrees[positive]
            needed_by_negative = ONE - self.least_of_others(negative)
            needed_by_positive = ONE - self.least_of_others(positive)
            low = 0.5 - self.leeway(needed_by_positive, eps)  # r, equations (9) and (10)
            high = 0.5 + self.leeway(needed_by_negative, eps)  # R, equations (11) and (12)
            self.place(variable, low + (high - low) * stream.uniform())
            self.grade(variable, eps)
            self.add_to_sums(negative, degrees[negative] - was_negative)
            self.add_to_sums(positive, degrees[positive] - was_positive)

    def least_of_others(self, literal: Int) -> Int:
        """Z: the least that the other literals give to a clause of this one, or ONE if more."""
        sums, own = self.sums, self.degrees[literal]
        least = ONE + own
        for clause in self.occurrences[literal]:
            total = sums[clause]
            least = total if total < least else least
        return least - own

    def leeway(self, needed: Int, eps: float) -> float:
        """How wide a gap a literal may have, if its clauses need this degree from it."""
        return widest_gap(self.smoothing, float(needed) / SCALE, eps) if needed else 0.5

    def grade(self, variable: Int, eps: float) -> None:
        """Work out the degrees of a variable's two literals, one of which is simply true."""
        degrees, gaps = self.degrees, self.gaps
        false = 2 * variable
        false += gaps[false] < 0.0
        degrees[false ^ 1] = ONE
        degrees[false] = truncate(SCALE * degree(self.smoothing, gaps[false], eps))

    def add_up_degrees(self, eps: float) -> None:
        degrees, sums, clauses = self.degrees, self.sums, self.clauses
        for variable in range(self.variables):
            self.grade(variable, eps)
        for clause in range(len(clauses)):
            total: Int = 0
            for literal in clauses[clause]:
                total += degrees[literal]
            sums[clause] = total

    def add_to_sums(self, literal: Int, change: Int) -> None:
        sums = self.sums
        for clause in self.occurrences[literal]:
            sums[clause] += change


@final
class ExactCube(Cube):
    """The ideal sampler of section 4, for clauses that share no variable.

    B(eps) is then a product with one factor for each clause, so a new point owes nothing to the
    old one: draw each clause's coordinates until it holds, which 3 tries in 4 do at least.
    """

    def sweep(self, eps: float, stream: Stream) -> None:
        gaps, smoothing = self.gaps, self.smoothing
        for clause in self.clauses:
            total = 0.0
            while total < 1.0:
                total = 0.0
                for literal in clause:
                    self.place(literal >> 1, stream.uniform())
                    total += degree(smoothing, gaps[literal], eps)
