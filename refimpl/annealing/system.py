"""What is annealed, and what that costs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final

import numpy as np

from ..formula import BoolArray, FloatArray, Formula
from .circuit import Circuit, circuit_for

# Work is counted in operations on a word. So many make a step, which is then about as long as a
# step of the walk. The others are measured costs in the same unit.
STEP: Final = 128
STARTING_A_ROW: Final = 24
WEIGHING_A_WORD: Final = 1200
STARTING_A_WEIGHING: Final = 128_000
COPYING_A_WORD: Final = 12


@dataclass(frozen=True)
class System:
    """An assignment has two energies: how many hard constraints it breaks, and its soft weight.

    At first, variable v is true with probability priors[v]. A level of the density holds
    2**shift soft energies, and there are at most `levels` of them.
    """

    hard: Circuit | None
    soft: Circuit | None
    priors: FloatArray
    shift: int
    levels: int

    @staticmethod
    def of(
        formula: Formula, is_parity: BoolArray, is_hard: BoolArray, priors: FloatArray, shift: int
    ) -> "System":
        hard = replace(formula, weights=is_hard.astype(np.int64), base=0)
        soft = replace(formula, weights=np.where(is_hard, 0, formula.weights))
        total = int(np.abs(soft.weights).sum())
        return System(
            circuit_for(hard, is_parity) if is_hard.any() else None,
            circuit_for(soft, is_parity) if total or not is_hard.any() else None,
            priors,
            shift,
            (total >> shift) + 1,
        )

    @property
    def circuits(self) -> list[Circuit]:
        return [circuit for circuit in (self.hard, self.soft) if circuit]

    @cached_property
    def operations(self) -> tuple[int, ...]:
        return tuple(map(sum, zip(*(it.operations for it in self.circuits), strict=True)))

    def steps(self, words: int, sweeps: int, weighings: int, resamplings: int) -> int:
        variables, (sweep, energy) = len(self.priors), self.operations
        passes = sweeps * (sweep + variables) + weighings * energy
        passes += resamplings * COPYING_A_WORD * variables
        work = passes * (words + STARTING_A_ROW)
        work += weighings * (words * WEIGHING_A_WORD + STARTING_A_WEIGHING)
        return int(work // STEP + 1)
