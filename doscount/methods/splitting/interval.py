"""The mean of independent replicas' estimates, and its 95% interval.

A replica's estimate is a product of many shares: right on average, but skewed to the right, so
that a few replicas mostly miss the large values. The interval is therefore the widest of three:
Student's for the mean, Cox's for the mean of a log-normal law, and the ideal one of independent
particles, which replicas that agree by luck cannot beat.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from doscount.refimpl.splitting.theorem import Z95

MAX_SPREAD = 1.0  # of the logarithms; beyond it the mean rests on values too rare to have been seen


class Mean(NamedTuple):
    """In natural logarithms."""

    log_mean: float
    reach: float | None  # of the interval on either side; None if it cannot be vouched for
    spread: float | None  # one replica's standard deviation, as a share of the mean


def mean_of(logs: Sequence[float], ideal_variance: float = 0.0) -> Mean:
    values, number = np.array(logs), len(logs)
    log_mean = float(np.logaddexp.reduce(values)) - math.log(number)
    if number < 2 or log_mean == -math.inf:
        return Mean(log_mean, None, None)
    spread = float(np.exp(values - log_mean).std(ddof=1))
    log_spread = float(values.std(ddof=1)) if np.isfinite(values).all() else math.inf
    if max(log_spread, math.sqrt(ideal_variance)) > MAX_SPREAD:
        return Mean(log_mean, None, spread)
    cox = math.sqrt(log_spread**2 / number + log_spread**4 / (2 * (number - 1)))
    student = float(stdtrit(number - 1, 0.975)) * max(spread / math.sqrt(number), cox)
    return Mean(log_mean, max(student, Z95 * math.sqrt(ideal_variance / number)), spread)
