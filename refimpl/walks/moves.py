"""The Metropolis-Hastings test, and the record of its outcomes by level."""

from typing import Final, final

import numpy as np

from ..formula import IntArray
from ..native import Int, Ints, int_array, int_zeros, ints
from ..stream import Stream
from .binning import Binning
from .tables import Cells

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


@final
class Diagnostics:
    """What a walker notes and never reads: its moves by level, and its time in each cell."""

    def __init__(self, binning: Binning, levels: Int) -> None:
        self.moves: Ints = int_zeros(MOVE_KINDS * levels)
        self.cells = Cells(binning)
        self.has_cells: bool = binning.has_cells

    def note_move(self, level: Int, energy: Int, proposed: Int, accepted: bool) -> None:
        self.moves[move_slot(level, energy, proposed, accepted)] += 1

    def note_step(self, level: Int, energy: Int, proposed: Int, accepted: bool) -> None:
        """The move, and one step in the cell where it ends."""
        self.note_move(level, energy, proposed, accepted)
        if self.has_cells:
            self.cells.record(proposed if accepted else energy)

    def make_room(self, levels: Int) -> None:
        more = MOVE_KINDS * levels - len(self.moves)
        self.moves = ints(np.pad(int_array(self.moves), (0, more)))

    def moves_table(self, levels: Int) -> IntArray:
        return int_array(self.moves).reshape(-1, MOVE_KINDS)[:levels]
