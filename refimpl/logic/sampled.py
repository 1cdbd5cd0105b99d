"""How far the errors of a sampled joint density carry into the weights that are fitted to it."""

from dataclasses import dataclass

import numpy as np

from ..formula import FloatArray
from ..spectrum import ESTIMATE, REPLICATES, half_width, ln_half_width, trusted
from .likelihood import Likelihood, Posterior


@dataclass(frozen=True, eq=False)
class Fit:
    """The best weights for the density as it is known, and ln of the likelihood there."""

    weights: FloatArray
    ln_likelihood: float
    error: float  # half the 95% interval of `ln_likelihood`, from sampling the density
    vouched: bool


def fit(likelihood: Likelihood, posterior: Posterior) -> Fit:
    weights = posterior.maximum()
    ln_z = -np.array([likelihood.ln(weights, row) for row in range(likelihood.rows)])
    ln_likelihood, error = -float(ln_z[ESTIMATE]), float(ln_half_width(ln_z))
    return Fit(weights, ln_likelihood, error, bool(trusted(ln_z)) and ln_likelihood <= error + 1e-6)


def sampling_errors(likelihood: Likelihood, posterior: Posterior, best: FloatArray) -> FloatArray:
    """Half the 95% interval of each weight, from one Newton step on each replicate."""
    mean, inverse = likelihood.moments(best)[0], np.linalg.inv(posterior.hessian(best))
    steps = np.zeros((likelihood.rows, len(mean)))
    for row in range(REPLICATES, len(steps)):
        steps[row] = inverse @ (likelihood.moments(best, row)[0] - mean)
    return np.asarray(half_width(steps))
