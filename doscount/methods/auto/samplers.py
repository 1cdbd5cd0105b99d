"""The rows that several tables share.

Annealing is far quicker on most sums, and the walk on a level that is rare beside its neighbours.
"""

from doscount.methods.auto.entries import Entry, Situation
from doscount.methods.auto.parts import gains_by_parts, is_enumerable
from doscount.methods.auto.walk_parts import ENUMERATION_SHARE, by_components
from doscount.methods.exactly import SHARE
from doscount.model.problem import Problem

TRIAL = 1 / 10  # of the budget. With its shorter trials, a sampler that loses takes an eighth
LITERAL_SECONDS = 40e-6  # nominal, to make tables and pass through mini-buckets once


def is_merging(now: Situation) -> bool:
    """Only enumeration and the walk merge levels."""
    return now.run.session.options.get("saturate") not in (None, "none")


def can_enumerate(now: Situation) -> bool:
    return is_enumerable(now.run, now.problem)


def suits_annealing(now: Situation) -> bool:
    return not is_merging(now) and not gains_by_parts(now.problem)


def tabulating_seconds(problem: Problem) -> float:
    """What mini-buckets take at the least. The chain of a linear row is wide."""
    formula = problem.formula
    literals = len(formula.literals) * (1 if formula.is_cnf else 20) + 3 * len(problem.others)
    return LITERAL_SECONDS * (literals + problem.variables)


ELIMINATION = Entry("elimination", "exact", SHARE, lambda now: not is_merging(now))
ENUMERATION = Entry("exact", "exact", ENUMERATION_SHARE, can_enumerate)
WALK = Entry("walk", "estimate", TRIAL, options={"split": by_components})
ANNEALING = Entry("annealing", "estimate", TRIAL, suits_annealing)
