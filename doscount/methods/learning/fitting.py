"""The best weights for what is known of the joint density, and how far to trust them."""

import math
from dataclasses import dataclass

import numpy as np

from doscount.errors import InputError
from doscount.formats.logic.training import Training
from doscount.methods.density.plan import Survey
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.logic.likelihood import Joint, Likelihood
from doscount.refimpl.spectrum import (
    ESTIMATE,
    REPLICATES,
    half_width,
    ln_half_width,
    trusted,
    with_rows,
)

# With no prior, one this wide still keeps the weights finite. It moves a weight w by a millionth
# of w times its variance, and stops one that has no finite optimum at about 15.
VAGUE = 1000.0


@dataclass(frozen=True, eq=False)
class Fit:
    likelihood: Likelihood
    weights: FloatArray
    spread: float
    ln_likelihood: float
    error: float  # half the 95% interval of `ln_likelihood`, from sampling the density
    vouched: bool

    def uncertainties(self) -> tuple[FloatArray, FloatArray]:
        """Of each weight: the standard error that the data leaves, and the half-width of the
        95% interval that sampling leaves, from one Newton step on each replicate."""
        mean, covariance = self.likelihood.moments(self.weights)
        inverse = np.linalg.inv(covariance + np.eye(len(mean)) / self.spread**2)
        steps = np.zeros((_rows(self.likelihood), len(mean)))
        for row in range(REPLICATES, len(steps)):
            steps[row] = inverse @ (self.likelihood.moments(self.weights, row)[0] - mean)
        return np.sqrt(np.abs(np.diag(inverse))), half_width(steps)


def likelihood_of(training: Training, found: Survey) -> Likelihood | None:
    """None while some part has no known level."""
    if not all(len(spectrum.energies) for spectrum in found.spectra):
        return None
    if any(spectrum.width > 1 for spectrum in found.spectra):
        raise too_large(training)
    rows = max((len(spectrum.table) for spectrum in found.spectra), default=REPLICATES)
    unit = int(found.scale.unit)
    parts = [
        Joint(training.digits(spectrum.energies, unit), with_rows(spectrum.table, rows), copies)
        for spectrum, copies in found.factors()
    ]
    unused = np.full((rows, 1), found.unused * math.log(2))
    parts.append(Joint(np.zeros((1, len(training.rules))), unused))
    return Likelihood(parts, np.array(training.violated, dtype=float))


def too_large(training: Training) -> InputError:
    return InputError(
        f"the joint density of these {len(training.rules)} formulas has too many levels to "
        "estimate, one for each combination of their violations; use fewer formulas or a "
        "smaller domain"
    )


def fit(likelihood: Likelihood, centre: FloatArray, spread: float) -> Fit:
    weights = likelihood.maximised(centre, spread)
    ln_z = -np.array([likelihood.ln(weights, row) for row in range(_rows(likelihood))])
    ln_likelihood = -float(ln_z[ESTIMATE])
    error = float(ln_half_width(ln_z))
    vouched = bool(trusted(ln_z)) and ln_likelihood <= error + 1e-6
    return Fit(likelihood, weights, spread, ln_likelihood, error, vouched)


def _rows(likelihood: Likelihood) -> int:
    return len(likelihood.parts[0].ln_counts)
