"""What elimination asks of a table's entries, and the plainest kind: whole numbers.

Sort the variables of two tables into four groups: b, in both and kept; k, in both and summed out;
m, in the left one only; n, in the right one only. Treat each group as one index. Then every step
of elimination is a stack of matrix products, in whatever arithmetic the entries have:

    result[b, m, n] = sum over k of left[b, k, m] * right[b, k, n]
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .factors import Array, Factor

SMALL_MATRIX = 32  # with fewer products than this, a call of BLAS costs more than it saves


class Scale(NamedTuple):
    """Says that doubles stand for their value times exp(ln), and are 0 or within [least, most]."""

    ln: float
    least: float
    most: float


class Entries(NamedTuple):
    """An entry may take several numbers. They lie along the first axis of `values`."""

    values: Array
    scale: Scale | None = None


class Semiring(Protocol):
    def lift(self, factor: Factor) -> Entries:
        """A factor's table in this kind of entry."""

    def multiply(self, left: Entries, right: Entries) -> Entries:
        """From the axes (numbers, b, k, m) and (numbers, b, k, n) to (numbers, b, m, n)."""

    def plain(self, entries: Entries) -> Array:
        """The entries in a form that needs no scale."""

    def add(self, first: Array, second: Array) -> Array:
        """The sum of two single entries in plain form."""


def matrix_product(left: Array, right: Array) -> Array:
    """The formula above for ordinary numbers, over any leading axes."""
    (k, m), n = left.shape[-2:], right.shape[-1]
    product: Array
    if k * m * n >= SMALL_MATRIX or left.size < 1024:
        product = left * right if k * m * n == 1 else left.swapaxes(-1, -2) @ right
        return product
    # Many tiny matrices: run along b instead.
    product = np.empty((m, n, *left.shape[:-2]), dtype=left.dtype)
    for row, column in np.ndindex(m, n):
        total = np.multiply(left[..., 0, row], right[..., 0, column], out=product[row, column])
        for term in range(1, k):
            total += left[..., term, row] * right[..., term, column]
    return np.moveaxis(product, (0, 1), (-2, -1))


def cleared(factor: Factor) -> tuple[Factor, int]:
    """The factor with whole weights, and the common denominator that they were multiplied by."""
    if factor.weights is None:
        return factor, 1
    common = math.lcm(*(weight.denominator for weight in factor.weights.flat))
    whole = np.array([int(weight * common) for weight in factor.weights.flat], dtype=object)
    return Factor(factor.scope, factor.energies, whole.reshape(factor.weights.shape)), common


def whole_weights(factor: Factor) -> Array:
    """Those of a `cleared` factor as Python's integers, with 0 for what is forbidden."""
    weights = 1 if factor.weights is None else factor.weights
    return np.where(factor.allowed, weights, 0).astype(object)


class Integers:
    """Counts the allowed assignments, each by its `cleared` weights. Energies play no part."""

    def lift(self, factor: Factor) -> Entries:
        return Entries(whole_weights(factor)[None])

    def multiply(self, left: Entries, right: Entries) -> Entries:
        return Entries(left.values.swapaxes(-1, -2) @ right.values)

    def plain(self, entries: Entries) -> Array:
        return entries.values

    def add(self, first: Array, second: Array) -> Array:
        return np.asarray(first + second)
