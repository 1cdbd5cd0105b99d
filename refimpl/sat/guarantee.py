"""How far ApproxMC can be trusted.

Since parities keep any two models independently, the size of a cell has a variance no greater than
its mean. That is all that we use. Cantelli's inequality then bounds the chance that a cell misleads
its round, and the median of the rounds is too low, or too high, only if half of them are. This is
the argument of Chakraborty, Meel and Vardi (2016), with the two sides kept apart as by Yang and
Meel (2023), and the sums done by the computer.
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy.special import bdtrc

from ..formula import FloatArray

SLICES = 64  # of the unknown count, between one power of two and the next


def threshold_for(epsilon: float) -> int:
    """The published size below which a cell is small: 73 for an epsilon of 0.8."""
    return math.ceil(1 + 9.84 * (1 + epsilon / (1 + epsilon)) * (1 + 1 / epsilon) ** 2)


def cantelli(variance: FloatArray | float, gap: FloatArray) -> FloatArray:
    """At most the chance that a cell's size is `gap` or more from its mean, on a given side."""
    chance: FloatArray = variance / (variance + np.maximum(gap, 0) ** 2)
    return chance


def round_risks(epsilon: float, threshold: int) -> tuple[float, float]:
    """At most the chances that a round is too low, and too high, by more than 1 + epsilon times.

    Take a run of cells. A round that is too low stopped at or before the first of them, or at one
    that is too small, or went past the last. The best run gives the bound.

    A round stops at a cell only if the one before had `threshold` models or more, and a new parity
    seldom keeps far fewer than half of those. That makes a late stop at a tiny cell so rare that
    the estimates need not be rounded up, as Yang and Meel's are.
    """
    edges = 4 * threshold * 2 ** (np.arange(SLICES + 1) / SLICES)
    halvings = 0.5 ** np.arange(8)[:, None]
    least, most = edges[:-1] * halvings, edges[1:] * halvings  # the mean, by cell and by slice
    early, late = cantelli(least, least - threshold), cantelli(most, threshold - most)
    reached = cantelli(2 * most, threshold - 2 * most)  # the cell before was not small
    halved_badly = cantelli(threshold / 4, threshold / 2 - most / (1 + epsilon))
    too_small = np.minimum(cantelli(least, least * epsilon / (1 + epsilon)), reached * halved_badly)
    # A cell at which a round stops is below the threshold, so only a late one can be too large.
    too_large = np.where(least * (1 + epsilon) < threshold, cantelli(least, least * epsilon), 0)
    runs = itertools.combinations_with_replacement(range(len(least)), 2)
    low = [early[a] + too_small[a + 1 : b + 1].sum(axis=0) + late[b] for a, b in runs]
    high = too_large.cumsum(axis=0) + late
    return float(np.min(low, axis=0).max()), float(high.min(axis=0).max())


def median_risks(epsilon: float, threshold: int, rounds: int) -> tuple[float, float]:
    """The same for the median. Of an even number of rounds, either middle one may be taken."""
    chances = np.minimum(round_risks(epsilon, threshold), 1)
    low, high = bdtrc((rounds - 1) // 2, rounds, chances).tolist()
    return low, high


def rounds_for(epsilon: float, confidence: float) -> int:
    threshold = threshold_for(epsilon)
    odd = itertools.count(1, 2)
    return next(n for n in odd if sum(median_risks(epsilon, threshold, n)) <= 1 - confidence)


def mean_between(threshold: int, risk: float) -> tuple[float, float]:
    """Bounds on the mean of a cell that is large, and of one that is small, each with this risk.

    They solve cantelli(mean, |mean - threshold|) = risk. Cells shrink as parities are added, so
    each bound holds for all the cells of a round at once.
    """
    half = (1 / risk - 1) / 2
    root = math.sqrt(half * (half + 2 * threshold))
    return threshold**2 / (threshold + half + root), threshold + half + root


def log2_bounds(sizes: Mapping[int, int], threshold: int, risk: float) -> tuple[float, float]:
    """On the count, each with this risk, from the cells of one round, whether it ended or not.

    sizes[m] is that of cell m, as far as it was listed.
    """
    least, most = map(math.log2, mean_between(threshold, risk))
    large = max((m for m, size in sizes.items() if size >= threshold), default=-math.inf)
    small = min((m for m, size in sizes.items() if size < threshold), default=math.inf)
    return large + least, small + most


def usual_error(threshold: int, rounds: int) -> float:
    """No guarantee: the median's relative standard error, for cells of half the threshold."""
    return math.sqrt(math.pi / (threshold * rounds))
