"""Clauses, with weights. Each keeps the number of its literals that are true.

A flip breaks a clause if the variable's literal is the only true one there, and mends it if no
literal is true. With `holds` 1 where the literal is now true and 0 where it is not, both cases
read `true_count == holds`. The loops multiply by that comparison where an `if` would do, because
the processor cannot predict the `if`.
"""

import numpy as np

from ..formula import Formula, grouped
from ..native import Int, Ints, Table, int_zeros, ints, table
from .state import Changes, State


class Clauses(State):
    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        order, starts = grouped(np.abs(formula.literals) - 1, formula.variables)
        # Row v has 2c for each clause c that holds v, and 2c + 1 for each that holds its negation.
        # So the last bit of `occurrence ^ value` says whether the literal is true.
        occurrences = 2 * formula.owners + (formula.literals < 0)
        self.occurrences: Table = table(ints(occurrences[order]), ints(starts))
        self.true_count: Ints = int_zeros(formula.constraints)

    def recount(self) -> None:
        true_count = int_zeros(len(self.weights))
        for variable in range(self.variables):
            for occurrence in self.occurrences[variable]:
                true_count[occurrence >> 1] += (occurrence ^ self.values[variable]) & 1
        self.true_count = true_count

    def violates(self, constraint: Int) -> bool:
        return self.true_count[constraint] == 0

    def energy_after(self, variable: Int) -> Int:
        value, energy = self.values[variable], self.energy
        for occurrence in self.occurrences[variable]:
            clause, holds = occurrence >> 1, (occurrence ^ value) & 1
            energy += (2 * holds - 1) * self.weights[clause] * (self.true_count[clause] == holds)
        return energy

    def survey(self, variable: Int, changes: Changes) -> None:
        value, true_count, entries = self.values[variable], self.true_count, changes.entries
        count: Int = 0
        # Each clause is written down, and then kept, or overwritten by the next.
        for occurrence in self.occurrences[variable]:
            entry = occurrence ^ value
            entries[count] = entry
            count += true_count[entry >> 1] == entry & 1
        changes.count = count

    def move(self, variable: Int, energy: Int) -> None:
        value, true_count = self.values[variable], self.true_count
        for occurrence in self.occurrences[variable]:
            true_count[occurrence >> 1] += 1 - 2 * ((occurrence ^ value) & 1)
        self.values[variable] = 1 - value
        self.energy = energy
