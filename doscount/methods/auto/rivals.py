"""Estimators that each get a short trial, after which the best gets the rest of the budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from doscount.errors import InputError
from doscount.methods.auto.sampling import sampled
from doscount.methods.bounds.tables import STEP_SECONDS
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.methods.verdict import LONGER, suffices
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


@dataclass
class Contest(Generic[F]):
    """`disagree` says whether two findings that have no doubts rule each other out."""

    run: Run
    problem: Problem
    question: Question[F, Any]
    disagree: Callable[[F, F], bool]

    def __post_init__(self) -> None:
        self.found: dict[str, F] = {}
        self.refusals: dict[str, InputError] = {}

    def ask(self, name: str, seconds: float = math.inf) -> None:
        """For so many nominal seconds: by the clock if it limits the run, and else in steps."""
        run, clocked = self.run, self.run.step_limit == math.inf and self.run.time_limit < math.inf
        limits = (seconds, math.inf) if clocked else (math.inf, seconds / STEP_SECONDS)
        if seconds < math.inf and not clocked and run.time_limit < math.inf:
            limits = (TRIAL_SHARE * run.seconds_left, limits[1])
        try:
            with run.stage(f"rival {name}", *limits):
                if name == SAMPLER:
                    self.found[name] = sampled(run, self.problem, self.question)
                else:
                    self.found[name] = consult(run, name, self.problem, self.question)
        except InputError as refusal:
            self.refusals[name] = refusal

    def ranked(self) -> list[str]:
        """An estimate comes before none, and one that is trusted before one that is not."""

        def demerit(name: str) -> tuple[bool, bool, float]:
            found = self.found[name]
            return found.error == math.inf, bool(found.doubts), found.error

        return sorted(self.found, key=demerit)

    @property
    def over(self) -> bool:
        run = self.run
        return bool(self.found) and (
            run.spent or suffices(self.found[self.ranked()[0]], run.rel_error)
        )

    def hold(self, names: list[str]) -> F:
        """If none has an estimate after the trials, the first goes on."""
        run = self.run
        if names[0] == "minibucket" and self.problem.sizes is not None:
            self.ask(names[0])  # the others flip bits, which suits many values badly
            if self.found:
                return self.found[names[0]]
            names = names[1:] or names
        if len(names) > 1:
            trial = min(TRIAL_SHARE * nominal_seconds(run), TRIAL_SECONDS)
            if names[0] == SAMPLER and run.rel_error and trial > 2 * GLANCE_SECONDS:
                self.ask(SAMPLER, GLANCE_SECONDS)
            for name in names:
                if not self.over:
                    self.ask(name, trial)
        if not self.over:
            self.ask((self.ranked() or names)[0])
        if not self.found:
            raise next(iter(self.refusals.values()))
        best, *others = (self.found[name] for name in self.ranked())
        for other in others:
            if not (best.doubts or other.doubts or best.exact) and self.disagree(best, other):
                engines = " and ".join(it.engines[0] for it in (best, other))
                return best.doubting(f"the estimates by {engines} disagree; {LONGER}")
        return best
