"""How large a population should be, and how slowly it should cool.

Efforts form a ladder, on which each rung costs about twice the one below. Once a population keeps
many families, its variance falls in step with its cost, and two small populations are as good as
one large one. With few families it is far worse than that. So climb until there are enough
families, and spend the rest of the budget on more populations, which also give the error bar.
"""

import math
from dataclasses import dataclass
from typing import Final

from .schedule import Effort
from .system import STARTING_A_ROW, STEP

# Words in a row, and sweeps in a stretch. Above these rungs, only the sweeps double.
LADDER: Final = ((4, 2), (8, 2), (16, 2), (16, 4), (32, 4), (64, 4), (64, 8), (128, 8))
LEAP: Final = 2  # populations may stand so many rungs above their pilot
ENOUGH_FAMILIES: Final = 100
AMPLE_FAMILIES: Final = 600  # short rows waste time, so a large budget climbs to this many
FEW_POPULATIONS: Final = 12
MANY_POPULATIONS: Final = 48
MOST_STEPS: Final = 1 << 30  # of a population: about a minute, which a crash may lose
MOST_WORDS: Final = 1 << 24  # of all its variables together: 128 MiB


@dataclass(frozen=True)
class Budget:
    """In populations of some rung: what all cores can do, what one can, and what would suffice."""

    populations: float
    in_a_row: float
    needed: float


def effort_at(rung: int, variables: int) -> Effort:
    top = min(rung, len(LADDER) - 1)
    words, sweeps = LADDER[top]
    fewer = min(words, max(MOST_WORDS // max(variables, 1), 1))
    return Effort(fewer, (sweeps << rung - top) * words // fewer)


def rung_for(rung: int, families: float, steps: int, budget: Budget) -> int:
    """The rung to use, given that at `rung` a population took `steps` and kept `families`."""
    worthwhile = min(budget.populations, budget.needed) / MANY_POPULATIONS
    enough = 2.0 ** math.ceil(math.log2(ENOUGH_FAMILIES / families))
    wanted = max(enough, min(worthwhile, AMPLE_FAMILIES / families))
    allowed = min(budget.populations / FEW_POPULATIONS, budget.in_a_row / 3, MOST_STEPS / steps)
    return max(0, rung + math.floor(math.log2(max(min(wanted, allowed), 1e-9))))


def least_steps(inputs: float, constraints: int) -> float:
    """Somewhat fewer than the smallest pilot takes, if its gates have so many inputs."""
    words, sweeps = LADDER[0]
    stretches = math.sqrt(constraints) / 4
    return stretches * sweeps * inputs / 3 * (words + STARTING_A_ROW) / STEP
