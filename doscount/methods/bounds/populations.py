"""What independent populations of particles say together."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax, stdtrit

from doscount.methods.findings import Estimate
from doscount.methods.questions.partition import Measured
from doscount.methods.verdict import LONGER
from doscount.numerals import LN10
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.sat.importance import ln_lower_bound

# The columns of a population's row. Its marginals, if any, follow.
PARTICLES, LN_Z, SIZE, MEAN, VARIANCE, MARGINALS = range(6)
LEAST, TRUSTED = 4, 7  # effective populations, for an estimate and for its interval
EVEN = 0.5  # the effective share of the populations, below which their estimates are too skewed
LEAST_SIZE, TRUSTED_SIZE = 5, 30  # effective particles, at a typical population's worst turn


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
    def narrowest(self) -> float:
        return float(self.planned @ self.rows[:, SIZE])

    @property
    def usable(self) -> bool:
        return self.effective >= LEAST - 0.5 and self.narrowest >= LEAST_SIZE

    @property
    def doubts(self) -> tuple[str, ...]:
        if not len(self.rows):
            return (f"the budget allowed a bound, but no importance sampling; {LONGER}",)
        if not self.alive:
            return (f"no draw met all the hard constraints; {LONGER}, or try another --method",)
        even = self.effective * np.square(self.planned).sum() >= EVEN
        if even and self.effective >= TRUSTED and self.narrowest >= TRUSTED_SIZE:
            return ()
        return (
            f"{len(self.rows)} populations of importance samples are worth {self.effective:.0f} of "
            f"equal weight, and each at its narrowest {self.narrowest:.0f} draws: too few for "
            f"{'a safe interval' if self.usable else 'an estimate'}; {LONGER}",
        )

    def _margin(self, terms: Array) -> Array:
        """Of a sum of independent terms about 0, one for each population, by Student's t."""
        freedom = max(min(self.effective, 1 / np.square(self.planned).sum()) - 1, 1)
        variance = np.square(terms).sum(axis=0) * (1 + 1 / freedom)
        return np.asarray(stdtrit(freedom, 0.975) * np.sqrt(variance))

    @property
    def unseen(self) -> float:
        """The share of Z that may lie where no particle went."""
        return float(3 / self.rows[:, SIZE].sum())

    def estimate(self, engine: str) -> Estimate:
        ln_z = float(ln_sum(self.rows[:, LN_Z] + np.log(self.planned)))
        error = float(self._margin(self.shares - self.planned))
        return Estimate.within(ln_z / LN10, error + error**2 + self.unseen, engine)

    def average(self, columns: Array) -> tuple[Array, Array]:
        """Under the Boltzmann distribution, with its margins."""
        mean = self.shares @ columns
        return mean, self._margin(self.shares[:, None] * (columns - mean))

    def moments(self) -> tuple[Measured, Measured]:
        means = self.rows[:, MEAN]
        squares = self.rows[:, VARIANCE] + (means - self.shares @ means) ** 2
        values, margins = self.average(np.column_stack([means, squares]))
        mean, variance = map(Measured, values.tolist(), margins.tolist())
        return mean, variance

    def ln_lower_bound(self, risk: float) -> float:
        """By Markov's inequality, which needs nothing but that each estimate is unbiased."""
        if not self.alive:
            return -math.inf
        top = float(self.rows[:, LN_Z].max())
        return top + ln_lower_bound(np.maximum(self.rows[:, LN_Z] - top, -700), risk)
