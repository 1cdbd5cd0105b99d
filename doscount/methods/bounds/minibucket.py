"""`--method minibucket`: an upper bound, and the estimate and lower bound that sampling adds."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from doscount.errors import InputError, check_between
from doscount.methods.bounds.populations import MARGINALS, Populations
from doscount.methods.bounds.rounds import BITS, Progress, Rounds
from doscount.methods.bounds.tables import Tables, between, spread_out
from doscount.methods.elimination.search import good_order
from doscount.methods.findings import Bound, Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.base import F, Question
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.questions.partition import (
    Measured,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.solve import consult
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.runs.run import Run, Stopped

NAME = "minibucket"


@dataclass(frozen=True)
class Settings:
    confidence: float = 0.99


def configure(method: str, options: MethodOptions) -> Settings:
    confidence = options.get("confidence")
    if confidence is not None:
        check_between("confidence", confidence, 0, 1)
    return Settings(confidence or Settings.confidence)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Settings
) -> PartitionFindings:
    betas, known, doubts = spread_out(question.betas), {}, list[str]()
    with contextlib.suppress(Stopped):
        tables, order = _prepared(run, problem, betas, hard=False)
        for number, beta in enumerate(betas):
            if number > 1 and run.spent:
                break
            left = len(betas) - number
            steps = run.step_limit / len(betas)
            with run.stage(f"beta {beta!r}", run.seconds_left / left, steps):
                progress = _progress(run, tables, order, beta)
            if progress.ln_upper == -math.inf:
                return PartitionFindings.infeasible(question.betas, NAME)
            if progress.exact and not number and (exact := _eliminated(run, problem, question)):
                return exact
            known[beta] = _point(tables, beta, progress, settings)
            doubts += () if progress.exact else progress.best.doubts
    return PartitionFindings(points=between(question.betas, known), doubts=tuple(doubts[:1]))


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    try:
        tables, order = _prepared(run, problem, [0.0], hard=True)
    except Stopped:
        return CountFindings()
    progress = _progress(run, tables, order, 0.0)
    if progress.ln_upper == -math.inf:
        return CountFindings.exactly(0, NAME)
    if progress.exact and (exact := _eliminated(run, problem, question)):
        return exact
    value = _point(tables, 0.0, progress, settings).z
    if Feature.NEGATIVE_WEIGHTS in problem.features:
        doubt = "with negative weights only an upper bound can be given; use --method exact"
        upper = Bound(progress.ln_upper / LN10, NAME) if value.upper else None
        return CountFindings(value=Quantity(upper=upper), doubts=(doubt,))
    return CountFindings(value=value, doubts=() if progress.exact else progress.best.doubts)


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: Settings
) -> MarginalsFindings:
    beta, sizes = question.beta or 0.0, problem.domain_sizes.tolist()
    try:
        tables, order = _prepared(run, problem, [beta], question.counting)
    except Stopped:
        return MarginalsFindings()
    if not tables.feasible:
        return MarginalsFindings(infeasible=True)
    rounds = Rounds(run, tables, order, beta, _marginals_error, marginals=True)
    progress = rounds.advance(until_exact=True)
    if progress.exact and (exact := _eliminated(run, problem, question)):
        return exact
    progress = rounds.advance() if progress.exact else progress
    if not progress.best.usable:
        infeasible = progress.ln_upper == -math.inf
        return MarginalsFindings(
            infeasible=infeasible, doubts=progress.best.doubts * (not infeasible)
        )
    shares, margins = _marginals(progress.best)
    return MarginalsFindings.within(
        tables.distributions(shares, sizes),
        tables.distributions(margins, sizes, margins=True),
        doubts=progress.best.doubts,
    )


def _marginals(populations: Populations) -> tuple[Any, Any]:
    shares, margins = populations.average(populations.rows[:, MARGINALS:])
    return shares, np.hypot(margins, populations.unseen)


def _marginals_error(populations: Populations) -> float:
    return math.log1p(_marginals(populations)[1].max(initial=0))


def _prepared(
    run: Run, problem: Problem, betas: list[float], hard: bool
) -> tuple[Tables, list[int]]:
    with run.stoppable():
        tables = Tables.of(problem, betas, hard)
        return tables, good_order(tables.graph) if tables.graph.factors else []


def _progress(run: Run, tables: Tables, order: list[int], beta: float) -> Progress:
    if not tables.feasible:
        return Progress(-math.inf)
    rounds = Rounds(run, tables, order, beta, lambda it: it.estimate(NAME).error)
    return rounds.advance(until_exact=True)


def _eliminated(run: Run, problem: Problem, question: Question[F, Any]) -> F | None:
    """With no bucket split this is elimination, which also gives every digit and the moments."""
    with contextlib.suppress(InputError):
        if (found := consult(run, "elimination", problem, question)).exact:
            return found
    return None


def _point(tables: Tables, beta: float, progress: Progress, settings: Settings) -> Thermodynamics:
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
    estimate, (mean, variance) = best.estimate(NAME), best.moments()
    mean = Measured(mean.value + float(tables.reduction.constant.energies), mean.margin)
    entropy = LN10 * estimate.log10 + beta * mean.value, estimate.error + abs(beta) * mean.margin
    return Thermodynamics(replace(z, estimate=estimate), mean, variance, Measured(*entropy))
