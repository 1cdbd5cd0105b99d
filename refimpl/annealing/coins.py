"""A biased coin for every lane of a row, from a single random number.

Drawing a number for each lane would cost far more than the update that uses it. So keep a table
with a line for each k from 0 to PERIOD. Along line k, every bit position is set in exactly k of
PERIOD words, in a shuffled order. Read a row from a random place in that line, and each lane
shows heads with probability exactly k / PERIOD. Round k up or down at random, and any
probability is met exactly.

Being exact in every lane matters. In a table of merely random words, some bit positions would
run a little colder than others. Resampling would favour those, and Z would come out far too
large in every run alike. Here the table decides only how lanes are correlated with each other,
which can add to the variance but not to the bias.
"""

import functools
from typing import Final, final

import numpy as np

from ..native import Int, Ints, ints, truncate
from ..stream import Stream, generator
from .rows import LANES

PERIOD: Final = 512
MOST_WORDS: Final = 256  # in a row
LINE: Final = PERIOD + MOST_WORDS  # a line ends by repeating its start


@final
class CoinTable:
    """Line k + 1 is line k with one more word set in each bit position."""

    def __init__(self) -> None:
        places = generator((0,)).permuted(np.tile(np.arange(PERIOD), (LANES, 1)), axis=1)
        added = np.zeros((PERIOD + 1, PERIOD), dtype=np.int64)
        for bit, place in enumerate(places):
            added[np.arange(1, PERIOD + 1), place] |= np.int64(1) << bit
        lines = np.bitwise_or.accumulate(added)
        self.words: Ints = ints(np.hstack([lines, lines[:, :MOST_WORDS]]).ravel())


coin_table = functools.cache(CoinTable)


def toss(stream: Stream, chance: float) -> Int:
    """A place in the table, from which each lane of a row is set with this probability."""
    number = stream.uniform() * float(PERIOD)
    start = truncate(number)
    return truncate(chance * float(PERIOD) + (number - float(start))) * LINE + start
