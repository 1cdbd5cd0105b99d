"""Where the walkers should spend their time, and the weights and windows that send them there.

Steering decides how precise each level's estimate is, never what it converges to.
"""

from dataclasses import dataclass

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln_sum
from .binning import NO_LIMIT, Binning

LEVELS_PER_WINDOW = 1000
MOST_WINDOWS = 16
# Below the energies that matter for Z, a level still gets this share of a full one, because a
# second peak of the Boltzmann weight may be hiding further down.
SCOUTING = 0.1
# A level matters while its Boltzmann weight is above about exp(-MARGIN) of the peak's.
MARGIN = 3.0


@dataclass(frozen=True)
class Aim:
    """What is asked. With nothing set, the whole density."""

    betas: tuple[float, float] | None = None  # the least and greatest B, per unit of energy
    ceiling: int = NO_LIMIT  # the energies from here up are wanted only as a sum
    energy: int | None = None  # collect assignments of this energy; -1 for the least found
    tolerance: int = 0  # or of one this close, where weights were rounded
    looks: int = 0  # how often a walker checks for that energy in a round
    joint: bool = False  # an energy packs several counts, so nearby keys are not neighbours


@dataclass(frozen=True)
class Steering:
    """The orders for one round, the same for every walker."""

    keys: IntArray
    ln_weights: FloatArray
    visits: FloatArray
    centre: int  # an energy of the bulk, where a walker forgets where it has been
    least: int  # only an energy below this one is news
    borders: FloatArray  # window w holds the keys from borders[w] to borders[w + 2]
    stint: int  # steps between exchanges
    wanted: tuple[int, int]  # collect the assignments with energies in this range
    stride: int  # at every this many steps

    def wall(self, window: int, keys: IntArray) -> FloatArray:
        """What a window takes from ln weight: nothing inside, and steeply more outside."""
        low, high = self.borders[window], self.borders[window + 2]
        width = (self.borders[-2] - self.borders[1]) / len(self.borders)
        walls: FloatArray = np.maximum(0, np.maximum(low - keys, keys - high)) * (30 / width)
        return walls


def ln_effort(aim: Aim, binning: Binning, keys: IntArray, ln_g: FloatArray) -> FloatArray:
    """The logarithm of the share of all visits that each level should get.

    Levels that break h hard constraints form a row, which gets visits in proportion to
    1 / (h + 5): the last steps down to a solution are the slow ones.
    """
    broken, soft = keys >> binning.hard_shift, keys & (binning.hard_weight - 1)
    firsts = np.flatnonzero(np.diff(broken, prepend=-1))
    effort = -np.log(broken + 5.0)
    for first, last in zip(firsts, [*firsts[1:], len(keys)], strict=True):
        if last - first > 1:
            row = _ln_effort_in_row(aim, soft[first:last], ln_g[first:last])
            effort[first:last] += row - ln_sum(row) / 2
    # Rows beyond the most populous one are needed only for the total.
    sizes = np.logaddexp.reduceat(ln_g, firsts)
    fading = np.where(np.arange(len(sizes)) > sizes.argmax(), sizes - sizes.max(), 0)
    effort += np.repeat(fading, np.diff(firsts, append=len(keys)))
    shares: FloatArray = effort - ln_sum(effort)
    return shares


def _ln_effort_in_row(aim: Aim, energies: IntArray, ln_g: FloatArray) -> FloatArray:
    """Flat over the energies that matter, and falling off as their importance does."""
    bulk = int(energies[ln_g.argmax()])
    effort = np.zeros(len(energies))
    if aim.betas is not None:
        for side, beta in ((1, max(aim.betas[1], 0)), (-1, min(aim.betas[0], 0))):
            boltzmann = ln_g - beta * energies
            beyond = side * energies < side * energies[boltzmann.argmax()]
            falling = np.minimum(boltzmann - boltzmann.max() + MARGIN, 0)
            effort[beyond] = np.maximum(falling, np.log(SCOUTING) if beta else -np.inf)[beyond]
    if aim.energy is not None:
        distance = np.abs(np.arange(len(energies)) - np.searchsorted(energies, aim.energy))
        effort -= np.log(distance + 5.0)
    ceiling = aim.ceiling if aim.energy is None else aim.energy + 1
    above = energies >= max(bulk, ceiling)
    if above.any():
        effort[above] += ln_g[above] - ln_g[above].max()
    return effort


def window_count(aim: Aim, binning: Binning, keys: IntArray, effort: FloatArray) -> int:
    """One replica needs about L * L steps to cross L levels; beyond some size, share them out."""
    if aim.joint or keys[-1] >= binning.hard_weight:
        return 1
    busy_levels = np.exp(-ln_sum(2 * effort))
    return int(np.clip(busy_levels // LEVELS_PER_WINDOW + 1, 1, MOST_WINDOWS))


def borders(keys: IntArray, effort: FloatArray, windows: int) -> FloatArray:
    """Windows of equal effort, each overlapping half of the next. The outer ones are open."""
    shares = np.arange(windows + 2) / (windows + 1)
    marks: FloatArray = np.interp(shares, np.cumsum(np.exp(effort)), keys)
    return np.concatenate([[-np.inf], marks[1:-1], [np.inf]])
