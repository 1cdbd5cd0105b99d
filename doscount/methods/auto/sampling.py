"""Which sampler `auto` uses where nothing exact fits: the one that does better in a short trial.

Annealing is far quicker on most sums, and the walk on a level that is rare beside its neighbours.
Nothing in a file tells which case it is. So each gets the same steps, and then four times as many,
until one is clearly ahead. That one gets the rest of the budget, and the other's trial checks it.
"""

import math
from functools import partial
from typing import Any

from doscount.methods.auto.contest import Contest
from doscount.methods.auto.parts import is_enumerable
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.methods.table import methods_for
from doscount.model.problem import Problem
from doscount.runs.run import Run

SAMPLERS = ("walk", "annealing")
FIRST_TRIAL, LAST_TRIAL, GROWTH = 1_500_000, 100_000_000, 4  # steps
TRIAL_SHARE = 1 / 8  # of the budget, for each sampler
CLEARLY = 1.5  # times the error, and so over twice the work


def sampled(run: Run, problem: Problem, question: Question[F, Any]) -> F:
    """The findings of the better sampler, in all that is left of the budget."""
    names = [name for name in SAMPLERS if name in methods_for(question.name)]
    # Only the walk merges levels, and it enumerates the parts that are small enough.
    if len(names) == 1 or run.options.get("saturate") not in (None, "none") or _small(run, problem):
        return consult(run, names[0], problem, question)
    contest = Contest[F](run)
    _trials(contest, problem, question)
    winner = contest.leader
    if not contest.over and not contest.found[winner].exact:
        contest.found[winner] = consult(run, winner, problem, question)
    return contest.outcome(winner)


def _small(run: Run, problem: Problem) -> bool:
    """A run that continues keeps its first answer."""
    return all(run.saved.setdefault("small", [is_enumerable(run, problem)]))


def _trials(contest: Contest[F], problem: Problem, question: Question[F, Any]) -> None:
    """Only a limit in seconds lets the clock decide when they end."""
    run = contest.run
    most_steps = min(TRIAL_SHARE * run.step_limit, LAST_TRIAL)
    seconds = dict.fromkeys(SAMPLERS, TRIAL_SHARE * run.seconds_left)
    while True:
        steps = run.saved.setdefault("trial", math.ceil(min(FIRST_TRIAL, most_steps)))
        slowest = 0.0
        for name in SAMPLERS:
            began = run.elapsed
            trial = partial(consult, run, name, problem, question, seconds=seconds[name])
            contest.turn(name, partial(trial, steps=steps))
            seconds[name] -= run.elapsed - began
            slowest = max(slowest, run.elapsed - began)
            if name in contest.found and contest.found[name].exact:
                return
        late = min(seconds.values()) < (GROWTH - 1) * slowest or GROWTH * steps > most_steps
        if contest.refusals or late or contest.over or _is_decided(contest):
            return
        run.saved["trial"] = GROWTH * steps


def _is_decided(contest: Contest[Any]) -> bool:
    (_, first), (_, second) = contest.standings()
    return not first.doubted and CLEARLY * first.error < second.error
