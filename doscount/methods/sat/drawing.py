"""SampleSearch's draws as tasks, in waves between which the proposal may learn.

One task in eight is a check: it draws in random orders, with fair coins. It does not enter the
estimate, but its lower bound can expose heavy models that the proposal never comes near.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import TypeAlias

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.sat.tasks import in_order
from doscount.methods.verdict import LONGER
from doscount.model.solver import Budget, MiniSat
from doscount.numerals import LN10
from doscount.refimpl.counting import cnf
from doscount.refimpl.formula import BoolArray, FloatArray, Formula, IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import importance
from doscount.refimpl.sat.samplesearch import Proposal, SampleSearch
from doscount.refimpl.stream import generator
from doscount.runs.backend import twin
from doscount.runs.run import Run

STREAM = 72
FIRST_STEPS, MOST_STEPS = 1000, 40_000  # of a task
MOST_DRAWS = 5000  # of a task
LEARNING_TASKS = 40  # later ones do not keep their values
LEAST_DRAWS, LEAST_SIZE = 100, 3  # for an estimate, the second being the effective sample size
TRUSTED_SIZE, HEAVY_TAIL = 100, 0.5  # for its interval

# From the values and the models of some draws, a row for each: ln of its weight, and then
# whatever else the caller wants to know.
Score: TypeAlias = Callable[[IntArray, BoolArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Search:
    """What to draw from. `choices` are as SampleSearch takes them."""

    formula: Formula
    witness: BoolArray
    choices: list[list[int]]
    score: Score


@dataclass(frozen=True, eq=False)
class Batch:
    """The draws of one task."""

    is_check: bool
    steps: int
    scores: FloatArray
    ln_chances: FloatArray
    values: IntArray
    was_open: BoolArray

    @property
    def ln_weights(self) -> FloatArray:
        return self.scores[:, 0] - self.ln_chances


def draw_until(
    run: Run,
    stage: str,
    search: Search,
    proposal_from: Callable[[list[Batch]], Proposal],
    enough: Callable[[list[Batch]], bool],
) -> list[Batch]:
    """Each wave is planned from the waves before it, so a run can stop and go on at any task."""
    batches = [Batch(*saved) for saved in run.saved.get(stage, [])]
    unfinished: list[Batch] = []
    start, end = 0, 2
    while not run.spent and len(batches) >= start:
        if len(batches) < end:
            past = batches[:start]
            if any(batch.is_check for batch in past) and enough(past):
                break
            proposal = proposal_from([it for it in past[:LEARNING_TASKS] if not it.is_check])
            names = ((run.seed, STREAM, task) for task in range(len(batches), end))
            tasks = ((search, proposal, _number(it[-1], past), run.backend, it) for it in names)
            for batch, whole in in_order(run, _draw, tasks):
                if len(batches) >= LEARNING_TASKS:
                    batch = replace(batch, values=batch.values[:0], was_open=batch.was_open[:0])
                (batches if whole else unfinished).append(batch)
                run.report(f"{sum(len(it.scores) for it in batches):,} draws")
                run.save(stage, lambda: list(map(astuple, batches)))
        start, end = end, end + max(2, end // 8 * 2)
    run.save(stage, lambda: list(map(astuple, batches)), force=True)
    return [batch for batch in batches + unfinished if len(batch.scores)]


def _is_check(task: int) -> bool:
    return task % 8 == 3


def _number(task: int, past: list[Batch]) -> int:
    """Fixed before the task starts: to stop by its own steps would favour the cheap draws."""
    alike = [batch for batch in past if batch.is_check == _is_check(task)][-4:]
    if not alike:
        return 2 if not past else max(2, len(past[-1].scores) // 2)
    pace = sum(len(it.scores) for it in alike) / (1 + sum(it.steps for it in alike))
    steps = min(FIRST_STEPS * 1.5 ** min(task, 20), MOST_STEPS)
    return min(max(4, round(steps * pace)), MOST_DRAWS)


def _draw(
    budget: Budget,
    search: Search,
    proposal: Proposal,
    number: int,
    backend: str,
    name: tuple[int, ...],
) -> Batch:
    formula, choices, coins = search.formula, search.choices, generator(name)
    values = np.zeros((number, len(choices)), dtype=np.min_scalar_type(max(map(len, choices))))
    was_open = np.zeros(values.shape, dtype=bool)
    models = np.zeros((number, formula.variables), dtype=bool)
    ln_chances: list[float] = []
    check = _is_check(name[-1])
    with contextlib.suppress(OutOfBudget):
        solver = MiniSat(formula.variables, formula.clauses(), budget)
        witness = (np.arange(1, formula.variables + 1) * np.where(search.witness, 1, -1)).tolist()
        solver.prefer(witness)
        assignment = twin(cnf.Assignment, backend)(twin(cnf.cnf_of, backend)(formula))
        sampler = SampleSearch(solver, assignment, witness)
        fair = [1.0] * max(map(len, choices))
        for row in range(number):
            order = coins.permutation(len(choices)) if check else np.arange(len(choices))
            draw = sampler.draw(
                [choices[i] for i in order], (lambda _: fair) if check else proposal, coins
            )
            values[row, order], was_open[row, order] = draw.values, draw.was_open
            models[row] = np.array(draw.model) > 0
            ln_chances.append(draw.ln_chance)
            budget.spend(1 + len(choices) // 4)
    values, was_open, models = (it[: len(ln_chances)] for it in (values, was_open, models))
    scores = search.score(values, models)
    return Batch(check, budget.used, scores, np.array(ln_chances), values, was_open)


def counted(batches: list[Batch], learning: bool) -> list[Batch]:
    """Those that enter the estimate: no checks, nor the first quarter if the proposal learns."""
    kept = [batch for batch in batches if not batch.is_check]
    ends = np.cumsum([len(batch.scores) for batch in kept])
    return kept[np.searchsorted(ends, ends[-1] / 4) :] if kept and learning else kept


def ln_weights_of(batches: list[Batch]) -> FloatArray:
    return np.concatenate([np.zeros(0), *(batch.ln_weights for batch in batches)])


def is_accurate(batches: list[Batch], wanted_error: float | None) -> bool:
    weights = ln_weights_of(batches)
    if wanted_error is None:  # the budget ends this run, unless the proposal is perfect
        return len(weights) >= 3 * LEAST_DRAWS and float(np.ptp(weights)) < 1e-6
    return not _doubts(weights) and importance.error(weights) <= math.log1p(wanted_error)


def _doubts(weights: FloatArray) -> tuple[str, ...]:
    if len(weights) < LEAST_DRAWS:
        return (f"{len(weights)} draws are too few for an estimate; {LONGER}",)
    if (size := importance.effective_size(weights)) < TRUSTED_SIZE:
        return (f"the {len(weights):,} draws are worth only {size:.0f} of equal weight; {LONGER}",)
    if importance.tail_index(weights) > HEAVY_TAIL:
        return (f"a few draws outweigh the rest, so the estimate may be too low; {LONGER}",)
    return ()


def mean_weight(
    batches: list[Batch], learning: bool, engine: str, confidence: float
) -> tuple[Quantity, tuple[str, ...]]:
    """The estimate and the proved lower bound, with the doubts."""
    kinds = [ln_weights_of([it for it in batches if it.is_check == kind]) for kind in (False, True)]
    bounds = [importance.ln_lower_bound(it, (1 - confidence) / 2) for it in kinds if len(it)]
    lower = Bound(max(bounds) / LN10, engine, confidence) if bounds else None
    weights = ln_weights_of(counted(batches, learning))
    if len(weights) < LEAST_DRAWS or importance.effective_size(weights) < LEAST_SIZE:
        return Quantity(None, lower), _doubts(weights)
    log10 = importance.ln_mean(weights) / LN10
    estimate = Estimate.within(log10, importance.error(weights), engine)
    return Quantity(estimate, lower), _doubts(weights)
