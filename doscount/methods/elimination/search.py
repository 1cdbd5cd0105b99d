"""The search for a cheap tree, with an effort that follows what is at stake."""

import importlib
import itertools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from doscount.methods.elimination.budget import REALS, Price, allowance, refusal
from doscount.refimpl.elimination import orders
from doscount.refimpl.elimination.factors import FactorGraph
from doscount.refimpl.elimination.orders import Neighbours
from doscount.refimpl.elimination.rotations import rotated
from doscount.refimpl.elimination.tree import Tree, bucket_tree
from doscount.runs.run import Run

SLIGHT_SECONDS = 0.01  # work that is not worth a second look
BAGS_PER_ENTRY = 6  # a good tree moves about one entry for so many assignments of the bags
OVERSHOOT = 2.3  # how many times too wide a greedy order can be
SEARCH_SECONDS = (0.1, 0.4, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8)
GAINS = (1e9, 2e3, 30, 8, 4, 2, 2, 2)  # the most by which each search may hope to cut the cost
PORTFOLIO_SECONDS = 6e-4  # for each variable, of a search that has no clock
TRY_SECONDS = 1.5e-6  # of a rotation


@cache
def _goatd() -> Any:
    try:
        return importlib.import_module("goatd")
    except ImportError:
        return None


def _decomposed(neighbours: Neighbours, **settings: Any) -> list[int]:
    edges = [(u, v) for u, others in enumerate(neighbours) for v in others if u < v]
    found = _goatd().decompose(_goatd().Graph(len(neighbours), edges), **settings)
    return orders.order_of_bags(found.bags, found.edges)


def greedy_order(neighbours: Neighbours, widest: float = math.inf) -> list[int]:
    if _goatd() is None:
        return orders.min_fill(neighbours, widest)
    return _decomposed(neighbours, order="minfill" if len(neighbours) < 5000 else "mindegree")


def good_order(graph: FactorGraph) -> list[int]:
    """The better of two quick orders. It is the same every time."""
    neighbours = orders.neighbours_of(len(graph.sizes), graph.scopes)
    found = [greedy_order(neighbours, 60), orders.sweep(neighbours) if neighbours else []]
    return min(found, key=lambda order: sum(orders.bag_sizes(neighbours, graph.sizes, order, 1e30)))


def widest(run: Run, price: Price) -> float:
    """The most bits that a bag can have, if the run is to pay for it."""
    return math.log2(allowance(run) / price.entry * BAGS_PER_ENTRY)


def check_width(run: Run, neighbours: Neighbours, price: Price) -> None:
    """Refuse if no order can be narrow enough. Every variable has at least two values."""
    if (width := orders.least_width(neighbours, 100)) > widest(run, price):
        raise refusal(run, width, 2.0**width * price.entry, "at least")


def checked_order(
    run: Run, neighbours: Neighbours, sizes: Sequence[int], price: Price
) -> tuple[list[int], int]:
    """A greedy order and its bags' total size, unless that shows a search to be hopeless."""
    reach = OVERSHOOT * widest(run, price)
    order = greedy_order(neighbours, reach)
    bags = orders.bag_sizes(neighbours, sizes, order, 2**reach)
    if bags[-1] > 2**reach:
        width = math.log2(bags[-1] / 2)
        raise refusal(run, width, 2**width * price.entry, "more than")
    return order, sum(bags)


def best_tree(run: Run, graph: FactorGraph, price: Price = REALS) -> Tree:
    """`price` need only be rough, but is for all that the tree will be used for."""
    if graph.tiny:
        return bucket_tree(graph, range(len(graph.sizes)))
    neighbours = orders.neighbours_of(len(graph.sizes), graph.scopes)
    if len(neighbours) < 5000 and sum(map(len, neighbours)) > 8 * len(neighbours) > 300:
        check_width(run, neighbours, price)
    order, mass = checked_order(run, neighbours, graph.sizes, price)
    if mass * price.entry < SLIGHT_SECONDS:
        return bucket_tree(graph, order)

    def improved(order: list[int], mass: int) -> Tree:
        tree, seconds = bucket_tree(graph, order), mass * price.entry / BAGS_PER_ENTRY
        if seconds > 1e4 * allowance(run):
            return tree
        return rotated(
            tree, price.product / price.entry, int(min(seconds / 20, 0.03) / TRY_SECONDS)
        )

    def better(tree: Tree, order: list[int]) -> Tree:
        nonlocal mass
        own = sum(orders.bag_sizes(neighbours, graph.sizes, order, 4 * mass))
        if own > 4 * mass:
            return tree
        mass = min(mass, own)
        return min(tree, improved(order, own), key=price.work)

    tree, spent = better(improved(order, mass), orders.sweep(neighbours)), 0.0
    for attempt, effort, gain in _searches(run, len(neighbours)):
        spent += effort
        stake, allowed = price.work(tree), allowance(run)
        if stake < 4 * spent or spent > allowed / 4 or stake > gain * allowed:
            break
        if attempt == 0 and stake > allowed:
            check_width(run, neighbours, price)
        run.report(f"seeking a narrower order than width {tree.cost.width:.0f}")
        for order in _searched(run, neighbours, attempt, effort):
            tree = better(tree, order)
    return tree


def _clocked(run: Run) -> bool:
    """goatd does best by the clock, but then finds a different order each time."""
    return run.step_limit == math.inf and run.time_limit < math.inf


def _searches(run: Run, variables: int) -> Iterator[tuple[int, float, float]]:
    """The number of each search, its nominal seconds, and what it may gain."""
    if _goatd() is not None:
        efforts = (
            SEARCH_SECONDS if _clocked(run) else itertools.repeat(PORTFOLIO_SECONDS * variables)
        )
        yield from zip(itertools.count(), efforts, GAINS)


def _searched(run: Run, neighbours: Neighbours, attempt: int, seconds: float) -> list[list[int]]:
    if not _clocked(run):
        return [_decomposed(neighbours, seed=attempt)]
    seeds = range(2 * attempt, 2 * attempt + min(run.jobs, 2))
    milliseconds = round(1000 * seconds)
    with ThreadPoolExecutor(2) as pool:
        return list(
            pool.map(lambda s: _decomposed(neighbours, seed=s, budget_ms=milliseconds), seeds)
        )
