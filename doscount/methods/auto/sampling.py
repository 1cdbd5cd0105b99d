"""Which sampler `auto` uses where nothing exact fits."""

from typing import Any

from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run


def sampled(run: Run, problem: Problem, question: Question[F, Any]) -> F:
    """The findings of the better sampler, in all that is left of the budget."""
    return consult(run, "walk", problem, question)
