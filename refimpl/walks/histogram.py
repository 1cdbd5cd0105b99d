"""Histograms kept by key and by walker, and how counts by level become counts by energy."""

from dataclasses import dataclass, field

import numpy as np

from ..formula import BoolArray, FloatArray, IntArray
from ..spectrum import REPLICATES, Spectrum, stacked
from .binning import Binning
from .records import Sums


@dataclass
class Histogram:
    """sums[row, i] belongs to keys[i], and the keys rise."""

    sums: FloatArray
    keys: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @staticmethod
    def empty(rows: int) -> "Histogram":
        return Histogram(np.zeros((rows, 0)))

    def places(self, keys: IntArray) -> IntArray:
        """Where the keys stand, after making room for the new ones."""
        places = np.searchsorted(self.keys, keys)
        known = np.searchsorted(self.keys, keys, side="right") > places
        if known.all():
            return places
        new = np.unique(keys[~known])
        gaps = np.searchsorted(self.keys, new)
        self.keys, self.sums = (
            np.insert(self.keys, gaps, new),
            np.insert(self.sums, gaps, 0, axis=1),
        )
        return np.searchsorted(self.keys, keys)

    def add(self, rows: int | slice, keys: IntArray, amounts: FloatArray) -> None:
        places = self.places(keys)
        self.sums[rows, places] += amounts

    def add_cells(self, walker: int, cells: Sums) -> None:
        """In a histogram of cells each walker has a row, and the last two rows are the moments."""
        keys, sums = cells
        self.add(walker, keys, sums[:, 0])
        self.add(slice(-2, None), keys, sums[:, 1:].T)


def cell_moments(cells: Histogram, binning: Binning) -> FloatArray | None:
    """The mean and variance within each cell, as a `Spectrum` holds them."""
    if binning.cell_shift == 0:
        return None
    mean, square = cells.sums[-2:] / cells.sums[:-2].sum(axis=0)
    variance = square - mean**2
    return np.array([mean, np.where(variance > 1e-9 * square, variance, 0)])


def jackknife(influences: FloatArray, shares: FloatArray) -> FloatArray:
    """Deviations from influences. Leaving a walker out matters more the larger its share."""
    walkers = len(shares)
    return np.multiply(influences / np.maximum(1 - shares, 0.1), np.sqrt((walkers - 1) / walkers))


def never_zero(deviations: FloatArray, sweeps: FloatArray) -> FloatArray:
    """Walkers that agree to the last digit may all have missed what comes once in their sweeps."""
    signs = (-1) ** np.arange(len(deviations)) / np.sqrt(max(len(deviations), 1))
    agreed = np.abs(deviations).max(axis=0, initial=0) < 1e-9
    return np.where(agreed, np.outer(signs, 1 / (1 + sweeps)), deviations)


def enough_walkers(visits: FloatArray, share: float) -> BoolArray:
    """Where at least this share of the walkers have been, and at least two."""
    return np.asarray(np.count_nonzero(visits, axis=0) >= max(2, share * len(visits)))


def by_energy(keys: IntArray, table: FloatArray, cells: Histogram, binning: Binning) -> Spectrum:
    """Keep the levels that break no hard constraint, and share each out over its cells."""
    feasible = keys < binning.hard_weight
    keys, table = keys[feasible], table[:, feasible]
    if not binning.has_cells:
        return Spectrum(keys, table)
    homes = np.minimum(cells.keys, binning.soft_ceiling) >> binning.level_shift
    kept = np.isin(homes, keys >> binning.level_shift)
    cells = Histogram(cells.sums[:, kept], cells.keys[kept])
    homes, time = np.searchsorted(keys >> binning.level_shift, homes[kept]), cells.sums[:-2]
    in_level = np.array([np.bincount(homes, row, len(keys))[homes] for row in time])
    shares = in_level / in_level.sum(axis=0)
    deviations = jackknife(time / time.sum(axis=0) - shares, shares)
    within = stacked(
        np.log(time.sum(axis=0) / in_level.sum(axis=0)),
        enough_walkers(time, 0.5),
        True,
        deviations[: len(table) - REPLICATES],
    )
    moments = cell_moments(cells, binning)
    return Spectrum(
        cells.keys, table[:, homes] + within, False, None, 1 << binning.cell_shift, moments
    )


def averaged(ln_counts: FloatArray) -> FloatArray:
    """The table for the mean of independent runs, given in rows. One run has no error bar."""
    runs = len(ln_counts)
    ln_mean = np.logaddexp.reduce(ln_counts, axis=0) - np.log(runs)
    deviations = (np.exp(ln_counts - ln_mean) - 1) / np.sqrt(max(runs * (runs - 1), 1))
    met, by_all = (enough_walkers(np.isfinite(ln_counts) * 1.0, share) for share in (0.5, 1))
    return stacked(ln_mean, met, by_all, deviations[: runs if runs > 1 else 0])
