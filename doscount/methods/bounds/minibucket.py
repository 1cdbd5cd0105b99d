"""`--method minibucket`: an upper bound, and the estimate and lower bound that sampling adds.

With no bucket split this is elimination, which is then asked for every digit and the moments.
"""

import math
from dataclasses import dataclass, replace

from doscount.methods.bounds.rounds import BITS, Refinement, TuneAndSample
from doscount.methods.bounds.tables import between, each_beta, reduced, spread_out
from doscount.methods.exactly import by_elimination
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.options import MethodOptions, checked_confidence
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.questions.partition import (
    Measured,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import LONGER
from doscount.model.features import Feature
from doscount.model.orders import good_order
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.bounds.populations import Populations
from doscount.refimpl.bounds.reduced import Reduced
from doscount.runs.driver import drive
from doscount.runs.run import Run

NAME = "minibucket"


@dataclass(frozen=True)
class Confidence:
    confidence: float = 0.99


def configure(method: str, options: MethodOptions) -> Confidence:
    return Confidence(checked_confidence(options, Confidence.confidence))


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Confidence
) -> PartitionFindings:
    betas, known, doubts = spread_out(question.betas), dict[float, Thermodynamics](), list[str]()
    tables, order = _prepared(run, problem, betas, hard=False)
    for beta, part in each_beta(run, betas):
        progress = drive(part, TuneAndSample(part, tables, order, beta, _z_error)).state
        if progress.ln_upper == -math.inf:
            return PartitionFindings.infeasible(question.betas, NAME)
        if progress.exact and not known and (exact := by_elimination(run, problem, question)):
            return exact
        known[beta] = _point(tables, beta, progress, settings)
        doubts += () if progress.exact else _doubts(progress)
    return PartitionFindings(points=between(question.betas, known), doubts=tuple(doubts[:1]))


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: Confidence
) -> CountFindings:
    tables, order = _prepared(run, problem, [0.0], hard=True)
    progress = drive(run, TuneAndSample(run, tables, order, 0.0, _z_error)).state
    if progress.ln_upper == -math.inf:
        return CountFindings.exactly(0, NAME)
    if progress.exact and (exact := by_elimination(run, problem, question)):
        return exact
    value = _point(tables, 0.0, progress, settings).z
    if Feature.NEGATIVE_WEIGHTS in problem.features:
        doubt = "with negative weights only an upper bound can be given; use --method exact"
        upper = Bound(progress.ln_upper / LN10, NAME) if value.upper else None
        return CountFindings(value=Quantity(upper=upper), doubts=(doubt,))
    return CountFindings(value=value, doubts=() if progress.exact else _doubts(progress))


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: Confidence
) -> MarginalsFindings:
    beta, sizes = question.beta or 0.0, problem.domain_sizes.tolist()
    tables, order = _prepared(run, problem, [beta], question.counting)
    rounds = TuneAndSample(run, tables, order, beta, _marginals_error, marginals=True)
    progress = drive(run, rounds).state
    if progress.ln_upper == -math.inf:
        return MarginalsFindings(infeasible=True)
    if progress.exact:
        if exact := by_elimination(run, problem, question):
            return exact
        rounds.until_exact = False
        progress = drive(run, rounds).state
    if not progress.best.usable:
        return MarginalsFindings(doubts=_doubts(progress))
    shares, margins = progress.best.marginals()
    return MarginalsFindings.within(
        tables.distributions(shares, sizes),
        tables.distributions(margins, sizes, margins=True),
        doubts=_doubts(progress),
    )


def _z_error(populations: Populations) -> float:
    return populations.estimate()[1]


def _marginals_error(populations: Populations) -> float:
    return math.log1p(populations.marginals()[1].max(initial=0))


def _prepared(
    run: Run, problem: Problem, betas: list[float], hard: bool
) -> tuple[Reduced, list[int]]:
    with run.preparing():
        tables = reduced(problem, betas, hard)
        return tables, good_order(tables.graph) if tables.graph.factors else []


def _doubts(progress: Refinement) -> tuple[str, ...]:
    best = progress.best
    if progress.ln_upper == math.inf:
        return (f"the budget ended before the first pass over the mini-buckets; {LONGER}",)
    if not len(best.rows):
        return (f"the budget allowed a bound, but no importance sampling; {LONGER}",)
    if not best.alive:
        return (f"no draw met all the hard constraints; {LONGER}, or try another --method",)
    doubt = (
        f"{len(best.rows)} populations of importance samples are worth {best.effective:.0f} of "
        f"equal weight, and each at its narrowest {best.effective_particles:.0f} draws: too few "
        f"for {'a safe interval' if best.usable else 'an estimate'}; {LONGER}"
    )
    return () if best.trusted else (doubt,)


def _point(
    tables: Reduced, beta: float, progress: Refinement, settings: Confidence
) -> Thermodynamics:
    if progress.ln_upper == math.inf:
        return Thermodynamics()
    if progress.ln_exact is not None:
        return Thermodynamics(Quantity.exactly(progress.ln_exact / LN10, NAME))
    risk = (1 - settings.confidence) / len(BITS)
    floor = max(it.ln_lower_bound(risk) for it in progress.rounds)
    lower = Bound(floor / LN10, NAME, settings.confidence) if floor > -math.inf else None
    z, best = Quantity(None, lower, Bound(progress.ln_upper / LN10, NAME)), progress.best
    if not best.usable:
        return Thermodynamics(z)
    ln_z, error = best.estimate()
    estimate = Estimate.within(ln_z / LN10, error, NAME)
    mean, variance = map(Measured, *(it.tolist() for it in best.moments()))
    mean = Measured(mean.value + float(tables.reduction.constant.energies), mean.margin)
    return Thermodynamics.estimated(beta, replace(z, estimate=estimate), mean, variance)
