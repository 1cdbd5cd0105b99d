"""Entries that list their lowest energies, each with its count.

To multiply two lists, add the energies and multiply the counts of all pairs. To add two, merge
them. An energy that is not among the K lowest of a part cannot lead to one of the K lowest of the
whole, so every list may be cut to K. The backward pass draws assignments of one energy from
these entries.
"""

import math
from dataclasses import dataclass

import numpy as np

from .factors import Array, Factor
from .semiring import Entries
from .tree import Tree

AT_ONCE = 1 << 16  # terms, so that they stay in the processor's cache
FEW = 6  # levels, which are found sooner one by one than by sorting
HUGE = 1e140  # a count in doubles stops here


@dataclass(frozen=True)
class Levels:
    """An entry is L energies in increasing order, then their L counts. An unused one is infinite.

    At most `most` levels are kept, and none above `ceiling`, which needs energies that are never
    negative. The numbers are doubles, which are exact up to 2^53, or else, if `whole`, Python's.
    Weights play no part.
    """

    most: float = math.inf
    ceiling: float = math.inf
    whole: bool = False

    def lift(self, factor: Factor) -> Entries:
        allowed = factor.allowed
        values = np.array([factor.energies, allowed], dtype=object if self.whole else float)
        if self.whole:
            values.flat[:] = [value if value == math.inf else int(value) for value in values.flat]
        return Entries(values)

    def multiply(self, left: Entries, right: Entries) -> Entries:
        a, b = left.values, right.values
        # The i-th and the j-th levels make at best the (i + j)-th, counting from 0.
        ranks = np.add.outer(np.arange(len(a) // 2), np.arange(len(b) // 2))
        return Entries(self._product(a, b, *np.nonzero(ranks < self.most)))

    def plain(self, entries: Entries) -> Array:
        return entries.values

    def add(self, first: Array, second: Array) -> Array:
        terms = np.concatenate([first.reshape(2, -1), second.reshape(2, -1)], axis=1)
        return self._merged(terms[0, :, None], terms[1, :, None]).ravel()

    def _product(self, a: Array, b: Array, i: Array, j: Array) -> Array:
        (_, stack, k, m), n = a.shape, b.shape[3]
        result = np.zeros((2, 0, stack, m, n), dtype=a.dtype)
        a, b = a.reshape(2, -1, stack, k, m), b.reshape(2, -1, stack, k, n)
        for s, r, c in _blocks((stack, m, n), AT_ONCE // (len(i) * k)):
            x = np.ascontiguousarray(a[:, :, s, :, r].swapaxes(2, 3))[:, i, ..., None]
            y = np.ascontiguousarray(b[:, :, s, :, c].swapaxes(2, 3))[:, j, :, :, None]
            energies, counts = x[0] + y[0], x[1] * y[1]
            block = self._merged(energies.reshape(len(i) * k, -1), counts.reshape(len(i) * k, -1))
            levels = block.shape[1]
            if levels > result.shape[1]:
                grown = _unused((levels, stack, m, n), a.dtype)
                grown[:, : result.shape[1]] = result
                result = grown
            result[:, :levels, s, r, c] = block.reshape(2, levels, *energies.shape[2:])
        return result.reshape(-1, stack, m, n)

    def _merged(self, energies: Array, counts: Array) -> Array:
        """From terms along the first axis to their lowest levels: an array (2, level, entry)."""
        if self.ceiling < math.inf:
            energies[energies > self.ceiling] = math.inf
        merged = (_by_scanning if self.most <= FEW else _by_sorting)(energies, counts, self.most)
        if not self.whole:
            np.minimum(merged[1], HUGE, out=merged[1])
        return merged


def list_lengths(tree: Tree, most: float) -> list[float]:
    """A bound on the levels of an entry of each node, if lists are cut to `most`."""
    lengths = [1.0] * len(tree.factors)
    for (node, (left, right)), products in zip(tree.steps(), tree.products, strict=True):
        pairs = lengths[left] * lengths[right] * products / tree.entries[node]
        lengths.append(min(pairs, tree.spans[node] + 1, most, 1e30))
    return lengths


def _blocks(shape: tuple[int, int, int], most: int) -> list[tuple[slice, ...]]:
    """Cut an array into blocks of about `most` entries, that are long in the last axis."""
    if math.prod(shape) <= most:
        return [(slice(None),) * 3]
    lengths: list[int] = []
    for size in reversed(shape):
        lengths.insert(0, max(1, min(size, most // math.prod(lengths))))
    numbers = [-(-size // length) for size, length in zip(shape, lengths, strict=True)]
    return [
        tuple(slice(i * length, (i + 1) * length) for i, length in zip(at, lengths, strict=True))
        for at in np.ndindex(*numbers)
    ]


def _unused(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    levels: Array = np.zeros((2, *shape), dtype=dtype)
    levels[0] = math.inf
    return levels


def _by_scanning(energies: Array, counts: Array, most: float) -> Array:
    levels: list[tuple[Array, Array]] = []
    while len(levels) < min(most, len(energies)):
        lowest = energies.min(axis=0)
        if levels and lowest.min() == math.inf:
            break
        found = energies == lowest
        levels.append((lowest, (counts * found).sum(axis=0) * (lowest != math.inf)))
        np.putmask(energies, found, math.inf)
    return np.array(levels).swapaxes(0, 1)


def _by_sorting(energies: Array, counts: Array, most: float) -> Array:
    order = np.argsort(energies.T, axis=1)
    energies, counts = (np.take_along_axis(x.T, order, axis=1) for x in (energies, counts))
    new = np.ones(energies.shape, dtype=bool)
    new[:, 1:] = energies[:, 1:] != energies[:, :-1]
    entries, lowest = np.nonzero(new)[0], energies[new]
    ranks = np.cumsum(new, axis=1)[new] - 1
    sums = np.add.reduceat(counts.ravel(), np.flatnonzero(new))
    kept = (ranks < most) & (lowest != math.inf)
    merged = _unused((ranks[kept].max(initial=0) + 1, len(energies)), energies.dtype)
    merged[:, ranks[kept], entries[kept]] = lowest[kept], sums[kept]
    return merged
