"""Rounds of independent restarts, which work harder until they keep returning the same energy."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doscount.methods.findings import Bound, Quantity
from doscount.methods.ground.searches import restart, search_of
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.formula import IntArray
from doscount.refimpl.ground.spins import refined
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, drive
from doscount.runs.run import Run

ROUND = 8  # restarts, whose results are then recombined
# The search ends after so many returns to its least energy: the more, while the count still grows.
RETURNS, MOST_RETURNS = 12, 64
REHEATS = (0, 2, 8)  # for each count; the more, the more is counted, until it is too wide
QUICK_SWEEP = 1000  # steps. A larger problem is counted only where a restart ends, with no reheats


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: None
) -> DensityFindings:
    with run.preparing():
        method = Restarts(run, problem, question.lowest)
    driven = drive(run, method)
    state = copy.deepcopy(driven.state)  # a continued run must not see this round ended early
    if driven.unfinished is not None:
        state.latest.append(driven.unfinished)
        method.meet(state, driven.unfinished)
    if state.latest:
        method.end_round(state)
    return method.findings(state)


@dataclass
class Bottom:
    """The least integer energy that has been met, and what is known of its assignments.

    Attributes:
        kinds: variables are of one kind if each such assignment differs from the witness in all of
            them or in none.
        keys: of those that have been listed.
        ln_count: of a number of them that exist, by that list or by elimination.
        returns: how many restarts have ended at this energy.
    """

    energy: int
    witness: IntArray
    kinds: IntArray
    keys: IntArray
    ln_count: float = 0.0
    returns: int = 0
    is_growing: bool = True


@dataclass
class Searched:
    """Attributes:
    latest: the results of this round so far.
    setbacks: the rounds in which most restarts fell short.
    doublings: of a hard clause's weight in the glass: one if half of a round broke one, two if all.
    """

    done: int = 0
    bottom: Bottom | None = None
    latest: list[IntArray] = field(default_factory=list)
    setbacks: int = 0
    doublings: int = 0


def _is_proved(findings: DensityFindings | None) -> bool:
    return findings is not None and (findings.optimal or findings.infeasible)


class Restarts(Anytime[Searched, IntArray | None]):
    name = "ground"

    def __init__(self, run: Run, problem: Problem, lowest: int | None) -> None:
        self.run, self.problem, self.lowest = run, problem, lowest
        self.search, self.work = search_of(problem, run.backend), restart
        self._shown: tuple[Any, DensityFindings] | None = None

    def init(self) -> Searched:
        return Searched()

    def tasks(self, state: Searched, budget: Budget) -> Iterator[tuple[Any, ...]]:
        """The very first are the shortest, so that any budget gives a witness."""
        if state.done % ROUND == 0 and self.has_settled(state):
            return
        given, depth = self.search.given(state.doublings), self.search.depth(state.setbacks)
        for number in range(state.done, (state.done // ROUND + 1) * ROUND):
            if _is_proved(self.run.exchange.news()) and not _is_proved(self.findings(state)):
                return
            yield self.run.backend, given, min(depth, number), (self.run.seed, number)

    def has_settled(self, state: Searched) -> bool:
        if (it := state.bottom) and it.returns >= (MOST_RETURNS if it.is_growing else RETURNS):
            return True
        return _is_proved(self.findings(state))

    def update(self, state: Searched, results: list[IntArray | None]) -> Searched:
        before = self.findings(state)
        for values in results:
            state.done += 1
            if values is not None:
                state.latest.append(values)
                if bottom := self.meet(state, values):
                    bottom.returns += 1
            if state.done % ROUND == 0:
                self.end_round(state)
        if self.findings(state) is not before:
            self.run.exchange.post(self.findings(state))
        return state

    def meet(self, state: Searched, values: IntArray) -> Bottom | None:
        """Take note of an assignment. Returns the bottom, if it lies there."""
        energy, bottom = self.search.formula.energy(values), state.bottom
        if energy >= self.search.hard_weight or (bottom and energy > bottom.energy):
            return None
        if bottom is None or energy < bottom.energy:
            state.bottom = bottom = Bottom(energy, values, np.zeros_like(values), values[:0])
        bottom.kinds = refined(bottom.kinds, values != bottom.witness)
        return bottom

    def end_round(self, state: Searched) -> None:
        search, results, state.latest = self.search, state.latest, []
        energies = [search.formula.energy(values) for values in results]
        if search.is_glass:
            parents = [*results, *([state.bottom.witness] if state.bottom else [])]
            tournament = search.tournament(state.doublings, (self.run.seed, state.done, 0))
            results.append(tournament.recombined(parents))
            self.meet(state, results[-1])
            state.doublings += 2 * sum(it >= search.hard_weight for it in energies) // ROUND
        self.count(state, results)
        returns = energies.count(state.bottom.energy) if state.bottom else 0
        state.setbacks += 2 * returns < ROUND

    def count(self, state: Searched, results: list[IntArray]) -> None:
        """Elimination may come upon a lower energy, and the count then begins anew."""
        is_quick = self.search.sweep <= QUICK_SWEEP
        if state.bottom is None or not (is_quick or state.bottom.returns):
            return
        search, before = self.search, (state.bottom.energy, state.bottom.ln_count)
        if search.has_ties:
            tournament = search.tournament(None, (self.run.seed, state.done, 1))
            for reheats in REHEATS if is_quick else REHEATS[:1]:
                best, ln_ties = tournament.ln_ties(
                    state.bottom.witness, state.bottom.kinds, reheats
                )
                if bottom := self.meet(state, best):
                    bottom.ln_count = max(bottom.ln_count, ln_ties)
                    results.append(best)
        bottom = state.bottom
        optima = [it for it in results if search.formula.energy(it) == bottom.energy]
        bottom.keys = search.listed(bottom.keys, optima)
        bottom.ln_count = max(bottom.ln_count, math.log(max(len(bottom.keys), 1)))
        bottom.is_growing = bottom.energy < before[0] or bottom.ln_count > before[1] + 1e-9

    def findings(self, state: Searched) -> DensityFindings:
        """They are kept, since a witness's energy in the user's weights is slow to add up."""
        bottom = state.bottom
        known = bottom and (bottom.energy, bottom.ln_count)
        if self._shown is None or self._shown[0] != known:
            ln_count = bottom.ln_count if bottom and not self.search.scale.coarse else 0.0
            count = Quantity(lower=Bound(ln_count / LN10, self.name))
            witness = bottom.witness if bottom else None
            found = DensityFindings.of_witness(self.problem, witness, count=count)
            self._shown = known, found.lowest(self.lowest)
        return self._shown[1]

    def assess(self, state: Searched) -> Assessment:
        return Assessment(estimate=self.findings(state).summary())

    def progress(self, state: Searched) -> tuple[str, None]:
        return f"{state.done} restarts", None
