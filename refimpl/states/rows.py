"""Linear constraints over 0/1 variables. Each row keeps the value of its sum."""

from typing import final

from ..formula import Formula, Linear, grouped
from ..native import Int, Ints, int_zeros, ints
from .state import Changes, State


@final
class Rows(State):
    def __init__(self, formula: Formula, linear: Linear) -> None:
        super().__init__(formula)
        # The terms of variable v are those from starts[v] up to starts[v + 1].
        order, starts = grouped(formula.literals - 1, formula.variables)
        self.starts: Ints = ints(starts)
        self.rows: Ints = ints(formula.owners[order])
        self.coefficients: Ints = ints(linear.coefficients[order])
        self.lower: Ints = ints(linear.lower)
        self.upper: Ints = ints(linear.upper)
        self.sums: Ints = int_zeros(formula.constraints)

    def recount(self) -> None:
        self.sums = int_zeros(len(self.weights))
        for variable in range(self.variables):
            for term in range(self.starts[variable], self.starts[variable + 1]):
                self.sums[self.rows[term]] += self.coefficients[term] * self.values[variable]

    def outside(self, row: Int, total: Int) -> bool:
        return total < self.lower[row] or total > self.upper[row]

    def violates(self, constraint: Int) -> bool:
        return self.outside(constraint, self.sums[constraint])

    def survey(self, variable: Int, changes: Changes) -> None:
        sign = 1 - 2 * self.values[variable]
        changes.count = 0
        for term in range(self.starts[variable], self.starts[variable + 1]):
            row = self.rows[term]
            changes.entries[changes.count] = 2 * row
            changes.count += self.violates(row)
            changes.entries[changes.count] = 2 * row + 1
            changes.count += self.outside(row, self.sums[row] + sign * self.coefficients[term])

    def energy_after(self, variable: Int) -> Int:
        sign, energy = 1 - 2 * self.values[variable], self.energy
        for term in range(self.starts[variable], self.starts[variable + 1]):
            row = self.rows[term]
            after = self.outside(row, self.sums[row] + sign * self.coefficients[term])
            energy += self.weights[row] * after - self.weights[row] * self.violates(row)
        return energy

    def move(self, variable: Int, energy: Int) -> None:
        self.energy = energy
        sign = 1 - 2 * self.values[variable]
        for term in range(self.starts[variable], self.starts[variable + 1]):
            self.sums[self.rows[term]] += sign * self.coefficients[term]
        self.values[variable] ^= 1
