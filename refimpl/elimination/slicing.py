"""One large sum as many small ones.

Fix a few variables, and every table that holds them shrinks. The whole sum is the sum of these
*slices*, which are independent and can run anywhere. The price is that a step which holds none of
the fixed variables is repeated in every slice.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .tree import Tree


def spelled(tree: Tree, variables: Sequence[int], number: int) -> list[int]:
    """The variables' values in a slice, which are the digits of its number."""
    values = []
    for variable in variables:
        number, value = divmod(number, tree.sizes[variable])
        values.append(value)
    return values


def cut(tree: Tree, variables: Sequence[int], number: int = 0) -> Tree:
    """A slice, in which each of the variables is left with one value."""
    if not variables:
        return tree
    values = zip(variables, spelled(tree, variables, number), strict=True)
    picks = {variable: slice(value, value + 1) for variable, value in values}
    sizes = [1 if variable in picks else size for variable, size in enumerate(tree.sizes)]
    factors = [
        factor.at(tuple(picks.get(v, slice(None)) for v in factor.scope), factor.scope)
        if picks.keys() & factor.scope
        else factor
        for factor in tree.factors
    ]
    return replace(tree, sizes=sizes, factors=factors)


def best_to_fix(tree: Tree, power: float = 1) -> int:
    """The variable that is in the most work. A higher `power` looks more to the largest tables."""
    weights = (np.array(tree.entries) / tree.cost.largest) ** power
    shares = np.zeros(len(tree.sizes))
    for node in np.flatnonzero(weights > 1e-4):
        shares[list(tree.scopes[node])] += weights[node]
    sizes = np.array(tree.sizes)
    # Its slices together cost `growth` times the whole, and each is smaller by its size.
    growth = 1 + (sizes - 1) * (1 - shares / weights.sum())
    merit = np.log(sizes / growth) / np.log(np.maximum(sizes, 2))
    return int(np.argmax(np.where(sizes > 1, merit, -1)))
