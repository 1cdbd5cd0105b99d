"""Clauses that also keep, for every variable, what its flip would do to the energy.

That makes a flip dearer and a rejected one nearly free, which suits a walk that spends its time
where most flips are rejected. A flip changes the outlook of another variable only through a clause
in which the other literals have no more than one true among them:

- with none true, the clause is broken or mended, so each of its variables gains or loses the
  chance to mend it;
- with one true, that one becomes, or ceases to be, all that holds the clause up. The exclusive-or
  of the true literals' variables then names it, with no search.
"""

from typing import final

import numpy as np

from ..formula import Formula
from ..native import Int, Ints, Table, int_zeros, ints, table
from .clauses import Clauses


@final
class ClausesWithGains(Clauses):
    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self.members: Table = table(ints(np.abs(formula.literals) - 1), ints(formula.starts))
        self.true_xor: Ints = int_zeros(formula.constraints)
        self.change: Ints = int_zeros(formula.variables)  # of the energy, by each flip
        self.touched: Ints = int_zeros(formula.constraints + 1)

    def recount(self) -> None:
        super().recount()
        self.true_xor = int_zeros(len(self.weights))
        for variable in range(self.variables):
            self.change[variable] = super().energy_after(variable) - self.energy
            for occurrence in self.occurrences[variable]:
                holds = (occurrence ^ self.values[variable]) & 1
                self.true_xor[occurrence >> 1] ^= variable * holds

    def energy_after(self, variable: Int) -> Int:
        return self.energy + self.change[variable]

    def move(self, variable: Int, energy: Int) -> None:
        true_count, true_xor, weights = self.true_count, self.true_xor, self.weights
        value, change, touched = self.values[variable], self.change, self.touched
        count: Int = 0
        for occurrence in self.occurrences[variable]:
            clause, holds = occurrence >> 1, (occurrence ^ value) & 1
            others, their_xor = true_count[clause] - holds, true_xor[clause] ^ (variable * holds)
            true_count[clause] = others + 1 - holds
            true_xor[clause] ^= variable
            change[their_xor * (others == 1)] += (2 * holds - 1) * weights[clause] * (others == 1)
            touched[count] = occurrence ^ value
            count += others == 0
        for position in range(count):
            clause, holds = touched[position] >> 1, touched[position] & 1
            for member in self.members[clause]:
                change[member] -= (2 * holds - 1) * weights[clause]
        change[variable] = self.energy - energy
        self.values[variable] = 1 - value
        self.energy = energy
