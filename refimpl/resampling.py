"""Turning weighted particles into equal ones, for every method that keeps a population."""

import numpy as np

from .formula import FloatArray, IntArray


def systematic(weights: FloatArray, offset: float) -> IntArray:
    """Each new particle's parent: lay the weights end to end, and pick at equal distances.

    `offset` is uniform between 0 and 1. A particle then has as many copies as its weight is times
    the mean weight: on average exactly, and always to within one.
    """
    ends = np.cumsum(weights)
    marks = (np.arange(len(weights)) + offset) * (ends[-1] / len(weights))
    parents: IntArray = np.searchsorted(ends, marks, side="right")
    return parents.clip(max=np.flatnonzero(weights)[-1])
