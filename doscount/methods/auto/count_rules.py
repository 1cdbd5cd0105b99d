"""The words of the table in `count.py`: what each method is asked, and when."""

import math
from dataclasses import replace

from doscount.methods.auto.background import can_start
from doscount.methods.auto.entries import Reduction, Situation
from doscount.methods.counting import ganak
from doscount.methods.counting.components import LITERALS_A_SECOND, Remainder, remainder_of
from doscount.methods.counting.search import ROWS, WITH_CLAUSES
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import has_begun
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.numerals import log10_of

LONG_SECONDS = 15.0  # with less, a trial of the walk or of hashing would show nothing
SMALL_LITERALS = 100_000  # on more, even a brief search would keep the exact counter waiting
FEW_MODELS = 1000  # hashing begins by listing so many
MOST_FLIPPED = 1500  # variables. On more, annealing that showed nothing in its trial seldom will
AMPLE_ERROR = 0.15  # after a trial so good, the estimate can spare time for a closer bound
CONSTRAINT_SECONDS = 4e-4  # nominal, before mini-buckets have any bound


# What a method is asked


def reduction(rest: Remainder) -> Reduction:
    def back(found: CountFindings) -> CountFindings:
        """Here a bound alone is no answer, and an estimate with no interval may be anywhere."""
        if found.value.error == math.inf:
            found = replace(found, value=replace(found.value, estimate=None))
        return replace(found, bound_only=False).times(rest.factor)

    return Reduction(rest.problem, CountQuestion(), back)


def remainder(now: Situation) -> Reduction:
    return reduction(remainder_of(now.run, now.problem))


def rows_or_rest(now: Situation) -> Reduction:
    """Linear rows suit a method that takes them better than the clauses that encode them."""
    return reduction(Remainder(now.problem)) if has_rows(now) else remainder(now)


# When it is asked


def is_small(now: Situation) -> bool:
    return len(now.problem.formula.literals) <= SMALL_LITERALS


def suits_ganak(now: Situation) -> bool:
    """No step measures its work."""
    return ganak.can_count(now.problem) and not now.share.is_repeatable


def has_a_core_to_spare(now: Situation) -> bool:
    """Beside Ganak, the estimators must keep two."""
    return can_start(now.run) and (now.run.budget.cores > 2 or not suits_ganak(now))


def is_dnf(now: Situation) -> bool:
    return Feature.DNF in now.problem.features


def has_rows(now: Situation) -> bool:
    return bool(now.problem.features & ROWS) and now.problem.projection is None


def is_integer_program(now: Situation) -> bool:
    return now.problem.features == ROWS


def may_cancel(now: Situation) -> bool:
    """No estimator takes negative weights."""
    rest = remainder_of(now.run, now.problem)
    return rest.factor < 0 or Feature.NEGATIVE_WEIGHTS in rest.problem.features


def suits_sampling(now: Situation) -> bool:
    return not is_integer_program(now) and not may_cancel(now)


def affords_a_bound(now: Situation) -> bool:
    problem = rows_or_rest(now).problem
    is_quick = now.share.affords(CONSTRAINT_SECONDS * problem.formula.constraints)
    return is_quick or has_begun(now.run, "minibucket", problem, now.question)


def suits_the_walk(now: Situation) -> bool:
    walked = has_begun(now.run, "walk", remainder(now).problem, now.question)
    return suits_sampling(now) and (has_rows(now) or walked or now.run.budget.affords(LONG_SECONDS))


def suits_the_solver(now: Situation) -> bool:
    """SampleSearch starts from a model. Only it and hashing take a projection."""
    is_needed = now.best.value.lower is not None or now.problem.projection is not None
    return suits_sampling(now) and is_needed and now.share.affords(simplifying_seconds(now))


def suits_hashing(now: Situation) -> bool:
    return suits_the_solver(now) and not has_rows(now) and now.run.budget.affords(LONG_SECONDS)


def has_time_to_spare(now: Situation) -> bool:
    return now.best.likely_error <= AMPLE_ERROR and not now.best.doubts


def can_simplify(now: Situation) -> bool:
    return suits_sampling(now) and now.share.affords(simplifying_seconds(now))


def has_few_models(now: Situation) -> bool:
    """As far as anyone has found."""
    rest, lower = remainder_of(now.run, now.problem), now.best.value.lower
    is_few = not lower or lower.log10 - log10_of(rest.factor) < math.log10(FEW_MODELS)
    return can_simplify(now) and is_few and not rest.problem.literal_weights


def has_few_variables(now: Situation) -> bool:
    return suits_sampling(now) and remainder(now).problem.variables <= MOST_FLIPPED


def simplifying_seconds(now: Situation) -> float:
    rest = remainder_of(now.run, now.problem)
    return 0.0 if rest.is_simplified else len(rest.problem.formula.literals) / LITERALS_A_SECOND


def only_waits(problem: Problem) -> bool:
    """With nothing to encode, the background has only to wait for Ganak's process."""
    return problem.features <= WITH_CLAUSES and ganak.can_count(problem)
