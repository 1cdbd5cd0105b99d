"""`partition --method planar`: the exact Z of an open Ising grid, in as many digits as it takes.

An answer is accepted only if a second computation, at a beta so near that only the rounding errors
differ, confirms it; and in doubles, only if the Kac-Ward determinant does too.
"""

import contextlib
import decimal
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError
from doscount.methods.density.grids import is_frustrated, ising_grid
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.planar import Grid, kac_ward, thermodynamics
from doscount.runs.run import Run, Stopped

Point: TypeAlias = tuple[float, float, float]  # ln Z, the mean energy, and its variance

NUDGE = 1e-10  # of beta, as a share
TOLERANCE = 1e-7  # absolute for ln Z, relative for the variance
RESOLUTION = 1e-10  # a mean or a variance below this, in units of the largest coupling, is 0
DOUBLE_DIGITS = 5  # that 1 - tanh K may lose on a frustrated grid, before doubles are not tried
SPARE_DIGITS = 30
MAX_WORK = 2e9  # updates of one correlation in doubles: about a minute


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, _: None
) -> PartitionFindings:
    points = [Thermodynamics()] * len(question.betas)
    with contextlib.suppress(Stopped), run.stoppable():
        values = zip(question.betas, planar_thermodynamics(problem, question.betas), strict=True)
        points = [Thermodynamics.exactly(beta, *point, "planar") for beta, point in values]
    return PartitionFindings(points=points)


def planar_thermodynamics(problem: Problem, betas: Iterable[float]) -> list[Point]:
    """For each beta, (ln Z, mean energy, variance of the energy)."""
    grid, constant = ising_grid(problem)
    if _work(grid, None) > MAX_WORK:
        raise InputError(
            "planar takes grids of up to about 200 by 200, or longer ones that are narrower; "
            "use --method auto"
        )
    unit = float(np.abs([grid.right, grid.down]).max()) or 1.0
    scaled = Grid(grid.right / unit, grid.down / unit)
    log_free = (problem.variables - grid.right.size) * math.log(2)
    points = []
    for beta in map(float, betas):
        if (point := _in_enough_digits(scaled, beta * unit)) is None:
            raise InputError(
                f"at beta {beta:g} this grid needs more digits than planar can afford; use a "
                "smaller beta, or --method auto"
            )
        log_z, mean, variance = point
        mean = _resolved(mean + constant / unit) * unit
        points.append((log_z + log_free - beta * constant, mean, _resolved(variance) * unit**2))
    return points


def _resolved(value: float) -> float:
    return value if abs(value) > RESOLUTION else 0.0


def _in_enough_digits(grid: Grid, beta: float) -> Point | None:
    lost = 2 * abs(beta) / LN10  # the couplings are at most 1
    if lost <= DOUBLE_DIGITS or not is_frustrated(grid, beta):
        point = _confirmed(grid, beta, float)
        if point and math.isclose(kac_ward(grid, beta), point[0], rel_tol=1e-14, abs_tol=TOLERANCE):
            return point
    digits = 2 * lost + SPARE_DIGITS
    while _work(grid, digits) <= MAX_WORK:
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


def _work(grid: Grid, digits: float | None) -> float:
    """Roughly the time of one pass. Beside its table of correlations, a site has a fixed cost."""
    sites, table = grid.right.size, float(grid.right.shape[1] ** 2)
    if digits is None:
        return sites * (table + 3000)
    length = min(digits, 1e9) / 100
    return sites * (100 * (table + 20) * (1 + length**2 / 2) + 10_000 * math.pow(length, 2.5))
