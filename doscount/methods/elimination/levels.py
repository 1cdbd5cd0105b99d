"""Jobs whose entries are lists of levels, and their price, which depends on the lists' lengths."""

import math
from dataclasses import replace

from doscount.methods.elimination.budget import LEVELS, Price
from doscount.methods.elimination.jobs import Job
from doscount.methods.elimination.planner import Planner
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.levels import FEW, Levels
from doscount.refimpl.elimination.tree import Tree

SORTING = 8  # the price of a term that is sorted, in terms that are scanned once
WHOLE = 12  # that of Python's integers, in doubles


def highest(tree: Tree) -> list[int]:
    """The greatest finite energy of each factor."""
    tables = (factor.energies.ravel().tolist() for factor in tree.factors)
    return [int(max((it for it in table if it != math.inf), default=0)) for table in tables]


def levels_price(tree: Tree, semiring: Levels, distinct: float = math.inf) -> tuple[Price, float]:
    """The price, and a bound on the root's levels. No table has more than `distinct` energies."""
    price = LEVELS.times(WHOLE if semiring.whole else 1)
    if semiring.most == 1:
        return price, 1
    most = min(semiring.most, semiring.ceiling + 1, distinct, 1e30)
    spans, lengths = highest(tree), [1.0] * len(tree.factors)
    terms, largest = 0.0, tree.cost.largest
    for (node, (left, right)), products in zip(tree.steps(), tree.products, strict=True):
        pairs = min(lengths[left] * lengths[right], semiring.most * (semiring.most + 1) / 2)
        spans.append(spans[left] + spans[right])
        lengths.append(min(pairs * products / tree.entries[node], spans[node] + 1, most))
        terms += pairs * products * (lengths[node] if semiring.most <= FEW else SORTING)
        largest = max(largest, tree.entries[node] * max(lengths[node], 1), pairs)
    moved = sum(length * entries for length, entries in zip(lengths, tree.entries, strict=True))
    return replace(
        price,
        entry=price.entry * moved / sum(tree.entries),
        product=price.product * terms / max(tree.cost.products, 1),
        size=price.size * largest / tree.cost.largest,
    ), lengths[-1]


def level_job(planner: Planner, tree: Tree, semiring: Levels, distinct: float = math.inf) -> Job:
    return Job(planner.plan(tree, levels_price(tree, semiring, distinct)[0]), semiring)


def levels_of(total: Array) -> tuple[list[int], list[int]]:
    """The energies and the counts in one entry."""
    energies, counts = total.reshape(2, -1).tolist()
    used = sum(energy != math.inf for energy in energies)
    return list(map(int, energies[:used])), list(map(int, counts[:used]))
