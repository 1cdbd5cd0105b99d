"""One restart of the search on any clauses or linear rows."""

import contextlib
import math
from typing import Final

import numpy as np

from ..formula import BoolArray, Formula, IntArray
from ..polling import Meter, OutOfBudget
from ..stream import Stream
from .effort import GROWTH, SWEEPS, batches
from .penalties import Penalties

# No one setting suits covers, knapsacks and plans alike, so each restart draws its own.
HOT: Final = (0.1, 0.8)  # the first temperature, as a share of a heavy weight
RISE: Final = (0.02, 0.3)  # the share by which the price of a broken row rises in a sweep
COLD: Final = 0.1  # the last temperature, as a share of a light weight


def sweep_steps(rows: Formula) -> int:
    return 1 + (2 * rows.variables + len(rows.literals)) // 10


def restart(
    rows: Formula, hard: BoolArray, depth: int, name: tuple[int, ...], meter: Meter
) -> IntArray | None:
    """The best feasible assignment of one annealing, also if the budget cuts that short."""
    assert rows.linear
    stream = Stream(name)
    hot, rise = (math.exp(stream.generator.uniform(*np.log(ends))) for ends in (HOT, RISE))
    soft = np.abs(rows.weights[~hard & (rows.weights != 0)])
    light, heavy = np.quantile(soft, [0.1, 0.9]) if len(soft) else (1.0, 1.0)
    # At first, breaking a hard row by its mean coefficient costs as much as a heavy weight.
    totals = np.bincount(rows.owners, np.abs(rows.linear.coefficients), rows.constraints)
    prices = np.where(hard, heavy * (1 + rows.lengths) / (1 + totals), rows.weights)
    walk = Penalties(rows, rows.linear, hard, prices, stream)
    temperatures = np.geomspace(hot * heavy, COLD * light, SWEEPS * GROWTH**depth)
    with contextlib.suppress(OutOfBudget):
        for batch in batches(temperatures, sweep_steps(rows), meter):
            walk.anneal(batch, 1 + rise)
    return walk.best()
