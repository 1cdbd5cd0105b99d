"""`estimate --method auto`: eliminate; or else go part by part; or else sample the whole."""

from doscount.methods.auto.parts import gains_by_parts
from doscount.methods.auto.sampling import sampled
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.exactly import by_elimination, is_walk_of_format_1
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.solve import consult, hand_over
from doscount.model.problem import Problem
from doscount.runs.run import Run


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    if is_walk_of_format_1(run):
        return hand_over(run, "walk", problem, question)
    merging = settings.saturate is not None  # which is done where the parts are put together
    if not merging and (found := by_elimination(run, problem, question)):
        return found
    if merging or gains_by_parts(problem):
        return consult(run, "walk", problem, question)
    return sampled(run, problem, question)
