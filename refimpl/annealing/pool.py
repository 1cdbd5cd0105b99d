"""Averaging independent populations, with an error bar from their scatter.

It is the counts that are unbiased, not their logarithms, so it is the counts that are averaged.
Populations are dealt in turn into at most GROUPS groups, of which only the sums are kept. Memory
then stays the same however long the run is.
"""

from dataclasses import dataclass, field, replace
from typing import Final

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln, ln_sum
from ..magnetisation import POWERS, measured
from ..spectrum import Spectrum, stacked
from .anneal import Outcome
from .census import Census
from .density import COUNT, EXCESS, INVERSE_FAMILIES, SQUARE, VISITS, Levels
from .draws import Draws

GROUPS: Final = 32
FEWEST_POPULATIONS: Final = 8
FEWEST_FAMILIES: Final = 10  # in each population, for its estimate not to be badly skewed


@dataclass
class Pool:
    """All fields are plain data, for a checkpoint.

    Attributes:
        ln_counts: for each group and level, ln of the sum of the populations' counts.
        ln_sums: for each level, ln of the sums that `density.py` names, over all populations.
        ln_z: for each group, ln of the sum of the weights that its marginals have.
        means: for each group, power of the magnetisation and level, if that is wanted.
    """

    populations: int = 0
    inverse_families: float = 0.0  # the sum of one over the families at the end
    levels: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    ln_counts: FloatArray = field(default_factory=lambda: np.zeros((GROUPS, 0)))
    ln_sums: FloatArray = field(default_factory=lambda: np.zeros((VISITS + 1, 0)))
    ln_z: FloatArray = field(default_factory=lambda: np.full(GROUPS, -np.inf))
    marginals: FloatArray = field(default_factory=lambda: np.zeros((GROUPS, 0)))
    census: Census = field(default_factory=Census)
    means: FloatArray | None = None
    draws: Draws | None = None

    @staticmethod
    def of(outcome: Outcome) -> "Pool":
        pool = Pool()
        pool.add(outcome)
        return pool

    def add(self, outcome: Outcome) -> None:
        group = self.populations % GROUPS
        self.populations += 1
        self.inverse_families += 1 / outcome.families
        self._add_density(group, outcome.density)
        self.census = self.census.joined(
            outcome.census.energies, outcome.census.fingerprints, group
        )
        if offered := outcome.draws:
            self.draws = self.draws.joined(offered) if self.draws else offered
        if outcome.marginals:
            ln_z, marginals = outcome.marginals
            if not self.marginals.size:
                self.marginals = np.zeros((GROUPS, len(marginals)))
            self.ln_z[group] = np.logaddexp(self.ln_z[group], ln_z)
            share = np.exp(ln_z - self.ln_z[group])
            self.marginals[group] += share * (marginals - self.marginals[group])

    def _add_density(self, group: int, density: Levels) -> None:
        if density.means is not None and self.means is None:
            self.means = np.zeros((GROUPS, POWERS, 0))
        new = np.setdiff1d(density.levels, self.levels, assume_unique=True)
        if len(new):
            places = np.searchsorted(self.levels, new)
            self.levels = np.insert(self.levels, places, new)
            self.ln_counts = np.insert(self.ln_counts, places, -np.inf, axis=1)
            self.ln_sums = np.insert(self.ln_sums, places, -np.inf, axis=1)
            self.means = None if self.means is None else np.insert(self.means, places, 0, axis=2)
        at = np.searchsorted(self.levels, density.levels)
        ln_sums = ln(density.sums)
        ln_sums[:VISITS] += density.ln_scale
        self.ln_counts[group, at] = np.logaddexp(self.ln_counts[group, at], density.ln_scale)
        self.ln_sums[:, at] = np.logaddexp(self.ln_sums[:, at], ln_sums)
        if self.means is not None:
            own, share = self.means[group], np.exp(density.ln_scale - self.ln_counts[group, at])
            own[:, at] += share * (density.means - own[:, at])
            self.means = self.means[..., : density.kept]
        self.levels, self.ln_counts = self.levels[: density.kept], self.ln_counts[:, : density.kept]
        self.ln_sums = self.ln_sums[:, : density.kept]

    @property
    def families(self) -> float:
        """In a typical population, at its end."""
        return self.populations / self.inverse_families if self.populations else 0.0

    @property
    def visits(self) -> FloatArray:
        """For each level, the sweeps that replicas have spent there."""
        return np.asarray(np.exp(self.ln_sums[VISITS]))

    def mean_of(self, row: int) -> FloatArray:
        """For each level, the mean of what that row sums."""
        return np.asarray(np.exp(self.ln_sums[row] - self.ln_sums[COUNT]))

    def fair_shares(self) -> FloatArray:
        """Each group's share of the populations."""
        return np.bincount(np.arange(self.populations) % GROUPS) / self.populations

    def spectrum(self, ln_total: float, shift: int) -> Spectrum:
        """`ln_total` is ln Z at beta = 0. A level is vouched for if most groups share in it."""
        fair = self.fair_shares()[:, None]
        groups = len(fair)
        shares = np.exp(self.ln_counts[:groups] - self.ln_sums[COUNT])
        deviations = (
            np.log1p((shares - fair) * np.sqrt(groups / (groups - 1))) if groups > 1 else fair * 0
        )
        effective = 1 / np.sum(shares**2, axis=0)  # the effective sample size, in groups
        met = effective >= max(3, groups / 4)
        vouched = (effective >= groups / 2) & (
            self.mean_of(INVERSE_FAMILIES) <= 1 / FEWEST_FAMILIES
        )
        vouched &= self.populations >= FEWEST_POPULATIONS
        ln_counts = self.ln_sums[COUNT] - np.log(self.populations) + ln_total
        table = stacked(ln_counts, met, vouched, deviations[: groups * (groups > 1)])
        means = self.mean_of(EXCESS)
        moments = np.array([means, np.maximum(self.mean_of(SQUARE) - means**2, 0)])
        found = Spectrum(self.levels << shift, table, moments=moments if shift else None)
        if self.means is not None:
            found = replace(found, averages=measured(shares, shares[:, None] * self.means[:groups]))
        return replace(found, width=1 << shift)

    def probabilities(self) -> tuple[FloatArray, FloatArray]:
        """That each variable is true, and the standard errors. A group weighs what its Z does."""
        groups = len(self.fair_shares())
        shares = np.exp(self.ln_z[:groups] - ln_sum(self.ln_z))[:, None]
        mean = np.sum(shares * self.marginals[:groups], axis=0)
        squares = np.sum((shares * (self.marginals[:groups] - mean)) ** 2, axis=0)
        return np.clip(mean, 0, 1), np.sqrt(squares * groups / max(groups - 1, 1))
