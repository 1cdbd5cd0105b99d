"""Simulated annealing for any clauses or linear rows, with penalties for the hard ones.

A walk that may never break a hard constraint is often stuck. So this one may, at a price in
proportion to how far the row's sum is out of range. After a sweep, the price of each broken row
rises. If none is broken, all prices fall. The walk thus keeps to the edge of the feasible set,
where the optima lie.
"""

import math
from typing import Final, final

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray, Linear, grouped
from ..native import Floats, Int, Ints, floats, int_array, int_zeros, ints
from ..stream import Stream

DEAREST: Final = 1e100
ENDLESS: Final = 1 << 62


@final
class Penalties:
    """A walk from a random assignment. The terms of variable v stand from starts[v] onward."""

    def __init__(self, formula: Formula, linear: Linear, hard: BoolArray, stream: Stream) -> None:
        order, starts = grouped(formula.literals - 1, formula.variables)
        self.starts: Ints = ints(starts)
        self.rows: Ints = ints(formula.owners[order])
        self.coefficients: Ints = ints(linear.coefficients[order])
        self.lower: Ints = ints(linear.lower)
        self.upper: Ints = ints(linear.upper)
        self.hard: Ints = ints(np.flatnonzero(hard))
        self.weights: Ints = ints(np.where(hard, 0, formula.weights))
        self.farthest: Ints = ints(np.where(hard, ENDLESS, 1))  # a soft row is paid for once
        self.prices: Floats = floats(formula.weights)
        self.stream = stream
        self.values: Ints = stream.bits(formula.variables)
        self.sums: Ints = int_zeros(formula.constraints)
        for v in range(formula.variables):
            self.add_terms(v, self.values[v])
        self.energy: Int = 0  # of the soft rows, above that at the start
        self.least: Int = ENDLESS
        self.kept: Ints = int_zeros(0)

    def best(self) -> IntArray | None:
        """The best feasible assignment at the end of any sweep, or None."""
        return int_array(self.kept) if self.least < ENDLESS else None

    def begin_again(self, prices: FloatArray) -> None:
        """From the best assignment, if there is one."""
        self.prices = floats(prices)
        for v in range(len(self.kept)):
            self.add_terms(v, self.kept[v] - self.values[v])
            self.values[v] = self.kept[v]
            self.energy = self.least

    def anneal(self, temperatures: FloatArray, rise: float) -> None:
        """A Metropolis sweep at each temperature. `rise` multiplies the price of a broken row."""
        for temperature in floats(temperatures):
            self.sweep(temperature)
            if self.reprice(rise) and self.energy <= self.least:
                self.kept, self.least = self.values[:], self.energy

    def sweep(self, temperature: float) -> None:
        starts, rows, sums, values = self.starts, self.rows, self.sums, self.values
        for v in range(len(values)):
            sign, cost = 1 - 2 * values[v], 0.0
            change: Int = 0
            for term in range(starts[v], starts[v + 1]):
                row = rows[term]
                after = self.excess(row, sums[row] + sign * self.coefficients[term])
                more = after - self.excess(row, sums[row])
                cost += self.prices[row] * float(more)
                change += self.weights[row] * more
            if cost < temperature * self.stream.exponential():
                values[v] += sign
                self.energy += change
                self.add_terms(v, sign)

    def add_terms(self, v: Int, times: Int) -> None:
        for term in range(self.starts[v], self.starts[v + 1]):
            self.sums[self.rows[term]] += times * self.coefficients[term]

    def excess(self, row: Int, total: Int) -> Int:
        beyond = max(self.lower[row] - total, total - self.upper[row])
        none: Int = 0
        return min(max(beyond, none), self.farthest[row])

    def reprice(self, rise: float) -> bool:
        """Whether the assignment is feasible."""
        prices, feasible = self.prices, True
        for row in self.hard:
            if self.excess(row, self.sums[row]):
                prices[row] = min(prices[row] * rise, DEAREST)
                feasible = False
        if feasible:
            fall = 1 / math.sqrt(rise)
            for row in self.hard:
                prices[row] = max(prices[row] * fall, 1 / DEAREST)
        return feasible
