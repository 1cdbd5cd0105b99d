"""The sums of `planar.py`, in as many digits as it takes.

An answer is accepted only if a second computation, at a beta so near that only the rounding errors
differ, confirms it; and in doubles, only if the Kac-Ward determinant does too.
"""

import decimal
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .planar import Grid, is_frustrated, kac_ward, thermodynamics

Point: TypeAlias = tuple[float, float, float]  # ln Z, the mean energy, and its variance

NUDGE = 1e-10  # of beta, as a share
TOLERANCE = 1e-7  # absolute for ln Z, relative for the variance
RESOLUTION = 1e-10  # a mean or a variance below this, in units of the largest coupling, is 0
DOUBLE_DIGITS = 5  # that 1 - tanh K may lose on a frustrated grid, before doubles are not tried
SPARE_DIGITS = 30
MAX_WORK = 2e9  # updates of one correlation in doubles: about a minute


def in_enough_digits(grid: Grid, beta: float) -> Point | None:
    lost = 2 * abs(beta) / math.log(10)  # the couplings are at most 1
    if lost <= DOUBLE_DIGITS or not is_frustrated(grid, beta):
        point = _confirmed(grid, beta, float)
        if point and math.isclose(kac_ward(grid, beta), point[0], rel_tol=1e-14, abs_tol=TOLERANCE):
            return point
    digits = 2 * lost + SPARE_DIGITS
    while work(grid, digits) <= MAX_WORK:
        with decimal.localcontext(decimal.Context(prec=math.ceil(digits))):
            if point := _confirmed(grid, beta, decimal.Decimal):
                return point
        digits *= 2
    return None


def _confirmed(grid: Grid, beta: float, number: Callable[[float], Any]) -> Point | None:
    step = NUDGE * beta
    try:
        with np.errstate(all="raise", under="ignore"):
            log_z, mean, variance = thermodynamics(grid, beta, number)
            second = thermodynamics(grid, beta + step, number)
    except ArithmeticError:  # rounding has left a pivot at 0, or below
        return None
    agree = (
        abs(log_z - step * mean - second[0]) <= TOLERANCE + 1e-14 * abs(log_z)
        and abs(mean - step * variance - second[1]) <= RESOLUTION + 1e-11 * abs(mean)
        and abs(variance - second[2]) <= RESOLUTION / 10 + TOLERANCE * variance
    )
    return (log_z, mean, variance) if agree else None


def work(grid: Grid, digits: float | None) -> float:
    """Roughly the time of one pass. Beside its table of correlations, a site has a fixed cost."""
    sites, table = grid.right.size, float(grid.right.shape[1] ** 2)
    if digits is None:
        return sites * (table + 3000)
    length = min(digits, 1e9) / 100
    return sites * (100 * (table + 20) * (1 + length**2 / 2) + 10_000 * math.pow(length, 2.5))
