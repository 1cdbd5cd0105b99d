"""Clauses, with weights. Each keeps the number of its literals that are true.

Flipping a variable turns one literal off and its negation on. That breaks the clauses in which
the first was the only true literal, and mends those of the second that had none. The loops
multiply by a comparison where an `if` would do, because the processor cannot predict the `if`.
"""

from typing import final

from ..formula import Formula, grouped
from ..native import Int, Ints, Table, int_zeros, ints, table
from .state import Changes, State


@final
class Clauses(State):
    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        order, starts = grouped(formula.codes, 2 * formula.variables)
        # Row 2v + b lists the clauses that variable v satisfies by having the value b.
        self.clauses_of: Table = table(ints(formula.owners[order]), ints(starts))
        self.true_count: Ints = int_zeros(formula.constraints)

    def recount(self) -> None:
        true_count = int_zeros(len(self.weights))
        for variable in range(self.variables):
            for clause in self.clauses_of[2 * variable + self.values[variable]]:
                true_count[clause] += 1
        self.true_count = true_count

    def violates(self, constraint: Int) -> bool:
        return self.true_count[constraint] == 0

    def energy_after(self, variable: Int) -> Int:
        true_count, weights, energy = self.true_count, self.weights, self.energy
        literal = 2 * variable + self.values[variable]
        for clause in self.clauses_of[literal]:
            energy += weights[clause] * (true_count[clause] == 1)
        for clause in self.clauses_of[literal ^ 1]:
            energy -= weights[clause] * (true_count[clause] == 0)
        return energy

    def survey(self, variable: Int, changes: Changes) -> None:
        true_count, broken, mended = self.true_count, changes.broken, changes.mended
        literal = 2 * variable + self.values[variable]
        breaks: Int = 0
        mends: Int = 0
        # Each clause is written down, and then kept or overwritten by the next.
        for clause in self.clauses_of[literal]:
            broken[breaks] = clause
            breaks += true_count[clause] == 1
        for clause in self.clauses_of[literal ^ 1]:
            mended[mends] = clause
            mends += true_count[clause] == 0
        changes.breaks, changes.mends = breaks, mends

    def flip(self, variable: Int) -> None:
        true_count, weights, energy = self.true_count, self.weights, self.energy
        literal = 2 * variable + self.values[variable]
        for clause in self.clauses_of[literal]:
            energy += weights[clause] * (true_count[clause] == 1)
            true_count[clause] -= 1
        for clause in self.clauses_of[literal ^ 1]:
            energy -= weights[clause] * (true_count[clause] == 0)
            true_count[clause] += 1
        self.values[variable] ^= 1
        self.energy = energy
