"""From a pool of populations to the levels that are shown."""

import math
from dataclasses import replace

import numpy as np

from doscount.methods.annealing.populations import Progress
from doscount.methods.annealing.preparation import Prepared
from doscount.model.extremes import resolution
from doscount.model.problem import Weight
from doscount.refimpl.annealing.anchoring import anchored, completed
from doscount.refimpl.annealing.density import INVERSE_FAMILIES
from doscount.refimpl.annealing.pool import Pool
from doscount.refimpl.levels import at_least_one, lowest_levels, with_ties_merged
from doscount.refimpl.spectrum import MET, NOTHING, Spectrum


def spectrum_of(prepared: Prepared, pool: Pool) -> Spectrum:
    """Of the variables that occur in a constraint."""
    if not len(pool.levels):
        return NOTHING
    spectrum = pool.spectrum(prepared.part.formula.variables * math.log(2), prepared.grid.shift)
    if prepared.problem.literal_weights or prepared.symmetry.ground is not None:
        return spectrum
    return at_least_one(spectrum)


def sharpened(prepared: Prepared, spectrum: Spectrum, state: Progress, least: Weight) -> Spectrum:
    """The density by all that is known beside the histograms. `least` is the best energy met."""
    pool, symmetry = state.best, prepared.symmetry
    if not len(pool.levels):
        return spectrum
    if symmetry.ground is not None:
        spectrum = at_least_one(_from_ground(prepared, spectrum, state))
    if prepared.lowest:
        spectrum = _without_noise(prepared, spectrum)
        visits = np.add.reduceat(pool.visits, np.searchsorted(pool.levels, spectrum.energies))
        return pool.census.sharpened(spectrum, visits, 1 + symmetry.even)
    if spectrum.moments is not None and state.extremes[0].energy is not None:
        # A bin that holds the best energy alone is shown at that energy, free of rounding.
        mean, moments = float(spectrum.moments[0, 0]), spectrum.moments.copy()
        if abs(state.extremes[0].energy - int(spectrum.energies[0]) - mean) < 1e-6 * spectrum.width:
            moments[0, 0] = prepared.scale.lowered(least) - int(spectrum.energies[0])
        return replace(spectrum, moments=moments)
    return spectrum


def _from_ground(prepared: Prepared, spectrum: Spectrum, state: Progress) -> Spectrum:
    symmetry, span = prepared.symmetry, np.abs(prepared.wired[0].weights).sum()
    if spectrum.energies[0] == 0 and spectrum.table[MET, 0] > -np.inf:
        cooled = (2 * spectrum.energies <= span) | symmetry.mirror
        variances = state.best.mean_of(INVERSE_FAMILIES)
        return anchored(spectrum, symmetry.free * math.log(2), variances, cooled)
    if state.reheated.populations:
        return completed(spectrum, spectrum_of(prepared, state.reheated))
    return spectrum


def _without_noise(prepared: Prepared, spectrum: Spectrum) -> Spectrum:
    """Energies that only the noise of floats keeps apart are one level.

    The last may have lost some of them, if there was no room for more.
    """
    scale, energies = prepared.scale, spectrum.energies
    noise = int((resolution(prepared.problem) + scale.rounding) / scale.unit)
    if not noise or scale.coarse:
        return spectrum
    merged = with_ties_merged(spectrum, noise)
    return lowest_levels(merged, len(merged.energies) - (len(energies) == prepared.grid.kept))
