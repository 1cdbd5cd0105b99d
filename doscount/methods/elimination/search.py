"""The search for a cheap tree, with an effort that follows what is at stake."""

import itertools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from doscount.methods.elimination.budget import REALS, Price, SparsePrice, allowance, refusal
from doscount.model.orders import decomposed, goatd, greedy_order
from doscount.refimpl.elimination import orders
from doscount.refimpl.elimination.factors import FactorGraph, holders
from doscount.refimpl.elimination.orders import Neighbours
from doscount.refimpl.elimination.rotations import rotated
from doscount.refimpl.elimination.tree import Tree, bucket_tree
from doscount.refimpl.polling import poll
from doscount.runs.run import Run

SLIGHT_SECONDS = 0.01  # work that is not worth a second look
BAGS_PER_ENTRY = 6  # a good tree moves about one entry for so many assignments of the bags
OVERSHOOT = 2.3  # how many times too wide a greedy order can be
SEARCH_SECONDS = (0.2, 0.8, 0.8, 0.8, 1.6, 1.6, 1.6, 1.6)
GAINS = (1e8, 2e3, 30, 4, 1.5, 1.5, 1.5, 1.5)  # by which each search may hope to cut the cost
# A greedy order is seldom wider than the best by more than so many bits, and this share of all.
SLACK_BITS, SLACK_SHARE = 4, 1 / 8
PORTFOLIO_SECONDS = 6e-4  # for each variable, of a search that has no clock
MOST_UNCLOCKED = 2500  # variables: nothing can stop such a search, not even Ctrl-C
OVERRUN = 2  # goatd stops only at so many times the budget that it is given
POLISH_SECONDS = 0.3  # the most for the last rotations
HOPELESS_SECONDS = 1e8
TRY_SECONDS = 1.5e-6  # of a rotation


def widest(run: Run, price: Price) -> float:
    """The most bits that a bag can have, if the run is to pay for it."""
    return math.log2(allowance(run.budget) / price.entry * BAGS_PER_ENTRY)


def check_width(run: Run, neighbours: Neighbours, price: Price) -> None:
    """Refuse if no order can be narrow enough. Every variable has at least two values."""
    if (width := orders.least_width(neighbours, 100)) > widest(run, price):
        raise refusal(run.budget, width, 2.0**width * price.entry, "at least")


def checked_order(
    run: Run, neighbours: Neighbours, sizes: Sequence[int], price: Price
) -> tuple[list[int], int]:
    """A greedy order and its bags' total size, unless that shows a search to be hopeless."""
    reach = OVERSHOOT * widest(run, price)
    order = greedy_order(neighbours, reach)
    bags = orders.bag_sizes(neighbours, sizes, order, 2**reach)
    if bags[-1] > 2**reach:
        width = math.log2(bags[-1] / 2)
        raise refusal(run.budget, width, 2**width * price.entry, "more than")
    return order, sum(bags)


def best_tree(run: Run, graph: FactorGraph, price: Price = REALS) -> Tree:
    """`price` need only be rough, but is for all that the tree will be used for."""
    if graph.tiny:
        return bucket_tree(graph, range(len(graph.sizes)))
    neighbours = orders.neighbours_of(len(graph.sizes), graph.scopes)
    if len(neighbours) < 5000 and sum(map(len, neighbours)) > 8 * len(neighbours) > 300:
        check_width(run, neighbours, price)
    order, mass = checked_order(run, neighbours, graph.sizes, price)
    slack = SLACK_BITS + SLACK_SHARE * sum(map(math.log2, graph.sizes))
    if mass * price.entry < SLIGHT_SECONDS or math.log2(mass) > widest(run, price) + slack:
        return bucket_tree(graph, order)
    best = _Best(graph, neighbours, price, _improved(bucket_tree(graph, order), price), mass)
    greedy = best.tree
    best.consider(orders.sweep(neighbours))
    best.consider(list(range(len(neighbours))))  # a lattice is often numbered row by row
    spent, swept = 0.0, best.tree if price.work(best.tree) < price.work(greedy) else None
    for attempt, effort, gain in _searches(run, len(neighbours)):
        poll()
        spent += effort
        stake, allowed = price.work(best.tree), allowance(run.budget)
        if stake < 4 * spent or spent > allowed / 4 or stake > gain * allowed:
            break
        if attempt == 0 and stake > allowed:
            check_width(run, neighbours, price)
        run.report(f"seeking a narrower order than width {best.tree.cost.width:.0f}")
        for order in _searched(run, neighbours, graph.sizes, attempt, effort):
            best.consider(order)
        if best.tree is swept:  # it is a lattice, on which longer searches gain nothing
            break
    if POLISH_SECONDS < price.work(best.tree) < 3 * allowance(run.budget):
        return _improved(best.tree, price, POLISH_SECONDS, 1 / 6)
    return best.tree


@dataclass
class _Best:
    """The cheapest tree so far, and the least total size of any order's bags."""

    graph: FactorGraph
    neighbours: Neighbours
    price: Price
    tree: Tree
    mass: int

    def consider(self, order: list[int]) -> None:
        """Where zeros are dropped, an order with far larger bags may still be the cheaper."""
        most = self.mass * (32 if isinstance(self.price, SparsePrice) else 4)
        mass = sum(orders.bag_sizes(self.neighbours, self.graph.sizes, order, most))
        if mass <= most:
            tree = _improved(bucket_tree(self.graph, order), self.price)
            self.tree, self.mass = min(self.tree, tree, key=self.price.work), min(self.mass, mass)


def _improved(tree: Tree, price: Price, seconds: float = 0.02, share: float = 1 / 20) -> Tree:
    if price.work(tree) > HOPELESS_SECONDS:
        return tree
    tries = int(min(price.work(tree) * share, seconds) / TRY_SECONDS)
    return min(tree, rotated(tree, price.product / price.entry, tries), key=price.work)


def _clocked(run: Run) -> bool:
    """goatd does best by the clock, but then finds a different order each time."""
    return run.budget.step_limit == math.inf and run.budget.is_limited


def _searches(run: Run, variables: int) -> Iterator[tuple[int, float, float]]:
    """The number of each search, its nominal seconds, and what it may gain."""
    if goatd() is not None and (_clocked(run) or variables <= MOST_UNCLOCKED):
        unclocked = itertools.repeat(PORTFOLIO_SECONDS * variables)
        yield from zip(itertools.count(), SEARCH_SECONDS if _clocked(run) else unclocked, GAINS)


def _searched(
    run: Run, neighbours: Neighbours, sizes: Sequence[int], attempt: int, seconds: float
) -> list[list[int]]:
    """goatd counts variables, not values. For every other seed, it is shown their bits."""
    bits = [max(1, round(math.log2(size))) for size in sizes]

    def search(seed: int) -> list[int]:
        settings = {"seed": seed} | (
            {"budget_ms": round(1e3 * seconds / OVERRUN)} if _clocked(run) else {}
        )
        if seed % 2 == 1 or min(bits) == max(bits):
            return decomposed(neighbours, **settings)
        owners = [variable for variable, own in enumerate(bits) for _ in range(own)]
        twins = holders([(owner,) for owner in owners])
        larger = [{t for v in (owner, *neighbours[owner]) for t in twins[v]} for owner in owners]
        backward = (owners[bit] for bit in reversed(decomposed(larger, **settings)))
        return list(dict.fromkeys(backward))[::-1]

    if not _clocked(run) or run.budget.cores == 1:
        return [search(attempt)]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(search, (2 * attempt, 2 * attempt + 1)))
