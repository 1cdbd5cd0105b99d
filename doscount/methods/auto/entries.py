"""The rows of a portfolio: which method gets how much of the budget, and when."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from doscount.errors import InputError
from doscount.methods.questions.base import Question
from doscount.model.problem import Problem
from doscount.runs.budget import Budget
from doscount.runs.run import Run

# "exact", "bound": one turn, for the answer itself or for what can be proved of it.
# "background": all the time on a core of its own. With no core to spare, one turn.
# "estimate": trials, after which the best of them gets the rest of the budget.
# "fallback": a turn at the end, if no estimator has come to anything.
Role: TypeAlias = Literal["exact", "bound", "background", "estimate", "fallback"]

# Nominal seconds for each literal, before a method has anything to show: one that flips variables
# builds its tables, and mini-buckets also pass through theirs once.
FLIPPING_SECONDS, BUCKET_SECONDS = 2e-6, 40e-6


class Situation(NamedTuple):
    """What a row may go by. `share` is its part of the budget, and `best` the findings so far."""

    run: Run
    share: Budget
    problem: Problem
    question: Any
    best: Any
    refusals: list[InputError]


class Reduction(NamedTuple):
    """Another problem or question, and how its findings become findings for this one."""

    problem: Problem
    question: Question[Any, Any]
    back: Callable[[Any], Any] = lambda found: found


def always(_: Situation) -> bool:
    return True


def tables_seconds(problem: Problem) -> float:
    return FLIPPING_SECONDS * len(problem.formula.literals)


def minibucket_seconds(problem: Problem) -> float:
    """The chain of a linear row is wide."""
    formula = problem.formula
    literals = len(formula.literals) * (1 if formula.is_cnf else 20) + 3 * len(problem.others)
    return BUCKET_SECONDS * (literals + problem.variables)


@dataclass(frozen=True, eq=False)
class Entry:
    """One row.

    Attributes:
        share: of the budget, for its turn or its longest trial.
        most_seconds: nominal, where that is less than its share.
        via: what it is asked in place of the problem itself. None leaves it out.
        setup: the nominal seconds before it has anything to show, which it spends at every turn.
            It is left out if its share is less.
        options: laid over the user's.
        waits: whether in the background it will only wait for a program of its own.
    """

    method: str
    role: Role
    share: float = 1.0
    when: Callable[[Situation], bool] = always
    most_seconds: float = math.inf
    via: Callable[[Situation], Reduction | None] | None = None
    setup: Callable[[Problem], float] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    waits: Callable[[Problem], bool] | None = None

    def as_fallback(self, when: Callable[[Situation], bool]) -> "Entry":
        return replace(self, role="fallback", share=1.0, when=when)
