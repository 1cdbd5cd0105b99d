"""Clauses of at most two literals, as in Ising models, max-cut and Max-2-SAT.

Like `gains.py`, this keeps what every flip would do to the energy, and it gives the same numbers.
It is quicker because a flip need not visit the clauses. Write values and the signs of literals as
+1 and -1. All the clauses on u and v then act as one coupling,

    J(u, v) = the sum of weight * (sign of u's literal) * (sign of v's literal),

and flipping v away from s(v) adds J(u, v) s(u) s(v) to what a flip of u would cost.
"""

from typing import final

import numpy as np

from ..formula import Formula, grouped
from ..native import Int, Ints, Table, int_zeros, ints, table
from .clauses import Clauses
from .state import Changes


@final
class Couplings(Clauses):
    """`true_count` is right only just after `load`. Otherwise a clause is read when asked about."""

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self.codes: Table = table(ints(formula.codes), ints(formula.starts))
        self.change: Ints = int_zeros(formula.variables)  # of the energy, by each flip
        twos = np.flatnonzero(formula.lengths == 2)
        first, second = (formula.literals[formula.starts[twos] + k] for k in (0, 1))
        strengths = formula.weights[twos] * np.sign(first) * np.sign(second)
        u, v, n = np.abs(first) - 1, np.abs(second) - 1, formula.variables
        pairs, pair_of = np.unique(np.concatenate([u * n + v, v * n + u]), return_inverse=True)
        couplings = np.zeros(len(pairs), dtype=np.int64)
        np.add.at(couplings, pair_of, np.tile(strengths, 2))
        # The neighbours of v, and its couplings to them, stand from starts[v] to starts[v + 1].
        self.starts: Ints = ints(grouped(pairs // n, n)[1])
        self.neighbours: Ints = ints(pairs % n)
        self.couplings: Ints = ints(couplings)

    def recount(self) -> None:
        super().recount()
        for variable in range(self.variables):
            self.change[variable] = super().energy_after(variable) - self.energy

    def true_literals(self, clause: Int) -> Int:
        count: Int = 0
        for code in self.codes[clause]:
            count += self.values[code >> 1] == code & 1
        return count

    def violates(self, constraint: Int) -> bool:
        return self.true_literals(constraint) == 0

    def energy_after(self, variable: Int) -> Int:
        return self.energy + self.change[variable]

    def survey(self, variable: Int, changes: Changes) -> None:
        changes.count = 0
        for occurrence in self.occurrences[variable]:
            entry = occurrence ^ self.values[variable]
            changes.entries[changes.count] = entry
            changes.count += self.true_literals(entry >> 1) == entry & 1

    def move(self, variable: Int, energy: Int) -> None:
        spin = 2 * self.values[variable] - 1
        for position in range(self.starts[variable], self.starts[variable + 1]):
            other = self.neighbours[position]
            self.change[other] += self.couplings[position] * spin * (2 * self.values[other] - 1)
        self.change[variable] = self.energy - energy
        self.values[variable] ^= 1
        self.energy = energy
