"""`marginals --method auto`."""

from doscount.methods.auto.entries import Entry, Situation, minibucket_seconds
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ELIMINATION, TRIAL
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.model.problem import Problem
from doscount.model.weighted_count import without_constant
from doscount.model.weighting import all_hard, has_soft
from doscount.runs.run import Run


def is_boolean(now: Situation) -> bool:
    """Annealing and the SAT solver set bits, which suits many values badly."""
    return now.problem.sizes is None


TABLE = (
    ELIMINATION,
    Entry("annealing", "estimate", TRIAL, is_boolean),
    Entry(
        "sampleminisat", "estimate", TRIAL, lambda now: is_boolean(now) and now.question.counting
    ),
    Entry("minibucket", "estimate", 2 * TRIAL, is_boolean, setup=minibucket_seconds),
    Entry("minibucket", "estimate", when=lambda now: not is_boolean(now)),
)


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: None
) -> MarginalsFindings:
    if not question.counting and problem.weights is not None and not has_soft(problem):
        problem, question = all_hard(without_constant(problem)[0]), MarginalsQuestion()
    return race(run, problem, question, TABLE)
