"""The space of the smoothed splitting method (SSM): the cube (0, 1)^n.

A point y stands for the assignment "x is true if y > 1/2", so every assignment owns the same
volume. B(eps) is the set of points at which all the smoothed clauses hold. It shrinks
continuously, from the whole cube to the solutions at eps = 0, so a level can always be placed to
keep exactly the share rho. A point's score is the least eps whose set it is in.

Every clause must have two literals or more: see `units`.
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
ONE: Final = 274_877_906_944  # 2**38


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
            for _ in range(rounds):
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
                own = least_power_level(clause, gaps, eps)
            else:
                own = least_linear_level(clause, gaps) if smoothing == LINEAR else nearest
            eps = own if own > eps else eps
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
        self.add_up_degrees(eps)
        for variable in range(self.variables):
            low = 0.5 - self.leeway(2 * variable + 1, eps)  # r, equations (9) and (10)
            high = 0.5 + self.leeway(2 * variable, eps)  # R, equations (11) and (12)
            self.place(variable, low + (high - low) * stream.uniform())
            self.update_degree(2 * variable, eps)
            self.update_degree(2 * variable + 1, eps)

    def leeway(self, literal: Int, eps: float) -> float:
        """How wide a gap the literal's neediest clause allows it."""
        sums, own = self.sums, self.degrees[literal]
        least = ONE + own
        for clause in self.occurrences[literal]:
            total = sums[clause]
            least = total if total < least else least
        others = least - own  # Z
        if others == ONE:
            return 0.5
        return widest_gap(self.smoothing, 1.0 - float(others) / float(ONE), eps)

    def add_up_degrees(self, eps: float) -> None:
        degrees, sums, clauses = self.degrees, self.sums, self.clauses
        for literal in range(len(degrees)):
            degrees[literal] = self.whole_degree(literal, eps)
        for clause in range(len(clauses)):
            total: Int = 0
            for member in clauses[clause]:
                total += degrees[member]
            sums[clause] = total

    def update_degree(self, literal: Int, eps: float) -> None:
        degrees, sums = self.degrees, self.sums
        change = self.whole_degree(literal, eps) - degrees[literal]
        degrees[literal] += change
        for clause in self.occurrences[literal]:
            sums[clause] += change

    def whole_degree(self, literal: Int, eps: float) -> Int:
        return truncate(float(ONE) * degree(self.smoothing, self.gaps[literal], eps))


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
