"""How large a population should be, and how slowly it should cool.

Efforts form a ladder, on which each rung costs about twice the one below. Once a population keeps
many families, its variance falls in step with its cost, and two small populations are as good as
one large one. With few families it is far worse than that. So climb until there are enough
families, and spend the rest of the budget on more populations, which also give the error bar.
"""

import math
from collections.abc import Callable
from typing import Final

from .schedule import Effort
from .system import STARTING_A_ROW, STEP

# Words in a row, and sweeps in a stretch. Above these rungs, only the sweeps double.
WORDS: Final = (4, 8, 16, 16, 32, 64, 64, 128, 128, 256)
SWEEPS: Final = (2, 2, 2, 4, 4, 4, 8, 8, 16, 16)
LADDER: Final = tuple(zip(WORDS, SWEEPS, strict=True))
LEAP: Final = 2  # populations may stand so many rungs above their pilot
ENOUGH_FAMILIES: Final = 100
AMPLE_FAMILIES: Final = 600  # a roomy budget climbs to this many, and to the widest rows
FEW_POPULATIONS: Final = 12
MANY_POPULATIONS: Final = 24
MOST_WORDS: Final = 1 << 24  # of all its variables together: 128 MiB


def effort_at(rung: int, variables: int) -> Effort:
    top = min(rung, len(LADDER) - 1)
    words, sweeps = LADDER[top]
    fewer = min(words, max(MOST_WORDS // max(variables, 1), 1))
    return Effort(fewer, (sweeps << rung - top) * words // fewer)


def rung_for(known: int, families: float, needed: float, affordable: Callable[[int], float]) -> int:
    """The rung to use, given what is known of one rung.

    Args:
        known: that rung.
        families: how many a population kept there.
        needed: how many such populations would give the accuracy that is asked for.
        affordable: how many populations of any rung the budget buys.
    """
    rung = 0
    while (number := affordable(rung + 1)) >= FEW_POPULATIONS:
        gain = 2.0 ** (rung - known)
        roomy = min(number, needed / gain / 2) >= MANY_POPULATIONS
        wanted = AMPLE_FAMILIES if roomy else ENOUGH_FAMILIES
        if families * gain >= wanted and not (roomy and rung + 1 < len(LADDER)):
            break
        rung += 1
    return rung


def least_steps(inputs: float, constraints: int) -> float:
    """Somewhat fewer than the smallest pilot takes, if its gates have so many inputs."""
    words, sweeps = LADDER[0]
    stretches = math.sqrt(constraints) / 4
    return stretches * sweeps * inputs / 3 * (words + STARTING_A_ROW) / STEP
