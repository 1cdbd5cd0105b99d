"""The order in which the variables are summed out, which decides the cost.

Join two variables if some factor holds both. Summing out a variable makes a table over its
neighbours, and so joins all those to each other. The variable with its neighbours at that moment
is its *bag*; the bags form a tree decomposition. The best order is NP-hard to find, so we guess.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ..polling import poll, polled
from .factors import Scope

Neighbours: TypeAlias = list[set[int]]


def neighbours_of(variables: int, scopes: Iterable[Scope]) -> Neighbours:
    neighbours: Neighbours = [set() for _ in range(variables)]
    for scope in polled(scopes):
        for variable in scope:
            neighbours[variable].update(scope)
    for variable, others in enumerate(neighbours):
        others.discard(variable)
    return neighbours


def eliminate(neighbours: Neighbours, variable: int) -> set[int]:
    """Take a variable out of the graph, join its neighbours, and return them."""
    others, neighbours[variable] = neighbours[variable], set()
    for other in others:
        neighbours[other] |= others
        neighbours[other] -= {other, variable}
    return others


def min_degree(neighbours: Neighbours, widest: float) -> list[int]:
    """Always take the variable with the fewest neighbours, until all have more than `widest`."""
    graph = [set(others) for others in neighbours]
    queue = sorted((len(others), variable) for variable, others in enumerate(graph))
    taken: dict[int, None] = {}
    while queue and queue[0][0] <= widest:
        degree, variable = heapq.heappop(queue)
        if variable not in taken and degree == len(graph[variable]):
            poll()
            taken[variable] = None
            for other in eliminate(graph, variable):
                heapq.heappush(queue, (len(graph[other]), other))
    return list(taken)


def min_fill(neighbours: Neighbours, widest: float = math.inf) -> list[int]:
    """Always take the variable with the least *fill*: the edges that its elimination would add.

    Once all have more than `widest` neighbours, all hope is gone, and the rest come unsorted.
    """
    graph = [set(others) for others in neighbours]
    fills = {
        variable: sum(len(others) - 1 - len(others & graph[other]) for other in others) // 2
        for variable, others in enumerate(graph)
    }
    queue = sorted((fill, variable) for variable, fill in fills.items())
    order = []
    while queue:
        fill, variable = heapq.heappop(queue)
        if fills.get(variable) == fill and len(graph[variable]) <= widest:
            poll()
            order.append(variable)
            for other, change in _eliminate_with_fills(graph, variable).items():
                fills[other] -= change
                heapq.heappush(queue, (fills[other], other))
            del fills[variable]
    return order + list(fills)


def _eliminate_with_fills(graph: Neighbours, variable: int) -> Counter[int]:
    """As `eliminate`, and says what each fill falls by. Counting them afresh takes far longer."""
    others, falls = graph[variable], Counter[int]()
    for a in others:
        for b in others - graph[a] - {a}:
            common = graph[a] & graph[b]
            falls.update(common)  # each of those lacked the edge from a to b
            falls[a] -= len(graph[a]) - len(common)
            falls[b] -= len(graph[b]) - len(common)
            graph[a].add(b)
            graph[b].add(a)
    for a in others:
        falls[a] += len(graph[a]) - len(others)
        graph[a].remove(variable)
    del falls[variable]
    return falls


def sweep(neighbours: Neighbours) -> list[int]:
    """Breadth first across the graph from one of its ends. On lattices it beats min-fill."""

    def reached(start: int) -> list[int]:
        order, seen = [start], {start}
        for variable in order:
            order += sorted(neighbours[variable] - seen, key=lambda v: (len(neighbours[v]), v))
            seen |= neighbours[variable]
        return order

    order = reached(reached(reached(0)[-1])[-1])[::-1]
    return order + sorted(set(range(len(neighbours))).difference(order))


def order_of_bags(bags: Sequence[Sequence[int]], edges: Iterable[tuple[int, int]]) -> list[int]:
    """An order no wider than a tree decomposition: from its leaves inward."""
    adjacent = neighbours_of(len(bags), edges)
    outward: dict[int, None] = {}
    seen: set[int] = set()
    for root in sorted(range(len(bags)), key=lambda bag: -len(bags[bag])):
        stack = [root]
        while stack:
            if (bag := stack.pop()) not in seen:
                seen.add(bag)
                outward.update(dict.fromkeys(bags[bag]))
                stack += sorted(adjacent[bag])
    return list(reversed(outward))


def bag_sizes(
    neighbours: Neighbours, sizes: Sequence[int], order: Sequence[int], most: float = math.inf
) -> list[int]:
    """The number of assignments of each bag in turn, up to the first that is above `most`."""
    graph, found = [set(others) for others in neighbours], []
    for variable in polled(order):
        found.append(sizes[variable] * math.prod(sizes[v] for v in eliminate(graph, variable)))
        if found[-1] > most:
            break
    return found


def least_width(neighbours: Neighbours, enough: float = math.inf) -> int:
    """A number of neighbours that some variable will have in any order (Gogate and Dechter 2004).

    The first variable to go has at least the least degree, and merging two neighbours into one
    never makes a graph harder. So merge away the variable of least degree, again and again.
    """
    graph = [set(others) for others in neighbours]
    queue = sorted((len(others), variable) for variable, others in enumerate(graph))
    bound = 0
    while queue and bound < enough:
        degree, variable = heapq.heappop(queue)
        others = graph[variable]
        if degree == len(others) > 0:
            poll()
            bound, graph[variable] = max(bound, degree), set()
            heir = min(others, key=lambda other: len(graph[other] & others))
            for other in others - {heir}:
                graph[other].add(heir)
                graph[heir].add(other)
            for other in others:
                graph[other].discard(variable)
                heapq.heappush(queue, (len(graph[other]), other))
    return bound
