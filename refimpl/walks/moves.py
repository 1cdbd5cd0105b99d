"""The Metropolis-Hastings test, and the record of its outcomes by level."""

from typing import Final

from ..native import Int
from ..stream import Stream

MOVE_KINDS: Final = 6  # rejected down, level, up; then accepted down, level, up
PAIR_SHIFT: Final = 31  # a move from level a to level b has the key (a << PAIR_SHIFT) + b


def accepts(ln_ratio: float, stream: Stream) -> bool:
    """True with probability min(1, ratio): a uniform number is below it, in logarithms."""
    return -stream.exponential() <= ln_ratio


def move_slot(level: Int, energy: Int, proposed: Int, accepted: bool) -> Int:
    """Where a move is counted, in a flat table with MOVE_KINDS entries for each level."""
    slot = MOVE_KINDS * level + 1
    slot += proposed > energy
    slot -= proposed < energy
    return slot + 3 if accepted else slot
