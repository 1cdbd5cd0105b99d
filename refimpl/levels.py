"""Choosing some levels of a spectrum, and merging those that should not be told apart."""

import math
from dataclasses import replace

import numpy as np

from .formula import IntArray
from .spectrum import MET, REPLICATES, Spectrum, ln_half_width


def columns_of(spectrum: Spectrum, columns: IntArray) -> Spectrum:
    return replace(
        spectrum,
        energies=spectrum.energies[columns],
        table=spectrum.table[:, columns],
        counts=spectrum.counts and [spectrum.counts[column] for column in columns.tolist()],
        moments=None if spectrum.moments is None else spectrum.moments[:, columns],
        averages=None if spectrum.averages is None else spectrum.averages[..., columns],
    )


def lowest_levels(spectrum: Spectrum, levels: int | None) -> Spectrum:
    if levels is None or levels >= len(spectrum.energies):
        return spectrum
    return columns_of(spectrum, np.arange(levels))


def level_starts(energies: IntArray, tolerance: int) -> IntArray:
    """Where each level begins, if rising energies that are within the tolerance are one level."""
    return np.flatnonzero(np.append(True, np.diff(energies) > tolerance)[: len(energies)])


def with_ties_merged(spectrum: Spectrum, tolerance: int) -> Spectrum:
    """Sums of floats that ought to be equal, as 0.1 + 0.2 and 0.3, become one level."""
    if spectrum.width > 1:
        return spectrum
    energies, starts = spectrum.energies, level_starts(spectrum.energies, tolerance)
    if len(starts) == len(energies):
        return spectrum
    firsts = np.repeat(energies[starts], np.diff(starts, append=len(energies)))
    return replace(spectrum.merged(firsts, 1), moments=None)


def coarsened(spectrum: Spectrum) -> Spectrum:
    """A single bin of real energies means little, and may be nearly empty: judge them by 32s."""
    if spectrum.width == 1 or not len(spectrum.energies):
        return spectrum
    grid = 32 * spectrum.width
    return spectrum.merged(spectrum.energies // grid * grid, grid)


def worst_error(spectrum: Spectrum) -> float:
    if not len(spectrum.energies):
        return 0.0 if spectrum.exact else math.inf
    return float(ln_half_width(coarsened(spectrum).table).max())


def at_least_one(spectrum: Spectrum) -> Spectrum:
    """A level that has been seen holds an assignment. An estimate far below 1 has failed."""
    below_one = spectrum.ln_counts < -1
    spectrum.table[:, below_one] = 0
    spectrum.table[MET:REPLICATES, below_one] = -np.inf
    return spectrum
