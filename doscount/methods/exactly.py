"""Trying elimination, for the methods that can do without it."""

import contextlib
from typing import Any

from doscount.errors import InputError
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run


def by_elimination(
    run: Run, problem: Problem, question: Question[F, Any], share: float = 1.0
) -> F | None:
    """The exact answer, if elimination can give it within this share of the budget."""
    with contextlib.suppress(InputError):
        if (found := consult(run, "elimination", problem, question, share)).exact:
            return found
    return None
