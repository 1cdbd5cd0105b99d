"""WalkSAT (Selman, Kautz and Cohen 1994): find a model by repairing one clause at a time.

Pick a violated clause. If flipping one of its variables breaks no other clause, flip that one.
Otherwise flip, with probability `noise`, any of them, or else one that breaks the fewest. The
search cannot tell that a formula has no model: it just never ends.

The textbook counts what a flip would break when it needs to know. We keep those counts up to date
instead, so that choosing costs one look-up for each variable of the clause.
"""

from typing import Final, final

from ..formula import IntArray
from ..native import Int, Ints, int_array, int_zeros, ints
from ..stream import Stream
from .cnf import Cnf

NOISE: Final = 0.3


@final
class WalkSat:
    """An assignment under repair, which starts at random. The formula has no empty clause.

    For each clause, `support` counts the true literals and `supporters` is the exclusive or of
    their variables: where one literal is true, it names the variable that must not flip.
    """

    def __init__(self, cnf: Cnf, stream: Stream, noise: float = NOISE) -> None:
        self.cnf = cnf
        self.stream = stream
        self.noise = noise
        self.steps: Int = 0
        self.values: Ints = int_zeros(cnf.variables)
        self.breaks: Ints = int_zeros(cnf.variables)  # the clauses that a flip would violate
        self.support: Ints = int_zeros(cnf.size)
        self.supporters: Ints = int_zeros(cnf.size)
        self.violated: Ints = int_zeros(cnf.size)  # the first `energy` entries, unordered
        self.places: Ints = int_zeros(cnf.size)  # where in `violated` a clause stands
        self.energy: Int = 0
        self.tally()
        self.restart()

    @property
    def done(self) -> bool:
        return self.energy == 0

    def assignment(self) -> IntArray:
        return int_array(self.values)

    def advance(self, steps: Int) -> None:
        until = self.steps + steps
        while self.steps < until and self.energy > 0:
            self.repair()
            self.steps += 1

    def restart(self) -> None:
        """Go to a random assignment."""
        for variable in range(self.cnf.variables):
            if self.stream.uniform() < 0.5:
                self.flip(variable)

    def go_to(self, assignment: IntArray) -> None:
        values = ints(assignment)
        for variable in range(self.cnf.variables):
            if self.values[variable] != values[variable]:
                self.flip(variable)

    def repair(self) -> None:
        """One move of WalkSAT."""
        stream, breaks = self.stream, self.breaks
        clause = self.cnf.clauses[self.violated[stream.below(self.energy)]]
        best = clause[0] >> 1
        ties: Int = 0
        for literal in clause:
            variable = literal >> 1
            if breaks[variable] < breaks[best]:
                best, ties = variable, 1
            elif breaks[variable] == breaks[best]:
                ties += 1
                if ties > 1 and stream.below(ties) == 0:
                    best = variable
        if breaks[best] > 0 and stream.uniform() < self.noise:
            best = clause[stream.below(len(clause))] >> 1
        self.flip(best)

    def mends(self, variable: Int) -> Int:
        """How many violated clauses a flip would satisfy."""
        support = self.support
        mended: Int = 0
        if self.energy > 0:
            for c in self.cnf.occurrences[2 * variable + 1 - self.values[variable]]:
                if support[c] == 0:
                    mended += 1
        return mended

    def flip(self, variable: Int) -> None:
        support, supporters, breaks = self.support, self.supporters, self.breaks
        self.values[variable] ^= 1
        literal = 2 * variable + self.values[variable]
        for c in self.cnf.occurrences[literal]:
            if support[c] == 0:
                self.unlist(c)
                breaks[variable] += 1
            elif support[c] == 1:
                breaks[supporters[c]] -= 1
            support[c] += 1
            supporters[c] ^= variable
        for c in self.cnf.occurrences[literal ^ 1]:
            support[c] -= 1
            supporters[c] ^= variable
            if support[c] == 0:
                self.enlist(c)
                breaks[variable] -= 1
            elif support[c] == 1:
                breaks[supporters[c]] += 1

    def enlist(self, c: Int) -> None:
        self.violated[self.energy] = c
        self.places[c] = self.energy
        self.energy += 1

    def unlist(self, c: Int) -> None:
        self.energy -= 1
        last = self.violated[self.energy]
        self.violated[self.places[c]] = last
        self.places[last] = self.places[c]

    def tally(self) -> None:
        """Fill the tables for the assignment in which every variable is false."""
        for c in range(self.cnf.size):
            for literal in self.cnf.clauses[c]:
                if literal & 1 == 0:
                    self.support[c] += 1
                    self.supporters[c] ^= literal >> 1
            if self.support[c] == 0:
                self.enlist(c)
            elif self.support[c] == 1:
                self.breaks[self.supporters[c]] += 1
