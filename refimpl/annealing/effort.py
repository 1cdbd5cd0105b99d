"""The schedule of population sizes: how many replicas there are, and how slowly they cool.

Sizes are numbered, and each costs about twice the one before. Once a population keeps many
families, its variance falls in step with its cost, and two small populations are as good as one
large one. With few families it is far worse than that. So grow until there are enough families,
and spend the rest of the budget on more populations, which also give the error bar.
"""

import math
from collections.abc import Callable
from typing import Final

from .schedule import Effort
from .system import STARTING_A_ROW, STEP

# Words in a row, and sweeps in a resampling interval. Above these sizes, only the sweeps double.
WORDS: Final = (4, 8, 16, 16, 32, 64, 64, 128, 128, 256)
SWEEPS: Final = (2, 2, 2, 4, 4, 4, 8, 8, 16, 16)
SIZES: Final = tuple(zip(WORDS, SWEEPS, strict=True))
ABOVE_PILOT: Final = 2  # populations may be so many sizes larger than their pilot
ENOUGH_FAMILIES: Final = 100
AMPLE_FAMILIES: Final = 600  # a roomy budget grows to this many, and to the widest rows
FEW_POPULATIONS: Final = 12
MANY_POPULATIONS: Final = 24
LARGE: Final = 1024  # variables
NARROW_ROW: Final = 32  # words: below this, starting a row costs more than running along it
MOST_WORDS: Final = 1 << 24  # of all its variables together: 128 MiB


def effort_at(size: int, variables: int) -> Effort:
    """A large system takes many sweeps to forget its past, so it trades replicas for those."""
    top = min(size, len(SIZES) - 1)
    words, area = WORDS[top], WORDS[top] * SWEEPS[top] << size - top
    if variables > LARGE:
        words = min(words, max(1 << area.bit_length() // 2, NARROW_ROW))
    words = min(words, max(MOST_WORDS // max(variables, 1), 1))
    return Effort(words, area // words)


def size_for(known: int, families: float, needed: float, affordable: Callable[[int], float]) -> int:
    """The size to use, given what is known of one size.

    Args:
        known: that size.
        families: how many a population of it kept.
        needed: how many such populations would give the accuracy that is asked for.
        affordable: how many populations of any size the budget buys.
    """
    size = 0
    while (number := affordable(size + 1)) >= FEW_POPULATIONS:
        gain = 2.0 ** (size - known)
        roomy = min(number, needed / gain / 2) >= MANY_POPULATIONS
        wanted = AMPLE_FAMILIES if roomy else ENOUGH_FAMILIES
        if families * gain >= wanted and not (roomy and size + 1 < len(SIZES)):
            break
        size += 1
    return size


def least_steps(inputs: float, constraints: int) -> float:
    """Somewhat fewer than the smallest pilot takes, if its gates have so many inputs."""
    words, sweeps = SIZES[0]
    intervals = math.sqrt(constraints) / 4
    return intervals * sweeps * inputs / 3 * (words + STARTING_A_ROW) / STEP
