"""`marginals --method auto`."""

from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: None
) -> MarginalsFindings:
    return consult(run, "elimination", problem, question)
