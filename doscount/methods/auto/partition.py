"""`partition --method auto`. The components that elimination can do are set aside first."""

from dataclasses import replace

from doscount.methods.auto.count import COUNTERS
from doscount.methods.auto.easy_parts import without_easy_components
from doscount.methods.auto.entries import Entry, Reduction, Situation, minibucket_seconds
from doscount.methods.auto.race import race
from doscount.methods.auto.samplers import (
    ANNEALING,
    ELIMINATION,
    ENUMERATION,
    SATURATED,
    TRIAL,
    WALK,
)
from doscount.methods.bounds.meanfield import is_quick
from doscount.methods.bounds.tables import between, spread_out
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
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
from doscount.runs.run import Run

COUNTED = ("a counter",)
MUCH_DETERMINISM = 0.25  # the share of a graphical model's tables that have a zero
MOST_BETAS, MOST_CHORDS = 3, 9  # mini-buckets work at one B at a time; a sampler serves them all
PASSES = 4  # on clauses, where the samplers are strong, their trial must afford so many
BOUNDS, BOUNDS_SECONDS = 0.05, 0.5  # for bounds that come with no estimate


def as_a_weighted_count(now: Situation) -> Reduction | None:
    """A counter gives Z at one B and no moments, which is what a graphical model is asked for."""
    if len(now.question.betas) > 1 or hard_share(now.problem) < MUCH_DETERMINISM:
        return None
    if (weighted := as_weighted_count(now.problem, now.question.betas[0])) is None:
        return None

    def back(found: CountFindings) -> PartitionFindings:
        z = found.value.times(weighted.ln_factor / LN10)
        return PartitionFindings(points=[Thermodynamics(z)], engines=COUNTED)

    return Reduction(weighted.problem, CountQuestion(), back)


def mean_field_seconds(problem: Problem) -> float:
    return 0.0 if is_quick(problem) else minibucket_seconds(problem) / 20


def suits_minibuckets(now: Situation) -> bool:
    betas = len(set(now.question.betas))
    seconds = betas * minibucket_seconds(now.problem)
    seconds *= 1 if now.problem.tables else PASSES / (2 * TRIAL)
    return betas <= MOST_BETAS and now.run.budget.affords(seconds)


def first_pass_seconds(problem: Problem) -> float:
    """On tables they enter even if only their last turn can afford that."""
    return minibucket_seconds(problem) * (2 * TRIAL if problem.tables else 1)


def has_many_values(now: Situation) -> bool:
    """The samplers flip bits, which suits those badly."""
    return now.problem.sizes is not None and suits_minibuckets(now)


def along_chords(now: Situation) -> Reduction | None:
    """Mini-buckets at as many B as there is time for, and convexity between them."""
    betas, cost = now.question.betas, minibucket_seconds(now.problem)
    number = now.run.decide("chords", lambda: int(2 * now.share.nominal_seconds() / cost))
    some = spread_out(betas)[: min(number, MOST_CHORDS)]
    if len(some) < min(len(set(betas)), 2):
        return None

    def back(found: PartitionFindings) -> PartitionFindings:
        return replace(found, points=between(betas, dict(zip(some, found.points, strict=True))))

    return Reduction(now.problem, PartitionQuestion(tuple(some)), back)


MEAN_FIELD = Entry("meanfield", "bound", setup=mean_field_seconds)
CHORDS = Entry("minibucket", "bound", when=lambda now: not suits_minibuckets(now), via=along_chords)

TABLE = (
    ELIMINATION,
    ENUMERATION,
    *(replace(counter, via=as_a_weighted_count) for counter in COUNTERS),
    # The bounds come first, so that Ctrl-C and the end of the budget find them there.
    replace(MEAN_FIELD, share=BOUNDS / 2, most_seconds=BOUNDS_SECONDS / 2),
    replace(CHORDS, share=BOUNDS, most_seconds=BOUNDS_SECONDS),
    Entry("minibucket", "bound", 1.0, has_many_values),
    ANNEALING,
    Entry("minibucket", "estimate", 2 * TRIAL, suits_minibuckets, setup=first_pass_seconds),
    WALK,
)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    if settings.saturate is not None:
        return race(run, problem, question, SATURATED)
    if problem.weights is not None and not has_soft(problem):
        return _as_a_count(run, problem, question)
    rest, easy = without_easy_components(run, problem, question)
    found = race(run, rest, question, TABLE)
    if found.exact and found.engines == COUNTED:
        run.warn("an exact counter gave Z; the mean energy and its companions need --method walk")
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
