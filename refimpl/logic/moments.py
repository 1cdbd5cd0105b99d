"""The exact likelihood of a network by variable elimination, with no density at all.

Newton's method needs only ln Z at the current weights, and the mean and the covariance of the
formulas' violations there. One pass of elimination gives all three, if each entry of a table holds
them for the assignments that it sums over (a second-order expectation semiring). Two rules of
probability are all the arithmetic:

    product:  the parts are independent, so their ln Z, their means and their covariances add;
    sum:      a mixture, whose covariance is the mean covariance plus the covariance of the means.

The cost grows with the square of the number of formulas, where the joint density grows
exponentially.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..elimination.contraction import Contraction
from ..elimination.factors import Array, Factor
from ..elimination.semiring import Entries
from ..elimination.tree import Tree
from ..formula import BoolArray, FloatArray, IntArray
from ..logs import ln


@dataclass(frozen=True, eq=False)
class Violations(Factor):
    """A factor whose energies count the false groundings of one formula. Other factors are hard."""

    formula: int = 0


class Moments(NamedTuple):
    ln_z: float
    mean: FloatArray
    covariance: FloatArray


@dataclass(frozen=True, eq=False)
class Expectations:
    """An entry is ln Z, the mean violations of the `tracked` formulas, and their covariances."""

    weights: FloatArray
    tracked: IntArray

    def lift(self, factor: Factor) -> Entries:
        formula = factor.formula if isinstance(factor, Violations) else -1
        values = np.zeros((numbers_in_entry(len(self.tracked)), *factor.energies.shape))
        values[0] = factor.ln_values(self.weights[formula] if formula >= 0 else 0.0)
        values[1 + np.flatnonzero(self.tracked == formula)] = np.where(
            factor.allowed, factor.energies, 0
        )
        return Entries(values)

    def multiply(self, left: Entries, right: Entries) -> Entries:
        terms = left.values[..., None] + right.values[..., None, :]
        return Entries(self._mixture(np.moveaxis(terms, 2, 1)))

    def plain(self, entries: Entries) -> Array:
        return entries.values

    def add(self, first: Array, second: Array) -> Array:
        return self._mixture(np.stack([first, second], axis=1))

    def _mixture(self, terms: Array) -> Array:
        """The sum of entries along axis 1."""
        if terms.shape[1] == 1:
            return terms[:, 0]
        k = len(self.tracked)
        top = terms[0].max(axis=0, initial=-np.finfo(float).max)
        shares = np.exp(terms[0] - top)
        total = shares.sum(axis=0)
        shares /= np.maximum(total, 1)  # the total is at least 1, or 0 if all is forbidden
        averages = np.einsum("at...,t...->a...", terms[1:], shares)
        deviations = terms[1 : 1 + k] - averages[:k, None]
        between = np.einsum("it...,jt...->ij...", deviations * shares, deviations)
        averages[k:] += between.reshape(k * k, *total.shape)
        return np.concatenate([[top + ln(total)], averages])


def numbers_in_entry(formulas: int) -> int:
    return 1 + formulas + formulas**2


class Subnetwork(NamedTuple):
    """An independent part of the network, how often it occurs, and the formulas that are in it."""

    tree: Tree
    copies: int
    formulas: IntArray


@dataclass(eq=False)
class ExactLikelihood:
    """As `Likelihood`, for the weights that are not `fixed` at their `stated` values."""

    parts: Sequence[Subnetwork]
    unused: int  # atoms that are in no grounding
    violated: FloatArray  # by the data, for every formula
    fixed: BoolArray
    stated: FloatArray
    watch: Callable[[int], None] = lambda entries: None
    _last: dict[bytes, Moments] = field(default_factory=dict)

    @property
    def data(self) -> FloatArray:
        return self.violated[~self.fixed]

    def ln(self, weights: FloatArray) -> float:
        return float(-self._all(weights) @ self.violated - self._eliminated(weights).ln_z)

    def moments(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        _, mean, covariance = self._eliminated(weights)
        return mean[~self.fixed], covariance[np.ix_(~self.fixed, ~self.fixed)]

    def _all(self, weights: FloatArray) -> FloatArray:
        whole = self.stated.copy()
        whole[~self.fixed] = weights
        return whole

    def _eliminated(self, weights: FloatArray) -> Moments:
        """The optimiser asks several questions at each point, so the last few are remembered."""
        key = weights.tobytes()
        if key not in self._last:
            self._last = dict([*list(self._last.items())[-3:], (key, self._pass(weights))])
        return self._last[key]

    def _pass(self, weights: FloatArray) -> Moments:
        size, ln_z = len(self.stated), self.unused * math.log(2)
        mean, covariance = np.zeros(size), np.zeros((size, size))
        for tree, copies, formulas in self.parts:
            tracked = formulas[~self.fixed[formulas]]
            semiring, k = Expectations(self._all(weights), tracked), len(tracked)
            entry = copies * Contraction(tree, semiring, self.watch).total()
            ln_z += float(entry[0])
            mean[tracked] += entry[1 : 1 + k]
            covariance[np.ix_(tracked, tracked)] += entry[1 + k :].reshape(k, k)
        return Moments(ln_z, mean, covariance)
