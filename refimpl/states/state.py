"""What every walk sees of a problem: the energy now, the energy after a flip, and the flip."""

from typing import final

from ..formula import Formula, IntArray
from ..native import Int, Ints, int_zeros, ints


@final
class Changes:
    """What one flip would do: entries[:count] has 2c + 1 if it breaks c, and 2c if it mends c.

    A constraint of the variable that is violated both before and after is mended, then broken.
    """

    def __init__(self, constraints: Int) -> None:
        self.entries: Ints = int_zeros(2 * constraints + 1)
        self.count: Int = 0


class State:
    """An assignment of 0s and 1s to the variables 0, 1, ... A subclass is a kind of constraint.

    A flip touches only the constraints of its variable, so its cost does not grow with the formula.
    """

    def __init__(self, formula: Formula) -> None:
        self.variables: Int = formula.variables
        self.weights: Ints = ints(formula.weights)
        self.base: Int = formula.base
        self.values: Ints = int_zeros(formula.variables)
        self.energy: Int = 0

    def load(self, values: IntArray) -> None:
        """Jump to an assignment."""
        self.values = ints(values)
        self.recount()
        self.energy = self.base
        for constraint in range(len(self.weights)):
            if self.violates(constraint):
                self.energy += self.weights[constraint]

    def recount(self) -> None:
        """Work out from `values` whatever `move` keeps up to date."""
        raise NotImplementedError

    def violates(self, constraint: Int) -> bool:
        raise NotImplementedError

    def energy_after(self, variable: Int) -> Int:
        """The energy that flipping the variable would lead to."""
        raise NotImplementedError

    def survey(self, variable: Int, changes: Changes) -> None:
        """List the constraints that flipping the variable would break and mend."""
        raise NotImplementedError

    def flip(self, variable: Int) -> None:
        self.move(variable, self.energy_after(variable))

    def move(self, variable: Int, energy: Int) -> None:
        """Flip, for a caller that already knows the energy after."""
        raise NotImplementedError
