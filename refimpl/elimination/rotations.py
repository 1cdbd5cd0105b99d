"""A cheaper tree, by small changes (Kalachev, Panteleev and Yung 2021).

(A B) C may cost far more than (A C) B: two small tables are better multiplied with each other
than each with a large one. Such a rotation changes just one table of the tree, so its gain is
quick to work out. Rotations are tried where the work is, and accepted as in simulated annealing.
"""

import itertools
import math
import random

from ..polling import polled
from .tree import Tree, depth_first

LIGHT = 1e-4  # a subtree with less than this share of the work is left as it is
HOT = 0.08  # at first, a rotation that raises its two steps' cost by this share has a fair chance


def rotated(tree: Tree, product_price: float, tries: int) -> Tree:
    """`product_price` is the time of one product, if reading or writing an entry takes 1."""
    children = dict(tree.steps())
    work = _work_below(tree, product_price)
    heavy = [node for node in children if work[node] > LIGHT * work[tree.root]]
    if not heavy:
        return tree
    # A scope is a set of bits, with about two for each doubling of its table's size.
    widths = [round(2 * math.log2(size)) for size in tree.sizes]
    nodes = sorted({child for node in heavy for child in children[node]})
    variables = sorted({variable for node in nodes for variable in tree.scopes[node]})
    starts = itertools.accumulate((widths[variable] for variable in variables), initial=0)
    bits = {v: ((1 << widths[v]) - 1) << start for v, start in zip(variables, starts, strict=False)}
    scopes = {node: sum(bits[v] for v in tree.scopes[node]) for node in [*nodes, tree.root]}
    sizes: list[float] = [
        2 ** min(width / 2, 900) for width in range(sum(widths[v] for v in variables) + 1)
    ]

    def cost(first: int, second: int, product: int, third: int) -> float:
        products = sizes[(first | second).bit_count()] + sizes[(product | third).bit_count()]
        return 2 * sizes[product.bit_count()] + product_price * products

    chance, movable = random.Random(0).random, set(heavy)
    sweeps = max(1, tries // len(heavy))
    for sweep in polled(reversed(range(sweeps)), 4):
        temperature = HOT * sweep / sweeps
        for node in heavy:
            inner, c = children[node]
            if inner not in movable or (c in movable and chance() < 0.5):
                inner, c = c, inner
            if inner in movable:
                a, b = children[inner] if chance() < 0.5 else children[inner][::-1]
                x, y, z = scopes[a], scopes[b], scopes[c]
                scope = (x | z) & (y | scopes[node])
                allowance = 1 - temperature * math.log(1 - chance())
                if cost(x, z, scope, y) <= allowance * cost(x, y, scopes[inner], z):
                    children[node], children[inner], scopes[inner] = (inner, b), (a, c), scope
    return depth_first(tree, children, tree.root)


def balanced(tree: Tree) -> Tree:
    """The same tables, but with about half of the work on each side of the root.

    The whole product has no variables left, so the last step can be anywhere in the tree.
    """
    children, work = dict(tree.steps()), _work_below(tree, 0)
    while children:
        lighter, heavier = sorted(children[tree.root], key=work.__getitem__)
        if heavier not in children:
            break
        aside, onward = sorted(children[heavier], key=work.__getitem__)
        if work[tree.root] - work[onward] >= work[heavier]:
            break
        children[tree.root], children[heavier] = (onward, heavier), (aside, lighter)
        work[heavier] = work[tree.root] - work[onward]
    return depth_first(tree, children, tree.root)


def _work_below(tree: Tree, product_price: float) -> list[float]:
    work = [2 * entries for entries in tree.entries]
    for (node, (left, right)), products in zip(tree.steps(), tree.products, strict=True):
        work[node] += work[left] + work[right] + product_price * products
    return work
