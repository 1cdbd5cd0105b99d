"""The product of ratios of `gibbs.py`: where its stages lie, and what its chains say of Z."""

import math
from collections.abc import Sequence

import numpy as np

from ..formula import FloatArray
from ..logs import ln
from ..spectrum import MET, REPLICATES
from .histogram import averaged

MOST_STAGES = 400
BURN_IN = 0.2  # the share of a stage's sweeps that is left out


def schedule(betas: Sequence[float], spread: float, hard: int) -> list[tuple[float, float]]:
    """(B, penalty), in steps of about one over the `spread` of the energy, through each B asked.

    First the penalty for each of the `hard` constraints rises, until few samples break any.
    """

    def rising(top: float, spread: float) -> list[float]:
        count = min(math.ceil(top * spread) + 8, MOST_STAGES)
        return [float(value) for value in np.linspace(0, top, count + 1)]

    penalties = rising(math.log(hard) + 3, math.sqrt(hard)) if hard else [0.0]
    colder = sorted({*rising(max(betas), spread), *betas})
    return [(0.0, penalty) for penalty in penalties[:-1]] + [(b, penalties[-1]) for b in colder]


def point_rows(
    beta: float, ln_z: FloatArray, feasible: list[FloatArray], samples: int, offset: float
) -> FloatArray:
    """As `Point` has them, from each chain's product of ratios `ln_z`.

    `feasible` has, for each chain, the energies of those of its `samples` that break no hard
    constraint. Their share is the last factor of Z.
    """
    shares = np.array([len(chain) / samples for chain in feasible])
    z = averaged((ln_z + ln(shares))[:, None])[:, 0] - beta * offset
    pooled = np.concatenate(feasible)
    rows = np.column_stack([z, *np.broadcast_arrays(pooled.mean(), pooled.var(), z)])
    for walker, chain in enumerate(feasible[: len(z) - REPLICATES]):
        gaps = chain - pooled.mean()
        pulls = np.array([gaps.sum(), np.sum(gaps**2 - pooled.var())]) / len(pooled)
        rows[REPLICATES + walker, 1:3] += pulls * math.sqrt(len(feasible) / (len(feasible) - 1))
    rows[:, 3] += beta * rows[:, 1]
    rows[MET:REPLICATES, 3] = rows[0, 3]
    return rows
