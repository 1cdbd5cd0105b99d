"""`partition --method planar`: the exact Z of an open Ising grid, in as many digits as it takes."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from doscount.errors import InputError
from doscount.methods.options import MethodOptions
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import LONGER
from doscount.model.grids import ising_grid
from doscount.model.problem import Problem
from doscount.refimpl.planar import Grid
from doscount.refimpl.planar_digits import MAX_WORK, RESOLUTION, Point, in_enough_digits, work
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.run import Run, Stopped


@dataclass(frozen=True)
class Unused:
    saturate: bool = field(compare=False)


def configure(method: str, options: MethodOptions) -> Unused:
    return Unused(options.get("saturate") not in (None, "none"))


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, unused: Unused
) -> PartitionFindings:
    if unused.saturate:
        run.warn("--saturate has no effect on planar, which takes every energy as it is")
    betas, points = question.betas, []
    with contextlib.suppress(OutOfBudget, Stopped), run.preparing():
        for beta, point in zip(betas, planar_thermodynamics(problem, betas), strict=True):
            points.append(Thermodynamics.exactly(beta, *point, "planar"))
    left = len(betas) - len(points)
    doubts = (f"planar was stopped with {left} of the values of B to go; {LONGER}",) if left else ()
    return PartitionFindings(points=points + [Thermodynamics()] * left, doubts=doubts)


def planar_thermodynamics(problem: Problem, betas: Iterable[float]) -> Iterator[Point]:
    grid, constant = ising_grid(problem)
    if work(grid, None) > MAX_WORK:
        raise InputError(
            "planar takes grids of up to about 200 by 200, or longer ones that are narrower; "
            "use --method auto"
        )
    unit = float(np.abs([grid.right, grid.down]).max()) or 1.0
    scaled = Grid(grid.right / unit, grid.down / unit)
    log_free = (problem.variables - grid.right.size) * math.log(2)
    for beta in map(float, betas):
        if (point := in_enough_digits(scaled, beta * unit)) is None:
            raise InputError(
                f"at beta {beta:g} this grid needs more digits than planar can afford; use a "
                "smaller beta, or --method auto"
            )
        log_z, mean, variance = point
        mean = _resolved(mean + constant / unit) * unit
        yield log_z + log_free - beta * constant, mean, _resolved(variance) * unit**2


def _resolved(value: float) -> float:
    return value if abs(value) > RESOLUTION else 0.0
