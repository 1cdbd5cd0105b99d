"""One large sum as many small ones.

Fix a few variables, and every table that holds them shrinks. The whole sum is the sum of these
*slices*, which are independent and can run anywhere. The price is that a step which holds none of
the fixed variables is repeated in every slice.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .tree import Tree


def cut(tree: Tree, variables: Sequence[int], number: int = 0) -> Tree:
    """The slice in which the variables spell `number`. Each is left with that one value."""
    sizes, picks = list(tree.sizes), {}
    for variable in variables:
        number, value = divmod(number, sizes[variable])
        sizes[variable], picks[variable] = 1, slice(value, value + 1)
    factors = [
        factor.at(tuple(picks.get(v, slice(None)) for v in factor.scope), factor.scope)
        if picks.keys() & factor.scope
        else factor
        for factor in tree.factors
    ]
    return replace(tree, sizes=sizes, factors=factors) if picks else tree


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
