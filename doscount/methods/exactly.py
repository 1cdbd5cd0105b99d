"""The exact steps with which the policies of `auto` begin."""

from typing import Any

from doscount.errors import InputError
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

SHARE = 0.85  # of the budget. Elimination knows its cost, and takes none of it if that is more
ENUMERABLE = 32  # variables
STEPS_PER_ASSIGNMENT = 0.2  # of elimination, in the time that enumerating an assignment takes


def by_elimination(
    run: Run, problem: Problem, question: Question[F, Any], share: float = SHARE
) -> F | None:
    """The exact answer, if elimination can give it within this share of what is left.

    Where enumeration could do the same, elimination must also be the cheaper of the two.
    """
    seconds, steps = share * run.seconds_left, share * run.step_limit
    if problem.variables <= ENUMERABLE and question.name == "estimate" and problem.sizes is None:
        steps = min(steps, STEPS_PER_ASSIGNMENT * 2**problem.variables)
    try:
        found = consult(run, "elimination", problem, question, seconds=seconds, steps=steps)
    except InputError:
        return None
    return found if (found.exact and not found.doubts) or run.interrupted else None
