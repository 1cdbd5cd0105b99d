"""SampleSearch's draws as tasks, in waves between which the proposal may learn.

One task in eight is a check: it draws in random orders, with fair coins. It does not enter the
estimate, but can expose heavy models that the proposal never comes near.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.verdict import LONGER
from doscount.model.solver import MiniSat
from doscount.numerals import LN10
from doscount.refimpl.counting import cnf
from doscount.refimpl.formula import BoolArray, FloatArray, Formula, IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import importance
from doscount.refimpl.sat.samplesearch import Proposal, SampleSearch
from doscount.refimpl.stream import generator
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, drive
from doscount.runs.run import Run
from doscount.runs.states import typed

STREAM = 72
FIRST_STEPS, MOST_STEPS = 1000, 40_000  # of a task
MOST_DRAWS = 5000  # of a task
LEARNING_TASKS = 40  # later ones do not keep their values
LEAST_DRAWS, LEAST_SIZE = 100, 3  # for an estimate, the second being the effective sample size
TRUSTED_SIZE, HEAVY_TAIL = 100, 0.5  # for its interval
LEAST_CHECKS = 40  # all miss a region that a sixth of them should meet, in under 0.1% of runs
HOPELESS = 1000  # a run does not go on for models that would take so many times the draws

# From the values and the models of some draws, a row for each: ln of its weight, and then
# whatever else the caller wants to know.
Score: TypeAlias = Callable[[IntArray, BoolArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Space:
    """What to draw from. `choices` are as SampleSearch takes them."""

    formula: Formula
    witness: BoolArray
    choices: list[list[int]]
    score: Score


@dataclass(frozen=True, eq=False)
class Batch:
    """The draws of one task. A check also has the chances that the proposal gives its draws."""

    is_check: bool
    steps: int
    scores: FloatArray
    ln_chances: FloatArray
    values: IntArray
    was_open: BoolArray
    ln_retraced: FloatArray | None = None

    @property
    def ln_weights(self) -> FloatArray:
        return self.scores[:, 0] - self.ln_chances


@dataclass(frozen=True, eq=False)
class Draws:
    """What some batches say. If the proposal is `learning`, their first quarter does not count."""

    batches: list[Batch]
    learning: bool

    def _counted(self, batches: list[Batch]) -> list[Batch]:
        ends = np.cumsum([len(batch.scores) for batch in batches])
        return batches[np.searchsorted(ends, ends[-1] / 4) if batches and self.learning else 0 :]

    @cached_property
    def kept(self) -> list[Batch]:
        return self._counted([batch for batch in self.batches if not batch.is_check])

    @cached_property
    def ln_weights(self) -> FloatArray:
        return _ln_weights(self.kept)

    @property
    def scores(self) -> FloatArray:
        return np.concatenate([batch.scores for batch in self.kept])

    @cached_property
    def size(self) -> float:
        """The effective sample size, or 0 if the draws are too few to tell."""
        weights = self.ln_weights
        return importance.effective_size(weights) if len(weights) >= LEAST_DRAWS else 0.0

    @property
    def error(self) -> float:
        return importance.error(self.ln_weights) if self.size else math.inf

    @cached_property
    def checks(self) -> tuple[FloatArray, FloatArray]:
        """ln of their own weights, and of those that the proposal would have given them."""
        checks = self._counted([it for it in self.batches if it.ln_retraced is not None])
        retraced = (it.scores[:, 0] - it.ln_retraced for it in checks if it.ln_retraced is not None)
        return _ln_weights(checks), np.concatenate([np.zeros(0), *retraced])

    def unreached(self, effort: float = 1) -> float:
        """The share that the draws have missed, or 0 if their error covers it."""
        if not self.size:
            return 0.0
        share = importance.unreached_share(self.ln_weights, *self.checks, effort)
        return share if share > self.error else 0.0

    def doubts_of_reach(self) -> tuple[str, ...]:
        if self.unreached():
            remedy = "try another --method" if self.unreached(HOPELESS) else LONGER
            return (f"draws in other orders met models that the proposal misses; {remedy}",)
        if len(self.checks[0]) < LEAST_CHECKS:
            return (f"too few draws in other orders have checked the proposal; {LONGER}",)
        return ()

    def doubts(self) -> tuple[str, ...]:
        """Of the mean weight."""
        number, size = len(self.ln_weights), self.size
        if number < LEAST_DRAWS:
            return (f"{number} draws are too few for an estimate; {LONGER}",)
        if size < TRUSTED_SIZE:
            return (f"the {number:,} draws are worth only {size:.0f} of equal weight; {LONGER}",)
        if importance.tail_index(self.ln_weights) > HEAVY_TAIL:
            return (f"a few draws outweigh the rest, so the estimate may be too low; {LONGER}",)
        return self.doubts_of_reach()

    def mean_weight(self, engine: str, confidence: float) -> Quantity:
        """A proved bound and, unless most is missed, an estimate that allows for the rest."""
        kinds = [_ln_weights([it for it in self.batches if it.is_check == k]) for k in (0, 1)]
        bounds = [importance.ln_lower_bound(it, (1 - confidence) / 2) for it in kinds if len(it)]
        lower = Bound(max(bounds) / LN10, engine, confidence) if bounds else None
        if self.size < LEAST_SIZE or self.unreached() > 1:
            return Quantity(None, lower)
        estimate = Estimate.within(importance.ln_mean(self.ln_weights) / LN10, self.error, engine)
        high = estimate.high + math.log10(1 + self.unreached())
        return Quantity(replace(estimate, high=high), lower)


def _ln_weights(batches: list[Batch]) -> FloatArray:
    return np.concatenate([np.zeros(0), *(batch.ln_weights for batch in batches)])


def _draw(
    budget: Budget,
    space: Space,
    proposal: Proposal,
    number: int,
    backend: str,
    name: tuple[int, ...],
) -> Batch:
    formula, choices, rng = space.formula, space.choices, generator(name)
    values = np.zeros((number, len(choices)), dtype=np.min_scalar_type(max(map(len, choices))))
    was_open = np.zeros(values.shape, dtype=bool)
    models = np.zeros((number, formula.variables), dtype=bool)
    chances, retraced = np.zeros(number), np.zeros(number)
    check, done = _is_check(name[-1]), 0
    with contextlib.suppress(OutOfBudget):
        solver = MiniSat(formula.variables, formula.clauses(), budget)
        witness = (np.arange(1, formula.variables + 1) * np.where(space.witness, 1, -1)).tolist()
        solver.prefer(witness)
        assignment = twin(cnf.Assignment, backend)(twin(cnf.cnf_of, backend)(formula))
        sampler = SampleSearch(solver, assignment, witness)
        fair = [1.0] * max(map(len, choices))
        for row in range(number):
            order = rng.permutation(len(choices)) if check else np.arange(len(choices))
            draw = sampler.draw(
                [choices[i] for i in order], (lambda _: fair) if check else proposal, rng
            )
            values[row, order], was_open[row, order] = draw.values, draw.was_open
            models[row], chances[row] = np.array(draw.model) > 0, draw.ln_chance
            if check:
                retraced[row] = sampler.draw(choices, proposal, rng, values[row].tolist()).ln_chance
            done += 1
            budget.spend((1 + check) * (1 + len(choices) // 4))
    scores = space.score(values[:done], models[:done])
    batch = Batch(check, budget.used, scores, chances[:done], values[:done], was_open[:done])
    return replace(batch, ln_retraced=retraced[:done]) if check else batch


def _is_check(task: int) -> bool:
    return task % 8 == 3


def _number(task: int, past: list[Batch]) -> int:
    """Fixed before the task starts: to stop by its own steps would favour the cheap draws."""
    if not past:
        return 2
    alike = [batch for batch in past if batch.is_check == _is_check(task)][-4:]
    pace = sum(len(it.scores) for it in alike or past) / (1 + sum(it.steps for it in alike or past))
    steps = min(FIRST_STEPS * 1.5 ** min(task, 20), MOST_STEPS)
    if not alike:  # the first check, whose draws may be far dearer than the others
        return min(max(2, round(steps * pace / 2)), LEAST_CHECKS)
    return min(max(4, round(steps * pace)), MOST_DRAWS)


@dataclass
class Drawing(Anytime[list[Batch], Batch]):
    """Each wave is planned from the waves before it, so a run can stop and go on at any task.

    Attributes:
        proposal_from: is given the earlier batches that are no checks.
        size: the effective sample size at which to stop. With None, the mean weight is wanted.
    """

    name: str
    space: Space
    proposal_from: Callable[[list[Batch]], Proposal]
    learning: bool = False
    size: float | None = None

    work = staticmethod(_draw)

    def draws(self, run: Run) -> Draws:
        self._run = run
        driven = drive(run, self)
        batches = [*driven.state, driven.unfinished]
        return Draws([it for it in batches if it and len(it.scores)], self.learning)

    def init(self) -> list[Batch]:
        return []

    def restored(self, data: Any) -> list[Batch]:
        return list(typed(list[Batch], data))

    def tasks(self, state: list[Batch], budget: Budget) -> Iterator[tuple[Any, ...]]:
        start, end = 0, 2
        while end <= len(state):
            start, end = end, end + max(2, end // 8 * 2)
        past, run = state[:start], self._run
        proposal = self.proposal_from([it for it in past[:LEARNING_TASKS] if not it.is_check])
        for task in range(len(state), end):
            yield self.space, proposal, _number(task, past), run.backend, (run.seed, STREAM, task)

    def update(self, state: list[Batch], results: list[Batch]) -> list[Batch]:
        for batch in results:
            if len(state) >= LEARNING_TASKS:
                batch = replace(batch, values=batch.values[:0], was_open=batch.was_open[:0])
            state.append(batch)
        return state

    def assess(self, state: list[Batch]) -> Assessment:
        draws = Draws(state, self.learning)
        if not draws.size:
            return Assessment()
        hopeless = bool(draws.unreached(HOPELESS))
        if self.size is not None:
            is_checked = hopeless or not draws.doubts_of_reach()
            return Assessment(complete=is_checked and draws.size >= self.size)
        trusted, weights = hopeless or not draws.doubts(), draws.ln_weights
        is_perfect = len(weights) >= 3 * LEAST_DRAWS and float(np.ptp(weights)) < 1e-6
        is_open_ended = self._run.budget.rel_error is None
        return Assessment(draws.error, trusted, complete=trusted and is_perfect and is_open_ended)

    def progress(self, state: list[Batch]) -> tuple[str, None]:
        return f"{sum(len(it.scores) for it in state):,} draws", None
