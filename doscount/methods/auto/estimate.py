"""`estimate --method auto`."""

from dataclasses import replace

from doscount.methods.auto.entries import Entry, Situation, tables_seconds
from doscount.methods.auto.parts import is_enumerable
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ANNEALING, ELIMINATION, ENUMERATION, WALK, is_merging
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.runs.run import Run

PLANNING_SECONDS = 0.3  # nominal. An enumeration this short is over before elimination would begin


def is_tiny(now: Situation) -> bool:
    """Enumeration would put many unequal weights into bins, which elimination may not need."""
    plain = now.problem.weights is None or is_merging(now)
    return plain and is_enumerable(now.run, now.problem, PLANNING_SECONDS)


def has_hard(now: Situation) -> bool:
    """Flips may never satisfy them; and the few assignments that do may be easy to count."""
    return Feature.HARD_CONSTRAINTS in now.problem.features and not is_merging(now)


def wants_lowest(now: Situation) -> bool:
    return bool(now.question.lowest) and not is_merging(now)


def suits_cores(now: Situation) -> bool:
    """A spin system has only soft clauses of two literals. Its cores are many, and prove little."""
    is_spin_system = now.problem.formula.lengths.max(initial=0) <= 2 and not has_hard(now)
    return wants_lowest(now) and not is_spin_system


MAXSAT = Entry("maxsat", "background", 0.3, suits_cores)
# It soon ends by itself, unless the bottom is so hard to find that no sampler could measure it.
GROUND = Entry("ground", "bound", 0.7, wants_lowest, setup=tables_seconds)

TABLE = (
    replace(ENUMERATION, when=is_tiny),
    MAXSAT,
    replace(GROUND, most_seconds=0.2),
    ELIMINATION,
    ENUMERATION,
    replace(MAXSAT, when=lambda now: not suits_cores(now) and not is_merging(now)),
    GROUND,
    replace(GROUND, share=0.1, when=lambda now: not now.question.lowest and not is_merging(now)),
    Entry("polynomial", "exact", 0.3, lambda now: has_hard(now) and not now.question.lowest),
    WALK,
    ANNEALING,
    Entry("sampleminisat", "fallback", 1.0, lambda now: has_hard(now) and not now.question.lowest),
)


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    return race(run, problem, question, TABLE)
