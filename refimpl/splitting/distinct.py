"""The direct estimator, equation (28): count the different solutions that were seen.

An assignment is remembered by a 64-bit fingerprint. Two that share one are counted once, so the
number of fingerprints is never more than the number of solutions.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Prints: TypeAlias = NDArray[np.uint64]

NONE: Prints = np.zeros(0, dtype=np.uint64)
LEAST_RECAPTURES = 7


def fingerprints(assignments: NDArray[Any]) -> Prints:
    """For each row, its sum weighted by fixed random numbers, modulo 2**64."""
    weights = np.random.default_rng(0).integers(2**64, size=assignments.shape[1], dtype=np.uint64)
    prints: Prints = np.einsum("ij,j->i", assignments, weights)
    return prints


def capture_recapture(first: Prints, second: Prints) -> float | None:
    """Estimate how many solutions there are from two independent catches, by Chapman's formula.

    The share of the second catch that is also in the first estimates the share of all solutions
    that are in the first. If some solutions are easier to catch than others, it comes out low.
    With only a few recaptures, and others that are not, there is no estimate.
    """
    both = len(np.intersect1d(first, second, assume_unique=True))
    if both < LEAST_RECAPTURES and not 0 < both == len(first) == len(second):
        return None
    return (len(first) + 1) * (len(second) + 1) / (both + 1) - 1
