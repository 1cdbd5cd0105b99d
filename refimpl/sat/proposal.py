"""A proposal for SampleSearch that learns from its own draws.

The perfect proposal draws each model in proportion to its weight, and then all importance weights
are equal. So choose the proposal under which those of the past draws would have been most nearly
equal: minimise the variance of their logarithms (Richter and others 2020). The odds of a variable
are a logistic function of the values before it. A poor fit costs accuracy, but brings no bias.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from ..formula import BoolArray, FloatArray

MOST_COUPLED = 300  # with more variables than this, each has fixed odds
COUPLING = 0.5  # how large a coupling is expected to be, where a bias is about 1
ITERATIONS = 30
STEEPEST = 8.0  # learning changes ln odds by no more than this


@dataclass(frozen=True, eq=False)
class Logistic:
    """ln of the odds of true are prior[i] + biases[i] + couplings[i] @ the earlier values."""

    prior: FloatArray
    biases: FloatArray | None = None
    couplings: FloatArray | None = None

    def __call__(self, values: list[int]) -> tuple[float, float]:
        i = len(values)
        learned = 0.0 if self.biases is None else self.biases[i]
        if self.couplings is not None:
            learned += self.couplings[i, :i] @ values
        ln_odds = self.prior[i] + min(max(learned, -STEEPEST), STEEPEST)
        return 1.0, math.exp(min(max(ln_odds, -300), 300))


def fit(
    prior: FloatArray, values: BoolArray, was_open: BoolArray, ln_targets: FloatArray
) -> Logistic:
    """From a row for each draw, and ln of the weight of its model."""
    size, means, signs = len(prior), values.mean(axis=0), 2.0 * values - 1
    inputs = size if size <= MOST_COUPLED else 0
    centred, earlier = (values - means)[:, :inputs], COUPLING * np.tri(size, inputs, -1)

    def unpacked(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        return point[:size], point[size:].reshape(size, inputs) * earlier

    def loss(point: FloatArray) -> tuple[float, FloatArray]:
        """The squared deviations plus the squared parameters, and the gradient of that."""
        biases, couplings = unpacked(point)
        ln_odds = signs * (prior + biases + centred @ couplings.T)  # of the value that was drawn
        deviations = ln_targets - (was_open * log_expit(ln_odds)).sum(axis=1)
        deviations -= deviations.mean()
        slopes = -deviations[:, None] * was_open * signs * expit(-ln_odds)
        gradient = np.append(slopes.sum(axis=0), slopes.T @ centred * earlier)
        return float(deviations @ deviations + point @ point) / 2, gradient + point

    start = np.zeros(size + size * inputs)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": ITERATIONS})
    biases, couplings = unpacked(best.x)
    return Logistic(prior, biases - couplings @ means[:inputs], couplings if inputs else None)
