"""The mean of independent replicas' estimates, and its 95% interval.

A replica's estimate is a product of many shares: right on average, but skewed to the right, so
that a few replicas mostly miss the large values. The interval is therefore the widest of three:
Student's for the mean, Cox's for the mean of a log-normal law, and the ideal one of independent
particles, which replicas that agree by luck cannot beat.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from . import theorem
from .algorithm import Design, elite_count
from .distinct import capture_recapture
from .tally import Tally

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
    ideal = theorem.Z95 * math.sqrt(ideal_variance / number)
    return Mean(log_mean, max(student, ideal), spread)


class Pooled:
    """What the replicas of a tally say together. Counts are natural logarithms."""

    def __init__(self, tally: Tally, design: Design, smoothed: bool) -> None:
        self.tally, self.design = tally, design
        self.rho = elite_count(design.rho, design.particles) / design.particles  # as really kept
        self.is_corrected = smoothed and design.levels is None

    @cached_property
    def estimates(self) -> list[float]:
        """Each replica's, less the bias that Theorem 4.1 gives the adaptive levels of SSM."""
        bias = theorem.log_bias(1, self.rho, self.design.particles) * self.is_corrected
        pairs = zip(self.tally.log_shares, self.tally.levels, strict=True)
        return [self.design.log_space + log_share - levels * bias for log_share, levels in pairs]

    @cached_property
    def mean(self) -> Mean:
        if len(self.tally) == 0:
            return Mean(-math.inf, None, None)
        return self.widened(mean_of(self.estimates, float(np.mean(self.tally.variances))))

    @property
    def allowance(self) -> float:
        """For a bias of order 1/N that adaptive levels and screening may leave in all replicas."""
        return float(np.mean(self.tally.variances)) / 2 if self.design.levels is None else 0.0

    def widened(self, mean: Mean) -> Mean:
        if mean.reach is None:
            return mean
        # Even if all the particles have one score, a share of 3 / particles may have another.
        unseen = 3 / (self.design.particles * len(self.tally))
        return mean._replace(reach=max(mean.reach, unseen) + self.allowance)

    def error(self, direct: bool) -> float:
        """By how much the truth may exceed the mean, or the `direct` count of solutions seen."""
        mean, catches = self.mean, self.tally.catches
        if mean.reach is None:
            return math.inf
        if not direct:
            return mean.reach
        # The bound is close if the two catches are much the same, and the product does not object.
        excess = max(math.log(capture_recapture(*catches) or math.inf), mean.log_mean - mean.reach)
        return excess - math.log(len(np.union1d(*catches)))

    def low_levels(self) -> list[tuple[int, Mean]]:
        """The number of assignments of each energy that every replica has measured."""
        return [
            (energy, self.widened(mean_of([self.design.log_space + it for it in log_shares])))
            for energy, *log_shares in self.tally.census
        ]

    def ideal(self) -> dict[str, float]:
        """What Theorem 4.1 says of one replica, if the mean is the truth."""
        log_share, particles = (
            min(self.mean.log_mean - self.design.log_space, 0),
            self.design.particles,
        )
        levels, _ = theorem.decompose(log_share, self.rho)
        return {
            "levels": levels,
            "relative_error": theorem.relative_error(log_share, self.rho, particles),
            "relative_bias": theorem.relative_bias(levels, self.rho, particles),
        }
