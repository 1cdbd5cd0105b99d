"""The magnetisation M: the number of true variables less the number of false ones.

All assignments of one level are equally likely at every temperature. So it is enough to know, for
each level, the means of M, |M|, M^2 and M^4: its *averages*. Weighted by the levels' Boltzmann
probabilities, they give the means at any B. An array of averages has the shape (rows, 4, levels),
with the rows of a spectrum's table, so intervals come about as they do for Z.

A method need only count the true ones among the variables that it flips. A table of *powers* says
what such a count stands for, once the free and the fixed variables are added.
"""

from typing import Final

import numpy as np

from .formula import FloatArray, IntArray
from .spectrum import REPLICATES

POWERS: Final = 4
NOISE: Final = 1e-11  # a difference that is so small a share of its terms is only their rounding


def powers(spins: int, free: int = 0, fixed: int = 0) -> FloatArray:
    """Row k has the means of the four powers of M, where k of the spins are true.

    M also has `fixed`, and the sum S of `free` fair coins. |M| does not add up over the three, so
    it is M less twice the part of M that is negative.
    """
    from scipy.special import gammaln

    m, heads = 2.0 * np.arange(spins + 1) - spins + fixed, np.arange(free + 1)
    ln_ways = -gammaln(heads + 1) - gammaln(free - heads + 1)
    sums, chances = 2 * heads - free, np.exp(ln_ways - ln_ways.max())
    below = np.searchsorted(sums, -m)
    chance, part = (np.append(0, np.cumsum(it / chances.sum())) for it in (chances, chances * sums))
    size = m - 2 * (m * chance[below] + part[below])
    return np.column_stack([m, size, m**2 + free, m**4 + free * (6 * m**2 + 3 * free - 2)])


def true_bits(words: IntArray, bits: int) -> IntArray:
    """In each column, how many of the first `bits` are 1. A row holds 64, the lowest first."""
    masks = np.array(
        [(1 << min(max(bits - 64 * row, 0), 64)) - 1 for row in range(len(words))], "u8"
    )
    return np.asarray(np.bitwise_count(words.view("u8") & masks[:, None]).sum(axis=0, dtype=int))


def known(means: FloatArray) -> FloatArray:
    """The averages of levels for each of which a row of `means` is exact."""
    return np.repeat(means.T[None], REPLICATES, axis=0)


def measured(weights: FloatArray, sums: FloatArray) -> FloatArray:
    """The averages from independent walkers, with the jackknife's replicates.

    weights[walker, level] is how much a walker saw of a level, and sums[walker, power, level] what
    that added up to. A level that fewer than two have seen is NaN.
    """
    walkers, seen = len(weights), np.count_nonzero(weights, axis=0)
    total = np.where(seen >= min(2, walkers), weights.sum(axis=0), np.nan)
    mean, shares = sums.sum(axis=0) / total, (weights / total)[:, None]
    deviations = (sums / total - shares * mean) / np.maximum(1 - shares, 0.1)
    replicates = mean + deviations * np.sqrt(1 - 1 / walkers)
    return np.concatenate([[mean] * REPLICATES, replicates[: walkers * (walkers > 1)]])


def at_keys(averages: FloatArray, keys: IntArray, wanted: IntArray) -> FloatArray:
    """Those of the wanted levels, with NaN for a level that is not among the keys."""
    places = np.where(np.isin(wanted, keys), np.searchsorted(keys, wanted), len(keys))
    return np.pad(averages, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)[..., places]


def thermal(beta: float, chances: FloatArray, averages: FloatArray) -> FloatArray:
    """For each row: <M>, <|M|>, the susceptibility, and Binder's cumulant (Binder 1981)."""
    mean, size, square, fourth = np.einsum("rl,rpl->pr", chances, averages)
    # The variance of |M| is that within the levels and that between them, which loses no digits.
    within = denoised(averages[:, 2] - averages[:, 1] ** 2, averages[:, 2])
    between = denoised(averages[:, 1] - size[:, None], averages[:, 1]) ** 2
    variance = np.sum(chances * (within + between), axis=1)
    binder = 1 - fourth / np.where(square > 0, 3 * square**2, np.nan)
    return np.column_stack([denoised(mean, size), size, beta * variance, denoised(binder, 1.0)])


def denoised(difference: FloatArray, size: FloatArray | float) -> FloatArray:
    return np.where(np.abs(difference) < NOISE * size, 0.0, difference)
