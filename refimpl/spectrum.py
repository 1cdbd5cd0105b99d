"""A density of states together with what is known of its error.

The counts are a table of logarithms with one column for each level. Row ESTIMATE is the answer.
Rows MET and TRUSTED hold the part of it that enough walkers have seen for an interval, and the
part that they have reached often enough to vouch for. Each further row is a replicate: the
estimate moved by one walker's share of the error. Sums, products and convolutions treat all rows
alike, so whatever is derived from a density gets its interval and its verdict in the same way.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Final

import numpy as np

from .formula import FloatArray, IntArray
from .logs import ln

ESTIMATE: Final = 0
MET: Final = 1
TRUSTED: Final = 2
REPLICATES: Final = 3


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Level i holds the assignments with energies from energies[i] to energies[i] + width - 1."""

    energies: IntArray
    table: FloatArray
    exact: bool = False
    counts: list[int] | None = None  # if exact, and not too large to multiply out
    width: int = 1
    # If the width is above 1: the mean of (energy - energies[i]) in each level, and the variance.
    moments: FloatArray | None = None
    doubts: tuple[str, ...] = ()  # reasons to distrust it as a whole
    averages: FloatArray | None = None  # of the magnetisation, if that was asked for

    @staticmethod
    def of_counts(energies: IntArray, counts: list[int]) -> "Spectrum":
        ln_counts = np.array([math.log(count) for count in counts])
        return Spectrum(energies, np.tile(ln_counts, (REPLICATES, 1)), True, counts)

    @property
    def ln_counts(self) -> FloatArray:
        row: FloatArray = self.table[ESTIMATE]
        return row

    @property
    def replicates(self) -> FloatArray:
        return self.table[REPLICATES:]

    @property
    def converged(self) -> bool:
        """Whether every level can be vouched for, however wide its interval."""
        return not self.doubts and bool(trusted(self.table).all())

    def within_levels(self) -> FloatArray:
        return np.zeros((2, len(self.energies))) if self.moments is None else self.moments

    def times_free(self, variables: int) -> "Spectrum":
        """With this many more variables that occur in no constraint."""
        if self.counts is not None and len(self.counts) * variables < 2**28:
            counts = [count << variables for count in self.counts]
            return replace(
                self, table=Spectrum.of_counts(self.energies, counts).table, counts=counts
            )
        return replace(self, table=self.table + variables * math.log(2), counts=None)

    def merged(self, energies: IntArray, width: int) -> "Spectrum":
        """Move level i to energies[i], which must not fall with i, and merge those that meet."""
        targets, firsts, homes = np.unique(energies, return_index=True, return_inverse=True)
        table = np.logaddexp.reduceat(self.table, firsts, axis=1)
        share = np.exp(self.ln_counts - table[ESTIMATE][homes])
        means, variances = self.within_levels()
        means = means + (self.energies - energies).astype(float)
        mean = np.bincount(homes, share * means)
        variance = np.bincount(homes, share * (variances + (means - mean[homes]) ** 2))
        counts = self.counts and np.add.reduceat(np.array(self.counts, object), firsts).tolist()
        moments = np.array([mean, variance], dtype=float)
        own = self.averages
        averages = None if own is None else np.add.reduceat(own * share, firsts, axis=2)
        return Spectrum(targets, table, self.exact, counts, width, moments, self.doubts, averages)


def stacked(ln_counts: FloatArray, met: Any, vouched: Any, deviations: FloatArray) -> FloatArray:
    """The table of an estimate. The squares of a level's deviations add up to its variance."""
    marks = ln(np.array(np.broadcast_arrays(met, met & vouched, ln_counts)[:2], dtype=float))
    return np.vstack([ln_counts, ln_counts + marks, ln_counts + deviations])


def with_rows(table: FloatArray, rows: int) -> FloatArray:
    """An exact table, given replicates (all equal to it) to match a sampled one."""
    return np.concatenate([table, np.repeat(table[:1], rows - len(table), axis=0)])


def standard_error(table: FloatArray) -> Any:
    return np.sqrt(np.sum((table[REPLICATES:] - table[ESTIMATE]) ** 2, axis=0))


def half_width(table: FloatArray) -> Any:
    """Of the 95% interval, by Student's t over the walkers. Zero if there are no replicates."""
    if len(table) == REPLICATES:
        return np.zeros_like(table[ESTIMATE])
    from scipy.special import stdtrit

    return stdtrit(len(table) - REPLICATES - 1, 0.975) * standard_error(table)


def ln_half_width(table: FloatArray) -> Any:
    """`half_width` for logarithms of counts: infinite where too few walkers have been."""
    return np.where(table[MET] - table[ESTIMATE] > -0.05, half_width(table), np.inf)


def trusted(table: FloatArray) -> Any:
    """Where all but a hundredth of the count can be vouched for."""
    return table[TRUSTED] - table[ESTIMATE] > -0.01


NOTHING = Spectrum(np.zeros(0, dtype=np.int64), np.zeros((REPLICATES, 0)))  # no level is known
