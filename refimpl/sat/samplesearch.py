"""Importance sampling that meets no dead end: SampleSearch (Gogate and Dechter 2007, 2011).

Give the variables their values one at a time, each drawn from a *proposal*. Before each draw, ask
a SAT solver which values can still be completed to a model, and draw among those alone. The
product q of the chances is then exactly the probability of the model that comes out: this is the
*backtrack-free* distribution. Every model has some q above zero, so the mean of 1/q is the number
of models, and the mean of weight/q is their total weight.

SampleMiniSAT is the form whose proposal is a fair coin. If only the shown variables are drawn, the
same mean is the projected count.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..counting.cnf import Assignment
from .solver import Model, Solver

# From the values drawn so far, a positive number for each value of the next variable. They need
# not add up to 1.
Proposal: TypeAlias = Callable[[list[int]], Sequence[float]]


@dataclass(frozen=True)
class Draw:
    values: list[int]
    was_open: list[bool]  # for each variable, whether more than one value was possible
    model: Model
    ln_chance: float


class SampleSearch:
    """`assignment` propagates units in the solver's clauses, and so saves it many questions."""

    def __init__(self, solver: Solver, assignment: Assignment, witness: Model) -> None:
        self.solver, self.assignment = solver, assignment
        self.witness = witness  # always a model that agrees with the values drawn so far
        assignment.assume_units()
        self.root = assignment.size

    def draw(
        self,
        choices: Sequence[list[int]],
        proposal: Proposal,
        rng: np.random.Generator,
        retraced: Sequence[int] | None = None,
    ) -> Draw:
        """The i-th variable has value k if literal choices[i][k] is true, as exactly one is.

        A variable that no clause concerns has 0 for each literal. Given the values of an earlier
        draw as `retraced`, it takes those, to find their chance in this order and by this proposal.
        """
        values: list[int] = []
        decisions: list[int] = []
        was_open, ln_chance = [], 0.0
        self.assignment.undo(self.root)
        for literals, toss in zip(choices, rng.random(len(choices)), strict=True):
            possible = self.completions(decisions, literals)
            value = next(iter(possible))
            if len(possible) > 1:
                chances = proposal(values)
                total = sum(chances[it] for it in possible)
                for value in possible:
                    if (toss := toss - chances[value] / total) < 0:
                        break
                value = value if retraced is None else retraced[len(values)]
                ln_chance += math.log(chances[value] / total)
            self.witness, literal = possible[value], literals[value]
            if literal and not self.assignment.assigned[abs(literal) - 1]:
                self.assignment.assume(2 * abs(literal) - 2 + (literal > 0))
                decisions.append(literal)
            values.append(value)
            was_open.append(len(possible) > 1)
        return Draw(values, was_open, self.witness, ln_chance)

    def completions(self, decisions: list[int], literals: list[int]) -> dict[int, Model]:
        """The values that are still possible, each with a model that shows it."""
        possible = {}
        for value, literal in enumerate(literals):
            if literal == 0 or self.witness[abs(literal) - 1] == literal:
                possible[value] = self.witness
            elif self.assignment.assigned[abs(literal) - 1]:
                continue
            elif self.solver.solve([*decisions, literal]):
                possible[value] = self.solver.model()
        return possible
