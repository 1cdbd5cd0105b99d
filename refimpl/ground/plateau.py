"""The assignments that can be reached from a given one by flips that cost nothing."""

from typing import final

from ..formula import Formula, IntArray
from ..native import Int, Ints, int_array, int_zeros, ints
from ..states.proposals import new_state
from ..states.state import State
from ..stream import generator
from ..walks.tables import Index


@final
class Plateaus:
    """An assignment's key is the exclusive-or of a random number for each true variable.

    Two assignments may share a key, and then too few are counted, but never too many.
    """

    def __init__(self, formula: Formula, mirrored: bool, known: IntArray, most: Int) -> None:
        """`mirrored` says that flipping every variable keeps the energy."""
        self.state: State = new_state(formula, gains=True)
        self.numbers: Ints = ints(generator((0,)).integers(1 << 62, size=formula.variables))
        self.mirror: Int = 0
        for number in self.numbers:
            self.mirror ^= number * mirrored
        self.most = most
        self.met = Index()
        for key in ints(known):
            self.met.add(key)

    def is_new(self, key: Int) -> bool:
        if len(self.met.keys) >= self.most or self.met.find(key) >= 0:
            return False
        self.met.add(key)
        if self.met.find(key ^ self.mirror) < 0:
            self.met.add(key ^ self.mirror)
        return True

    def flood(self, start: IntArray) -> IntArray:
        """Depth first from `start`. Returns the keys of all that have been met."""
        state, numbers = self.state, self.numbers
        state.load(start)
        key: Int = 0
        for v in range(state.variables):
            key ^= numbers[v] * state.values[v]
        path = int_zeros(self.most + 1)  # at each depth, the variable to try
        depth: Int = 0
        if not self.is_new(key):
            depth = -1
        while depth >= 0 and len(self.met.keys) < self.most:
            v = path[depth]
            if v == state.variables:
                depth -= 1
                if depth >= 0:
                    state.flip(path[depth] - 1)
                    key ^= numbers[path[depth] - 1]
                continue
            path[depth] += 1
            if state.energy_after(v) == state.energy and self.is_new(key ^ numbers[v]):
                state.flip(v)
                key ^= numbers[v]
                depth += 1
                path[depth] = 0
        return int_array(self.met.keys)
