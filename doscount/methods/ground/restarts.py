"""Rounds of independent restarts, which work harder until they keep returning the same energy."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.clauses import as_rows
from doscount.model.extremes import resolution
from doscount.model.lowering import lower
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.formula import IntArray
from doscount.refimpl.ground import rows, spins
from doscount.refimpl.ground.effort import GROWTH, SWEEPS
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, drive
from doscount.runs.run import Run

ROUND = 8  # restarts, whose results are then recombined
RETURNS = 12  # of restarts to the least energy, after which the search ends
# The steps of one restart. Fewer would not repay handing it out, and more would delay the news.
FEWEST_STEPS, MOST_STEPS = 40_000, 4_000_000
REHEATS = (0, 2, 8)  # for each count; the more, the more is counted, until it is too wide
MOST_DIGESTS = 1000


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: None
) -> DensityFindings:
    with run.preparing():
        method = Restarts(run, problem, question.lowest)
    driven = drive(run, method)
    if driven.unfinished is not None:
        method.meet(driven.state, driven.unfinished)
    return method.findings(driven.state)


@dataclass
class Searched:
    """Attributes:
    witness: the best feasible assignment, and `least` its integer energy.
    returns: how many restarts have ended at that energy.
    kinds: variables are of one kind if all such assignments agree with the witness on all of them
        or on none.
    digests: of those assignments, to count them.
    ln_ties: ln of a number of them that elimination has counted.
    latest: the results of this round so far.
    setbacks: the rounds in which most restarts fell short.
    doublings: of the weight that a hard clause has in the glass.
    """

    done: int = 0
    witness: IntArray | None = None
    least: int | None = None
    returns: int = 0
    kinds: IntArray | None = None
    digests: list[int] = field(default_factory=list)
    ln_ties: float = 0.0
    latest: list[IntArray] = field(default_factory=list)
    setbacks: int = 0
    doublings: int = 0


def on_spins(budget: Budget, backend: str, graph: spins.Graph, depth: int, name: Any) -> Any:
    return twin(spins.Tournament, backend)(graph, name, budget).restart(depth)


def on_rows(budget: Budget, backend: str, *arguments: Any) -> Any:
    return twin(rows.restart, backend)(*arguments, budget)  # type: ignore[call-arg]


def _is_proved(findings: DensityFindings | None) -> bool:
    return findings is not None and (findings.optimal or findings.infeasible)


class Restarts(Anytime[Searched, IntArray | None]):
    """Clauses of two literals make a glass, whose results are recombined. All else makes rows."""

    name = "ground"

    def __init__(self, run: Run, problem: Problem, lowest: int | None) -> None:
        self.run, self.problem, self.lowest = run, problem, lowest
        self.formula, self.scale = formula, scale = lower(problem)
        self.hard_weight = 1 << scale.hard_shift
        self.hard = formula.weights == self.hard_weight
        self.is_glass = formula.is_cnf and formula.lengths.max(initial=0) <= 2
        self.graphs: dict[int, spins.Graph] = {}
        self.posted: tuple[Any, DensityFindings] | None = None
        if self.is_glass:
            self.work, sweep = on_spins, self.graph(self.penalty(0)).sweep_steps
        else:
            self.rows = as_rows(formula)
            self.work, sweep = on_rows, rows.sweep_steps(self.rows)
        self.shallowest, deepest = (
            max(math.ceil(math.log(steps / (SWEEPS * sweep), GROWTH)), 0)
            for steps in (FEWEST_STEPS, MOST_STEPS / GROWTH)
        )
        self.shallowest, self.deepest = min(self.shallowest, 2), max(min(deepest, 4), 2)

    def penalty(self, doublings: int) -> int:
        """The lightest weight that keeps the hard clauses makes the lowest barriers."""
        heaviest = int(np.abs(self.formula.weights[~self.hard]).max(initial=1))
        return min(heaviest << (doublings + 1), self.hard_weight) * bool(self.hard.any())

    def graph(self, penalty: int) -> spins.Graph:
        if penalty not in self.graphs:
            weights = np.where(self.hard, penalty, self.formula.weights)
            self.graphs[penalty] = spins.graph_of(self.formula, weights)
        return self.graphs[penalty]

    def init(self) -> Searched:
        return Searched()

    def tasks(self, state: Searched, budget: Budget) -> Iterator[tuple[Any, ...]]:
        if _is_proved(self.run.exchange.news()):
            return
        if not state.done % ROUND and (
            state.returns >= RETURNS or _is_proved(self.findings(state))
        ):
            return
        depth = min(self.shallowest + state.setbacks, self.deepest)
        given: tuple[Any, ...] = (
            (self.graph(self.penalty(state.doublings)),)
            if self.is_glass
            else (self.rows, self.hard)
        )
        for number in range(state.done, state.done - state.done % ROUND + ROUND):
            yield self.run.backend, *given, depth, (self.run.seed, number)

    def update(self, state: Searched, results: list[IntArray | None]) -> Searched:
        for values in results:
            state.done += 1
            if values is not None:
                state.latest.append(values)
                returned = self.meet(state, values)
                state.returns += returned
            if state.done % ROUND == 0:
                self.end_round(state)
        if state.done == 1 or state.done % ROUND == 0:
            self.run.exchange.post(self.findings(state))
        return state

    def meet(self, state: Searched, values: IntArray) -> bool:
        """Take note of an assignment, and say whether none is better."""
        energy = self.formula.energy(values)
        if energy >= self.hard_weight or (state.least is not None and energy > state.least):
            return False
        if state.kinds is None or energy != state.least:
            state.witness, state.least, state.kinds = values, energy, np.zeros_like(values)
            state.returns, state.digests, state.ln_ties = 0, [], 0.0
        state.kinds = spins.refined(state.kinds, values != state.witness)
        digest = zlib.crc32(np.packbits(values).tobytes())
        if digest not in state.digests and len(state.digests) < MOST_DIGESTS:
            state.digests.append(digest)
        return True

    def end_round(self, state: Searched) -> None:
        energies = [self.formula.energy(values) for values in state.latest]
        if self.is_glass:
            parents = [*state.latest, *([] if state.witness is None else [state.witness])]
            penalty = self.penalty(state.doublings)
            self.meet(state, self.tournament(state, penalty).recombined(parents))
            state.doublings += 2 * sum(it >= self.hard_weight for it in energies) > ROUND
            self.count(state)
        state.setbacks += 2 * energies.count(state.least) < ROUND
        state.latest = []

    def count(self, state: Searched) -> None:
        """Only with the true weights is a tie in the glass a tie in the problem."""
        rounded_anyway = (self.scale.rounding or resolution(self.problem)) and not self.hard.any()
        if spins.excess_bits(self.formula.weights) and not rounded_anyway:
            return
        tournament = self.tournament(state, self.hard_weight * bool(self.hard.any()))
        for reheats in REHEATS:
            if state.witness is not None and state.kinds is not None:
                values, ln_ties = tournament.ln_ties(state.witness, state.kinds, reheats)
                if self.meet(state, values):
                    state.ln_ties = max(state.ln_ties, ln_ties)

    def tournament(self, state: Searched, penalty: int) -> spins.Tournament:
        """For the short work between two rounds, which is neither charged nor cut short."""
        name = self.run.seed, state.done, 0
        return twin(spins.Tournament, self.run.backend)(self.graph(penalty), name, Budget())

    def findings(self, state: Searched) -> DensityFindings:
        ln_count = max(state.ln_ties, math.log(max(len(state.digests), 1)))
        if self.posted is None or self.posted[0] != (state.least, ln_count):
            log10 = 0.0 if self.scale.coarse else ln_count / LN10
            count = Quantity(lower=Bound(log10, self.name))
            found = DensityFindings.of_witness(self.problem, state.witness, count=count)
            self.posted = (state.least, ln_count), found.lowest(self.lowest)
        return self.posted[1]

    def assess(self, state: Searched) -> Assessment:
        return Assessment(estimate=self.findings(state).summary())

    def progress(self, state: Searched) -> tuple[str, None]:
        return f"{state.done} restarts", None
