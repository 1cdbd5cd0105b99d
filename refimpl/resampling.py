"""Turning weighted particles into equal ones, for every method that keeps a population."""

import numpy as np

from .formula import FloatArray, IntArray


def systematic(weights: FloatArray, offset: float) -> IntArray:
    """Each new particle's parent: lay the weights end to end, and pick at equal distances.

    `offset` is uniform between 0 and 1. A particle then has as many copies as its weight is times
    the mean weight: on average exactly, and always to within one.
    """
    size, ends = len(weights), np.cumsum(weights)
    picked = np.ceil(ends * (size / ends[-1]) - offset).astype(np.int64)  # up to each one's end
    parents: IntArray = np.bincount(picked, minlength=size)[:size].cumsum()
    return parents.clip(max=np.searchsorted(ends, ends[-1]))
