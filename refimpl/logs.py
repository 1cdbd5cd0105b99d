"""Arithmetic on numbers that are kept as their natural logarithms."""

from typing import Any

import numpy as np

from .formula import FloatArray, IntArray


def ln_sum(ln_terms: FloatArray) -> Any:
    """ln of the sum of the terms, along the last axis."""
    top = ln_terms.max(axis=-1, keepdims=True)
    return top[..., 0] + np.log(np.exp(ln_terms - top).sum(axis=-1))


def ln_sums(ln_terms: FloatArray, firsts: IntArray) -> FloatArray:
    """`ln_sum` of each run of terms, where `firsts` says where the runs start."""
    sums: FloatArray = np.logaddexp.reduceat(ln_terms, firsts, axis=-1)
    return sums


def normalised(ln_counts: FloatArray, variables: int) -> FloatArray:
    """Scale counts, along the last axis, so that they add up to 2**variables."""
    scaled: FloatArray = ln_counts - ln_sum(ln_counts)[..., None] + variables * np.log(2)
    return scaled
