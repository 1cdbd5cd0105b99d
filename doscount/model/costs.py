"""A problem's weights as whole numbers of any size, so that nothing is ever rounded."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from doscount.model.circuits import FALSE, TRUE, Circuit
from doscount.model.extremes import resolution
from doscount.model.lowering import common_unit
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import polled


class Costs:
    """The whole number k stands for the energy offset + unit * k. A hard weight is None."""

    def __init__(self, problem: Problem) -> None:
        given = problem.costs
        exact = {weight: Fraction(weight) for weight in set(given) if weight is not None}
        self.unit, self.offset = common_unit(exact.values()), Fraction(problem.offset)
        whole = {weight: int(it / self.unit) for weight, it in exact.items()}
        self.weights = [None if weight is None else whole[weight] for weight in given]
        self.resolution = resolution(problem)
        soft = [weight or 0 for weight in self.weights]
        self.span = sum(map(abs, soft))
        self._soft = np.array(soft, dtype=np.int64 if self.span < 2**63 else object)
        self._formula = problem.formula

    def of(self, values: IntArray) -> int:
        """Of a feasible assignment."""
        return int(self._soft[self._formula.violated(values)].sum())

    def energy(self, cost: int) -> Weight:
        energy = self.offset + self.unit * cost
        return float(energy) if self.resolution else energy

    def at_most(self, energy: Weight) -> int:
        """The most that an assignment can cost, if its energy was worked out to be this."""
        return math.ceil((Fraction(energy) + Fraction(self.resolution) - self.offset) / self.unit)


class Penalties(NamedTuple):
    """A model of `circuit` costs `base`, and what is `paid` for its true literals."""

    circuit: Circuit
    paid: Counter[int]
    base: int

    @staticmethod
    def of(clauses: Problem, costs: Costs) -> "Penalties":
        """Each soft clause gets a gate. No literal costs less than nothing."""
        circuit, paid, base = Circuit(clauses.variables), Counter[int](), 0
        for clause, weight in polled(zip(clauses.formula.clauses(), costs.weights, strict=True)):
            if weight is None:
                circuit.require(*clause)
            elif weight and (violated := -circuit.any_of(clause)) == TRUE:
                base += weight
            elif weight and violated != FALSE:
                paid[violated if weight > 0 else -violated] += abs(weight)
                base += min(weight, 0)
        return Penalties(circuit, paid, base)


def with_gates(problem: Problem, variables: int, clauses: list[list[int]]) -> Problem:
    """Clauses over the problem's variables and over further gates, so many in all."""
    auxiliary = problem.auxiliary + variables - problem.variables
    return replace(Problem.from_clauses(clauses, variables), auxiliary=auxiliary)
