"""`estimate --method auto`."""

from dataclasses import replace

from doscount.methods.auto.entries import Situation
from doscount.methods.auto.parts import is_enumerable
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ANNEALING, ELIMINATION, ENUMERATION, WALK, is_merging
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.problem import Problem
from doscount.runs.run import Run

PLANNING_SECONDS = 0.3  # nominal. An enumeration this short is over before elimination would begin


def is_tiny(now: Situation) -> bool:
    """Enumeration would put many unequal weights into bins, which elimination may not need."""
    plain = now.problem.weights is None or is_merging(now)
    return plain and is_enumerable(now.run, now.problem, PLANNING_SECONDS)


TABLE = (
    replace(ENUMERATION, when=is_tiny),
    ELIMINATION,
    ENUMERATION,
    WALK,
    ANNEALING,
)


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    return race(run, problem, question, TABLE)
