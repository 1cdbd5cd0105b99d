"""The exact steps with which the policies of `auto` begin."""

from typing import Any

from doscount.errors import InputError
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

SHARE = 0.85  # of the budget. Elimination knows its cost, and takes none of it if that is more


def by_elimination(
    run: Run, problem: Problem, question: Question[F, Any], share: float = SHARE
) -> F | None:
    """The exact answer, if elimination can give it within this share of the budget."""
    try:
        found = consult(run, "elimination", problem, question, share)
    except InputError:
        return None
    return found if found.complete or run.budget.interrupted else None
