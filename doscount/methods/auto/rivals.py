"""Estimators that each get a short trial, after which the best gets the rest of the budget."""

import math
from functools import partial
from typing import Any

from doscount.methods.auto.contest import Contest
from doscount.methods.auto.sampling import sampled
from doscount.methods.bounds.tables import STEP_SECONDS
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

SAMPLER = "sampler"  # whichever `sampled` chooses
GLANCE_SECONDS = 1.0  # nominal: a sampler that reaches --rel-error by then needs no rival
TRIAL_SECONDS = 4.0
TRIAL_SHARE = 0.25
LITERAL_SECONDS = 40e-6  # nominal, to make tables and pass through mini-buckets once


def nominal_seconds(run: Run) -> float:
    """What is left of the budget. Only a limit in seconds lets the clock in."""
    return min(run.seconds_left, run.step_limit * STEP_SECONDS)


def tabulating_seconds(problem: Problem) -> float:
    """What mini-buckets take at the least. The chain of a linear row is wide."""
    formula = problem.formula
    literals = len(formula.literals) * (1 if formula.is_cnf else 20) + 3 * len(problem.others)
    return LITERAL_SECONDS * (literals + problem.variables)


def best_of(
    contest: Contest[F], names: list[str], problem: Problem, question: Question[F, Any]
) -> F:
    """If none has an interval after the trials, the first goes on."""
    run = contest.run

    def work(name: str, seconds: float) -> F:
        with run.stage(f"rival {name}", *_limits(run, seconds)):
            if name == SAMPLER:
                return sampled(run, problem, question)
            return consult(run, name, problem, question)

    def ask(name: str, seconds: float = math.inf) -> None:
        if not contest.over:
            contest.turn(name, partial(work, name, seconds))

    if names[0] == "minibucket" and problem.sizes is not None:
        ask(names[0])  # the others flip bits, which suits many values badly
        if contest.found:
            return contest.outcome(names[0])
        names = names[1:] or names
    if len(names) > 1:
        trial = min(TRIAL_SHARE * nominal_seconds(run), TRIAL_SECONDS)
        if names[0] == SAMPLER and run.rel_error and trial > 2 * GLANCE_SECONDS:
            ask(SAMPLER, GLANCE_SECONDS)
        for name in names:
            ask(name, trial)
    has_lead = any(found.error < math.inf for found in contest.found.values())
    ask(contest.leader if has_lead else next(iter(contest.found), names[0]))
    return contest.outcome(contest.leader)


def _limits(run: Run, nominal: float) -> tuple[float, float]:
    """Seconds and steps for so many nominal seconds: by the clock only if that limits the run."""
    if run.step_limit == math.inf and run.time_limit < math.inf:
        return nominal, math.inf
    seconds = TRIAL_SHARE * run.seconds_left if nominal < math.inf else math.inf
    return seconds, nominal / STEP_SECONDS
