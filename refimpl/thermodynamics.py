"""What a density says at inverse temperature B.

Z(B) is the sum over levels of n(E) exp(-B E) (Ermon, Gomes, Sabharwal and Selman 2011, section 3).
The terms, divided by Z, are the Boltzmann distribution of the energy. Over independent parts the
logarithm of Z, the mean energy, its variance and the entropy all add.
"""

from typing import Final

import numpy as np

from .formula import FloatArray
from .logs import ln_sum
from .spectrum import ESTIMATE, MET, REPLICATES

LN_Z: Final = 0
MEAN: Final = 1
VARIANCE: Final = 2
ENTROPY: Final = 3


def at(beta: float, energies: FloatArray, variances: FloatArray, table: FloatArray) -> FloatArray:
    """A row for each row of the spectrum's table, with the four columns named above.

    A level whose energies vary counts as two halves, one standard deviation to either side.
    """
    if variances.any():
        spread = np.sqrt(variances)
        energies = np.concatenate([energies - spread, energies + spread])
        table = np.tile(table, 2) - np.log(2)
    origin = energies.min() if beta >= 0 else energies.max()
    energies = energies - origin
    ln_terms = table - beta * energies
    ln_z = ln_sum(ln_terms)
    chances = np.exp(ln_terms - np.where(np.isfinite(ln_z), ln_z, 0)[:, None])
    chances[MET:REPLICATES] = chances[ESTIMATE]
    mean = (chances * energies).sum(axis=1)
    variance = (chances * (energies - mean[:, None]) ** 2).sum(axis=1)
    return np.column_stack([ln_z - beta * origin, mean + origin, variance, ln_z + beta * mean])


def binning_error(
    beta: float, energies: FloatArray, variances: FloatArray, ln_counts: FloatArray, width: float
) -> float:
    """A bound on what the two halves of `at` can change in ln Z.

    They match a level's mean and variance, so for a narrow level the error is of third order.
    """
    reach = abs(beta) * width
    errors = reach * beta**2 * variances if reach < 1 else np.where(variances > 0, reach, 0)
    ln_terms = ln_counts - beta * (energies - energies[0])
    return float(ln_sum(ln_terms + errors) - ln_sum(ln_terms))
