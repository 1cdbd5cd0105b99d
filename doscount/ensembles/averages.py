"""Averages over all random k-SAT formulas of one size, in closed form.

Fix an assignment. Each of the m clauses is violated by it independently, with probability
p = 2^-k, so its energy is binomial. That gives the mean of n(i) (Ermon, Gomes and Selman 2010).

Fix two assignments that differ in d variables. A clause is violated by both only if it avoids
those d, so the two energies are multinomial. That gives the variance of n(i), and with it the true
standard error of a mean over formulas. The spread of a sample would understate it: at the low
levels a few rare formulas hold most of the mean, and a sample seldom includes them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy
from scipy.stats import binom

from doscount.refimpl.formula import FloatArray

LN2 = math.log(2)


@dataclass(frozen=True)
class Family:
    """The formulas of independent clauses, each of k distinct variables with random signs."""

    variables: int
    clauses: int
    k: int

    @property
    def p(self) -> float:
        return 2.0**-self.k

    @property
    def levels(self) -> int:
        """How many to keep apart. The rest hold a thousandth of the assignments, on average."""
        return min(max(3, 1 + int(binom.isf(1e-3, self.clauses, self.p))), self.clauses + 1)

    def ln_mean(self) -> FloatArray:
        """ln E[n(i)] for each level i."""
        ln_chances = binom.logpmf(np.arange(self.levels), self.clauses, self.p)
        return np.asarray(self.variables * LN2 + ln_chances)

    def relative_variance(self) -> FloatArray:
        """Var[n(i)] / E[n(i)]^2 for each level i."""
        ln_squares = np.array([self._ln_mean_square(energy) for energy in range(self.levels)])
        return np.asarray(np.expm1(np.clip(ln_squares - 2 * self.ln_mean(), 0, 700)))

    def ln_mean_z(self, betas: FloatArray) -> FloatArray:
        """ln E[Z], the annealed average. By Jensen's inequality it is at least E[ln Z]."""
        return np.asarray(self.variables * LN2 + self.clauses * np.log1p(self.p * np.expm1(-betas)))

    def _ln_mean_square(self, energy: int) -> float:
        """A row for each distance d, and a column for each number of clauses violated by both."""
        n, m, p = self.variables, self.clauses, self.p
        distances = np.arange(n + 1)
        avoids = [math.comb(n - d, self.k) / math.comb(n, self.k) for d in range(n + 1)]
        p_both = p * np.array(avoids)[:, None]
        both = np.arange(max(0, 2 * energy - m), energy + 1)
        one, neither = energy - both, m - 2 * energy + both
        ln_ways: Any = gammaln(m + 1) - gammaln(both + 1) - 2 * gammaln(one + 1)
        ln_terms = ln_ways - gammaln(neither + 1) + xlogy(both, p_both)
        ln_terms += xlogy(2 * one, p - p_both) + xlogy(neither, 1 - 2 * p + p_both)
        ln_pairs = 2 * n * LN2 + binom.logpmf(distances, n, 0.5)
        return float(logsumexp(ln_pairs[:, None] + ln_terms))
