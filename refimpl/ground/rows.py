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

# No one setting suits covers, knapsacks and plans alike, so each annealing draws its own.
HOT: Final = (0.05, 0.6)  # the first temperature, as a share of a heavy weight
RISE: Final = (0.03, 0.5)  # the share by which the price of a broken row rises in a sweep
COLD: Final = 0.1  # the last temperature, as a share of a light weight


def sweep_steps(rows: Formula) -> int:
    return 5 + (2 * rows.variables + len(rows.literals)) // 7


def restart(
    rows: Formula, hard: BoolArray, depth: int, name: tuple[int, ...], meter: Meter
) -> IntArray | None:
    """The best feasible assignment of a series of annealings, also if the budget cuts it short."""
    assert rows.linear
    stream = Stream(name)
    soft = np.abs(rows.weights[~hard & (rows.weights != 0)])
    light, heavy = np.quantile(soft, [0.1, 0.9]) if len(soft) else (1.0, 1.0)
    # At first, breaking a hard row by its mean coefficient costs as much as a heavy weight.
    totals = np.bincount(rows.owners, np.abs(rows.linear.coefficients), rows.constraints)
    prices = np.where(hard, heavy * (1 + rows.lengths) / (1 + totals), rows.weights)
    walk = Penalties(rows, rows.linear, hard, stream)
    slowness = GROWTH ** int(stream.generator.integers(max(depth, 1)))
    with contextlib.suppress(OutOfBudget):
        for _ in range(GROWTH**depth // slowness):
            hot, rise = (math.exp(stream.generator.uniform(*np.log(it))) for it in (HOT, RISE))
            cooling = np.geomspace(hot * heavy, COLD * light, SWEEPS * slowness)
            walk.begin_again(prices)
            for batch in batches(cooling, sweep_steps(rows), meter):
                walk.anneal(batch, 1 + rise)
    return walk.best()
