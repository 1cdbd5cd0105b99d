"""The backward pass, down the tree, which gives marginals and exact samples.

A node's table sums over everything below it. Times the sum over everything *outside* it, that is
the weight of each assignment of its scope. And once its scope has values, the variables that it
summed out depend on nothing else, and can be drawn from its two children's tables.
"""

from typing import Any

import numpy as np

from ..formula import FloatArray, IntArray
from ..logs import ln
from .contraction import Contraction, Table
from .factors import Array, Factor
from .tree import Tree

AT_ONCE = 1 << 20


def beliefs(work: Contraction) -> list[FloatArray]:
    """For each factor, ln of the total weight of each assignment of its scope.

    The semiring must be `Boltzmann`, without moments.
    """
    tree, semiring = work.tree, work.semiring
    outside = {tree.root: Table((), semiring.lift(Factor((), np.zeros(()))))}
    for node, tables in work.descend():
        around = outside.pop(node)
        for child, sibling in zip(tree.children(node), reversed(tables), strict=True):
            outside[child] = work.product(around, sibling, tree.scopes[child])
    found = []
    for node, factor in enumerate(tree.factors):
        around = semiring.plain(outside[node].grouped(*([v] for v in factor.scope)))[0]
        found.append(around + semiring.plain(semiring.lift(factor))[0])
    return found


def ln_marginals(tree: Tree, ln_weights: list[FloatArray]) -> list[FloatArray]:
    """For each variable, ln of the total weight of each of its values, from the `beliefs`."""
    found: dict[int, FloatArray] = {}
    for factor, table in zip(tree.factors, ln_weights, strict=True):
        for axis, variable in enumerate(factor.scope):
            if variable not in found:
                rows = table.swapaxes(0, axis).reshape(tree.sizes[variable], -1)
                found[variable] = np.logaddexp.reduce(rows, axis=1)
    return [found[variable] for variable in range(len(tree.sizes))]


def samples(
    work: Contraction, number: int, random: np.random.Generator, energies: Array | None = None
) -> IntArray:
    """Independent assignments, one in each row, from a tree whose total is not zero.

    With `Boltzmann` they come by their weights. With `Levels`, sample i is uniform among those of
    energies[i], and each node also draws how its energy is split between its children.
    """
    tree = work.tree
    values = np.zeros((number, len(tree.sizes)), dtype=np.int64)
    shares = {tree.root: energies}
    for node, tables in work.descend():
        share, (left, right) = shares.pop(node), tree.children(node)
        summed = sorted(tree.scopes[left] - tree.scopes[node])
        numbers = sum(len(table.entries.values) for table in tables)
        batch = max(1, AT_ONCE // (tree.size(summed) * numbers**2 // 4))
        given = values[:, sorted(tree.scopes[node])]
        firsts, cases = _distinct(given, share)
        drawn, split = np.zeros(number, dtype=np.int64), None if share is None else share.copy()
        for start in range(0, len(firsts), batch):
            chosen = firsts[start : start + batch]
            rows = np.flatnonzero((cases >= start) & (cases < start + batch))
            case = cases[rows] - start
            a, b = (_gathered(work, table, summed, values[chosen]) for table in tables)
            if share is None or split is None:
                drawn[rows] = draw(a[0] + b[0], case, random)
            else:
                drawn[rows], split[rows] = draw_split(a, b, share[chosen], case, random)
        if summed:
            values.T[summed] = np.unravel_index(drawn, [tree.sizes[v] for v in summed])
        shares[left], shares[right] = split, None if share is None else share - split
    return values


def _distinct(given: IntArray, share: Array | None) -> tuple[IntArray, IntArray]:
    """Samples that agree so far draw from one distribution: one of each kind, and each's kind."""
    keys = np.zeros(len(given), dtype=np.int64)
    if share is not None:
        keys += np.unique(share, return_inverse=True)[1]
    for column in given.T:
        keys = keys * (column.max() + 1) + column
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _gathered(work: Contraction, table: Table, summed: list[int], values: IntArray) -> Array:
    """The entries that agree with each row of values, as an array (numbers, row, summed)."""
    known = [variable for variable in table.scope if variable not in summed]
    entries = table.grouped([], *([variable] for variable in known + summed))
    index: Any = slice(None), np.zeros(len(values), dtype=int), *values[:, known].T
    picked = entries.values[index].reshape(len(entries.values), len(values), -1)
    return work.semiring.plain(entries._replace(values=picked))


def draw(ln_weights: FloatArray, cases: IntArray, random: np.random.Generator) -> IntArray:
    """For each case, a column drawn by the weights in that row."""
    sums = np.cumsum(np.exp(ln_weights - ln_weights.max(axis=1, keepdims=True)), axis=1)
    marks = random.random(len(cases)) * sums[cases, -1]
    low, high = np.zeros(len(cases), dtype=np.int64), np.full(len(cases), sums.shape[1] - 1)
    while (low < high).any():
        middle = (low + high) // 2
        beyond = sums[cases, middle] <= marks
        low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
    return low


def draw_split(
    a: Array, b: Array, totals: Array, cases: IntArray, random: np.random.Generator
) -> tuple[IntArray, Array]:
    """For each case, a column and a level of `a` that, with a level of `b`, make up the total.

    `a` and `b` hold entries of `Levels`, as arrays (numbers, row, column).
    """
    (energies, counts), (others, other_counts) = (
        np.split(x.transpose(1, 2, 0), 2, axis=-1) for x in (a, b)
    )
    fits = energies[..., None] + others[..., None, :] == totals[:, None, None, None]
    weights = counts * (fits * other_counts[..., None, :]).sum(axis=-1)
    weights = weights.reshape(len(totals), -1)
    chances = (weights / weights.max(axis=1, keepdims=True)).astype(float)
    column, level = np.divmod(draw(ln(chances), cases, random), energies.shape[-1])
    return column, energies[cases, column, level]
