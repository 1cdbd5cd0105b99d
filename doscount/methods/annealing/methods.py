"""The five questions. Z and the count are sums over the levels of the estimated density."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from doscount.errors import InputError
from doscount.methods.annealing.doubts import LN_NOTICEABLE, MISSED, Checks
from doscount.methods.annealing.levels import sharpened, spectrum_of
from doscount.methods.annealing.populations import Populations, Progress
from doscount.methods.annealing.preparation import Prepared, prepare, prepare_count
from doscount.methods.density.parts import PartSpectra, some_of
from doscount.methods.questions.base import F
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.levels import Level
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.verdict import LONGER, sampling_doubts
from doscount.model.extremes import resolution
from doscount.model.magnet import powers_of
from doscount.model.problem import Problem
from doscount.refimpl.annealing.anneal import Outcome
from doscount.refimpl.annealing.density import INVERSE_FAMILIES
from doscount.refimpl.annealing.pool import FEWEST_FAMILIES, GROUPS, Pool
from doscount.refimpl.formula import IntArray
from doscount.refimpl.levels import coarsened
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.stream import generator
from doscount.runs.driver import Assessment, Driven, drive
from doscount.runs.run import Run

ENGINE = "annealing"
ROUGH = 0.7  # in ln: with few families, an estimate that scatters more than this is not given
SURPLUS, FEWEST_DRAWN = 10, 400  # families for each sample, and in all
SETTLED = 0.2  # in ln: samples are trusted once Z is known so well
FEW = "too few populations, or too few families in each, reached {}, so it may be far off"
NOTHING = "annealing found no feasible assignment, which does not show that there is none"
NO_TIME = "the budget is too small to anneal even one population"


def estimate(run: Run, problem: Problem, question: DensityQuestion, _: None) -> DensityFindings:
    lowest = question.lowest
    powers = powers_of(problem, question.magnetisation)
    prepared = replace(prepare(problem, None, lowest), powers=powers)
    symmetry, unused = prepared.symmetry, problem.variables - prepared.part.formula.variables
    low_end = Checks(run, prepared, replace(prepared.target, ceiling=0))
    both_ends = Checks(run, prepared, prepared.target)
    proved = DensityFindings(scale=prepared.scale, resolution=resolution(problem))
    if symmetry.ground is not None:
        proved = _with_witness(proved, prepared, symmetry.ground)
        level = Level.exactly(proved.energy, 1 << symmetry.free + unused, ENGINE)
        proved = replace(proved, levels=(level,), bound=level.energy)
        if lowest == 1:
            return proved.lowest(lowest)

    def findings(state: Progress) -> DensityFindings:
        pool, extremes, found = state.best, state.extremes, proved
        if found.witness is None and extremes[0].values is not None:
            found = _with_witness(found, prepared, extremes[0].values)
        sampled = spectrum_of(prepared, pool)
        spectrum = sharpened(prepared, sampled, state, found.energy)
        whole = lowest is None or lowest >= len(sampled.energies)
        checks = both_ends if whole else low_end
        found = replace(found, spectrum=spectrum.times_free(unused)).lowest(lowest)
        vouched = coarsened(found.spectrum).converged
        flaws = checks.hidden_levels(sampled, pool, extremes)
        missed = checks.missed(sampled, extremes, solve=vouched)
        if len(missed) and (whole or missed.min() < found.spectrum.energies.max(initial=-1)):
            flaws.append(MISSED)
        news = run.exchange.news()
        if found.witness is not None and news and news.energy < found.energy - found.resolution:
            flaws.append(MISSED)
        # These make every level unreliable; too few families, only the levels that they reached.
        found = replace(found, spectrum=replace(found.spectrum, doubts=tuple(flaws)))
        return found.doubting(*_doubts(pool, [] if vouched else [FEW.format("some level")]))

    goals = [symmetry.frozen] + [-math.inf] * (lowest is None and not symmetry.mirror)
    driven = _anneal(run, prepared, goals, findings, whole=lowest is None)
    return replace(findings(driven.state), history=driven.history)


def _with_witness(found: DensityFindings, prepared: Prepared, values: IntArray) -> DensityFindings:
    """Its energy is worked out afresh, since the populations' weights may be rounded."""
    witness = prepared.spread(values)
    return replace(found, witness=witness, least_energy=prepared.problem.energy(witness))


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, _: None
) -> PartitionFindings:
    betas, powers = question.betas, powers_of(problem, question.magnetisation)
    return _partition(run, replace(prepare(problem, betas), powers=powers), betas, "Z")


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

    def findings(state: Progress) -> MarginalsFindings:
        pool, z = state.best, _thermodynamics(checks, state, [beta], "the distribution")
        if z.points[0].z.estimate is None or not np.isfinite(pool.ln_z).any():
            return MarginalsFindings(doubts=z.doubts)
        true, margins = prepared.priors.copy(), np.zeros(problem.variables)
        true[used], errors = pool.probabilities()
        groups = min(pool.populations, GROUPS)
        # A value that no replica had may still have a probability of three in their number.
        unseen = 3 / (pool.populations * pool.families)
        margins[used] = np.hypot(stdtrit(groups - 1, 0.975) * errors, unseen) if groups > 1 else 1
        return MarginalsFindings.of_bits(true, margins, z.doubts)

    goal = beta * float(prepared.scale.unit)
    return findings(_anneal(run, prepared, (goal,), findings, marginals=True).state)


def sample(run: Run, problem: Problem, question: SampleQuestion, _: None) -> SampleFindings:
    """Replicas of one family may be alike, so it goes on until there are many more families."""
    if (beta := question.beta) is None:
        raise InputError("--method annealing samples at a --beta or --temperature; give one")
    prepared, number = prepare(problem, (beta,)), question.number
    checks, used = Checks(run, prepared, prepared.target), prepared.part.copies[0]
    run, wanted = run.part("samples"), 2 / math.sqrt(max(SURPLUS * number, FEWEST_DRAWN))
    run.budget.rel_error = math.expm1(wanted)

    def judged(state: Progress) -> tuple[float, tuple[str, ...]]:
        z = _thermodynamics(checks, state, [beta], "this temperature")
        families = state.best.populations * state.best.families * (z.error < SETTLED)
        return 2 / math.sqrt(families) if families else math.inf, z.doubts

    def assess(state: Progress) -> Assessment:
        error, doubts = judged(state)
        return Assessment(error, not doubts)

    goal = beta * float(prepared.scale.unit)
    state = drive(run, Populations(run, prepared, (goal,), assess, samples=number)).state
    error, doubts = judged(state)
    if not (draws := state.best.draws):
        return question.unanswered(problem).doubting(*doubts)
    rows = generator((run.seed,)).integers(2, size=(number, problem.variables), dtype=np.int8)
    rows[:, used] = draws.assignments(len(used))
    if error > wanted and not doubts:
        doubts = (f"the samples are valid, but may be alike or far from fair; {LONGER}",)
    return SampleFindings(assignments=rows, energy=None, doubts=doubts)


def _partition(
    run: Run, prepared: Prepared, betas: Sequence[float], subject: str
) -> PartitionFindings:
    checks, unit = Checks(run, prepared, prepared.target), float(prepared.scale.unit)
    goals = [max(betas) * unit] * (max(betas) > 0 or min(betas) == 0)
    goals += [min(betas) * unit] * (min(betas) < 0)
    findings = partial(_thermodynamics, checks, betas=some_of(betas), subject=subject)
    state = _anneal(run, prepared, goals, findings).state
    return _thermodynamics(checks, state, betas, subject)


def _anneal(
    run: Run,
    prepared: Prepared,
    goals: Sequence[float],
    findings: Callable[[Progress], F],
    **wanted: bool,
) -> Driven[Progress, Outcome]:
    method = Populations(run, prepared, goals, lambda it: findings(it).assessment(), **wanted)
    return drive(run, method)


def _thermodynamics(
    checks: Checks, state: Progress, betas: Sequence[float], subject: str
) -> PartitionFindings:
    prepared, pool, extremes = checks.prepared, state.best, state.extremes
    spectrum = spectrum_of(prepared, pool)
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
    return sampling_doubts(0, True, flaws, "")
