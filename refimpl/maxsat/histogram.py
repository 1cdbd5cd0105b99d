"""A density from weighted draws: a level's count is the mean of the weights, with 0 for a miss."""

import math

import numpy as np

from ..formula import FloatArray, IntArray
from ..spectrum import Spectrum, stacked

GROUPS = 16  # of draws, whose scatter gives the intervals
LEAST_SIZE = 10  # the effective sample size of a level that has an interval


def histogram(energies: IntArray, ln_weights: FloatArray, shift: int, trusted: float) -> Spectrum:
    """In bins of 2**shift energies. A level is vouched for at the effective size `trusted`."""
    keys, homes = np.unique(energies >> shift << shift, return_inverse=True)
    largest = np.full(len(keys), -np.inf)
    np.maximum.at(largest, homes, ln_weights)
    weights = np.exp(ln_weights - largest[homes])
    totals = np.bincount(homes, weights)
    shares, sizes = weights / totals[homes], totals**2 / np.bincount(homes, weights**2)
    groups, by_group = np.arange(len(homes)) % GROUPS, np.zeros((GROUPS, len(keys)))
    np.add.at(by_group, (groups, homes), shares)
    expected = np.bincount(groups, minlength=GROUPS)[:, None] / len(homes)
    deviations = (by_group - expected) * math.sqrt(GROUPS / (GROUPS - 1))
    ln_counts = largest + np.log(totals / len(homes))
    table = stacked(ln_counts, sizes >= LEAST_SIZE, sizes >= trusted, deviations)
    excess = (energies - keys[homes]).astype(float)
    means = np.bincount(homes, shares * excess)
    moments = np.array([means, np.bincount(homes, shares * (excess - means[homes]) ** 2)], float)
    return Spectrum(keys, table, width=1 << shift, moments=moments if shift else None)
