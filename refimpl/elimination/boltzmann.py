"""Real entries: Z at one B, with the mean and the variance of the energy if they are wanted.

An entry sums exp(-B E) over some assignments, and that can be far outside the range of a double.
While the entries of a table are within a factor of 1e150 of each other, they are held as doubles
with one `Scale`, and a step is a bare matrix product. Otherwise each is held as its logarithm.
Either way nothing underflows.

For the moments, an entry has three numbers. Scaled, they are the sums of w, w E and w E^2 over the
assignments' weights w. As logarithms, they are ln(sum of w), the mean of E, and its variance.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..logs import ln
from .factors import Array, Factor
from .semiring import Entries, Scale, matrix_product

DEEP = 345.0  # the product of two numbers above exp(-DEEP) is an ordinary double
TINY = math.exp(-DEEP)
AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Boltzmann:
    """The plain form is that of logarithms. Weights must not be negative.

    Scaled entries give the variance as a difference, which is good to about 1e-16 of the squared
    mean. `careful` keeps to logarithms, where only the spread within one step enters that.
    """

    beta: float
    moments: bool = False
    careful: bool = False
    termwise: ClassVar[bool] = False

    def lift(self, factor: Factor) -> Entries:
        ln_values = factor.ln_values(self.beta)
        values = np.zeros((3 if self.moments else 1, *ln_values.shape))
        values[0] = ln_values
        if self.moments:
            values[1] = np.where(ln_values > -math.inf, factor.energies, 0)
        return self._scaled_if_possible(values)

    def multiply(self, left: Entries, right: Entries) -> Entries:
        left, right = _in_range(left), _in_range(right)
        if left.scale is None or right.scale is None:
            logs = _ln_product(self.plain(left), self.plain(right), self.termwise)
            return self._scaled_if_possible(logs)
        a, b, terms = left.scale, right.scale, left.values.shape[2]
        scale = Scale(a.ln + b.ln, a.least * b.least, a.most * b.most * terms)
        return Entries(_product(left.values, right.values), scale)

    def plain(self, entries: Entries) -> Array:
        return entries.values if entries.scale is None else _logs(entries.values, entries.scale.ln)

    def add(self, first: Array, second: Array) -> Array:
        return _ln_sum(np.stack([first, second], axis=-1))

    def _scaled_if_possible(self, logs: Array) -> Entries:
        top = float(logs[0].max())
        bottom = float(logs[0].min(where=logs[0] > -math.inf, initial=top))
        if self.careful or not top - bottom < DEEP:
            return Entries(logs)
        sums = _sums(np.exp(logs[0] - top), *logs[1:])
        return Entries(sums, Scale(top, math.exp(bottom - top), 1.0))


class Termwise(Boltzmann):
    """With `moments` and `careful`, it gives the digits of a variance however small. It is slow."""

    termwise = True


def _in_range(entries: Entries) -> Entries:
    """Entries that are safe to multiply. The bounds are measured only when they look too loose."""
    values, scale = entries
    if scale is None or (scale.least >= TINY and scale.most <= 1e60):
        return entries
    most = float(values[0].max()) or 1.0
    least = float(values[0].min()) or float(values[0].min(where=values[0] > 0, initial=most))
    if least < TINY * most:
        return Entries(_logs(values, scale.ln))
    return Entries(values * (1 / most), Scale(scale.ln + math.log(most), least / most, 1.0))


def _sums(weight: Array, *moments: Array) -> Array:
    """The sums of w, w E and w E^2, from the mean and the variance."""
    if not moments:
        return np.asarray(weight)[None]
    mean, variance = moments
    return np.array([weight, weight * mean, weight * (variance + mean * mean)])


def _logs(sums: Array, shift: float | Array) -> Array:
    """The reverse of `_sums`, with `shift` added to the logarithms."""
    ln_weight = np.asarray(ln(sums[0]) + shift)
    if len(sums) == 1:
        return ln_weight[None]
    mean, square = sums[1:] / np.where(sums[0] > 0, sums[0], 1)
    return np.array([ln_weight, mean, np.maximum(square - mean * mean, 0)])


def _product(left: Array, right: Array) -> Array:
    """Weights multiply and energies add, so the sums of w E and w E^2 follow the binomial rule."""
    if len(left) == 1:
        return matrix_product(left, right)
    product = matrix_product(np.broadcast_to(left[:1], left.shape), right)
    product[1:] += matrix_product(np.array([left[1], 2 * left[1]]), right[:2])
    product[2:] += matrix_product(left[2:], right[:1])
    return product


def _ln_product(left: Array, right: Array, termwise: bool) -> Array:
    """A matrix product of logarithms: take the largest out of each column, and use doubles.

    What is still too small is raised to exp(-DEEP). That matters only to sums which come out
    nearly as small, and those are done again term by term. If `termwise`, so is a variance that is
    a small difference of large numbers.
    """
    (a, a_tops), (b, b_tops) = _relative(left), _relative(right)
    sums = _product(a, b)
    result = _logs(sums, 0.0)
    result[:2] += a_tops.swapaxes(-1, -2)
    result[:2] += b_tops
    inexact = sums[0] < TINY * 1e25
    if termwise:
        inexact |= result[2] * sums[0] < 1e-6 * sums[2] + TINY * 1e25
    doubtful = np.flatnonzero(inexact & (sums[0] > 0))
    batch = max(1, AT_ONCE // left.shape[2])
    for start in range(0, len(doubtful), batch):
        i, m, n = np.unravel_index(doubtful[start : start + batch], sums.shape[1:])
        terms = left.swapaxes(-1, -2)[:, i, m] + right.swapaxes(-1, -2)[:, i, n]
        result[:, i, m, n] = _ln_sum(terms)
    return result


def _relative(logs: Array) -> tuple[Array, Array]:
    """Sums relative to the largest weight along k and to the mean energy there; and those two."""
    logs = np.ascontiguousarray(logs)
    top = logs[0].max(axis=1, keepdims=True)
    top[top == -math.inf] = 0
    weight = np.exp(np.maximum(logs[0] - top, -DEEP))
    weight *= logs[0] > -math.inf
    if len(logs) == 1:
        return _sums(weight), top[None]
    total = np.maximum(weight.sum(axis=1, keepdims=True), 1)
    centre = (weight * logs[1]).sum(axis=1, keepdims=True) / total
    return _sums(weight, logs[1] - centre, logs[2]), np.array([top, centre])


def _ln_sum(terms: Array) -> Array:
    """The sum along the last axis of entries in the form of logarithms."""
    top = terms[0].max(axis=-1, keepdims=True, initial=-np.finfo(float).max)
    weight = np.exp(terms[0] - top)
    total = weight.sum(axis=-1, keepdims=True)
    rows = [top + ln(total)]
    if len(terms) > 1:
        share = weight / np.maximum(total, 1)
        centre = np.take_along_axis(terms[1], weight.argmax(axis=-1)[..., None], axis=-1)
        shift = (share * (terms[1] - centre)).sum(axis=-1, keepdims=True)
        squares = terms[2] + (terms[1] - centre - shift) ** 2
        rows += [centre + shift, (share * squares).sum(axis=-1, keepdims=True)]
    return np.array(rows)[..., 0]
