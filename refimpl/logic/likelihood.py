"""Maximum-likelihood weights from a joint density (Ermon, Gomes, Sabharwal and Selman 2011).

Let n(l) worlds violate l[i] groundings of formula i, for each i. Then for all weights at once

    Z(w) = sum over l of n(l) exp(-w . l),        ln P(data) = -w . l(data) - ln Z(w).

The gradient is the model's mean of l minus the data's l, and the Hessian is minus the model's
covariance of l. So the function is concave, and at its top the model violates, on average, just
what the data does. That top exists only if l(data) lies inside the convex hull of the possible l.
On the hull's edge, the likelihood keeps rising as the weights run off to infinity.

Independent parts of a network multiply their Z, so their densities need never be convolved.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import optimize, sparse, special

from ..formula import BoolArray, FloatArray

TOLERANCE = 1e-6  # of the linear programs, whose data are small whole numbers


@dataclass(frozen=True, eq=False)
class JointDensity:
    """One part's density. Level k violates levels[k, i] groundings of formula i."""

    levels: FloatArray
    ln_counts: FloatArray  # the estimate in row 0, and variations of it in the rows below
    copies: int = 1


@dataclass(frozen=True, eq=False)
class Likelihood:
    parts: Sequence[JointDensity]
    data: FloatArray  # the groundings of each formula that the data violates

    @property
    def rows(self) -> int:
        return len(self.parts[0].ln_counts)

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
            JointDensity(part.levels[:, ~fixed], part.ln_counts - part.levels @ held, part.copies)
            for part in self.parts
        ]
        constant = np.full((self.rows, 1), held @ self.data)  # what the data pays for them
        data = self.data[~fixed]
        return Likelihood([*parts, JointDensity(np.zeros((1, len(data))), constant)], data)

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
        scatter = np.zeros((len(self.data), len(self.data)))
        for number, part in enumerate(self.parts):
            levels = part.levels if kept is None else part.levels[kept[number]]
            scatter += (levels - levels[0]).T @ (levels - levels[0])
        flat = flat_directions(scatter, 1e-12 * np.linalg.norm(scatter) + 1e-12)
        return np.asarray(np.linalg.norm(flat, axis=1) > TOLERANCE)


def flat_directions(curvature: FloatArray, least: float | np.floating[Any]) -> FloatArray:
    """As columns, the directions of the weights along which the curvature is below `least`."""
    sizes, directions = np.linalg.eigh(curvature)
    return np.asarray(directions[:, sizes <= least])


class LogLikelihood(Protocol):
    """What Newton's method needs. Elimination can give it too: see `moments.py`."""

    @property
    def data(self) -> FloatArray: ...

    def ln(self, weights: FloatArray) -> float: ...

    def moments(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]: ...


@dataclass(frozen=True, eq=False)
class Posterior:
    """The likelihood times a Gaussian prior around `centre`, with standard deviation `spread`."""

    likelihood: LogLikelihood
    centre: FloatArray
    spread: float

    def loss(self, weights: FloatArray) -> float:
        distances = (weights - self.centre) / self.spread
        return float(distances @ distances) / 2 - self.likelihood.ln(weights)

    def gradient(self, weights: FloatArray) -> FloatArray:
        mean, _ = self.likelihood.moments(weights)
        return self.likelihood.data - mean + (weights - self.centre) / self.spread**2

    def hessian(self, weights: FloatArray) -> FloatArray:
        _, covariance = self.likelihood.moments(weights)
        return covariance + np.eye(len(weights)) / self.spread**2

    def maximum(
        self, start: FloatArray | None = None, visit: Callable[..., None] | None = None
    ) -> FloatArray:
        """The best weights, by Newton's method in a trust region. `visit` sees each step."""
        if start is None:
            start = min(np.zeros(len(self.centre)), self.centre, key=self.loss)
        if not len(start):
            return start
        found = optimize.minimize(
            self.loss,
            start,
            jac=self.gradient,
            hess=self.hessian,
            callback=visit,
            method="trust-exact",
            options={"gtol": 1e-9, "maxiter": 200},
        )
        return np.asarray(found.x)

    def shortfall(self, weights: FloatArray) -> float:
        """How much one more Newton step would gain: nothing, at the maximum."""
        gradient = self.gradient(weights)
        return float(gradient @ np.linalg.solve(self.hessian(weights), gradient)) / 2

    def standard_errors(self, weights: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(np.abs(np.diag(np.linalg.inv(self.hessian(weights))))))
