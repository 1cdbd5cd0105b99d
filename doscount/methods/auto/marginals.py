"""`marginals --method auto`: exact by elimination, and else from the best of the samplers."""

from doscount.methods.auto.contest import Contest
from doscount.methods.auto.rivals import SAMPLER, best_of, nominal_seconds, tabulating_seconds
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.model.weighted_count import without_constant
from doscount.model.weighting import all_hard, has_soft
from doscount.runs.run import Run


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: None
) -> MarginalsFindings:
    if found := by_elimination(run, problem, question):
        return found
    if not question.counting and problem.weights is not None and not has_soft(problem):
        problem, question = all_hard(without_constant(problem)[0]), MarginalsQuestion()
    names = []
    if Feature.MANY_VALUES not in problem.features:
        names = [SAMPLER] + ["sampleminisat"] * question.counting
    if not names or tabulating_seconds(problem) <= nominal_seconds(run) / 8:
        names.insert(0 if problem.tables and not question.counting else len(names), "minibucket")
    return best_of(Contest(run), names, problem, question)
