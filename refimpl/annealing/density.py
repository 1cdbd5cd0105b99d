"""From the histograms of one population to a density of states.

At inverse temperature b the energy E has probability g(E) exp(-b E) / Z(b). So each temperature's
histogram, times Z(b) exp(b E), estimates g(E): well near its own peak, and badly in its tails.
The multiple-histogram method (Ferrenberg and Swendsen 1989; for annealing, Barash, Marshall,
Weigel and Hen 2019) weighs each by the hits that it should expect, which gives

    g(E) = (all the hits at E) / (sum over temperatures of samples * exp(-b E) / Z(b)).

A population's own Z in that sum would leave a small bias, and averaging many populations would
not remove it. So the sum uses the pilot's Z, and the hits are scaled by the ratio of the two.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln
from .population import Betas, Population
from .system import System

LARGEST_RATIO: Final = 30.0  # in ln: a pilot's Z that is further off is not followed
# What is summed over the hits of a level, each with its weight: 1, its energy above the level's
# least, the square of that, and one over the number of families. Last, with no weight, its sweeps.
COUNT, EXCESS, SQUARE, INVERSE_FAMILIES, VISITS = range(5)


@dataclass(frozen=True)
class Levels:
    """Sums over assignments: exp(ln_scale) times each row of `sums`. VISITS are not scaled."""

    levels: IntArray
    ln_scale: FloatArray
    sums: FloatArray


class Histograms:
    def __init__(self, system: System) -> None:
        self.shift = system.shift
        self.sums = np.zeros((VISITS + 1, system.levels))
        self.temperatures: list[tuple[float, float]] = []  # beta, and ln of samples / Z
        self.lowest, self.highest = system.levels, -1

    def record(
        self, population: Population, goal: Betas, ln_pilot: float, sweeps: int, families: float
    ) -> None:
        """Count the feasible replicas, reweighted to the end of their interval."""
        weights, ln_ratio = population.weights_at(goal)
        ln_z, energies = population.ln_z + ln_ratio, population.soft
        ln_pilot = ln_z if math.isnan(ln_pilot) else ln_pilot
        gap = min(max(ln_z - ln_pilot, -LARGEST_RATIO), LARGEST_RATIO)
        self._note(goal.soft, math.log(sweeps) - (ln_z - gap))
        if population.system.hard:
            feasible = population.hard == 0
            weights, energies = weights[feasible], energies[feasible]
        if not len(energies):
            return
        levels = energies >> self.shift
        first, last = int(levels.min()), int(levels.max())
        self.lowest, self.highest = min(self.lowest, first), max(self.highest, last)
        sums, levels = self.sums[:, first : last + 1], levels - first
        weights = weights * (sweeps * math.exp(gap))
        if self.shift:
            excess = (energies & (1 << self.shift) - 1).astype(float)
            weights *= np.exp(goal.soft * excess)
            sums[EXCESS] += np.bincount(levels, weights * excess)
            sums[SQUARE] += np.bincount(levels, weights * excess**2)
        hits = np.bincount(levels, weights)
        sums[COUNT] += hits
        sums[INVERSE_FAMILIES] += hits / families
        sums[VISITS] += np.bincount(levels) * sweeps

    def _note(self, beta: float, ln_term: float) -> None:
        if self.temperatures and self.temperatures[-1][0] == beta:
            ln_term = float(np.logaddexp(ln_term, self.temperatures.pop()[1]))
        self.temperatures.append((beta, ln_term))

    def density(self) -> Levels:
        """Relative to the number of all assignments."""
        levels = self.lowest + np.flatnonzero(self.sums[COUNT, self.lowest : self.highest + 1])
        energies = (levels << self.shift).astype(float)
        ln_expected = np.full(len(levels), -np.inf)
        for beta, ln_term in self.temperatures:
            ln_expected = np.logaddexp(ln_expected, ln_term - beta * energies)
        sums = self.sums[:, levels]
        ln_counts = ln(sums[COUNT]) - ln_expected
        sums[:VISITS] /= sums[COUNT].copy()
        return Levels(levels, ln_counts, sums)
