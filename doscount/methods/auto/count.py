"""`count --method auto`.

An exact counter has a core to itself for the whole run, and its answer ends the run at once.
Meanwhile the formula is simplified, and its easy components are counted. Only the *remainder* is
bounded and estimated.
"""

import math
from dataclasses import replace

from doscount.methods.auto.background import can_start
from doscount.methods.auto.entries import Entry, Reduction, Situation, tables_seconds
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import TRIAL, WALK
from doscount.methods.counting import exact, ganak
from doscount.methods.counting.components import LITERALS_A_SECOND, Remainder, remainder_of
from doscount.methods.counting.samplecount import SampleCountSettings
from doscount.methods.counting.samplecount import configure as configure
from doscount.methods.counting.search import ROWS, WITH_CLAUSES
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import has_begun
from doscount.model.features import Feature
from doscount.model.parts import part_of
from doscount.model.problem import Problem
from doscount.numerals import log10_of
from doscount.runs import migrations
from doscount.runs.run import Run

LONG_SECONDS = 15.0  # with less, a trial of the walk or of hashing would show nothing
SMALL_LITERALS = 100_000  # on more, even a brief search would keep the exact counter waiting
FEW_MODELS = 1000  # hashing begins by listing so many
MOST_FLIPPED = 1500  # variables. On more, annealing that showed nothing in its trial seldom will
AMPLE_ERROR = 0.15  # after a trial so good, the estimate can spare time for a closer bound
CONSTRAINT_SECONDS = 4e-4  # nominal, before mini-buckets have any bound

BRIEF, COMPONENTS = {"counter": "brief"}, {"counter": "components"}
GANAK, BUILT_IN = {"counter": "ganak"}, {"counter": "built-in"}
LEARNED = {"proposal": "learned"}
ROUNDS = {"rounds": 17}  # for a standard error of 5%, though the guarantee needs fewer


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


def suits_minibuckets(now: Situation) -> bool:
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


def needs_no_encoding(problem: Problem) -> bool:
    return problem.features <= WITH_CLAUSES and ganak.can_count(problem)


# With no core of its own, Ganak has its share of the time first.
COUNTERS = (
    Entry("exact", "background", 0.4, suits_ganak, options=GANAK, waits=needs_no_encoding),
    Entry("exact", "background", when=has_a_core_to_spare, options=BUILT_IN),
)

# A method that cannot take the problem refuses, and the next row has its turn. So does elimination
# where it would not finish, since it knows its cost beforehand.
TABLE = (
    Entry("exact", "exact", 0.05, is_small, most_seconds=0.1, options=BRIEF),
    *COUNTERS,
    Entry("karpluby", "bound", 1.0, is_dnf),
    Entry("exact", "exact", 0.15, has_rows, options=BUILT_IN),
    Entry("elimination", "exact", 0.6, has_rows),
    Entry("exact", "exact", 1.0, options=COMPONENTS),
    Entry("elimination", "exact", 0.6, via=remainder),
    Entry("exact", "exact", 1.0, may_cancel, via=remainder, options=BUILT_IN),
    Entry("minibucket", "bound", 0.04, suits_minibuckets, via=rows_or_rest),
    Entry("samplecount", "bound", 0.1, suits_sampling, via=remainder, setup=tables_seconds),
    Entry("annealing", "estimate", TRIAL, suits_sampling, via=rows_or_rest, setup=tables_seconds),
    Entry("sampleminisat", "estimate", TRIAL, suits_the_solver, via=remainder, options=LEARNED),
    replace(WALK, when=suits_the_walk, via=rows_or_rest, setup=tables_seconds),
    Entry("approxmc", "estimate", 1.5 * TRIAL, suits_hashing, via=remainder, options=ROUNDS),
    Entry("samplecount", "bound", 0.3, has_time_to_spare, via=remainder, setup=tables_seconds),
    Entry("enhanced", "fallback", 1.0, is_integer_program, via=rows_or_rest),
    Entry("approxmc", "fallback", 1.0, has_few_models, via=remainder, options=ROUNDS),
    Entry("annealing", "fallback", 1.0, has_few_variables, via=rows_or_rest),
    Entry("sampleminisat", "fallback", 1.0, can_simplify, via=remainder, options=LEARNED),
    Entry("samplecount", "fallback", 1.0, suits_sampling, via=remainder, setup=tables_seconds),
)


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: SampleCountSettings
) -> CountFindings:
    table: tuple[Entry, ...] = TABLE
    if kept := migrations.walked_part(run.memory, lambda it: part_of(problem, it).fingerprint()):
        part = reduction(Remainder(part_of(problem, kept[0]), kept[1]))
        bound = Entry("samplecount", "bound", 0.15, via=lambda _: part)
        table = bound, replace(WALK, via=lambda _: part)
    return exact.concluded(run, problem, race(run, problem, question, table))
