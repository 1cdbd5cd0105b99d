"""What independent populations of particles say together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax, stdtrit

from ..elimination.factors import Array
from ..logs import ln_sum
from ..sat.importance import ln_lower_bound
from .particles import Population

# The columns of a population's row. Its marginals, if any, follow.
PARTICLES, LN_Z, SIZE, MEAN, VARIANCE, MARGINALS = range(6)
LEAST, TRUSTED = 4, 7  # effective populations, for an estimate and for its interval
EVEN = 0.5  # the effective share of the populations, below which their estimates are too skewed
LEAST_SIZE, TRUSTED_SIZE = 5, 30  # effective particles, at a typical population's worst step


@dataclass(frozen=True, eq=False)
class Populations:
    """Each counts by its number of particles, which was fixed before it ran."""

    rows: Array

    @cached_property
    def planned(self) -> Array:
        return np.asarray(self.rows[:, PARTICLES] / self.rows[:, PARTICLES].sum())

    @cached_property
    def shares(self) -> Array:
        """Of the estimate of Z."""
        return np.asarray(softmax(self.rows[:, LN_Z] + np.log(self.planned)))

    @property
    def alive(self) -> bool:
        return bool(np.isfinite(self.rows[:, LN_Z]).any())

    @property
    def effective(self) -> float:
        """Kish's number of populations."""
        return float(1 / np.square(self.shares).sum()) if self.alive else 0.0

    @property
    def effective_particles(self) -> float:
        return float(self.planned @ self.rows[:, SIZE])

    @property
    def usable(self) -> bool:
        return self.effective >= LEAST - 0.5 and self.effective_particles >= LEAST_SIZE

    @property
    def trusted(self) -> bool:
        """Whether the intervals can be vouched for."""
        even = self.alive and self.effective * np.square(self.planned).sum() >= EVEN
        return bool(even and self.effective >= TRUSTED and self.effective_particles >= TRUSTED_SIZE)

    def _margin(self, terms: Array) -> Array:
        """Of a sum of independent terms about 0, one for each population, by Student's t."""
        freedom = max(min(self.effective, 1 / np.square(self.planned).sum()) - 1, 1)
        variance = np.square(terms).sum(axis=0) * (1 + 1 / freedom)
        return np.asarray(stdtrit(freedom, 0.975) * np.sqrt(variance))

    @property
    def unseen(self) -> float:
        """The share of Z that may lie where no particle went."""
        return float(3 / self.rows[:, SIZE].sum())

    def estimate(self) -> tuple[float, float]:
        """ln Z, and half the width of its 95% interval."""
        ln_z = float(ln_sum(self.rows[:, LN_Z] + np.log(self.planned)))
        error = float(self._margin(self.shares - self.planned))
        return ln_z, error + error**2 + self.unseen

    def average(self, columns: Array) -> tuple[Array, Array]:
        """Under the Boltzmann distribution, with its margins."""
        mean = self.shares @ columns
        return mean, self._margin(self.shares[:, None] * (columns - mean))

    def marginals(self) -> tuple[Array, Array]:
        shares, margins = self.average(self.rows[:, MARGINALS:])
        return shares, np.hypot(margins, self.unseen)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the variance of the energy, and the margins of both."""
        means = self.rows[:, MEAN]
        squares = self.rows[:, VARIANCE] + (means - self.shares @ means) ** 2
        return self.average(np.column_stack([means, squares]))

    def ln_lower_bound(self, risk: float) -> float:
        """By Markov's inequality, which needs nothing but that each estimate is unbiased."""
        if not self.alive:
            return -math.inf
        top = float(self.rows[:, LN_Z].max())
        return top + ln_lower_bound(np.maximum(self.rows[:, LN_Z] - top, -700), risk)


def as_row(it: Population, particles: int, ln_bound: float, values: int) -> Array:
    """`values` is the number of marginals that are wanted."""
    marginals = np.zeros(values) if it.marginals is None else it.marginals
    head = [particles, ln_bound + it.ln_share, it.size, it.mean, it.variance]
    return np.concatenate([head, marginals])


def best_of(rounds: Sequence[Populations]) -> Populations:
    """The last round that can be trusted; else the one that comes nearest to that."""
    return max(
        reversed(rounds),
        key=lambda it: math.inf if it.trusted else it.effective,
        default=Populations(np.zeros((0, MARGINALS))),
    )
