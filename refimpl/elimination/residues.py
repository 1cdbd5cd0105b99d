"""Exact counts, from nothing but matrix products of doubles.

Doubles hold whole numbers exactly up to 2^53. So count modulo a prime near 2^23, where products
and their sums fit; do that for enough primes, and the Chinese remainder theorem gives the count.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..formula import IntArray
from .factors import Array, Factor
from .semiring import Entries, matrix_product, whole_weights

PRIME_BITS = 23
MOST_TERMS = 256  # of a sum of products of residues, which lie within half the prime of 0
MOST_BITS = 2_000_000  # there are primes enough for these in the upper half of the range


@dataclass(frozen=True, eq=False)
class Residues:
    """Number i of an entry is its count modulo primes[i]. Energies play no part."""

    primes: IntArray

    def lift(self, factor: Factor) -> Entries:
        allowed = factor.allowed
        weights = allowed.ravel() if factor.weights is None else whole_weights(factor).ravel()
        values = weights % self.primes[:, None]
        return self._reduced(values.astype(float).reshape(-1, *allowed.shape))

    def multiply(self, left: Entries, right: Entries) -> Entries:
        total = None
        for start in range(0, left.values.shape[2], MOST_TERMS):
            terms = slice(start, start + MOST_TERMS)
            product = matrix_product(left.values[:, :, terms], right.values[:, :, terms])
            total = self._reduced(product if total is None else product + total.values)
        assert total is not None
        return total

    def plain(self, entries: Entries) -> Array:
        return entries.values

    def add(self, first: Array, second: Array) -> Array:
        return self._reduced(first + second).values

    def _reduced(self, values: Array) -> Entries:
        primes = self.primes.astype(float).reshape(-1, *[1] * (values.ndim - 1))
        multiples = values * (1 / primes)
        np.rint(multiples, out=multiples)
        multiples *= primes
        values -= multiples
        return Entries(values)


def primes_needed(bits: float) -> int:
    """How many primes tell apart all numbers, of either sign, that have this many bits."""
    return math.ceil((bits + 2) / (PRIME_BITS - (0.1 if bits < 500_000 else 1)))


@lru_cache(64)
def largest_primes(number: int) -> IntArray:
    top = 1 << PRIME_BITS
    bottom = top - 20 * number - 200
    prime = np.ones(top - bottom, dtype=bool)
    for divisor in [2, *range(3, math.isqrt(top) + 1, 2)]:
        prime[-bottom % divisor :: divisor] = False
    return (bottom + np.flatnonzero(prime))[::-1][:number]


def chinese_remainders(residues: IntArray, primes: Sequence[int]) -> list[int]:
    """For each row, the number nearest to 0 that has these residues."""
    numbers, modulus = np.zeros(len(residues), dtype=object), 1
    for column, prime in zip(residues.T.astype(object), primes, strict=True):
        numbers += (column - numbers % prime) * pow(modulus % prime, -1, prime) % prime * modulus
        modulus *= prime
    return [number - modulus if 2 * number > modulus else number for number in numbers]
