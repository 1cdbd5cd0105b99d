"""The energy of every assignment, at one flip each.

A Gray code lists all assignments so that neighbours differ in one variable: before the k-th, flip
the variable whose number is how many times 2 divides k. Fixing the last variables cuts the work
into pieces that can run side by side.
"""

from typing import final

import numpy as np

from .formula import Formula, IntArray
from .native import Int, int_array, int_zeros
from .states.proposals import new_state


@final
class Enumeration:
    """Runs through the first `free` variables, with the bits of `piece` in the others."""

    def __init__(self, formula: Formula, free: Int, piece: Int) -> None:
        fixed = (piece >> np.arange(formula.variables - free)) & 1
        self.state = new_state(formula)
        self.state.load(np.concatenate([np.zeros(free, dtype=np.int64), fixed]))
        self.size: Int = 1 << free
        self.done: Int = 0

    def advance(self, steps: Int) -> IntArray:
        """The energies of the next assignments."""
        state = self.state
        energies = int_zeros(min(steps, self.size - self.done))
        for position in range(len(energies)):
            if self.done > 0:
                state.flip(trailing_zeros(self.done))
            energies[position] = state.energy
            self.done += 1
        return int_array(energies)


def trailing_zeros(number: Int) -> Int:
    zeros: Int = 0
    while not (number >> zeros) & 1:
        zeros += 1
    return zeros
