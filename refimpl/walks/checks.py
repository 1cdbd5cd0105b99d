"""Signs that a walk has missed something, although its walkers agree.

An error bar shows the noise in what was seen. It says nothing of what was not. Suppose that the
lowest level found holds 2**60 assignments, and that the walk has looked at a million of them. A
lower level could then touch one in a billion, with no slope leading there, and every walker would
miss it alike. At a low temperature that level is nearly all of Z.

So the end of the density is believed only if no energy lies beyond it, or the walk has looked at
about every assignment there, or a level small enough to be missed is too small to matter.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..formula import FloatArray, Formula
from ..logs import ln_sum
from ..moments import SAMPLE, energy_variance, mean_energy
from ..spectrum import ESTIMATE, MET, REPLICATES, standard_error

LN_HARMLESS = math.log(0.05)  # the share of Z that a level may have, if it is not known to exist
SIGMAS = 6


@dataclass(frozen=True)
class End:
    """The feasible levels of an estimate, from one end of the density inward."""

    depths: FloatArray  # the distance in energy from the outermost
    ln_g: FloatArray
    sweeps: FloatArray  # spent at each: in a sweep, a walker looks around one assignment


def ln_boltzmann(end: End, beta: float) -> FloatArray:
    """Each level's share of Z. A positive `beta` favours the outermost."""
    ln_terms = end.ln_g - beta * end.depths
    return np.asarray(ln_terms - ln_sum(ln_terms))


def may_hide_a_level(end: End, beta: float | None, gap: float) -> bool:
    """Whether a level up to `gap` beyond the end could have gone unseen, and would matter.

    With no `beta` the question is the whole density, where every level matters.
    """
    ln_looks = math.log1p(end.sweeps[0])
    if gap <= 0 or end.ln_g[0] < ln_looks:
        return False
    return beta is None or ln_boltzmann(end, beta)[0] - ln_looks + beta * gap > LN_HARMLESS


def may_lack_a_gain(end: End, beta: float | None, gain: float) -> bool:
    """The same for constraints, of total weight `gain`, that were never seen on one side."""
    if gain <= 0 or beta is None:
        return gain > 0
    ln_looks = float(ln_sum(ln_boltzmann(end, beta) + np.log1p(end.sweeps)))
    return beta * gain - ln_looks > LN_HARMLESS


def may_hide_a_drop(end: End, beta: float, drops: FloatArray) -> bool:
    """The same for a level that touches any other, and lies that level's `drops` further out."""
    ln_looks = np.log1p(end.sweeps)
    ln_missed = ln_boltzmann(end, beta) - ln_looks + beta * drops
    return bool(ln_sum(ln_missed[(end.ln_g >= ln_looks) & (drops > 0)]) > LN_HARMLESS)


@dataclass(frozen=True)
class Moments:
    """What is known, with no walk, of the energy of a random assignment."""

    mean: float
    variance: float | None
    sample: int = 0  # the size of the sample behind the mean; 0 if it has a closed form

    @staticmethod
    def of(formula: Formula) -> "Moments":
        if formula.is_cnf:
            return Moments(mean_energy(formula), energy_variance(formula))
        return Moments(mean_energy(formula), None, SAMPLE)

    @staticmethod
    def of_hard(formula: Formula, hard_weight: int) -> "Moments":
        """For the number of hard constraints that it breaks."""
        hard = (formula.weights >= hard_weight).astype(np.int64)
        return Moments.of(replace(formula, weights=hard, base=0))

    def missed_by(self, energies: FloatArray, inner: FloatArray, table: FloatArray) -> bool:
        """By more than the error bars, and more than the tails that the walk may skip, explain.

        `inner` is the variance of the energy within each level.
        """
        table = table.copy()
        table[MET:REPLICATES] = table[ESTIMATE]
        chances = np.exp(table - ln_sum(table)[:, None])
        bias = (chances * (energies - self.mean)).sum(axis=1)
        spread = (chances * ((energies - self.mean) ** 2 + inner)).sum(axis=1)
        slack = 0.02 * math.sqrt(spread[ESTIMATE]) + 1e-9 * self.mean
        error = float(standard_error(bias))
        if self.sample:
            error += math.sqrt(spread[ESTIMATE] / self.sample)
        if abs(bias[ESTIMATE]) > SIGMAS * error + slack:
            return True
        return self.variance is not None and bool(
            abs(spread[ESTIMATE] - self.variance)
            > SIGMAS * standard_error(spread) + 0.04 * self.variance + slack**2
        )
