"""`partition --method auto`.

1. If every constraint is hard, Z is a number of solutions, and `count` answers.
2. Elimination answers if it fits the budget, and else takes the components that it can.
3. The rest is estimated, between bounds. If much of it is hard, an exact counter tries meanwhile.
"""

import contextlib

from doscount.methods.auto.bounded import estimated
from doscount.methods.auto.parts import gains_by_parts, without_easy_components
from doscount.methods.auto.rivals import SAMPLER
from doscount.methods.counting.beside import beside
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.base import engines_of
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.partition import (
    Measured,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.model.weighted_count import as_weighted_count, hard_share, without_constant
from doscount.model.weighting import all_hard, has_soft
from doscount.numerals import LN10
from doscount.runs.run import Run, Stopped

MUCH_DETERMINISM = 0.25  # the share of a graphical model's tables that have a zero


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    if settings.saturate is not None:
        return consult(run, "walk", problem, question)
    if problem.weights is not None and not has_soft(problem):
        return _as_a_count(run, problem, question)
    if found := by_elimination(run, problem, question):
        return found
    rest, easy = without_easy_components(run, problem, question)
    found = _counted_or_estimated(run, rest, question)
    return found if easy is None else found.beside(easy)


def _as_a_count(run: Run, problem: Problem, question: PartitionQuestion) -> PartitionFindings:
    """All feasible assignments have one energy."""
    problem, energy = without_constant(problem)
    found = consult(run, "auto", all_hard(problem), CountQuestion())
    value = found.value
    if found.count == 0:
        return PartitionFindings.infeasible(question.betas, engines_of(value)[0])
    known = value.lower if value.exact else value.estimate
    entropy = Measured(LN10 * known.log10, value.error) if known else Measured()
    moments = Measured(energy, 0.0), Measured(0.0, 0.0), entropy
    points = [Thermodynamics(value.times(-b * energy / LN10), *moments) for b in question.betas]
    return PartitionFindings(points=points, doubts=found.doubts)


def _counted_or_estimated(
    run: Run, problem: Problem, question: PartitionQuestion
) -> PartitionFindings:
    """A counter gives Z at one B and no moments, which is what a graphical model is asked for."""
    weighted = None
    if len(question.betas) == 1 and hard_share(problem) >= MUCH_DETERMINISM:
        weighted = as_weighted_count(problem, question.betas[0])
    if weighted is None:
        return _estimated(run, problem, question)
    found = PartitionFindings(points=[Thermodynamics()])
    with beside(run, weighted.problem) as counter, contextlib.suppress(Stopped):
        found = _estimated(run, problem, question)
    return _counted(run, counter.found, weighted.ln_factor) if counter.found.exact else found


def _counted(run: Run, found: CountFindings, ln_factor: float) -> PartitionFindings:
    run.warn("an exact counter gave Z; the mean energy and its companions need --method walk")
    return PartitionFindings(points=[Thermodynamics(found.value.times(ln_factor / LN10))])


def _estimated(run: Run, problem: Problem, question: PartitionQuestion) -> PartitionFindings:
    return estimated(run, problem, question, "walk" if gains_by_parts(problem) else SAMPLER)
