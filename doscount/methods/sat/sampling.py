"""Samples of the models by a SAT solver: from a whole list where they are few, and else by hashing
(`approxmc`) or by resampling the draws of SampleSearch (`sampleminisat`)."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from doscount.methods.options import MethodOptions, checked_confidence
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.sat import approxmc, sampleminisat
from doscount.methods.sat.draws import TRUSTED_SIZE
from doscount.methods.sat.listing import ENGINE, Listed, Listing, list_models, listing
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import Part
from doscount.numerals import LOG10_2
from doscount.refimpl.formula import BoolArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import importance, unigen
from doscount.refimpl.sat.hashing import Cells
from doscount.refimpl.stream import generator
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, drive
from doscount.runs.run import Run

STREAM = 73
MOST_LISTED = 50_000
ATTEMPTS = 16  # cells in a task
SURPLUS = 10  # effective draws for each sample that is resampled from them
TURNS = 40  # of drawing more, in search of distinct samples
MOST_VALUES = 1 << 24


@dataclass(frozen=True)
class SamplingSettings:
    hashing: bool
    confidence: float = 0.95


def configure(method: str, options: MethodOptions) -> SamplingSettings:
    confidence = checked_confidence(options, SamplingSettings.confidence)
    return SamplingSettings(method == approxmc.NAME, confidence)


def sample(
    run: Run, problem: Problem, question: SampleQuestion, settings: SamplingSettings
) -> SampleFindings:
    assert question.counting
    number = question.number
    limit = min(max(approxmc.LISTED, unigen.FACES * number), MOST_LISTED)
    found = listing(run, problem, limit if settings.hashing else 200)
    if found.factor == 0:
        run.warn("there is no model" + " of any weight" * bool(problem.literal_weights))
        return replace(_nothing(problem.variables), uniform=True, engines=(ENGINE,))
    if not question.distinct:
        return _concluded(_independent(run, found, number, settings), number)
    if (few := _without_replacement(run, found, number)) is not None:
        return _concluded(few, 0)
    columns = slice(None) if problem.shown is None else [v - 1 for v in problem.shown]
    for turn in range(TURNS):  # distinct samples are the first to turn up among independent ones
        findings = _independent(run, found, number << turn, settings)
        rows = findings.assignments
        first = np.sort(np.unique(rows[:, columns], axis=0, return_index=True)[1])
        if len(first) >= number or run.budget.spent or rows.size > MOST_VALUES:
            break
    return _concluded(replace(findings, assignments=rows[first[:number]]), number)


def _independent(
    run: Run, found: Listing, number: int, settings: SamplingSettings
) -> SampleFindings:
    """So many, or as many as the budget allows, with what is known of their law."""
    if (rest := found.rest) is None:
        empty = np.zeros((number, 0), dtype=bool)
        findings = SampleFindings(assignments=empty, energy=0, uniform=True, engines=(ENGINE,))
    elif rest.model is None:
        findings = _nothing(rest.problem.variables).doubting(sampleminisat.NO_MODEL)
    elif settings.hashing:
        findings = _by_hashing(run, rest, number, settings.confidence)
    else:
        findings = _by_resampling(run, rest, number)
    whole = found.assembled(findings.assignments, generator((run.seed, STREAM)))
    return replace(findings, assignments=whole)


def _without_replacement(run: Run, found: Listing, number: int) -> SampleFindings | None:
    """If the whole problem has few models."""
    problem, budget, limit = found.simple.original, run.budget.for_task(), 2 * number + 100
    never = [[-literal] for literal, weight in problem.literal_weights.items() if weight == 0]
    allowed = problem.extended(
        Problem.from_clauses(never, problem.variables).formula, [1] * len(never)
    )
    shown = tuple(range(1, problem.variables + 1)) if problem.shown is None else problem.projection
    whole = Part(allowed, shown or (), None, np.arange(problem.variables))
    if not problem.literal_weights and found.factor * found.least > 2 * number:
        return None
    listed = Listed(whole, list_models(budget, whole, limit))
    if budget.exhausted or len(listed.models) == limit:
        return None
    if len(listed.models) < number:
        run.warn(f"there are only {len(listed.models)}")
    rng = generator((run.seed, STREAM))
    rows = listed.models[importance.resample(listed.ln_weights(), number, rng, repeats=False)]
    return SampleFindings(assignments=rows, energy=0, uniform=True, engines=(ENGINE,))


def _attempts(
    budget: Budget, hashed: approxmc.Hashed, parities: int, name: tuple[int, ...]
) -> BoolArray:
    rng, size, rows = generator(name), hashed.problem.variables, []
    with hashed.solvers(budget) as solvers, contextlib.suppress(OutOfBudget):
        for _ in range(ATTEMPTS):
            if model := unigen.attempt(Cells(solvers, hashed.support, rng), parities, rng):
                rows.append(model[:size])
    return np.array(rows, dtype=np.int64).reshape(len(rows), size) > 0


class UniGen(Anytime[list[BoolArray], BoolArray]):
    """The state is the samples of each task so far."""

    work = staticmethod(_attempts)

    def __init__(self, hashed: approxmc.Hashed, parities: int, number: int, seed: int) -> None:
        self.name, self.hashed, self.parities = f"cells {hashed.name}", hashed, parities
        self.number, self.seed = number, seed

    def init(self) -> list[BoolArray]:
        return []

    def tasks(self, state: list[BoolArray], budget: Budget) -> Iterator[tuple[Any, ...]]:
        """A task gives `ATTEMPTS` samples at most, so none of these can be one too many."""
        missing = self.number - sum(map(len, state))
        for task in range(len(state), len(state) + math.ceil(missing / ATTEMPTS)):
            yield self.hashed, self.parities, (self.seed, STREAM, task)

    def update(self, state: list[BoolArray], results: list[BoolArray]) -> list[BoolArray]:
        return state + results

    def progress(self, state: list[BoolArray]) -> tuple[str, float]:
        drawn = sum(map(len, state))
        return f"{drawn:,} samples", drawn / self.number


def _by_hashing(run: Run, rest: Part, number: int, confidence: float) -> SampleFindings:
    """A count comes first, to choose the size of the cells."""
    hashed, none = approxmc.Hashed.of(rest), _nothing(rest.problem.variables)
    count = approxmc.estimate(run, hashed, approxmc.Tolerance(confidence=confidence))
    if count.doubts or count.value.upper is None:
        return none.doubting(*count.doubts)
    parities = unigen.parities_for(count.value.upper.log10 / LOG10_2)
    driven = drive(run, UniGen(hashed, parities, number, run.seed))
    last = none.assignments if driven.unfinished is None else driven.unfinished
    rows = np.concatenate([*driven.state, last])[:number]
    return replace(none, assignments=rows, tolerance=unigen.tolerance())


def _by_resampling(run: Run, rest: Part, number: int) -> SampleFindings:
    wanted = max(SURPLUS * number, TRUSTED_SIZE)
    draws = sampleminisat.draw(run, rest, True, wanted)
    if not draws.kept:
        return _nothing(rest.problem.variables)
    enough = draws.size >= wanted  # else a few heavy draws would be chosen again and again
    rng = generator((run.seed, STREAM, 0))
    chosen = importance.resample(draws.ln_weights, number, rng, repeats=enough)
    rows = sampleminisat.models_of(draws, chosen, rest.problem.variables)
    too_few = f"the samples are valid, but may be far from uniform; {LONGER}"
    doubts = draws.doubts_of_reach() if enough else (too_few,)
    return SampleFindings(assignments=rows, energy=0, doubts=doubts)


def _nothing(variables: int) -> SampleFindings:
    return SampleFindings(assignments=np.zeros((0, variables), dtype=bool), energy=0)


def _concluded(findings: SampleFindings, number: int) -> SampleFindings:
    rows = findings.assignments
    if len(rows) < number:
        findings = findings.doubting(f"only {len(rows)} of {number} were drawn; {LONGER}")
    return replace(findings, least_energy=0, witness=rows[0]) if len(rows) else findings
