"""The mean and variance of the energy of a random assignment, in closed form.

A clause of k literals is violated with probability p = 2**-k. Two clauses with s literals in
common are both violated with probability p p' 2**s, or never if one negates a literal of the
other. Clauses that share no variable are independent. Every density must have these two moments,
which makes them a check that costs nothing.
"""

import numpy as np
from scipy.sparse import csr_array

from .formula import Formula

MOST_PAIRS = 5_000_000
SAMPLE = 100


def mean_energy(formula: Formula) -> float:
    """Exact for clauses. For linear constraints, the mean over a fixed sample."""
    if formula.is_cnf:
        return formula.base + float(np.sum(formula.weights * 0.5**formula.lengths))
    generator = np.random.default_rng(0)
    samples = (generator.integers(2, size=formula.variables) for _ in range(SAMPLE))
    return float(np.mean([formula.energy(values) for values in samples]))


def energy_variance(formula: Formula) -> float | None:
    """None for linear constraints, and where too many pairs of clauses share a variable."""
    variables = np.abs(formula.literals) - 1
    if not formula.is_cnf or np.sum(np.bincount(variables) ** 2.0) > MOST_PAIRS:
        return None
    shape = formula.constraints, formula.variables
    signs = csr_array((np.sign(formula.literals), variables, formula.starts), shape=shape)
    shared = (abs(signs) @ abs(signs).T).tocoo()
    first, second = shared.coords
    agreeing = (signs @ signs.T)[first, second] == shared.data
    apart = formula.lengths[first] + formula.lengths[second]
    covariances = agreeing * 0.5 ** (apart - shared.data) - 0.5**apart
    weights = formula.weights.astype(float)
    return float(np.sum(weights[first] * weights[second] * covariances))
