"""Choosing the temperatures, and effective the sweeps among them.

A *resampling interval* runs from one resampling to the next. A step d in beta spreads the
logarithms of the weights by d times the standard deviation of the energy, so a pilot population
ends each interval where that product reaches OVERLAP. Neighbouring histograms then overlap well.

Within an interval, more sweeps let each replica's energy average out, and the weights stay more
even. Their variance V falls like f / S with S sweeps, where the friction f is large if the chain
mixes slowly. For a given total, the sum of the variances is least when S is in proportion to the
square root of f (Sivak and Crooks 2012). The pilot measures f as V times S.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..formula import IntArray
from .population import Betas, Population

OVERLAP = 0.7
LARGEST_GAIN = 2.0  # in ln: of the best replica over an average one, where the energy is skewed
FROZEN = 0.9  # with this share of the replicas at the best energy, cooling is over
FEASIBLE = 0.25  # the share of the replicas that should break no hard constraint


class ResamplingInterval(NamedTuple):
    """Where it ends, what the pilot found there, and whether the weights are coarse."""

    hard: float
    soft: float
    ln_z: float = math.nan
    friction: float = 1.0
    coarse: bool = False

    @property
    def betas(self) -> Betas:
        return Betas(self.hard, self.soft)


@dataclass(frozen=True)
class Effort:
    """The size of a population, and its mean number of sweeps in an interval."""

    words: int
    sweeps: int


def next_interval(population: Population, goal: float, first: bool) -> ResamplingInterval | None:
    """On the way to the soft beta `goal`; None at its end. Finer weights take one to themselves."""
    betas = Betas() if first else _next_betas(population, goal)
    if population.coarse and not first:
        beta, errors = abs(population.betas.soft), population.energies - population.soft
        too_cold = beta * population.system.quantum > 1 or beta * errors.std() > OVERLAP
        if too_cold or (betas is None and beta != abs(goal)):
            return ResamplingInterval(*population.betas)
    return betas and ResamplingInterval(*betas, coarse=population.coarse)


def _next_betas(population: Population, goal: float) -> Betas | None:
    """The hard beta rises whenever too few replicas are feasible, and otherwise the soft one."""
    hard, soft = population.betas
    feasible = population.hard == 0
    if feasible.mean() < FEASIBLE:
        if _frozen(population.hard) and not feasible.any():
            return None
        return Betas(hard + _step(population.hard), soft)
    sign = int(math.copysign(1, goal))
    shift = population.system.grid.shift
    levels = population.soft[feasible] >> shift
    if soft == goal or _frozen(sign * levels, population.system.blur >> shift):
        return None
    return Betas(hard, sign * min(abs(soft) + _step(sign * population.soft), abs(goal)))


def _frozen(energies: IntArray, blur: int = 0) -> bool:
    return bool(np.mean(energies <= energies.min() + blur) >= FROZEN)


def _step(energies: IntArray) -> float:
    excess = energies - energies.min()
    return float(min(OVERLAP / excess.std(), LARGEST_GAIN / excess.mean()))


def shares(paths: Sequence[Sequence[ResamplingInterval]]) -> list[list[float]]:
    """For each interval, its sweeps over the mean. None gets less than a tenth."""
    roots = [np.sqrt([max(it.friction, 1e-9) for it in path]) for path in paths]
    mean = np.concatenate(roots).mean()
    return [(0.1 + 0.9 * root / mean).tolist() for root in roots]


def divided(sweeps: float) -> tuple[int, int]:
    """The stages of an interval, and the sweeps in each. Weighing costs a sweep or two."""
    stages = max(1, round(sweeps ** (2 / 3) / 1.2))
    return stages, max(1, round(sweeps / stages))
