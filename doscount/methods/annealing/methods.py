"""The four questions. Z and the count are sums over the levels of the estimated density."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from doscount.methods.annealing.doubts import LN_NOTICEABLE, MISSED, Checks
from doscount.methods.annealing.populations import Populations, Progress
from doscount.methods.annealing.preparation import Prepared, prepare, prepare_count
from doscount.methods.density.plan import PartSpectra
from doscount.methods.questions.base import F
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion, coarsened
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import LONGER
from doscount.model.extremes import resolution
from doscount.model.problem import Problem
from doscount.refimpl.annealing.anneal import Extreme, Outcome
from doscount.refimpl.annealing.density import INVERSE_FAMILIES
from doscount.refimpl.annealing.pool import FEWEST_FAMILIES, GROUPS, Pool
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.spectrum import MET, REPLICATES, Spectrum
from doscount.runs.driver import Driven, drive
from doscount.runs.run import Run

ENGINE = "annealing"
ROUGH = 0.7  # in ln: with few families, an estimate that scatters more than this is not given
FEW = "too few populations, or too few families in each, reached {}, so it may be far off"
NOTHING = "annealing found no feasible assignment, which does not show that there is none"
NO_TIME = "the budget is too small to anneal even one population"


def estimate(run: Run, problem: Problem, question: DensityQuestion, _: None) -> DensityFindings:
    lowest = question.lowest
    prepared = replace(prepare(problem, None), lowest=lowest)
    low_end = Checks(run, prepared, replace(prepared.target, ceiling=0))
    both_ends = Checks(run, prepared, prepared.target)

    def findings(pool: Pool, extremes: list[Extreme]) -> DensityFindings:
        spectrum = _spectrum(prepared, pool)
        whole = lowest is None or lowest >= len(spectrum.energies)
        checks = both_ends if whole else low_end
        witness = None if extremes[0].values is None else prepared.spread(extremes[0].values)
        found = DensityFindings(
            spectrum=spectrum.times_free(problem.variables - prepared.part.formula.variables),
            scale=prepared.scale,
            witness=witness,
            least_energy=None if witness is None else problem.energy(witness),
            resolution=resolution(problem),
        ).lowest(lowest)
        vouched = coarsened(found.spectrum).converged
        flaws = checks.hidden_levels(spectrum, pool, extremes)
        missed = checks.missed(spectrum, extremes, solve=vouched)
        if len(missed) and (whole or missed.min() < found.spectrum.energies[-1]):
            flaws.append(MISSED)
        news = run.exchange.news()
        if witness is not None and news and news.energy < found.energy - found.resolution:
            flaws.append(MISSED)
        # These make every level unreliable; too few families, only the levels that they reached.
        found = replace(found, spectrum=replace(found.spectrum, doubts=tuple(flaws)))
        return found.doubting(*_doubts(pool, [] if vouched else [FEW.format("some level")]))

    goals = (math.inf,) if lowest else (math.inf, -math.inf)
    driven = _anneal(run, prepared, goals, findings)
    return replace(findings(driven.state.best, driven.state.extremes), history=driven.history)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, _: None
) -> PartitionFindings:
    return _partition(run, prepare(problem, question.betas), question.betas, "Z")


def count(run: Run, problem: Problem, question: object, _: None) -> CountFindings:
    prepared, beta = prepare_count(problem)
    found = _partition(run, prepared, [beta], "the count")
    return CountFindings(value=found.points[0].z, doubts=found.doubts)


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: None
) -> MarginalsFindings:
    beta = question.beta
    prepared, beta = prepare_count(problem) if beta is None else (prepare(problem, (beta,)), beta)
    checks, used = Checks(run, prepared, prepared.target), prepared.part.copies[0]

    def findings(pool: Pool, extremes: list[Extreme]) -> MarginalsFindings:
        z = _thermodynamics(checks, pool, extremes, [beta], "the distribution")
        if z.points[0].z.estimate is None or not np.isfinite(pool.ln_z).any():
            return MarginalsFindings(doubts=z.doubts)
        true, margins = prepared.priors.copy(), np.zeros(problem.variables)
        true[used], errors = pool.probabilities()
        groups = min(pool.populations, GROUPS)
        # A value that no replica had may still have a probability of three in their number.
        unseen = 3 / (pool.populations * pool.families)
        margins[used] = np.hypot(stdtrit(groups - 1, 0.975) * errors, unseen) if groups > 1 else 1
        pairs = np.column_stack([1 - true, true]), np.column_stack([margins, margins])
        return MarginalsFindings.within(*map(list, pairs), doubts=z.doubts)

    goal = beta * float(prepared.scale.unit)
    state = _anneal(run, prepared, (goal,), findings, marginals=True).state
    return findings(state.best, state.extremes)


def _partition(
    run: Run, prepared: Prepared, betas: Sequence[float], subject: str
) -> PartitionFindings:
    checks, unit = Checks(run, prepared, prepared.target), float(prepared.scale.unit)
    goals = [max(betas) * unit] * (max(betas) > 0 or min(betas) == 0)
    goals += [min(betas) * unit] * (min(betas) < 0)
    # A long list of B is judged at some of its points; the verdict is on them all.
    some = sorted({min(betas), *sorted(betas)[:: -max(1, len(betas) // 16)]})
    findings = partial(_thermodynamics, checks, betas=some, subject=subject)
    state = _anneal(run, prepared, goals, findings).state
    return _thermodynamics(checks, state.best, state.extremes, betas, subject)


def _anneal(
    run: Run,
    prepared: Prepared,
    goals: Sequence[float],
    findings: Callable[[Pool, list[Extreme]], F],
    marginals: bool = False,
) -> Driven[Progress, Outcome]:
    method = Populations(run, prepared, goals, lambda *it: findings(*it).assessment(), marginals)
    return drive(run, method)


def _spectrum(prepared: Prepared, pool: Pool) -> Spectrum:
    """Of the variables that occur in a constraint."""
    if not len(pool.levels):
        return Spectrum(pool.levels, np.zeros((REPLICATES, 0)))
    spectrum = pool.spectrum(
        prepared.part.formula.variables * math.log(2), prepared.binning.cell_shift
    )
    if not prepared.problem.literal_weights:
        # A level that has been seen holds an assignment. An estimate far below 1 has gone astray.
        below_one = spectrum.ln_counts < -1
        spectrum.table[:, below_one] = 0
        spectrum.table[MET:REPLICATES, below_one] = -np.inf
    return spectrum


def _thermodynamics(
    checks: Checks, pool: Pool, extremes: list[Extreme], betas: Sequence[float], subject: str
) -> PartitionFindings:
    prepared, spectrum = checks.prepared, _spectrum(checks.prepared, pool)
    if not len(spectrum.energies):
        return PartitionFindings(points=[Thermodynamics()] * len(betas), doubts=_doubts(pool, []))
    weighted = replace(spectrum, table=spectrum.table + prepared.ln_weight)
    spectra = PartSpectra(prepared.formula, prepared.scale, [prepared.part], [weighted], [None])
    flaws, points = checks.hidden_levels(spectrum, pool, extremes), []
    missed, unit = checks.missed(spectrum, extremes, solve=any(betas)), float(prepared.scale.unit)
    for beta, point in zip(betas, spectra.points(betas), strict=True):
        ln_terms = spectrum.ln_counts - beta * unit * spectrum.energies
        families = 1 / np.sum(np.exp(ln_terms - ln_sum(ln_terms)) * pool.mean_of(INVERSE_FAMILIES))
        ln_missed = np.max(-beta * unit * missed, initial=-np.inf) - ln_sum(ln_terms)
        flaws += [MISSED] * bool(ln_missed > LN_NOTICEABLE)
        flaws += [FEW.format(subject)] * (not point.vouched)
        wild = ln_missed > 0 or (families < FEWEST_FAMILIES and not point.error < ROUGH)
        point = replace(point, slack=point.slack + 3 / pool.visits.sum())  # for what none met
        points.append(Thermodynamics() if wild else Thermodynamics.of(point, ENGINE))
    return PartitionFindings(points=points, doubts=(*prepared.scale.doubts, *_doubts(pool, flaws)))


def _doubts(pool: Pool, flaws: list[str]) -> tuple[str, ...]:
    if not len(pool.levels):
        flaws = [NOTHING if pool.populations else NO_TIME]
    return tuple(f"{flaw}; {LONGER}, or try another --method" for flaw in dict.fromkeys(flaws))
