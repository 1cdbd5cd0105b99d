"""The two searches behind one face. Clauses of two literals make a glass, and all else rows."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from doscount.model.clauses import as_rows
from doscount.model.extremes import resolution
from doscount.model.lowering import lower
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.refimpl.ground import rows, spins
from doscount.refimpl.ground.effort import GROWTH, SWEEPS
from doscount.refimpl.ground.plateau import Plateaus
from doscount.runs.backend import twin
from doscount.runs.budget import Budget

# The steps of one restart. Fewer would not repay handing it out, and more would delay the news.
FEWEST_STEPS, MOST_STEPS = 40_000, 4_000_000
MOST_LISTED, LISTING_STEPS = 4096, 1_000_000


def restart(budget: Budget, backend: str, given: Any, depth: int, name: Any) -> IntArray | None:
    if isinstance(given, spins.Graph):
        return twin(spins.Tournament, backend)(given, name, budget).restart(depth)
    formula, hard = given
    return twin(rows.restart, backend)(formula, hard, depth, name, budget)


class GroundSearch:
    """What a problem's restarts are given, and the short work between them, which is not charged.

    Attributes:
        has_ties: it is a glass, and what ties in that glass ties in the problem.
    """

    def __init__(self, problem: Problem, backend: str) -> None:
        self.backend = backend
        self.formula, self.scale = formula, scale = lower(problem)
        self.hard_weight = 1 << scale.hard_shift
        self.hard = formula.weights == self.hard_weight
        self.is_glass = formula.is_cnf and formula.lengths.max(initial=0) <= 2
        rounded = (scale.rounding or resolution(problem)) and not self.hard.any()
        self.has_ties = self.is_glass and (rounded or not spins.excess_bits(formula.weights))
        self._graphs: dict[int, spins.Graph] = {}
        self._rows = formula if self.is_glass else as_rows(formula)
        self.sweep = self.graph(0).sweep_steps if self.is_glass else rows.sweep_steps(self._rows)

    def depth(self, setbacks: int) -> int:
        """It may always come to 2, however large the problem."""
        first, last = (
            math.log(n / SWEEPS / self.sweep, GROWTH) for n in (FEWEST_STEPS, MOST_STEPS)
        )
        return min(max(min(math.ceil(first), 2), 0) + setbacks, max(min(math.floor(last), 4), 2))

    @cached_property
    def _heaviest(self) -> int:
        """Of the soft clauses, where those on the same variables add up."""
        soft = np.where(self.hard, 0, self.formula.weights)
        merged = np.abs(spins.graph_of(self.formula, soft).couplings).max(initial=0) // 2
        return int(np.abs(soft).max(initial=max(merged, 1)))

    def given(self, doublings: int) -> Any:
        return self.graph(doublings) if self.is_glass else (self._rows, self.hard)

    def graph(self, doublings: int | None) -> spins.Graph:
        """A hard clause weighs twice the heaviest soft one, doubled so often; or else in full.

        The lightest weight that keeps the hard clauses makes the lowest barriers.
        """
        weights, penalty = self.formula.weights, self.hard_weight
        if doublings is not None and self.hard.any():
            penalty = min(self._heaviest << (1 + doublings), penalty)
        if penalty not in self._graphs:
            weights = np.where(self.hard, penalty, weights)
            self._graphs[penalty] = spins.graph_of(self.formula, weights)
        return self._graphs[penalty]

    def tournament(self, doublings: int | None, name: tuple[int, ...]) -> spins.Tournament:
        return twin(spins.Tournament, self.backend)(self.graph(doublings), name, Budget())

    def listed(self, keys: IntArray, starts: Sequence[IntArray]) -> IntArray:
        """The keys, with those of the plateaus of these assignments and of their mirror images."""
        most = min(2 + LISTING_STEPS // self.sweep, MOST_LISTED)
        if starts and len(keys) < most:
            mirrored = bool(self.has_ties and not self.graph(None).has_fields)
            plateaus = twin(Plateaus, self.backend)(self.formula, mirrored, keys, most)
            for values in starts:
                keys = plateaus.flood(values)
        return keys


search_of = lru_cache(maxsize=1)(GroundSearch)  # `auto` gives the search two turns
