"""How far a walker gets from the bulk of the assignments, and the best that it finds.

In the bulk a walker soon forgets where it has been. A round trip leaves the centre, turns at
the furthest energy that it reaches, and comes back. So the trips that reach a level are roughly its
independent samples, however many steps are spent there.
"""

from typing import final

from ..native import Int, Ints, int_zeros, with_int
from ..states.state import State


@final
class RoundTrips:
    def __init__(self, state: State, centre: Int, least: Int) -> None:
        self.state, self.centre = state, centre
        # The present trip has kept to the energies from low to high, on one side of the centre.
        self.low: Int = centre
        self.high: Int = centre
        self.turns: Ints = int_zeros(0)
        self.least = least
        self.witness: Ints = int_zeros(0)  # stays empty unless `least` is beaten

    def furthest(self) -> Int:
        return self.low if self.low < self.centre else self.high

    def resume(self, furthest: Int) -> None:
        if furthest < self.centre:
            self.low, self.high = furthest, self.centre - 1
        else:
            self.low, self.high = self.centre, furthest

    def note(self, energy: Int) -> None:
        if energy < self.low or energy > self.high:
            self.extend(energy)

    def extend(self, energy: Int) -> None:
        if (energy < self.centre) != (self.low < self.centre):
            self.turns = with_int(self.turns, self.furthest())
        self.resume(energy)
        if energy < self.least:
            self.least, self.witness = energy, self.state.values[:]
