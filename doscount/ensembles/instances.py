"""One task of a sweep: draw a formula, estimate its density, and keep what the averages need."""

import math
import signal
from typing import Any, TypedDict

import numpy as np

from doscount.api.estimate import estimate
from doscount.generators import generate
from doscount.refimpl.polling import OutOfBudget
from doscount.results.density import Density
from doscount.runs.budget import Budget


class Instance(TypedDict):
    """The lists of counts and of errors have an entry for each level."""

    clauses: int
    seed: int
    status: str
    steps: int
    least_energy: int | None
    log10_counts: list[float]  # minus infinity where unseen
    log10_errors: list[float]  # half the 95% interval; 0 where there is none
    log10_z: list[float]


def instance_seed(seed: int, clauses: int, number: int) -> int:
    """It does not depend on the other ratios or instances, so a sweep can be enlarged later."""
    return int(np.random.default_rng([seed, clauses, number]).integers(2**52))


class _OutOfTime(Exception):
    """Not `OutOfBudget`, which the walk would take for the end of its own."""


def measure(
    budget: Budget,
    shape: dict[str, Any],
    seed: int,
    levels: int,
    betas: list[float],
    options: dict[str, Any],
) -> Instance:
    """`shape` holds the parameters of the generator, and `options` those of `estimate`.

    The walk is not told of the time, which would change its course: it is whole, or given up.
    """

    def watch(*_: object) -> None:
        if budget.spent:
            raise _OutOfTime

    problem = generate("random", seed=seed, **shape)
    try:
        density = estimate(problem, saturate=levels, seed=seed, jobs=1, progress=watch, **options)
    except _OutOfTime:
        raise OutOfBudget from None
    if density.status == "interrupted":  # it took a Ctrl-C that was meant for the whole sweep
        signal.raise_signal(signal.SIGINT)
        raise OutOfBudget
    errors = np.nan_to_num(density.log10_high - density.log10_counts, posinf=0)
    unknown = [math.nan] * len(betas)
    return Instance(
        clauses=shape["clauses"],
        seed=seed,
        status=density.status,
        steps=density.steps,
        least_energy=None if density.least_energy is None else int(density.least_energy),
        log10_counts=_by_level(density, density.log10_counts, levels, -math.inf),
        log10_errors=_by_level(density, errors, levels, 0),
        log10_z=density.log10_z(betas).tolist() if len(density.energies) else unknown,
    )


def _by_level(density: Density, values: Any, levels: int, absent: float) -> list[float]:
    known = dict(zip(density.energies.tolist(), values.tolist(), strict=True))
    return [known.get(energy, absent) for energy in range(levels)]
