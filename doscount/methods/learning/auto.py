"""`learn --method auto`: eliminate where that is cheap, and else get the joint density."""

import contextlib

from doscount.methods.auto.walk_parts import by_components
from doscount.methods.elimination.budget import TooCostly
from doscount.methods.learning.joint_density import configure as configure
from doscount.methods.questions.learn import LearnFindings, LearnQuestion
from doscount.methods.solve import hand_over
from doscount.model.problem import Problem
from doscount.runs.run import Run


def learn(run: Run, problem: Problem, question: LearnQuestion, _: object) -> LearnFindings:
    if "enumerated" not in run.saved:  # a continued run keeps its first choice
        with contextlib.suppress(TooCostly):
            return hand_over(run, "elimination", problem, question)
    return hand_over(run, "walk", problem, question, split=by_components)
