"""What a search has proved, in the shape that a checkpoint holds."""

import math
from dataclasses import dataclass
from fractions import Fraction

from doscount.methods.findings import Quantity
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.levels import Level
from doscount.model.problem import Weight
from doscount.refimpl.formula import IntArray


@dataclass(frozen=True)
class Proved:
    """Energies stand as fractions. `is_real` says whether they were floats."""

    witness: IntArray | None
    bound: Fraction
    levels: list[tuple[Fraction, Quantity, int | None, tuple[str, ...]]]
    is_real: bool
    is_finished: bool
    engines: tuple[str, ...]

    @staticmethod
    def of(found: DensityFindings) -> "Proved":
        levels = [(Fraction(it.energy), it.value, it.count, it.doubts) for it in found.levels]
        bound = Fraction(0 if found.bound == math.inf else found.bound)
        is_finished = found.complete_to == math.inf or found.infeasible
        is_real = bool(found.resolution)
        return Proved(found.witness, bound, levels, is_real, is_finished, found.engines)

    def energy(self, saved: Fraction) -> Weight:
        return float(saved) if self.is_real else saved

    def restored_levels(self) -> list[Level]:
        return [Level(self.energy(level[0]), *level[1:]) for level in self.levels]
