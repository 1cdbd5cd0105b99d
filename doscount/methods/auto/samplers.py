"""The rows that several tables share.

Annealing is far quicker on most sums, and the walk on a level that is rare beside its neighbours.
"""

from doscount.methods.auto.entries import Entry, Situation
from doscount.methods.auto.parts import (
    ENUMERATION_SHARE,
    by_components,
    gains_by_parts,
    is_enumerable,
)

TRIAL = 1 / 10  # of the budget. With its shorter trials, a sampler that loses takes an eighth
ELIMINATION_SHARE = 0.85  # it knows its cost, and takes none of this if that is more


def can_enumerate(now: Situation) -> bool:
    return is_enumerable(now.run, now.problem)


def suits_annealing(now: Situation) -> bool:
    return not gains_by_parts(now.problem)


ELIMINATION = Entry("elimination", "exact", ELIMINATION_SHARE)
ENUMERATION = Entry("exact", "exact", ENUMERATION_SHARE, can_enumerate)
WALK = Entry("walk", "estimate", TRIAL, options={"split": by_components})
ANNEALING = Entry("annealing", "estimate", TRIAL, suits_annealing)

SATURATED = (ENUMERATION, WALK)  # the table under --saturate, which no other method takes
