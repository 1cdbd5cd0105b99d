"""Quick orders of elimination: by goatd's tree decompositions, if it is installed."""

import importlib
from functools import cache
from typing import Any

from doscount.refimpl.elimination import orders
from doscount.refimpl.elimination.factors import FactorGraph
from doscount.refimpl.elimination.orders import Neighbours

# goatd cannot stop at a width, and its memory grows with the square of the variables left there.
MOST_LEFT = 1000


@cache
def goatd() -> Any:
    """The library, or None."""
    try:
        return importlib.import_module("goatd")
    except ImportError:
        return None


def decomposed(neighbours: Neighbours, **settings: Any) -> list[int]:
    edges = [(u, v) for u, others in enumerate(neighbours) for v in others if u < v]
    found = goatd().decompose(goatd().Graph(len(neighbours), edges), **settings)
    return orders.order_of_bags(found.bags, found.edges)


def greedy_order(neighbours: Neighbours, widest: float) -> list[int]:
    """If min-degree leaves many variables wider than `widest`, they just follow by degree."""
    if len(neighbours) > MOST_LEFT:
        start = orders.min_degree(neighbours, widest)
        left = set(range(len(neighbours))).difference(start)
        if len(left) > MOST_LEFT:
            return start + sorted(left, key=lambda variable: (len(neighbours[variable]), variable))
    if goatd() is None:
        return orders.min_fill(neighbours, widest)
    return decomposed(neighbours, order="minfill" if len(neighbours) < 5000 else "mindegree")


def good_order(graph: FactorGraph) -> list[int]:
    """The better of two quick orders. It is the same every time."""
    neighbours = orders.neighbours_of(len(graph.sizes), graph.scopes)
    found = [greedy_order(neighbours, 60), orders.sweep(neighbours) if neighbours else []]
    return min(found, key=lambda order: sum(orders.bag_sizes(neighbours, graph.sizes, order, 1e30)))
