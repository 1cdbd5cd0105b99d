"""Which constraints a walk has never seen satisfied, or never seen violated.

A violated constraint costs the same however far it is from being met. So nothing leads a walk
toward meeting "at least 55 of these 60", or toward breaking a clause of 60 literals, and it may
never see either happen. It has then missed some energies, and no error bar shows that.
"""

from typing import final

from ..formula import IntArray
from ..native import Int, Ints, int_array, ints
from ..states.state import State


@final
class Coverage:
    """unseen[:count] has 2c + 1 until constraint c is seen violated, and 2c until satisfied."""

    def __init__(self, state: State, unseen: IntArray, below: Int) -> None:
        self.state, self.below = state, below
        self.unseen: Ints = ints(unseen)
        self.count: Int = len(unseen)
        self.next: Int = 0

    def look(self, most: Int) -> None:
        """Try this many entries in turn, and strike out those that the assignment shows."""
        if self.state.energy >= self.below:
            return
        for _turn in range(min(most, self.count)):
            if self.next >= self.count:
                self.next = 0
            entry = self.unseen[self.next]
            if self.state.violates(entry >> 1) == (entry & 1 == 1):
                self.count -= 1
                self.unseen[self.next] = self.unseen[self.count]
            else:
                self.next += 1

    def remaining(self) -> IntArray:
        return int_array(self.unseen)[: self.count]
