"""The target distribution: what share of their visits the walkers should give to each level.

The textbook's target is flat. But the target decides only how precise each level's estimate is,
never what it converges to, so the same steps give a narrower interval if they go where the question
needs them. Shares are kept as logarithms.
"""

from dataclasses import dataclass, field

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln, ln_sum
from .binning import NO_LIMIT, Binning

# Beyond the energies that matter for Z, a level still gets this share of a full one, because a
# second peak of the Boltzmann weight may be hiding there.
EXPLORATION = 0.1
MARGIN = 3.0  # a level matters while its Boltzmann weight is above exp(-MARGIN) of the peak's
FOR_FRONTIER = 0.9
FOR_NOISE = 0.65
# Among fewer levels than this, what limits the error is how often a walker crosses the whole range.
FEW_LEVELS = 100
LEAST = -1  # as a `Target` spells "the least energy found"
SMOOTHING = 0.06  # noise is measured across this share of the levels, to either side


@dataclass(frozen=True)
class Target:
    """What is asked. With nothing set, the whole density."""

    betas: tuple[float, float] | None = None  # the least and greatest B, per unit of energy
    ceiling: int = NO_LIMIT  # the energies from here up are wanted only as a sum
    energy: int | None = None  # collect assignments of this energy, or of the LEAST
    tolerance: int = 0  # or of one this close, where weights were rounded
    looks: int = 0  # how often a walker checks for that energy in a round
    joint: bool = False  # an energy packs several counts, so nearby keys are not neighbours
    powers: FloatArray | None = field(default=None, compare=False)  # of M, to be averaged

    @property
    def needs_high_energies(self) -> bool:
        """Whether the answer depends on rare assignments of high energy."""
        if self.betas is not None:
            return self.betas[0] < 0
        return self.energy is None and self.ceiling == NO_LIMIT


def distribution(target: Target, binning: Binning, keys: IntArray, ln_g: FloatArray) -> FloatArray:
    """What the question asks for.

    Levels that break h hard constraints form a row, which gets visits in proportion to
    1 / (h + 5): the last steps down to a solution are the slow ones.
    """
    broken, soft = keys >> binning.hard_shift, keys & (binning.hard_weight - 1)
    firsts = np.flatnonzero(np.diff(broken, prepend=-1))
    lengths = np.diff(firsts, append=len(keys))
    ln_shares = -np.log(broken + 5.0)
    for first, length in zip(firsts[lengths > 1], lengths[lengths > 1], strict=True):
        row = slice(first, first + length)
        within = _within_row(target, soft[row], ln_g[row])
        ln_shares[row] += within - ln_sum(within) / 2
    # Rows beyond the most populous one are needed only for the total.
    sizes = np.logaddexp.reduceat(ln_g, firsts)
    fading = np.where(np.arange(len(sizes)) > sizes.argmax(), sizes - sizes.max(), 0)
    ln_shares += np.repeat(fading, lengths)
    shares: FloatArray = ln_shares - ln_sum(ln_shares)
    return shares


def _within_row(target: Target, energies: IntArray, ln_g: FloatArray) -> FloatArray:
    """Flat over the energies that matter, and falling off as their importance does."""
    ln_shares = np.zeros(len(energies))
    if target.betas is not None:
        for side, beta in ((1, max(target.betas[1], 0)), (-1, min(target.betas[0], 0))):
            boltzmann = ln_g - beta * energies
            beyond = side * energies < side * energies[boltzmann.argmax()]
            falling = np.minimum(boltzmann - boltzmann.max() + MARGIN, 0)
            ln_shares[beyond] = np.maximum(falling, np.log(EXPLORATION) if beta else -np.inf)[
                beyond
            ]
    if target.energy is not None:
        distance = np.abs(np.arange(len(energies)) - np.searchsorted(energies, target.energy))
        ln_shares -= np.log(distance + 5.0)
    ceiling = target.ceiling if target.energy is None else target.energy + 1
    above = energies >= max(energies[ln_g.argmax()], ceiling)
    if above.any():
        ln_shares[above] += ln_g[above] - ln_g[above].max()
    return ln_shares


def busy_levels(ln_shares: FloatArray) -> float:
    """How many levels the visits are spread over, in effect."""
    return float(np.exp(-ln_sum(2 * ln_shares)))


def toward_frontier(ln_shares: FloatArray, low_moved: bool, high_moved: bool) -> FloatArray:
    """While an end of the range is still moving, keep the walkers there to push it."""
    shares, busy = np.exp(ln_shares), busy_levels(ln_shares)
    from_low, from_high = np.cumsum(shares) * busy, np.cumsum(shares[::-1])[::-1] * busy
    pull = low_moved / (from_low + 5) ** 2 + high_moved / (from_high + 5) ** 2
    return _mixed(ln_shares, shares * pull, FOR_FRONTIER)


def toward_noise(ln_shares: FloatArray, local_errors: FloatArray, visits: FloatArray) -> FloatArray:
    """Spend more where the walkers disagree about the slope of ln g, as near a phase transition.

    If each level adds a variance v / visits, the total is least with visits that go as sqrt(v).
    """
    if len(ln_shares) < FEW_LEVELS:
        return ln_shares
    # Slow fluctuations move neighbouring levels together, so errors are added before squaring.
    levels, reach = np.arange(len(ln_shares)), int(SMOOTHING * busy_levels(ln_shares))
    low, high = np.maximum(levels - reach, 0), np.minimum(levels + reach + 1, len(ln_shares))
    running = np.cumsum(np.pad(local_errors, ((0, 0), (1, 0))), axis=1)
    variance = np.sum((running[:, high] - running[:, low]) ** 2, axis=0)
    need = np.sqrt(variance * visits / (high - low))
    # A level that the question cares little for is not worth the same care.
    usual = np.quantile(ln_shares, 0.25, weights=np.exp(ln_shares), method="inverted_cdf")
    return _mixed(ln_shares, need * np.exp(np.minimum(ln_shares - usual, 0)), FOR_NOISE)


def _mixed(ln_shares: FloatArray, extra: FloatArray, share: float) -> FloatArray:
    if not extra.sum() > 0:
        return ln_shares
    mixed: FloatArray = np.logaddexp(ln_shares + np.log(1 - share), ln(share * extra / extra.sum()))
    return mixed
