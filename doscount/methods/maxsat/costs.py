"""A problem's weights as whole numbers of any size, so that nothing is ever rounded."""

import math
from fractions import Fraction

import numpy as np

from doscount.model.extremes import resolution
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import IntArray


class Costs:
    """The whole number k stands for the energy offset + unit * k. A hard weight is None."""

    def __init__(self, problem: Problem) -> None:
        given = problem.costs
        exact = {weight: Fraction(weight) for weight in set(given) if weight is not None}
        denominator = math.lcm(*(it.denominator for it in exact.values()))
        common = math.gcd(*(int(it * denominator) for it in exact.values())) or 1
        self.unit, self.offset = Fraction(common, denominator), Fraction(problem.offset)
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
