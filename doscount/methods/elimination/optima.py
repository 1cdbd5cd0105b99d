"""The optimum of each component, and as many of its lowest levels as are wanted and affordable.

The price of the optimum is known beforehand. That of the counts is known once the pass down has
shown how many entries matter, so that pass is itself held to a part of the budget.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from doscount.methods.elimination import budget as prices
from doscount.methods.elimination.budget import LIGHT_SECONDS, MIN_PLUS, PRUNED, Price, TooCostly
from doscount.methods.elimination.counts import allowed_count
from doscount.methods.elimination.execution import execute
from doscount.methods.elimination.lowest import Lowest, LowestSum, Wanted
from doscount.methods.elimination.planner import Planner
from doscount.refimpl.elimination.contraction import entries_held
from doscount.refimpl.elimination.factors import Factor
from doscount.refimpl.elimination.lowest import (
    ROOMY,
    is_mirrored,
)
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import OutOfBudget

FRESH_SECONDS = 4e-9  # for the system to hand over the memory of an entry
# The share of the budget that may go on learning the price of the counts: for a whole density that
# looks too large, and otherwise.
RISKED_IN_DOUBT, RISKED = 1 / 6, 1 / 2
LEAST_BYTES = 1 << 24  # a trellis this small fits anywhere
INTERPRETED = 100  # how many times as long the reference back end takes


def optimum_price(tree: Tree, mirrored: bool) -> Price:
    passes = 1.0 if sum(tree.entries) <= ROOMY else 2.0
    scaled = MIN_PLUS.times(passes / (1 + mirrored))
    fresh = FRESH_SECONDS * entries_held(tree, ROOMY) / tree.cost.entries / (1 + mirrored)
    return replace(scaled, entry=scaled.entry + fresh, size=MIN_PLUS.size, descends=True)


def _sum_for(planner: Planner, tree: Tree, wanted: Wanted) -> LowestSum:
    """With no allowance yet. Where nothing can be pruned, the counts are priced from the start."""
    run, slowness = planner.run, _slowness(planner)
    mirrored = set(tree.sizes) == {2} and is_mirrored(tree)
    price = optimum = optimum_price(tree, mirrored)
    dense, memory = wanted.dense_cost(tree)
    dense /= 1 + mirrored
    risked = RISKED_IN_DOUBT if wanted.levels == math.inf else RISKED
    if wanted.levels == math.inf and all(factor.allowed.all() for factor in tree.factors):
        if dense == math.inf:
            raise prices.too_many_levels(tree.cost.width)
        product = price.product + dense / max(tree.cost.products, 1)
        price = replace(price, product=product, size=price.size + memory / entries_held(tree))
        risked = 1.0
    elif wanted.levels == math.inf and PRUNED.work(tree) < prices.allowance(run.budget):
        risked = RISKED
    slicing = planner.sliced(tree, replace(price.times(slowness), size=price.size))
    if slicing.slices == 1 and wanted.levels < math.inf:  # balance only shortens whole windows
        slicing = replace(slicing, tree=tree)
    seconds = slicing.slices * optimum.work(slicing.one)
    return LowestSum(slicing, wanted, run.backend, seconds, 0.0, risked, 0.0, dense, mirrored)


def _slowness(planner: Planner) -> float:
    """Under --steps the two back ends must choose alike."""
    run = planner.run
    return INTERPRETED if run.backend == "ref" and run.budget.step_limit == math.inf else 1


def lowest_of(planner: Planner, trees: list[Tree], wanted: Wanted) -> list[Lowest]:
    """Raises `TooCostly` if not even the optima fit, or if a whole density plainly does not."""
    run = planner.run
    with run.preparing():
        sums = [_sum_for(planner, tree, wanted) for tree in trees]
    at_risk = sum(it.slicing.work for it in sums if it.risked == RISKED_IN_DOUBT) / RISKED_IN_DOUBT
    if at_risk > prices.allowance(run.budget):
        raise prices.refusal(run.budget, max(tree.cost.width for tree in trees), at_risk)
    found = execute(run, [it.first_attempt() for it in _funded(planner, sums)])
    if wanted.levels == 1 and not wanted.tolerance:
        found = [_by_models(planner, *pair) for pair in zip(trees, found, strict=True)]
    for attempt in itertools.count(1):
        # A first attempt, or one from a checkpoint, may have had less to spend than there is now.
        short = [n for n, it in enumerate(found) if it.levels is None or it.rounded]
        again = {
            n: replace(each, attempt=attempt)
            for n, each in zip(short, _funded(planner, [sums[n] for n in short]), strict=True)
            if each.allowed > 2 * found[n].allowed
        }
        if not again:
            break
        try:
            for n, better in zip(again, execute(run, list(again.values())), strict=True):
                found[n] = better if better.levels else replace(found[n], allowed=better.allowed)
        except (TooCostly, OutOfBudget):
            break
    return found


def _by_models(planner: Planner, tree: Tree, found: Lowest) -> Lowest:
    """Assignments of energy 0 are models, which matrix products count however many they are."""
    if found.energy or (found.levels is not None and not found.rounded):
        return found
    hard = [Factor(it.scope, np.where(it.energies == 0, 0.0, math.inf)) for it in tree.factors]
    try:
        count = allowed_count(planner, replace(tree, factors=hard))
    except (TooCostly, OutOfBudget):
        return found
    return replace(found, levels=[(0, count)], rounded=False)


def _funded(planner: Planner, sums: list[LowestSum]) -> list[LowestSum]:
    """What the optima leave of the budget, shared out by the most that each could need."""
    budget = planner.run.budget
    cores = min((each.tasks for each in sums), default=1)
    left = budget.nominal_seconds(cores) if budget.is_limited else prices.UNLIMITED_SECONDS
    left = max(left / _slowness(planner) - sum(each.optimum_seconds for each in sums), 0)
    needs = [min(each.dense_seconds, left) + 1e-9 for each in sums]
    share, memory = 0.999 * left / (sum(needs) or 1), prices.memory_per_task(planner.run)
    funded = []
    for each, need in zip(sums, needs, strict=True):
        allowed = max(share * need / each.tasks, LIGHT_SECONDS / 2)
        funded.append(replace(each, allowed=allowed, memory=max(memory, LEAST_BYTES)))
    return funded


def joined_witness(reduction: Reduction, found: list[Lowest]) -> IntArray:
    values = np.zeros((1, len(reduction.sizes)), dtype=np.int64)
    for component, lowest in zip(reduction.components, found, strict=True):
        values[0, component.copies] = lowest.witness
    witness: IntArray = reduction.restored(values)[0]
    return witness
