"""`learn --method auto`: eliminate where that is cheap, and else get the joint density."""

import contextlib

from doscount.methods.auto.parts import by_components
from doscount.methods.elimination.budget import TooCostly
from doscount.methods.learning.joint_density import configure as configure
from doscount.methods.questions.learn import LearnFindings, LearnQuestion
from doscount.methods.solve import consult, has_begun
from doscount.model.problem import Problem
from doscount.runs.run import Run

ELIMINATION_SHARE, ELIMINATION_SECONDS = 0.5, 30.0  # if its price is higher, walk


def learn(run: Run, problem: Problem, question: LearnQuestion, _: object) -> LearnFindings:
    if not has_begun(run, "walk", problem, question):  # a continued run keeps its first choice
        price = min(ELIMINATION_SHARE * run.budget.time_limit, ELIMINATION_SECONDS)
        with contextlib.suppress(TooCostly):
            return consult(run, "elimination", problem, question, options={"most_price": price})
    return consult(run, "walk", problem, question, options={"split": by_components})
