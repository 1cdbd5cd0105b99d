"""Which variables the exact counter should branch on first (Korhonen and Järvisalo 2021).

A formula falls into components once the variables of a separator all have values. An elimination
order gives a tree of such separators, called bags: take a bag away, and the tree's branches share
no variable. So begin with the bag at the tree's centre and work outward. With bags of w variables,
the cache then meets at most 2^w components for each bag, and propagation often leaves far fewer.
"""

from collections.abc import Sequence

import numpy as np

from ..elimination.orders import Neighbours, eliminate
from ..formula import FloatArray

PREFERENCE = 3.0  # for a variable that is one bag nearer the centre
DEEPEST = 100  # beyond this, all are alike


def priorities(neighbours: Neighbours, order: Sequence[int], widest: float) -> FloatArray | None:
    """A factor for each variable; or None if a bag has over `widest`, and so separates little."""
    graph, bags = [set(others) for others in neighbours], {}
    for variable in order:
        bags[variable] = eliminate(graph, variable) | {variable}
        if len(bags[variable]) > widest:
            return None
    return PREFERENCE ** -np.minimum(depths(bags), DEEPEST)


def depths(bags: dict[int, set[int]]) -> list[int]:
    """For each variable, how many bags lie between the centre and the first bag that holds it.

    `bags` has each variable's bag, in the order of elimination. A bag hangs from that of its next
    variable to go, and one that lies wholly inside a neighbour is not counted.
    """
    place = {variable: position for position, variable in enumerate(bags)}
    size = dict.fromkeys(bags, 1)  # of the subtree
    links: dict[int, list[int]] = {variable: [] for variable in bags}
    whole: dict[int, int] = {}  # is the parent's bag inside a child's? Then, that child
    roots = []
    for variable, bag in bags.items():
        if len(bag) == 1:
            roots.append(variable)
            continue
        parent = min(bag - {variable}, key=place.__getitem__)
        size[parent] += size[variable]
        links[parent].append(variable)
        links[variable].append(parent)
        if bags[parent] < bag:
            whole[parent] = variable

    def centre(root: int) -> int:
        node = root
        while heavy := [v for v in links[node] if size[root] / 2 < size[v] < size[node]]:
            node = heavy[0]
        return node

    depth: dict[int, int] = {}
    queue = [(centre(root), -1, 0) for root in roots]
    for node, came_from, level in queue:
        new = bags[node] - depth.keys()
        depth.update(dict.fromkeys(new, level))
        for other in links[node]:
            if other != came_from:
                queue.append((other, node, level + (bool(new) and whole.get(node) != other)))
    return [depth[variable] for variable in range(len(bags))]
