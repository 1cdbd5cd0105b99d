"""What Theorem 4.1 of Cerou et al. (2011) predicts for the smoothed splitting method."""

import decimal
import math
import numbers
from typing import Any

from doscount.errors import InputError, check_between, check_whole
from doscount.methods.splitting.settings import DEFAULT_PARTICLES, DEFAULT_RHO
from doscount.numerals import LN10
from doscount.refimpl.splitting import theorem


def ssm_theory(
    count: float | str,
    variables: int,
    rho: float | None = None,
    particles: int | None = None,
    rel_error: float | None = None,
    interval: bool = False,
) -> dict[str, Any]:
    """The levels, error and bias of the ideal SSM, whose particles are independent.

    Args:
        count: the number of solutions; as text, it may be beyond a double, such as "1e500".
        variables: how many there are.
        rho: the share of particles that each level keeps. Default: 0.2.
        particles: Default: 10,000.
        rel_error: adds `particles_needed`, for one standard deviation to be this share of the
            count, and `particles_needed_95`, for the 95% interval to be within it.
        interval: takes `count` as one run's estimate, and adds `log10_low` and `log10_high`, the
            95% interval corrected for the bias.
    """
    variables = check_whole("variables", variables, 0, 10**9)
    rho = check_between("rho", DEFAULT_RHO["ssm"] if rho is None else rho, 1e-12, 1)
    particles = check_whole("particles", DEFAULT_PARTICLES if particles is None else particles)
    log_space = variables * math.log(2)
    log_share = _log_share(count, variables)
    if log_share > 1e-14:
        raise InputError(f"--count must be at most 2^{variables}, the number of all assignments")
    log_share = min(log_share, 0.0)
    levels, remainder = theorem.decompose(log_share, rho)
    answer = {
        "levels": levels,
        "remainder": remainder,
        "relative_error": theorem.relative_error(log_share, rho, particles),
        "relative_bias": theorem.relative_bias(levels, rho, particles),
        "wrong_levels_bound": theorem.wrong_levels_bound(log_share, rho, particles),
    }
    if rel_error is not None:
        error = check_between("rel_error", rel_error, 1e-12)
        answer["particles_needed"] = theorem.particles_needed(log_share, rho, error)
        answer["particles_needed_95"] = theorem.particles_needed(
            log_share, rho, error / theorem.Z95
        )
    if interval:
        ends = [(end + log_space) / LN10 for end in theorem.interval(log_share, rho, particles)]
        answer["log10_low"], answer["log10_high"] = ends
    return answer


def _log_share(count: object, variables: int) -> float:
    """ln(count / 2**variables), in enough digits that the two logarithms may nearly cancel."""
    wide = decimal.Context(prec=50)
    try:
        number = decimal.Decimal(int(count) if isinstance(count, numbers.Integral) else str(count))
        if number.is_finite() and number > 0:
            return float(wide.fma(wide.ln(2), -variables, wide.ln(number)))
    except decimal.DecimalException:
        pass
    raise InputError(f"--count must be a number above 0, such as 15 or 2e29, not {count!r}")
