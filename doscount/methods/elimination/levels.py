"""Sums whose entries are lists of levels. A list costs according to its length."""

import math
from dataclasses import replace

from doscount.methods.elimination.budget import LEVELS, Price
from doscount.methods.elimination.planner import Planner
from doscount.methods.elimination.sums import Total
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.levels import FEW, Levels, list_lengths
from doscount.refimpl.elimination.tree import Tree

SORTING = 6  # the price of a term that is sorted, in terms that are scanned once
WHOLE = 8  # that of Python's integers, in doubles


def levels_price(tree: Tree, semiring: Levels) -> Price:
    price = LEVELS.times(WHOLE if semiring.whole else 1)
    if semiring.most == 1:
        return price
    lengths = list_lengths(tree, min(semiring.most, semiring.ceiling + 1))
    terms, largest = 0.0, tree.cost.largest
    for (node, (left, right)), products in zip(tree.steps(), tree.products, strict=True):
        pairs = min(lengths[left] * lengths[right], semiring.most * (semiring.most + 1) / 2)
        terms += pairs * products * (lengths[node] if semiring.most <= FEW else SORTING)
        largest = max(largest, tree.entries[node] * max(lengths[node], 1), pairs)
    moved = sum(length * entries for length, entries in zip(lengths, tree.entries, strict=True))
    return replace(
        price,
        entry=price.entry * moved / sum(tree.entries),
        product=price.product * terms / max(tree.cost.products, 1),
        size=price.size * largest / tree.cost.largest,
    )


def level_sum(planner: Planner, tree: Tree, semiring: Levels) -> Total:
    return Total(planner.sliced(tree, levels_price(tree, semiring)), semiring)


def levels_of(total: Array) -> tuple[list[int], list[int]]:
    """The energies and the counts in one entry."""
    energies, counts = total.reshape(2, -1).tolist()
    used = sum(energy != math.inf for energy in energies)
    return list(map(int, energies[:used])), list(map(int, counts[:used]))
