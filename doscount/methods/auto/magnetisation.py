"""`estimate` and `partition` with `--magnetisation`, by `--method auto`.

|M| does not add up over components. The exact methods combine the components' joint densities of
energy and M, and a sampler takes the problem whole.
"""

from dataclasses import replace

from doscount.methods import joint
from doscount.methods.auto.entries import Entry, Reduction, Situation
from doscount.methods.auto.estimate import has_hard, is_tiny
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ELIMINATION, ENUMERATION, TRIAL
from doscount.methods.density.parameters import configure as configure
from doscount.methods.questions.base import F, Question, R
from doscount.methods.questions.estimate import DensityQuestion
from doscount.model.problem import Problem
from doscount.runs.run import Run


def as_a_density(now: Situation) -> Reduction:
    asked = now.question
    if isinstance(asked, DensityQuestion):
        return Reduction(now.problem, asked, lambda found: found)
    density = DensityQuestion(magnetisation=asked.magnetisation)
    return Reduction(now.problem, density, lambda found: joint.summed(found, asked))


TABLE = (
    replace(ENUMERATION, when=is_tiny),
    ELIMINATION,
    ENUMERATION,
    Entry("polynomial", "exact", 0.3, has_hard, via=as_a_density),
    Entry("walk", "estimate", TRIAL),
    Entry("annealing", "estimate", TRIAL),
)


def estimate(run: Run, problem: Problem, question: Question[F, R], _: object) -> F:
    return race(run, problem, question, TABLE)


partition = estimate
