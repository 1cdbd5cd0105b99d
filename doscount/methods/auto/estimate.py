"""`estimate --method auto`: eliminate; or else go part by part; or else sample the whole."""

from doscount.methods.auto.parts import gains_by_parts, is_enumerable
from doscount.methods.auto.sampling import sampled
from doscount.methods.density.methods import configure as configure
from doscount.methods.density.parameters import Parameters
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

PLANNING_SECONDS = 0.3  # nominal. An enumeration this short is over before elimination would begin


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    merging = settings.saturate is not None  # which is done where the parts are put together
    if merging or (problem.weights is None and is_enumerable(run, problem, PLANNING_SECONDS)):
        return consult(run, "walk", problem, question)
    if found := by_elimination(run, problem, question):
        return found
    if gains_by_parts(problem):
        return consult(run, "walk", problem, question)
    return sampled(run, problem, question)
