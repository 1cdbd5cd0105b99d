"""Random numbers that are the same in both back ends.

A stream is named by a tuple of integers, such as (seed, walker, round). Streams with different
names are independent, so a piece of work gives the same result wherever and whenever it runs,
and a checkpoint needs to hold no generator.
"""

from typing import Final, final

import numpy as np

from .native import Floats, Int, Ints, float_zeros, floats, int_zeros, truncate

BLOCK: Final = 4096


def generator(name: tuple[int, ...]) -> np.random.Generator:
    """SFC64 is the quickest of NumPy's generators."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(name[0], spawn_key=name[1:])))


@final
class Stream:
    """Uniform random numbers, drawn from NumPy a block at a time."""

    def __init__(self, name: tuple[int, ...]) -> None:
        self.generator = generator(name)
        self.block: Floats = float_zeros(0)
        self.used: Int = BLOCK
        self.exponentials: Floats = float_zeros(0)
        self.exponentials_used: Int = BLOCK

    def uniform(self) -> float:
        """A number in [0, 1)."""
        if self.used == BLOCK:
            self.refill()
        self.used += 1
        return self.block[self.used - 1]

    def exponential(self) -> float:
        """Minus the logarithm of a uniform number, but quicker."""
        if self.exponentials_used == BLOCK:
            self.refill_exponentials()
        self.exponentials_used += 1
        return self.exponentials[self.exponentials_used - 1]

    def below(self, bound: Int) -> Int:
        """One of 0, 1, ..., bound - 1."""
        return truncate(self.uniform() * float(bound))

    def bits(self, size: Int) -> Ints:
        """A random assignment."""
        values = int_zeros(size)
        for position in range(size):
            values[position] = self.below(2)
        return values

    def refill(self) -> None:
        self.block = floats(self.generator.random(BLOCK))
        self.used = 0

    def refill_exponentials(self) -> None:
        self.exponentials = floats(self.generator.standard_exponential(BLOCK))
        self.exponentials_used = 0
