"""`estimate --method auto`."""

import math
from dataclasses import replace

from doscount.methods.auto.entries import Entry, Reduction, Situation, tables_seconds
from doscount.methods.auto.parts import is_enumerable
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import ANNEALING, ELIMINATION, ENUMERATION, SATURATED, WALK
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.elimination.budget import TooCostly
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.runs.run import Run

ANNEALED_SPINS, PROVABLE_SPINS = 100, 200
NARROW = 22  # elimination's width. Beyond it even the least energy takes seconds
PLANNING_SECONDS = 0.3  # nominal. An enumeration this short is over before elimination would begin


def is_tiny(now: Situation) -> bool:
    """Enumeration would put many unequal weights into bins, which elimination may not need."""
    return now.problem.weights is None and is_enumerable(now.run, now.problem, PLANNING_SECONDS)


def has_hard(now: Situation) -> bool:
    """Flips may never satisfy them; and the few assignments that do may be easy to count."""
    return Feature.HARD_CONSTRAINTS in now.problem.features


def wants_lowest(now: Situation) -> bool:
    return bool(now.question.lowest)


def wants_every_level(now: Situation) -> bool:
    return not wants_lowest(now)


def is_spin_system(now: Situation) -> bool:
    """It has only soft clauses of two literals. Its cores are many, and prove little."""
    return now.problem.formula.lengths.max(initial=0) <= 2 and not has_hard(now)


def suits_cores(now: Situation) -> bool:
    return wants_lowest(now) and not is_spin_system(now)


def may_suit_cores(now: Situation) -> bool:
    """A large spin system's whole density needs every core, and its proof is not asked for."""
    if not is_spin_system(now):
        return wants_every_level(now)  # the lowest levels have had their turn, by `suits_cores`
    return wants_lowest(now) or (not now.best.optimal and now.problem.variables <= PROVABLE_SPINS)


def is_for_annealing(now: Situation) -> bool:
    """On many spins it beats the walk in the end, though a trial may be too short to show that."""
    is_large = now.problem.variables >= ANNEALED_SPINS and now.problem.sizes is None
    return is_spin_system(now) and is_large and ANNEALING.when(now)


def suits_the_solver(now: Situation) -> bool:
    return has_hard(now) and wants_every_level(now)


def is_narrow(now: Situation) -> bool:
    """Elimination has refused the whole density, but may afford its first row."""
    widths = (it.width for it in now.refusals if isinstance(it, TooCostly))
    return wants_every_level(now) and min(widths, default=math.inf) <= NARROW


def lowest_level(now: Situation) -> Reduction:
    return Reduction(now.problem, DensityQuestion(1), DensityFindings.as_single_levels)


MAXSAT = Entry("maxsat", "background", 0.3, suits_cores)
# It soon ends by itself, unless the bottom is so hard to find that no sampler could measure it.
GROUND = Entry("ground", "bound", 0.7, wants_lowest, setup=tables_seconds)

TABLE = (
    # What may be over at once.
    replace(ENUMERATION, when=is_tiny),
    MAXSAT,
    replace(GROUND, most_seconds=0.2),
    # The levels, exactly.
    ELIMINATION,
    ENUMERATION,
    # The least energy, from below and from above.
    Entry("elimination", "bound", 0.2, is_narrow, via=lowest_level),
    replace(GROUND, share=0.07, when=wants_every_level),
    replace(MAXSAT, when=may_suit_cores),
    GROUND,
    # The other levels.
    Entry("polynomial", "exact", 0.3, suits_the_solver),
    Entry("annealing", "bound", 1.0, is_for_annealing),
    WALK,
    ANNEALING,
    Entry("sampleminisat", "fallback", 1.0, suits_the_solver),
)


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    return race(run, problem, question, TABLE if settings.saturate is None else SATURATED)
