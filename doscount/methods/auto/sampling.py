"""Which sampler `auto` uses where nothing exact fits: the one that does better in a short trial.

Annealing is far quicker on most sums, and the walk on a level that is rare beside its neighbours.
Nothing in a file tells which case it is. So each gets the same steps, and then four times as many,
until one is clearly ahead. That one gets the rest of the budget, and the other's trial checks it.
"""

import math
from typing import Any

from doscount.errors import InputError
from doscount.methods.auto.comparison import Standing, checked, standing
from doscount.methods.density import exact
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.methods.table import methods_for
from doscount.methods.verdict import suffices
from doscount.model.problem import Problem
from doscount.refimpl.components import components, distinct_parts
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
    trials = _trials(run, problem, question)
    best, *others = _ranked(trials)
    found = trials[best]
    if not (found.exact or suffices(found, run.rel_error)) and not run.spent:
        found = consult(run, best, problem, question)
    return checked(found, trials[others[0]]) if others and not found.exact else found


def _small(run: Run, problem: Problem) -> bool:
    if problem.others or problem.sizes is not None:
        return False
    groups = components(problem.formula)
    if problem.variables > exact.MOST_VARIABLES * len(groups):
        return False
    parts = [part.formula for part in distinct_parts(problem.formula, groups)]
    return all(run.saved.setdefault("small", [all(exact.affordable(run, parts))]))


def _trials(run: Run, problem: Problem, question: Question[F, Any]) -> dict[str, F]:
    """Each sampler's findings when the trials end. Only a limit in seconds lets the clock in."""
    names, trials, refusals = list(SAMPLERS), dict[str, F](), []
    most_steps = min(TRIAL_SHARE * run.step_limit, LAST_TRIAL)
    seconds = dict.fromkeys(names, TRIAL_SHARE * run.seconds_left)
    while True:
        steps = run.saved.setdefault("trial", math.ceil(min(FIRST_TRIAL, most_steps)))
        slowest = 0.0
        for name in list(names):
            began = run.elapsed
            try:
                trials[name] = consult(
                    run, name, problem, question, seconds=seconds[name], steps=steps
                )
            except InputError as refusal:
                names.remove(name)
                refusals.append(refusal)
            seconds[name] -= run.elapsed - began
            slowest = max(slowest, run.elapsed - began)
            if name in trials and trials[name].exact:
                return {name: trials[name]}
        if not names:
            raise refusals[0]
        late = min(seconds.values()) < (GROWTH - 1) * slowest or GROWTH * steps > most_steps
        if len(names) == 1 or late or run.spent or _settled(run, trials):
            return trials
        run.saved["trial"] = GROWTH * steps


def _standings(trials: dict[str, F]) -> dict[str, Standing]:
    rivals = reversed(trials.values())
    return {name: standing(trials[name], it) for name, it in zip(trials, rivals, strict=True)}


def _ranked(trials: dict[str, F]) -> list[str]:
    standings = _standings(trials)
    return sorted(trials, key=lambda name: standings[name])


def _settled(run: Run, trials: dict[str, F]) -> bool:
    first, second = sorted(_standings(trials).values())
    ahead = CLEARLY * first.error < second.error or suffices(
        trials[_ranked(trials)[0]], run.rel_error
    )
    return ahead and not first.doubted
