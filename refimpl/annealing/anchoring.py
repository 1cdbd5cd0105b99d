"""Using ground states that are known, to correct a density or to complete it."""

from dataclasses import replace

import numpy as np

from ..formula import BoolArray, FloatArray
from ..spectrum import ESTIMATE, MET, REPLICATES, Spectrum


def anchored(
    spectrum: Spectrum, ln_ground: float, variances: FloatArray, cooled: BoolArray
) -> Spectrum:
    """The density whose lowest level has its known count.

    The error of ln Z gathers like a random walk as the population cools. Given where such a walk
    ends, each point on the way is expected to have the share of that error which it has of the
    variance. Taking that off leaves at most a quarter of the variance. The replicates are treated
    alike, so the intervals are right even if the `variances` are not. `cooled` marks the levels
    that were measured on that walk.
    """
    gathered = variances - variances.min()
    shares = np.clip(gathered / max(gathered[0], 1e-300), 0, 1) * cooled
    shares[0] = 1
    errors = spectrum.table[:, 0] - ln_ground
    errors[MET:REPLICATES] = errors[ESTIMATE]
    return replace(spectrum, table=spectrum.table - errors[:, None] * shares)


def completed(spectrum: Spectrum, reheated: Spectrum) -> Spectrum:
    """With the counts of a reheated population where those are larger. They have no interval.

    A hasty estimate falls ever further short along its path, so the larger is the better.
    """
    energies = np.union1d(spectrum.energies, reheated.energies)
    table, moments = (
        np.full((len(spectrum.table), len(energies)), -np.inf),
        np.zeros((2, len(energies))),
    )
    own, other = (np.searchsorted(energies, it.energies) for it in (spectrum, reheated))
    table[:, own], moments[:, own] = spectrum.table, spectrum.within_levels()
    better = reheated.ln_counts > table[ESTIMATE, other]
    table[:, other[better]] = reheated.ln_counts[better]
    table[MET:REPLICATES, other[better]] = -np.inf
    moments[:, other[better]] = reheated.within_levels()[:, better]
    return replace(
        spectrum, energies=energies, table=table, moments=moments if spectrum.width > 1 else None
    )
