"""How far rounding can move a bound that is computed in logarithms."""

import math

import numpy as np

from ..elimination.factors import Array

ULPS = 8  # that one sum, product, exp or log can lose, generously


def reach(table: Array) -> float:
    """The largest size of a finite entry."""
    return float(np.abs(table).max(initial=0.0, where=np.isfinite(table)))


def allowance(operations: int, largest: float) -> float:
    """For a chain of so many operations, on numbers up to `largest`, none of which amplifies."""
    return ULPS * operations * math.ulp(1.0) * largest
