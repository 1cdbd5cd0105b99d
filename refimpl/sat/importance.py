"""What importance weights say about their mean. They are given as logarithms.

The mean of the weights is unbiased, but it may rest on rare large ones, and is then usually too
low. The *effective sample size* says how many equal weights would be as informative.

A lower bound needs no such trust. If the true mean is z, then w/z has mean 1, and so has the
product of (1 - s + s w/z) over the weights, for any stake s from 0 to 1. By Markov's inequality it
reaches 100 with a chance of at most 1/100, and Ville's inequality says so for all numbers of
weights at once. So every z for which it is that large is ruled out. With s = 1 this is a scheme of
Gogate, Bidyuk and Dechter (2007); the mean over several s is Waudby-Smith and Ramdas's (2024).
"""

import math

import numpy as np
from scipy.special import softmax

from ..formula import FloatArray, IntArray
from ..logs import ln, ln_sum

STAKES = 0.5 ** np.arange(0, 12, 1.5)[:, None]


def ln_mean(ln_weights: FloatArray) -> float:
    return float(ln_sum(ln_weights)) - math.log(len(ln_weights))


def effective_size(ln_weights: FloatArray) -> float:
    """Kish's size, lowered by up to three times toward that of a log-normal law like the sample.

    The first misses the large weights that have not come yet, and the second foresees too many.
    """
    kish = math.exp(2 * ln_sum(ln_weights) - ln_sum(2 * ln_weights))
    middle, upper = np.quantile(ln_weights, [0.5, 0.975])
    foreseen = len(ln_weights) * math.exp(-(((upper - middle) / 1.96) ** 2))
    return min(max(foreseen, kish / 3), kish)


def tail_index(ln_weights: FloatArray) -> float:
    """Hill's estimate of k, if the chance of a weight above w falls as w^(-1/k).

    Above 1/2 such a law has no variance, and an interval from the scatter is too narrow (Vehtari
    and others 2024).
    """
    size = min(len(ln_weights) // 5, int(3 * math.sqrt(len(ln_weights))))
    largest = np.sort(ln_weights)[-size - 1 :]
    return float((largest - largest[0]).sum()) / max(size, 1)


def error(ln_weights: FloatArray) -> float:
    """Half the width of a 95% interval for ln of the mean. The last term allows for skew."""
    size = max(effective_size(ln_weights), 1e-9)
    return 1.96 * math.sqrt(max(1 / size - 1 / len(ln_weights), 0)) + 3 / size


def ln_lower_bound(ln_weights: FloatArray, risk: float) -> float:
    """True except with chance `risk`, whenever the sampling stops and however it adapts."""

    def ruled_out(ln_z: float) -> bool:
        gains = np.logaddexp(ln(1 - STAKES), np.log(STAKES) + ln_weights - ln_z).sum(axis=1)
        return ln_mean(gains) > -math.log(risk)

    low, high = ln_weights.min() + math.log(risk / len(STAKES)) - 1, ln_weights.max()
    while high - low > 1e-3 + 1e-12 * abs(high):
        middle = (low + high) / 2
        low, high = (middle, high) if ruled_out(middle) else (low, middle)
    return float(low)


def unreached_share(
    ln_weights: FloatArray, ln_checks: FloatArray, ln_retraced: FloatArray, effort: float = 1
) -> float:
    """How much weight lies where the proposal does not come, as a multiple of the weights' mean.

    No test of the weights themselves can tell: a proposal that keeps to one corner may give equal
    ones. So another proposal draws some *checks*, and `ln_retraced` is the weight that each would
    have had from the first. One that would have outweighed all the draws together, were they
    `effort` times as many, is out of reach. The checks' own weights estimate the total of those,
    with no bias. So where that is small, this is seldom large: Markov's inequality again.
    """
    unreached = ln_checks[ln_retraced > ln_sum(ln_weights) + math.log(effort)]
    if len(unreached) == 0:
        return 0.0
    return math.exp(min(ln_sum(unreached) - math.log(len(ln_checks)) - ln_mean(ln_weights), 100))


def resample(
    ln_weights: FloatArray, number: int, rng: np.random.Generator, repeats: bool = True
) -> IntArray:
    """Positions drawn by their weights, which turns importance draws into samples (Gogate and
    Dechter 2008). To sort by ln weight plus Gumbel noise is to draw without putting back.
    """
    if repeats:
        return rng.choice(len(ln_weights), number, p=softmax(ln_weights))
    return np.argsort(-ln_weights - rng.gumbel(size=len(ln_weights)))[:number]


def weighted_mean(ln_weights: FloatArray, values: FloatArray) -> tuple[float, float]:
    """With half the width of its 95% interval, by the delta method."""
    shares = softmax(ln_weights)
    mean = float(shares @ values)
    return mean, 1.96 * math.sqrt(((shares * (values - mean)) ** 2).sum())
