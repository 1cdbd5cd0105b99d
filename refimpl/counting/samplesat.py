"""SampleSat (Wei, Erenrich and Selman 2004): draw a model, more or less uniformly.

WalkSAT reaches models quickly, but some far more often than others. Metropolis moves at a fixed
temperature favour no model over another, but are slow to find one. So mix the two until a model
is reached, and then roam among its neighbours. Nothing guarantees that the result is uniform.

A proposal may also be to stay put, which lets a walk among free variables reach both parities.
"""

import math
from typing import Final, final

from ..native import Int
from .walksat import WalkSat

WALK_SHARE: Final = 0.5
TEMPERATURE: Final = 0.1


@final
class SampleSat:
    """Moves the assignment of `walk`. When `done`, that is the sample.

    It is done at the first model after it has spent `roam` steps on models.
    """

    def __init__(
        self,
        walk: WalkSat,
        roam: Int,
        walk_share: float = WALK_SHARE,
        temperature: float = TEMPERATURE,
    ) -> None:
        self.walk = walk
        self.roam = roam
        self.walk_share = walk_share
        self.temperature = temperature
        self.best_chance = math.exp(-1.0 / temperature)  # that a move uphill has
        self.steps: Int = 0

    @property
    def done(self) -> bool:
        return self.walk.energy == 0 and self.roam <= 0

    def advance(self, steps: Int) -> None:
        walk, stream = self.walk, self.walk.stream
        until = self.steps + steps
        while self.steps < until and not self.done:
            if walk.energy == 0:
                self.roam -= 1
                self.metropolis()
            elif stream.uniform() < self.walk_share:
                walk.repair()
            else:
                self.metropolis()
            self.steps += 1

    def metropolis(self) -> None:
        """Propose any flip, or none: else a walk among free variables would keep its parity."""
        walk = self.walk
        variable = walk.stream.below(walk.cnf.variables + 1)
        if variable == walk.cnf.variables:
            return
        rise = walk.breaks[variable]
        if rise > 0:
            rise -= walk.mends(variable)
        if rise <= 0 or self.accepts(rise):
            walk.flip(variable)

    def accepts(self, rise: Int) -> bool:
        """True with probability exp(-rise / temperature), which is seldom worth computing."""
        luck = self.walk.stream.uniform()
        return luck < self.best_chance and luck < math.exp(-float(rise) / self.temperature)
