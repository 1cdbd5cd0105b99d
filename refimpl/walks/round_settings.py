"""The orders that every walker gets for a round."""

from dataclasses import dataclass

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray
from .binning import NO_LIMIT, Binning

SPARSE = 20  # a level is sparse if it violates at most one constraint for this many variables
BURST_SWEEPS = 3
LEVELS_PER_WINDOW = 2000
MOST_WINDOWS = 16
WALL = 30  # what a wall takes from ln weight, half a window outside


@dataclass(frozen=True)
class Bursts:
    """Where focused steps follow a sweep, and how many."""

    steps: int
    sparse_below: int  # the key of the first level that is not sparse
    focus_shift: int  # an energy shifted by this counts what the proposal focuses on

    @staticmethod
    def suited_to(formula: Formula, binning: Binning) -> "Bursts":
        steps, violated = BURST_SWEEPS * formula.variables, 1 + formula.variables // SPARSE
        if formula.weights.max(initial=0) >= binning.hard_weight:
            return Bursts(steps, min(violated * binning.hard_weight, NO_LIMIT), binning.hard_shift)
        weight = int(np.median(np.abs(formula.weights))) if formula.constraints else 0
        return Bursts(steps, min(violated * weight, NO_LIMIT), 0)

    def measure(self, sources: IntArray, targets: IntArray) -> BoolArray:
        """Which moves between keys the walker counts in its bursts, and not in its scans."""
        downward = targets >> self.focus_shift < sources >> self.focus_shift
        return np.logical_and(sources < self.sparse_below, downward)


@dataclass(frozen=True)
class RoundSettings:
    keys: IntArray  # of the levels known so far
    ln_weights: FloatArray
    visits: FloatArray  # of all walkers together: the clocks
    bursts: Bursts
    block: int  # a scan covers this many variables
    period: int  # and comes after this many steps
    centre: int  # an energy in the bulk, where trips begin
    least: int  # only an energy below this one is news
    borders: FloatArray  # window w holds the keys from borders[w] to borders[w + 2]
    stint: int  # steps between exchanges
    wanted: tuple[int, int]  # collect the assignments with energies in this range
    stride: int  # at every this many steps

    def wall(self, window: int, keys: IntArray) -> FloatArray:
        """What a window takes from ln weight: nothing inside, and steeply more outside."""
        low, high = self.borders[window], self.borders[window + 2]
        half_window = max(1.0, (self.borders[-2] - self.borders[1]) / (len(self.borders) - 3))
        walls: FloatArray = np.maximum(0, np.maximum(low - keys, keys - high)) * WALL / half_window
        return walls


def window_count(busy_levels: float) -> int:
    return min(int(busy_levels // LEVELS_PER_WINDOW) + 1, MOST_WINDOWS)


def borders(keys: IntArray, effort: FloatArray, windows: int) -> FloatArray:
    """Windows of equal effort, each overlapping half of the next. The outer ones are open."""
    shares = np.arange(1, windows + 1) / (windows + 1)
    return np.concatenate([[-np.inf], np.interp(shares, np.cumsum(np.exp(effort)), keys), [np.inf]])
