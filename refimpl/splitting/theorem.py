"""Theorem 4.1: the error of the ideal SSM, whose N particles are independent at every level.

Write the share of solutions as l = r * rho**T, with rho < r <= 1. The algorithm then takes T
levels and a last step of share r. Each is a binomial experiment, and their relative variances add
up. A real Gibbs sampler leaves its particles dependent, so its error is larger.

Shares are passed as natural logarithms, since l may be far below the range of a double.
"""

import math
from statistics import NormalDist

Z95 = NormalDist().inv_cdf(0.975)


def decompose(log_share: float, rho: float) -> tuple[int, float]:
    """T and r."""
    ratio = log_share / math.log(rho)
    if math.isclose(ratio, round(ratio), rel_tol=1e-13, abs_tol=1e-13):
        return round(ratio), 1.0
    return math.floor(ratio), math.pow(rho, ratio - math.floor(ratio))


def variance(log_share: float, rho: float) -> float:
    """Part 3: sigma**2, which is N times the relative variance."""
    levels, remainder = decompose(log_share, rho)
    return levels * (1 - rho) / rho + (1 - remainder) / remainder


def relative_error(log_share: float, rho: float, particles: int) -> float:
    """The standard deviation of the estimate, as a share of the truth."""
    return math.sqrt(variance(log_share, rho) / particles)


def relative_bias(levels: int, rho: float, particles: int) -> float:
    """Part 4: by what share the estimate is too high on average. Fixed levels have no bias."""
    return levels * (1 - rho) / (rho * particles)


def wrong_levels_bound(log_share: float, rho: float, particles: int) -> float:
    """Part 2: the chance that a run takes other than T levels is at most this."""
    levels, _ = decompose(log_share, rho)
    margin = math.exp(log_share / (levels + 1)) - rho  # against taking too many
    if levels > 0:
        margin = min(margin, rho - math.exp(log_share / levels))  # and too few
    return min(1.0, 2 * (levels + 1) * math.exp(-2 * particles * margin**2))


def log_bias(levels: int, rho: float, particles: int) -> float:
    """The logarithm of the factor to divide an estimate by: each level adds its own bias."""
    return levels * math.log1p(relative_bias(1, rho, particles))


def interval(log_estimate: float, rho: float, particles: int) -> tuple[float, float]:
    """A 95% interval for log l around one run's estimate, corrected for the bias.

    A product of many shares is nearer to log-normal than to normal, and the logarithm of an
    unbiased estimate is too low by half its variance.
    """
    levels, _ = decompose(log_estimate, rho)
    error = relative_error(log_estimate, rho, particles)
    centre = log_estimate - log_bias(levels, rho, particles) + error**2 / 2
    return min(centre - Z95 * error, 0.0), min(centre + Z95 * error, 0.0)


def particles_needed(log_share: float, rho: float, error: float) -> int:
    """The least N whose relative error is at most `error`."""
    return max(1, math.ceil(variance(log_share, rho) / error**2))
