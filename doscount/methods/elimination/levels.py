"""Jobs for the lowest levels and the optimum. A list of levels costs according to its length."""

import math
from dataclasses import dataclass, replace

import numpy as np

from doscount.methods.elimination.budget import LEVELS, MIN_PLUS, Price
from doscount.methods.elimination.execution import execute
from doscount.methods.elimination.jobs import Job
from doscount.methods.elimination.planner import Planner
from doscount.refimpl.elimination import descent
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.levels import FEW, Levels, MinPlus
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.formula import IntArray

SORTING = 6  # the price of a term that is sorted, in terms that are scanned once
WHOLE = 8  # that of Python's integers, in doubles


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


def min_plus_price(tree: Tree) -> Price:
    return MIN_PLUS.times(WHOLE if tree.factors[0].energies.dtype == object else 1)


@dataclass(frozen=True, eq=False)
class Witness(Job):
    """Finds the least energy, followed by the values of an assignment that has it."""

    def compute(self, work: Contraction, number: int) -> Array:
        least = descent.prepare(work)
        values = np.array(descent.lowest_assignment(work))
        values[list(self.plan.fixed)] = self.plan.values(number)
        return np.concatenate([least, values])

    def merge(self, first: Array, second: Array) -> Array:
        return second if second[0] < first[0] else first


def optimum(
    planner: Planner, reduction: Reduction, trees: list[Tree]
) -> tuple[list[int], IntArray] | None:
    """Each component's least energy, and an assignment that has them all; None if there is none."""
    plans = [planner.plan(tree, min_plus_price(tree).descending(2)) for tree in trees]
    rows = execute(planner.run, [Witness(plan, MinPlus()) for plan in plans])
    if not reduction.constant.allowed or any(row[0] == math.inf for row in rows):
        return None
    values = np.zeros((1, len(reduction.sizes)), dtype=np.int64)
    for component, row in zip(reduction.components, rows, strict=True):
        values[0, component.copies] = row[1:]
    return [int(row[0]) for row in rows], reduction.restored(values)[0]


def levels_of(total: Array) -> tuple[list[int], list[int]]:
    """The energies and the counts in one entry."""
    energies, counts = total.reshape(2, -1).tolist()
    used = sum(energy != math.inf for energy in energies)
    return list(map(int, energies[:used])), list(map(int, counts[:used]))
