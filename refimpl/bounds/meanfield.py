"""Two bounds on Z that treat the variables as if they were independent.

From below, *mean field*. For any distribution q, Jensen's inequality gives

    ln Z(B)  >=  entropy of q  -  B * mean energy under q.

Both terms are easy if q is a product of one distribution for each variable. To raise the bound,
give a variable the Boltzmann distribution of the energy that it feels when the others are
averaged. One q gives a line in B, which lies below ln Z everywhere.

From above, Finner's (1992) form of Hölder's inequality. If no variable of a table f is in more than
p tables, the mean of the product of the tables is at most the product of the (mean of f^p)^(1/p).
"""

import math
from dataclasses import dataclass

import numpy as np

from ..elimination.factors import Array
from .rounding import allowance, reach
from .stacks import Stack, Stacks, ln_sum_over

PENALTY = 1e4  # while q is sought, ln of what is forbidden is minus this
MOVING = 0.4  # the share of the variables that a sweep updates; all at once would oscillate
NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Line:
    """Of one q. `size` bounds the sum of the sizes of the `terms` that made the energy."""

    entropy: float
    energy: float
    size: float
    terms: int

    def at(self, beta: float) -> float:
        slack = allowance(self.terms, self.entropy + abs(beta) * self.size + 1)
        return self.entropy - beta * self.energy - slack


class MeanField:
    def __init__(self, stacks: Stacks, rng: np.random.Generator) -> None:
        self.stacks, self.rng = stacks, rng
        self.q = np.exp(stacks.normalised(rng.random(stacks.values) / 10)[0])

    def averaged(self, stack: Stack, table: Array, q: Array, axes: tuple[int, ...]) -> Array:
        for axis in axes:
            columns = stack.along(axis, q[self.stacks.slots[stack][axis]])
            table = (table * columns).sum(axis=axis, keepdims=True)
        return table

    def sweep(self, beta: float) -> float:
        """Returns the most by which a probability is from where it would like to be."""
        stacks, felt = self.stacks, np.zeros(self.stacks.values)
        for stack in stacks.stacks:
            table = stack.ln_values(beta)
            table[table == -math.inf] = -PENALTY
            for axis in stack.axes:
                felt += stacks.gathered(
                    stack, axis, self.averaged(stack, table, self.q, stack.others(axis))
                )
        wanted = np.exp(stacks.normalised(felt)[0])
        moving = np.repeat(self.rng.random(len(stacks.sizes)) < MOVING, stacks.sizes)
        self.q = np.where(moving, wanted, self.q)
        return float(np.abs(wanted - self.q).max(initial=0))

    def line(self) -> Line | None:
        """None if q gives some chance to an assignment that is forbidden."""
        stacks = self.stacks
        q = np.where(self.q > NEGLIGIBLE, self.q, 0.0)
        q /= np.repeat(np.add.reduceat(q, stacks.starts), stacks.sizes)
        energy, size = 0.0, 0.0
        for stack in stacks.stacks:
            forbidden, axes = stack.energies == math.inf, tuple(stack.axes)
            if forbidden.any() and self.averaged(stack, forbidden, q > 0, axes).any():
                return None
            table = np.where(forbidden, 0.0, stack.energies)
            energy += float(self.averaged(stack, table, q, axes).sum())
            size += reach(table) * table.shape[-1]
        entropy = -float((q[q > 0] * np.log(q[q > 0])).sum())
        return Line(entropy, energy, size, stacks.tables + stacks.values)


def finner_bound(stacks: Stacks, beta: float) -> float:
    """On ln Z, from above."""
    ends = [np.zeros(0, dtype=np.int64), *(stack.scopes.ravel() for stack in stacks.stacks)]
    degrees = np.bincount(np.concatenate(ends))
    bound = size = float(np.log(stacks.sizes).sum())
    for stack in stacks.stacks:
        table, axes = stack.ln_values(beta), tuple(stack.axes)
        if (table.max(axis=axes) == -math.inf).any():
            return -math.inf
        powers = degrees[stack.scopes].max(axis=0, initial=1)
        ln_means = ln_sum_over(powers * table, axes) - math.log(table.size / table.shape[-1])
        bound += float((ln_means / powers).sum())
        size += reach(table) * table.shape[-1]
    return bound + allowance(stacks.tables + len(stacks.sizes), size)
