"""The Metropolis-Hastings test, and the record of its outcomes by level."""

from typing import Final, final

from ..formula import IntArray
from ..native import Int, Ints, int_array, int_zeros, with_int
from ..stream import Stream

MOVE_KINDS: Final = 6  # rejected down, level, up; then accepted down, level, up
PAIR_SHIFT: Final = 31  # a move from level a to level b has the key (a << PAIR_SHIFT) + b


def accepts(ln_ratio: float, stream: Stream) -> bool:
    """True with probability min(1, ratio): a uniform number is below it, in logarithms."""
    return -stream.exponential() <= ln_ratio


@final
class Moves:
    """How many moves of each kind were tried from each level. No step depends on them."""

    def __init__(self, levels: Int) -> None:
        self.counts: Ints = int_zeros(MOVE_KINDS * levels)

    def count(self, level: Int, energy: Int, proposed: Int, accepted: bool) -> None:
        slot = MOVE_KINDS * level + 1
        slot += proposed > energy
        slot -= proposed < energy
        self.counts[slot + 3 if accepted else slot] += 1

    def make_room(self, levels: Int) -> None:
        while len(self.counts) < MOVE_KINDS * levels:
            self.counts = with_int(self.counts, 0)

    def table(self, levels: Int) -> IntArray:
        return int_array(self.counts).reshape(-1, MOVE_KINDS)[:levels]
