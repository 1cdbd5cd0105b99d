"""Maximum-likelihood weights from a joint density (Ermon, Gomes, Sabharwal and Selman 2011).

Let n(l) worlds violate l[i] groundings of formula i, for each i. Then for all weights at once

    Z(w) = sum over l of n(l) exp(-w . l),        ln P(data) = -w . l(data) - ln Z(w).

The gradient is the model's mean of l minus the data's l, and the Hessian is minus the model's
covariance of l. So the function is concave, and at its top the model violates, on average, just
what the data does. That top exists only if l(data) lies inside the convex hull of the possible l.
On the hull's edge, the likelihood keeps rising as the weights run off to infinity.

Independent parts of a network multiply their Z, so their densities need never be convolved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, sparse, special

from ..formula import BoolArray, FloatArray

TOLERANCE = 1e-6  # of the linear programs, whose data are small whole numbers


@dataclass(frozen=True, eq=False)
class Joint:
    """One part's density. Level k violates levels[k, i] groundings of formula i."""

    levels: FloatArray
    ln_counts: FloatArray  # the estimate in row 0, and variations of it in the rows below
    copies: int = 1


@dataclass(frozen=True, eq=False)
class Likelihood:
    parts: Sequence[Joint]
    data: FloatArray  # the groundings of each formula that the data violates

    def ln(self, weights: FloatArray, row: int = 0) -> float:
        ln_z = sum(
            part.copies * special.logsumexp(part.ln_counts[row] - part.levels @ weights)
            for part in self.parts
        )
        return float(-weights @ self.data - ln_z)

    def moments(self, weights: FloatArray, row: int = 0) -> tuple[FloatArray, FloatArray]:
        """The mean of the violations under these weights, and their covariance."""
        mean, covariance = np.zeros(len(weights)), np.zeros((len(weights), len(weights)))
        for part in self.parts:
            chances = special.softmax(part.ln_counts[row] - part.levels @ weights)
            centre = chances @ part.levels
            deviations = part.levels - centre
            mean += part.copies * centre
            covariance += part.copies * (deviations.T * chances) @ deviations
        return mean, covariance

    def holding(self, fixed: BoolArray, weights: FloatArray) -> "Likelihood":
        """That of the other weights, when the `fixed` ones keep these values."""
        held = np.where(fixed, weights, 0.0)
        parts = [
            Joint(part.levels[:, ~fixed], part.ln_counts - part.levels @ held, part.copies)
            for part in self.parts
        ]
        paid = np.full((len(parts[0].ln_counts), 1), held @ self.data)  # a constant of ln P(data)
        return Likelihood(
            [*parts, Joint(np.zeros((1, int(np.sum(~fixed)))), paid)], self.data[~fixed]
        )

    def maximised(self, centre: FloatArray, spread: float) -> FloatArray:
        """The best weights under a Gaussian prior, by Newton's method in a trust region."""
        precision = np.eye(len(centre)) / spread**2

        def loss(weights: FloatArray) -> float:
            return float((weights - centre) @ precision @ (weights - centre)) / 2 - self.ln(weights)

        def gradient(weights: FloatArray) -> FloatArray:
            return self.data - self.moments(weights)[0] + precision @ (weights - centre)

        def hessian(weights: FloatArray) -> FloatArray:
            return self.moments(weights)[1] + precision

        found = optimize.minimize(
            loss,
            min(np.zeros(len(centre)), centre, key=loss),
            jac=gradient,
            hess=hessian,
            method="trust-exact",
            options={"gtol": 1e-9, "maxiter": 200},
        )
        return np.asarray(found.x)

    def face(self) -> list[BoolArray] | None:
        """The levels of the smallest face of the hull that has the data; None if it is outside.

        These are the levels that keep some probability as the likelihood nears its supremum. Each
        round finds a direction of the weights that favours the data, and drops the levels which it
        puts at a disadvantage.
        """
        kept = [np.ones(len(part.levels), dtype=bool) for part in self.parts]
        while True:
            handicaps, advantage = self._direction(kept)
            if advantage > TOLERANCE:
                return None
            if all(handicap.max() <= TOLERANCE for handicap in handicaps):
                return kept
            for mask, handicap in zip(kept, handicaps, strict=True):
                mask[mask] = handicap <= TOLERANCE

    def _direction(self, kept: list[BoolArray]) -> tuple[list[FloatArray], float]:
        """How far each level lies above its part's floor, and the data below the floors' sum.

        The unknowns are a direction d, and a floor under d . l in each part. The first linear
        program tries to put the data strictly below, and the second to lift levels off the floors.
        """
        levels = [part.levels[mask] for part, mask in zip(self.parts, kept, strict=True)]
        columns: Any = [sparse.coo_array(np.ones((len(block), 1))) for block in levels]
        floors: Any = sparse.block_diag(columns)
        rows: Any = sparse.hstack([sparse.csr_array(np.vstack(levels)), -floors], format="csr")
        advantage = np.concatenate([-self.data, [part.copies for part in self.parts]])
        constraints: Any = sparse.vstack([rows, sparse.csr_array(advantage[None])])
        zeros = np.zeros(constraints.shape[0])
        bounds = [(-1.0, 1.0)] * len(self.data) + [(-np.inf, np.inf)] * len(levels)
        for objective in (advantage, np.ravel(rows.mean(axis=0))):
            solved = optimize.linprog(-objective, A_ub=-constraints, b_ub=zeros, bounds=bounds)
            best = np.asarray(solved.x)
            if advantage @ best > TOLERANCE:
                break
        ends = np.cumsum([len(block) for block in levels])
        return np.split(rows @ best, ends[:-1]), float(advantage @ best)

    def loose(self, kept: list[BoolArray] | None = None) -> BoolArray:
        """The weights that can move, alone or with others, and change no odds between levels."""
        spread = np.zeros((len(self.data), len(self.data)))
        for number, part in enumerate(self.parts):
            levels = part.levels if kept is None else part.levels[kept[number]]
            spread += (levels - levels[0]).T @ (levels - levels[0])
        sizes, directions = np.linalg.eigh(spread)
        flat = directions[:, sizes <= 1e-12 * max(sizes.max(), 1)]
        return np.asarray(np.linalg.norm(flat, axis=1) > TOLERANCE)
