"""Which variable to try to flip.

MCMC-FlatSat picks one uniformly. Near a solution nearly every such flip leads uphill and is
rejected. FocusedFlatSAT (Ermon, Gomes, Sabharwal and Selman 2011, section 4) therefore picks,
with probability p, a variable of a violated constraint, as WalkSAT does:

    T(flip v) = (1 - p) / n  +  p * sum(1 / |c| for violated c containing v) / (violated count)

and uniformly where nothing is violated. T is not symmetric, so a walk must multiply its
acceptance by T(back) / T(forth), or it converges to a wrong answer.
"""

import math
from typing import final

import numpy as np

from ..formula import Formula, IntArray
from ..native import Floats, Int, Ints, floats, int_zeros, ints
from ..stream import Stream
from .clauses import Clauses
from .couplings import Couplings
from .gains import ClausesWithGains
from .rows import Rows
from .state import Changes, State


def new_state(formula: Formula, gains: bool = False) -> State:
    """A state of the kind that the formula needs. `load` an assignment before using it."""
    if formula.linear:
        return Rows(formula, formula.linear)
    if not gains:
        return Clauses(formula)
    return Couplings(formula) if formula.lengths.max(initial=0) <= 2 else ClausesWithGains(formula)


class Proposal:
    """The uniform proposal. After `propose`, the attributes describe the proposed flip."""

    def __init__(self, formula: Formula, gains: bool = False) -> None:
        self.state = new_state(formula, gains)
        self.variable: Int = 0
        self.energy: Int = 0
        self.ln_odds = 0.0  # ln T(back) / T(forth)

    def load(self, values: IntArray) -> None:
        self.state.load(values)

    def propose(self, stream: Stream) -> None:
        self.variable = stream.below(self.state.variables)
        self.energy = self.state.energy_after(self.variable)

    def accept(self) -> None:
        self.state.move(self.variable, self.energy)


@final
class Focused(Proposal):
    """The focused proposal. If there are hard constraints, it focuses on those alone."""

    def __init__(
        self, formula: Formula, focus: float, hard_weight: int, gains: bool = False
    ) -> None:
        super().__init__(formula, gains)
        self.focus = focus
        self.starts: Ints = ints(formula.starts)
        self.members: Ints = ints(np.abs(formula.literals) - 1)
        hard = formula.weights >= hard_weight
        watched = (formula.lengths > 0) & (hard if hard.any() else True)
        self.watched: Ints = ints(watched)
        # 1 / |c| at 2c + 1 and 0 at 2c, so that an entry of `changes` picks its own term.
        self.shares: Floats = floats(
            np.outer(watched / np.maximum(formula.lengths, 1), [0, 1]).ravel()
        )
        self.changes = Changes(formula.constraints)
        # The violated constraints are violated[:count], and c stands at position[c].
        self.violated: Ints = int_zeros(formula.constraints)
        self.position: Ints = int_zeros(formula.constraints)
        self.count: Int = 0
        self.chance_forth = self.evenly = 1 / max(formula.variables, 1)

    def load(self, values: IntArray) -> None:
        self.state.load(values)
        self.list_violated()

    def list_violated(self) -> None:
        """List the violated constraints afresh, after flips that this object has not made."""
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
        """Work out the energy and the chances of flipping the variable."""
        self.state.survey(variable, self.changes)
        energy, count_after = self.state.energy, self.count
        pull, pull_back = 0.0, 0.0
        for position in range(self.changes.count):
            entry = self.changes.entries[position]
            constraint, sign = entry >> 1, 2 * (entry & 1) - 1
            energy += sign * self.state.weights[constraint]
            count_after += sign * self.watched[constraint]
            pull += self.shares[entry ^ 1]
            pull_back += self.shares[entry]
        self.variable, self.energy = variable, energy
        self.chance_forth = self.chance(pull, self.count)
        self.ln_odds = math.log(self.chance(pull_back, count_after) / self.chance_forth)

    def chance(self, pull: float, count: Int) -> float:
        """T, where `pull` is the sum of 1 / |c| over the violated constraints of the variable."""
        if count == 0:
            return self.evenly
        return (1 - self.focus) * self.evenly + self.focus * pull / float(count)

    def accept(self) -> None:
        self.state.move(self.variable, self.energy)
        for position in range(self.changes.count):
            entry = self.changes.entries[position]
            if entry & 1:
                self.enter(entry >> 1)
            else:
                self.leave(entry >> 1)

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


def new_proposal(formula: Formula, focus: float, hard_weight: int, gains: bool) -> Proposal:
    return Focused(formula, focus, hard_weight, gains) if focus > 0 else Proposal(formula, gains)
