"""Z where nothing exact fits: the best estimate, between proved bounds."""

import contextlib
import math
from dataclasses import replace

from doscount.errors import InputError
from doscount.methods.auto.contest import Contest
from doscount.methods.auto.rivals import (
    SAMPLER,
    TRIAL_SHARE,
    best_of,
    nominal_seconds,
    tabulating_seconds,
)
from doscount.methods.bounds.meanfield import is_quick
from doscount.methods.bounds.tables import STEP_SECONDS, between, spread_out
from doscount.methods.questions.partition import PartitionFindings, PartitionQuestion
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

MINIBUCKET = "minibucket"
MOST_BETAS = 3  # mini-buckets work at one B at a time, where a sampler serves them all
PASSES = 4  # a trial of mini-buckets must have time for about so many first passes
BOUNDS_SHARE = 0.05  # of the budget, for bounds that come with no estimate
BOUNDS_SECONDS = 0.5


def estimated(
    run: Run, problem: Problem, question: PartitionQuestion, sampler: str = SAMPLER
) -> PartitionFindings:
    """The bounds come first, so that Ctrl-C and the end of the budget find them there."""
    budget, cost = nominal_seconds(run), tabulating_seconds(problem)
    spare, betas = min(BOUNDS_SHARE * budget, BOUNDS_SECONDS), spread_out(question.betas)
    names, bounds = [sampler], []
    if is_quick(problem) or cost / 10 <= BOUNDS_SHARE * budget:
        bounds += _bounds(run, "meanfield", problem, question, spare / 2)
    trial = budget if problem.tables else TRIAL_SHARE * budget / PASSES
    if len(betas) <= MOST_BETAS and len(betas) * cost <= trial:
        names.insert(0 if problem.tables else 1, MINIBUCKET)
    if MINIBUCKET not in names and cost * min(len(betas), 2) <= 2 * spare:
        bounds += _chords(run, problem, question, spare)
    contest = Contest[PartitionFindings](run)
    found = best_of(contest, names, problem, question)
    if MINIBUCKET in names and MINIBUCKET not in contest.found and cost <= spare and not run.spent:
        bounds += _chords(run, problem, question, min(spare, cost))
    return found.with_proofs_of(*bounds, *contest.found.values())


def _bounds(
    run: Run, method: str, problem: Problem, question: PartitionQuestion, seconds: float
) -> list[PartitionFindings]:
    clock = seconds if run.step_limit == math.inf and run.time_limit < math.inf else math.inf
    with contextlib.suppress(InputError):
        return [
            consult(run, method, problem, question, seconds=clock, steps=seconds / STEP_SECONDS)
        ]
    return []


def _chords(
    run: Run, problem: Problem, question: PartitionQuestion, seconds: float
) -> list[PartitionFindings]:
    """Mini-buckets at as many B as there is time for, and convexity between them."""
    some = spread_out(question.betas)[: max(2, min(int(seconds / tabulating_seconds(problem)), 9))]
    return [
        replace(it, points=between(question.betas, dict(zip(some, it.points, strict=True))))
        for it in _bounds(run, MINIBUCKET, problem, PartitionQuestion(tuple(some)), seconds)
    ]
