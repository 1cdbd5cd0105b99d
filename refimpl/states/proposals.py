"""Which variable to try to flip.

MCMC-FlatSat picks one uniformly. Near a solution nearly every such flip leads uphill and is
rejected. FocusedFlatSAT (Ermon, Gomes, Sabharwal and Selman 2011, section 4) therefore picks,
with probability p, a variable of a violated constraint, as WalkSAT does:

    T(flip v) = (1 - p) / n  +  p * sum(1 / |c| for violated c containing v) / (violated count)

and uniformly where nothing is violated. T is not symmetric, so a walk must multiply its
acceptance by T(back) / T(forth), here called `odds`, or it converges to a wrong answer.
"""

from typing import final

import numpy as np

from ..formula import Formula, IntArray
from ..native import Floats, Int, Ints, floats, int_zeros, ints
from ..stream import Stream
from .clauses import Clauses
from .rows import Rows
from .state import Changes, State


def new_state(formula: Formula) -> State:
    """A state of the kind that the formula needs. `load` an assignment before using it."""
    return Clauses(formula) if formula.linear is None else Rows(formula, formula.linear)


class Proposal:
    """The uniform proposal. After `propose`, the attributes describe the proposed flip."""

    def __init__(self, formula: Formula) -> None:
        self.state = new_state(formula)
        self.variable: Int = 0
        self.energy: Int = 0
        self.odds: float = 1.0

    def load(self, values: IntArray) -> None:
        self.state.load(values)

    def propose(self, stream: Stream) -> None:
        self.variable = stream.below(self.state.variables)
        self.energy = self.state.energy_after(self.variable)

    def accept(self) -> None:
        self.state.flip(self.variable)


@final
class Focused(Proposal):
    """The focused proposal. If there are hard constraints, it focuses on those alone."""

    def __init__(self, formula: Formula, focus: float, hard_weight: int) -> None:
        super().__init__(formula)
        self.focus = focus
        self.starts: Ints = ints(formula.starts)
        self.members: Ints = ints(np.abs(formula.literals) - 1)
        hard = formula.weights >= hard_weight
        watched = (formula.lengths > 0) & (hard if hard.any() else True)
        self.watched: Ints = ints(watched)
        self.share: Floats = floats(watched / np.maximum(formula.lengths, 1))  # 1 / |c|
        self.changes = Changes(formula.constraints)
        # The violated constraints are violated[:count], and c stands at position[c].
        self.violated: Ints = int_zeros(formula.constraints)
        self.position: Ints = int_zeros(formula.constraints)
        self.count: Int = 0
        self.evenly = 1 / formula.variables

    def load(self, values: IntArray) -> None:
        self.state.load(values)
        self.count = 0
        for constraint in range(len(self.watched)):
            if self.state.violates(constraint):
                self.enter(constraint)

    def propose(self, stream: Stream) -> None:
        self.consider(self.pick(stream))

    def pick(self, stream: Stream) -> Int:
        if self.count == 0 or stream.uniform() >= self.focus:
            return stream.below(self.state.variables)
        constraint = self.violated[stream.below(self.count)]
        start = self.starts[constraint]
        return self.members[start + stream.below(self.starts[constraint + 1] - start)]

    def consider(self, variable: Int) -> None:
        """Work out the energy and the odds of flipping the variable."""
        changes, weights, share, watched = (
            self.changes,
            self.state.weights,
            self.share,
            self.watched,
        )
        self.state.survey(variable, changes)
        energy, count_after = self.state.energy, self.count
        pull_back = 0.0
        for entry in range(changes.breaks):
            constraint = changes.broken[entry]
            energy += weights[constraint]
            count_after += watched[constraint]
            pull_back += share[constraint]
        pull = 0.0
        for entry in range(changes.mends):
            constraint = changes.mended[entry]
            energy -= weights[constraint]
            count_after -= watched[constraint]
            pull += share[constraint]
        self.variable, self.energy = variable, energy
        self.odds = self.chance(pull_back, count_after) / self.chance(pull, self.count)

    def chance(self, pull: float, count: Int) -> float:
        """T, where `pull` is the sum of 1 / |c| over the violated constraints of the variable."""
        if count == 0:
            return self.evenly
        return (1 - self.focus) * self.evenly + self.focus * pull / float(count)

    def accept(self) -> None:
        self.state.flip(self.variable)
        changes = self.changes
        for entry in range(changes.mends):
            self.leave(changes.mended[entry])
        for entry in range(changes.breaks):
            self.enter(changes.broken[entry])

    def enter(self, constraint: Int) -> None:
        if self.watched[constraint]:
            self.violated[self.count] = constraint
            self.position[constraint] = self.count
            self.count += 1

    def leave(self, constraint: Int) -> None:
        if self.watched[constraint]:
            self.count -= 1
            last, gap = self.violated[self.count], self.position[constraint]
            self.violated[gap] = last
            self.position[last] = gap


def new_proposal(formula: Formula, focus: float, hard_weight: int) -> Proposal:
    return Focused(formula, focus, hard_weight) if focus > 0 else Proposal(formula)
