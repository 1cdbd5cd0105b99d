"""Tree-reweighted belief propagation (Wainwright, Jaakkola and Willsky 2005).

ln Z is a convex function of the logarithms of the tables. So write those as the average of several
sets, each of which keeps only tables that form a forest: the average of the forests' ln Z is an
upper bound. A table that is in a share rho of the forests has 1/rho times its logarithm in each.

*Messages* move terms between the tables and the single variables, which changes the forests but
not their average. Belief propagation seeks the messages with the least bound.

The usual formula for that bound holds only once the messages have converged. Ours holds always.
Sum out a forest from its leaves, with the variables' beliefs normalised. Each table then leaves a
function of its one variable nearer the root, which is exp(new message - old message). Put its
largest value in its place. At convergence it is constant, and nothing is lost.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..elimination.factors import Array, Scope
from ..polling import polled
from .rounding import allowance, reach
from .stacks import Stacks, ln_sum_over

DAMPING = 0.5


def forest_shares(scopes: Sequence[Scope], least: int, rng: np.random.Generator) -> Array:
    """rho, from at least so many forests. Each prefers the tables that have been in the fewest."""
    uses, forests = np.zeros(len(scopes)), 0
    while forests < least or not uses.all():
        trees = DisjointSet({variable for scope in scopes for variable in scope})
        for number in polled(np.argsort(uses + rng.random(len(scopes))).tolist()):
            scope = scopes[number]
            if len({trees[variable] for variable in scope}) == len(scope):
                uses[number] += 1
                for variable in scope[1:]:
                    trees.merge(scope[0], variable)
        forests += 1
    return uses / forests


class TreeReweighted:
    """For tables whose zeros have been propagated, so that no message is zero."""

    def __init__(self, stacks: Stacks, shares: Array, beta: float) -> None:
        """`shares` are those of the tables, stack by stack."""
        ends = np.cumsum([stack.energies.shape[-1] for stack in stacks.stacks])
        self.stacks = stacks
        self.shares = dict(zip(stacks.stacks, np.split(shares, ends), strict=False))
        self.tables = {it: it.ln_values(beta) / self.shares[it] for it in stacks.stacks}
        self.messages = {it: [np.zeros(s.shape) for s in stacks.slots[it]] for it in stacks.stacks}
        self.change = math.inf  # of the messages, in the last sweep

    def beliefs(self) -> tuple[Array, Array]:
        ln_weights = np.zeros(self.stacks.values)
        for stack, messages in self.messages.items():
            for axis, message in enumerate(messages):
                ln_weights += self.stacks.gathered(stack, axis, self.shares[stack] * message)
        return self.stacks.normalised(ln_weights)

    def sweep(self) -> float:
        """Update all the messages. Returns the bound on ln Z that the old ones prove."""
        ln_beliefs, ln_sums = self.beliefs()
        bound, size, self.change = float(ln_sums.sum()), reach(ln_beliefs) * len(ln_sums), 0.0
        for stack, messages in polled(self.messages.items(), 1):
            own = [ln_beliefs[slots] for slots in self.stacks.slots[stack]]
            joint = sum(
                (stack.along(a, own[a] - messages[a]) for a in stack.axes), self.tables[stack]
            )
            gaps = [ln_sum_over(joint, stack.others(axis)) - own[axis] for axis in stack.axes]
            highest = [gap.max(axis=0) for gap in gaps]
            bound += float((self.shares[stack] * np.max(highest, axis=0)).sum())
            size += sum(map(reach, [self.tables[stack], *messages])) * joint.shape[-1]
            for gap, top in zip(gaps, highest, strict=True):
                self.change = max(self.change, float((top - gap).max()))
            moved = [old + DAMPING * gap for old, gap in zip(messages, gaps, strict=True)]
            self.messages[stack] = [message - message.max(axis=0) for message in moved]
        return bound + allowance(self.stacks.tables + self.stacks.values, size + abs(bound))
