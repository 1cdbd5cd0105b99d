"""From what independent walkers have recorded to counts. Each walker gives a row of logarithms."""

import math
from collections.abc import Sequence

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln, normalised
from .records import FlatSatState


def flatsat_counts(states: Sequence[FlatSatState], variables: int) -> tuple[IntArray, FloatArray]:
    """The levels seen, and line 17 of MCMC-FlatSat: scale g so that it adds up to 2**n."""
    keys = np.unique(np.concatenate([state.keys[state.ln_g > 0] for state in states]))
    rows = np.full((len(states), len(keys)), -np.inf)
    for row, state in zip(rows, states, strict=True):
        seen = state.ln_g > 0
        row[np.searchsorted(keys, state.keys[seen])] = normalised(state.ln_g[seen], variables)
    return keys, rows


def uniform_counts(visits: FloatArray, samples: float, variables: int) -> FloatArray:
    """A level's share of uniform samples is its share of the 2**n assignments."""
    return np.asarray(ln(visits) + (variables * math.log(2) - math.log(samples)))


def metropolis_counts(
    visits: FloatArray, energies: FloatArray, temperature: float, variables: int
) -> FloatArray:
    """Visits are in proportion to n(E) exp(-E / T), so undo that factor, and scale to 2**n."""
    return normalised(ln(visits[visits.any(axis=1)]) + energies / temperature, variables)
