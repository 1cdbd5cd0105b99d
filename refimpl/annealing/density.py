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
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln
from ..magnetisation import POWERS, true_bits
from .population import Betas, Population
from .system import System

LARGEST_RATIO: Final = 30.0  # in ln: a pilot's Z that is further off is not followed
# What is summed over the hits of a level, each with its weight: 1, its energy above the level's
# least, the square of that, and one over the number of families. Last, with no weight, its sweeps.
# Where the magnetisation is wanted, `Histograms` has further rows for its powers.
COUNT, EXCESS, SQUARE, INVERSE_FAMILIES, VISITS = range(5)


@dataclass(frozen=True)
class Levels:
    """Sums over assignments: exp(ln_scale) times each row of `sums`. VISITS are not scaled.

    With `kept`, they are whole only for so many of the lowest levels that any population met.
    `means` are those of the powers of the magnetisation, if it is wanted.
    """

    levels: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    ln_scale: FloatArray = field(default_factory=lambda: np.zeros(0))
    sums: FloatArray = field(default_factory=lambda: np.zeros((VISITS + 1, 0)))
    kept: int | None = None
    means: FloatArray | None = None


class Histograms:
    """With a column for every level. If `mirrored`, a hit counts for its mirror image too."""

    def __init__(self, system: System, mirrored: bool, powers: FloatArray | None) -> None:
        self.grid, self.span, self.mirrored = system.grid, system.span, mirrored
        self.blur = system.blur
        self.levels = np.arange(0 if self.grid.kept else (self.span >> self.grid.shift) + 1)
        self.powers = powers
        self.sums = np.zeros((VISITS + 1 + POWERS * (powers is not None), len(self.levels)))
        self.temperatures: dict[float, float] = {}  # for each beta, ln of samples / Z

    def record(
        self, population: Population, goal: Betas, ln_pilot: float, sweeps: int, families: float
    ) -> float:
        """Count the feasible replicas, reweighted to the interval's end. Gives ln Z there."""
        energies = population.energies
        weights, ln_ratio = population.weights_at(goal, energies)
        ln_z = population.ln_z + ln_ratio
        gap = (
            0 if math.isnan(ln_pilot) else min(max(ln_z - ln_pilot, -LARGEST_RATIO), LARGEST_RATIO)
        )
        weights, ln_term = weights * (sweeps * math.exp(gap)), math.log(sweeps) - (ln_z - gap)
        feasible = population.hard == 0 if population.system.hard else slice(None)
        weights, energies, magnetic = weights[feasible], energies[feasible], []
        if self.powers is not None:
            true = true_bits(population.replicas.by_replica(), len(self.powers) - 1)[feasible]
            magnetic = [power[true] for power in self.powers.T]
        images = [(goal.soft, ln_term, energies)]
        if self.mirrored:
            images.append((-goal.soft, ln_term - goal.soft * self.span, self.span - energies))
        for beta, ln_term, energies in images:
            self.temperatures[beta] = np.logaddexp(self.temperatures.get(beta, -np.inf), ln_term)
            if len(energies):
                self.gather(beta, energies, weights, sweeps, families, *magnetic)
        return ln_z

    def gather(
        self,
        beta: float,
        energies: IntArray,
        weights: FloatArray,
        sweeps: int,
        families: float,
        *averaged: FloatArray,
    ) -> None:
        """Add to the sums of each level. Each of `averaged` has a number for each replica."""
        shift = self.grid.shift
        sums, columns = self.columns_for(energies >> shift)

        def total(summands: FloatArray | None) -> FloatArray:
            return np.asarray(np.bincount(columns, summands, sums.shape[1])[: sums.shape[1]])

        if shift:
            excess = (energies & (1 << shift) - 1).astype(float)
            weights = weights * np.exp(beta * excess)
            sums[EXCESS] += total(weights * excess)
            sums[SQUARE] += total(weights * excess**2)
        hits = total(weights)
        sums[COUNT] += hits
        sums[INVERSE_FAMILIES] += hits / families
        sums[VISITS] += total(None) * sweeps
        for row, values in enumerate(averaged, VISITS + 1):
            sums[row] += total(weights * values)

    def columns_for(self, levels: IntArray) -> tuple[FloatArray, IntArray]:
        """A view of `sums`, and each level's column in it. One beyond the last is not counted."""
        first = int(levels.min())
        return self.sums[:, first : int(levels.max()) + 1], levels - first

    def reach(self, levels: int) -> int:
        """The highest energy of so many lowest so far, with room for rounding."""
        hit = np.flatnonzero(self.sums[COUNT])[:levels]
        return int(self.levels[hit].max(initial=0)) + self.blur

    def density(self) -> Levels:
        """Relative to the number of all assignments."""
        hit = np.flatnonzero(self.sums[COUNT])
        levels, sums = self.levels[hit], self.sums[:, hit]
        energies = (levels << self.grid.shift).astype(float)
        ln_expected = np.full(len(levels), -np.inf)
        for beta, ln_term in self.temperatures.items():
            ln_expected = np.logaddexp(ln_expected, ln_term - beta * energies)
        ln_counts = ln(sums[COUNT]) - ln_expected
        means = None if self.powers is None else sums[VISITS + 1 :] / sums[COUNT]
        sums[:VISITS] /= sums[COUNT].copy()
        return Levels(levels, ln_counts, sums[: VISITS + 1], self.grid.kept, means)


class LowestHistograms(Histograms):
    """With columns for the lowest energies so far. One that is pushed out can never come back."""

    def columns_for(self, levels: IntArray) -> tuple[FloatArray, IntArray]:
        kept = self.grid.kept
        low = np.sort(levels[levels <= self.levels[-1]] if len(self.levels) == kept else levels)
        low = low[np.diff(low, prepend=-1) > 0][:kept]
        new = low[np.append(self.levels, -1)[np.searchsorted(self.levels, low)] != low]
        if len(new):
            places = np.searchsorted(self.levels, new)
            self.levels = np.insert(self.levels, places, new)[:kept]
            self.sums = np.insert(self.sums, places, 0, axis=1)[:, :kept]
        return self.sums, np.searchsorted(self.levels, levels)


def histograms_for(system: System, mirrored: bool, powers: FloatArray | None = None) -> Histograms:
    return (LowestHistograms if system.grid.kept else Histograms)(system, mirrored, powers)
