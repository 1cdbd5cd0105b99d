"""The density of independent parts together.

Energies add and counts multiply, so n(E) is the sum over e of n1(e) n2(E - e): equation 5 of
Ermon, Gomes and Selman (2010). Exact counts stay integers as long as that is affordable.
"""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .formula import IntArray
from .spectrum import ESTIMATE, Spectrum, with_rows

T = TypeVar("T")

MOST_LEVELS = 1 << 18  # beyond this, neighbouring energies are merged
MOST_SAMPLED_LEVELS = 1 << 13
MOST_DIGIT_WORK = 2e9  # of multiplying out exact counts, in products of machine words


def combine(parts: list[tuple[Spectrum, int]]) -> Spectrum:
    """Convolve each spectrum, as many times as is given with it, smallest first."""
    factors = [power(spectrum, copies) for spectrum, copies in parts]
    queue = [(len(factor.energies), order, factor) for order, factor in enumerate(factors)]
    heapq.heapify(queue)
    while len(queue) > 1:
        (_, order, first), (_, _, second) = heapq.heappop(queue), heapq.heappop(queue)
        product = convolve(first, second)
        heapq.heappush(queue, (len(product.energies), order, product))
    return queue[0][2] if queue else Spectrum.of_counts(np.zeros(1, dtype=np.int64), [1])


def product_of_powers(parts: Iterable[tuple[T, int]], times: Callable[[T, T], T], one: T) -> T:
    """By repeated squaring. The lowest levels of a product need only the lowest of its factors,
    so `times` may drop the others at every step.
    """
    product = one
    for factor, copies in parts:
        while copies:
            if copies % 2:
                product = times(product, factor)
            if copies := copies // 2:
                factor = times(factor, factor)
    return product


def power(spectrum: Spectrum, copies: int) -> Spectrum:
    if copies == 1 or len(spectrum.energies) == 0:
        return spectrum
    span = int(spectrum.energies[-1] - spectrum.energies[0])
    if spectrum.counts and spectrum.width == 1 and span * copies <= MOST_LEVELS:
        words = copies * sum(spectrum.counts).bit_length() / 30
        if span * copies * len(spectrum.counts) * words < MOST_DIGIT_WORK / 10:
            return _exact_power(spectrum.energies, spectrum.counts, copies)
    half = power(spectrum, copies // 2)
    square = convolve(half, half)
    return convolve(spectrum, square) if copies % 2 else square


def _exact_power(energies: IntArray, counts: list[int], copies: int) -> Spectrum:
    """The coefficients of Q = P ** copies, one by one, from Q' P = copies P' Q."""
    terms = list(zip((energies - energies[0]).tolist(), counts, strict=True))
    result = [counts[0] ** copies]
    for k in range(1, terms[-1][0] * copies + 1):
        total = sum((e * (copies + 1) - k) * n * result[k - e] for e, n in terms[1:] if e <= k)
        result.append(total // (k * counts[0]))
    occupied = np.flatnonzero([count > 0 for count in result]).astype(energies.dtype)
    return Spectrum.of_counts(occupied + energies[0] * copies, [n for n in result if n])


def convolve(first: Spectrum, second: Spectrum) -> Spectrum:
    doubts = tuple(dict.fromkeys(first.doubts + second.doubts))
    for spectrum in (first, second):
        if len(spectrum.energies) == 0:
            return replace(spectrum, doubts=doubts)
    first, second, energies = _on_a_common_grid(first, second)
    if len(first.energies) > len(second.energies):
        first, second = second, first
    rows = max(len(first.table), len(second.table))
    exact, width = first.exact and second.exact, first.width + second.width - 1
    if exact:
        rows = 1  # they are all the same
    left, right = (with_rows(spectrum.table[:rows], rows) for spectrum in (first, second))
    table = np.full((rows, len(energies)), -np.inf)
    for level, energy in enumerate(first.energies):
        homes = _homes(energies, energy + second.energies)
        table[:, homes] = np.logaddexp(table[:, homes], left[:, level, None] + right)
    table = with_rows(table, max(len(first.table), len(second.table)))
    product = Spectrum(energies, table, exact, _exact_counts(first, second, energies), width)
    return replace(_with_moments(product, first, second) if width > 1 else product, doubts=doubts)


def _homes(energies: IntArray, wanted: IntArray) -> IntArray | slice:
    """Where the wanted energies stand; as a slice, which is much quicker, if they are adjacent."""
    start, end = np.searchsorted(energies, wanted[[0, -1]])
    adjacent = end - start + 1 == len(wanted)
    return slice(start, end + 1) if adjacent else np.searchsorted(energies, wanted)


def _on_a_common_grid(first: Spectrum, second: Spectrum) -> tuple[Spectrum, Spectrum, IntArray]:
    """The energies that the sum can have, after merging levels if those would be too many."""
    span = sum(int(spectrum.energies[-1] - spectrum.energies[0]) for spectrum in (first, second))
    sizes, grid = (len(first.energies), len(second.energies)), 1
    if span > 16 * MOST_LEVELS:
        most = MOST_LEVELS if first.exact and second.exact else MOST_SAMPLED_LEVELS
        if sizes[0] * sizes[1] <= 16 * most:
            energies = np.unique(np.add.outer(first.energies, second.energies))
            if len(energies) <= most:
                return first, second, energies
        grid <<= (span // most).bit_length()
        while min(sizes[0], span // grid) * min(sizes[1], span // grid) > 128 * most:
            grid *= 2
        first, second = (
            spectrum.merged(spectrum.energies // grid * grid, spectrum.width + grid - 1)
            for spectrum in (first, second)
        )
    short, long = sorted((first.energies, second.energies), key=len)
    offsets = ((long - long[0]) // grid).astype(np.int64)
    occurs = np.zeros(span // grid + 3, dtype=bool)
    for energy in short:
        occurs[(energy - short[0]) // grid + offsets] = True
    return first, second, np.flatnonzero(occurs).astype(long.dtype) * grid + short[0] + long[0]


def _exact_counts(first: Spectrum, second: Spectrum, energies: IntArray) -> list[int] | None:
    if first.counts is None or second.counts is None:
        return None
    words = [4 + max(counts).bit_length() / 30 for counts in (first.counts, second.counts)]
    if len(first.counts) * len(second.counts) * words[0] * words[1] > MOST_DIGIT_WORK:
        return None
    counts, others = np.zeros(len(energies), dtype=object), np.array(second.counts, dtype=object)
    for energy, count in zip(first.energies, first.counts, strict=True):
        counts[_homes(energies, energy + second.energies)] += count * others
    return list(counts)


def _with_moments(product: Spectrum, first: Spectrum, second: Spectrum) -> Spectrum:
    """Within a pair of levels, means add and variances add."""
    (means, variances), (other_means, other_variances) = (
        s.within_levels() for s in (first, second)
    )
    sums = np.zeros((2, len(product.energies)))
    for level, energy in enumerate(first.energies):
        homes = _homes(product.energies, energy + second.energies)
        share = np.exp(first.ln_counts[level] + second.ln_counts - product.table[ESTIMATE, homes])
        mean = means[level] + other_means
        sums[:, homes] += share * np.array([mean, variances[level] + other_variances + mean**2])
    return replace(product, moments=np.array([sums[0], np.maximum(sums[1] - sums[0] ** 2, 0)]))
