"""One walker's share of a round: a replica in each window of energies, with exchanges.

One assignment needs some L * L steps to diffuse across L levels, and with thousands of levels it
may spend a whole run at one end. Replicas in overlapping windows (Vogel, Li, Wuest and Landau
2013) keep every level in work, and by trading windows they can still travel from end to end.
A window has sloping walls, which are only more steering and so bias nothing. With few levels
there is one window, with no walls.
"""

from typing import Any, final

import numpy as np

from ..formula import IntArray
from ..native import Int, floats, int_array
from .moves import accepts
from .round_settings import RoundSettings
from .walker import Walker


@final
class Replicas:
    """A replica is a dictionary: its values, its energy, and where it is in trip and sweep."""

    def __init__(
        self, walker: Walker, steering: RoundSettings, replicas: list[dict[str, Any]]
    ) -> None:
        self.walker, self.steering, self.replicas = walker, steering, list(replicas)
        self.samples: list[IntArray] = []

    def advance(self, steps: Int) -> None:
        """Give the replicas turns, and let neighbours trade windows between the turns."""
        windows: Int = len(self.replicas)
        stint: Int = steps if windows == 1 else self.steering.stint
        while steps > 0:
            for window in range(windows):
                share = min(stint, steps // (windows - window))
                self.take_turn(window, share)
                steps -= share
            for window in range(self.walker.stream.below(2), windows - 1, 2):
                self.exchange(window, window + 1)

    def take_turn(self, window: Int, steps: Int) -> None:
        walker, state, replica = self.walker, self.walker.state, self.replicas[window]
        walker.proposal.load(replica["values"])
        walker.trips.resume(replica["furthest"])
        walker.phase = replica["phase"]
        self.set_walls(window, -1.0)
        low, high = self.steering.wanted
        stride: Int = self.steering.stride
        while steps > 0:
            walker.advance(min(stride, steps))
            steps -= stride
            if low <= state.energy <= high:
                self.samples.append(int_array(state.values).astype(np.int8))
        self.set_walls(window, 1.0)
        self.replicas[window] = {
            "values": int_array(state.values).astype(np.int8),
            "energy": state.energy,
            "furthest": walker.trips.furthest(),
            "phase": walker.phase,
        }

    def set_walls(self, window: Int, sign: float) -> None:
        """Raise (-1) or remove (+1) the walls that hold a replica near its window."""
        if len(self.replicas) > 1:
            walls = floats(self.steering.wall(window, self.walker.levels.keys()))
            for level in range(len(walls)):
                self.walker.ln_weight[level] += sign * walls[level]

    def exchange(self, low: Int, high: Int) -> None:
        """Both replicas feel the same weights but for the walls, so only those enter the test."""
        replicas, levels = self.replicas, self.walker.levels
        keys = np.array([levels.key(replicas[window]["energy"]) for window in (low, high)])
        in_low, in_high = self.steering.wall(low, keys), self.steering.wall(high, keys)
        if accepts(float(in_low[0] + in_high[1] - in_low[1] - in_high[0]), self.walker.stream):
            replicas[low], replicas[high] = replicas[high], replicas[low]

    def report(self) -> dict[str, Any]:
        return {**self.walker.report(), "replicas": self.replicas, "samples": self.samples}
