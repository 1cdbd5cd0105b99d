"""SampleSearch's draws as tasks, in waves between which the proposal may learn.

One task in eight is a check: it draws in random orders, with fair coins. It does not enter the
estimate, but can expose heavy models that the proposal never comes near.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from doscount.methods.sat.draws import HOPELESS, LEAST_CHECKS, LEAST_DRAWS, Batch, Draws
from doscount.model.solver import MiniSat
from doscount.refimpl.counting import cnf
from doscount.refimpl.formula import BoolArray, FloatArray, Formula, IntArray
from doscount.refimpl.polling import OutOfBudget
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
