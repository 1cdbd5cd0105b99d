"""Arithmetic on numbers that are kept as their natural logarithms."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .formula import FloatArray


def ln(values: Any) -> Any:
    """The logarithm, which is minus infinity at 0, with no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def ln_size(number: int | Fraction) -> float:
    """ln of the absolute value, however large or small that is."""
    return math.log(abs(number.numerator)) - math.log(number.denominator) if number else -math.inf


def ln_sum(ln_terms: FloatArray) -> Any:
    """ln of the sum of the terms, along the last axis."""
    top = ln_terms.max(axis=-1, keepdims=True, initial=-np.finfo(float).max)
    return top[..., 0] + ln(np.exp(ln_terms - top).sum(axis=-1))


def normalised(ln_counts: FloatArray, variables: int) -> FloatArray:
    """Scale counts, along the last axis, so that they add up to 2**variables."""
    scaled: FloatArray = ln_counts - ln_sum(ln_counts)[..., None] + variables * np.log(2)
    return scaled
