"""The methods that get a density first, and every answer from it.

They are `exact`, `walk`, `flatsat`, `focused`, `uniform` and `metropolis`. Z is a sum over the
levels, and the count is Z of the problem in which every constraint is hard.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.density.exact import lowest_enumerated
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.density.parts import PartSpectra, some_of
from doscount.methods.density.spectra import assess_levels, part_spectra
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.partition import (
    UPPER_BOUND,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import LONGER, sampling_doubts, too_rough
from doscount.model.extremes import resolution
from doscount.model.magnet import powers_of
from doscount.model.problem import Problem
from doscount.model.weighting import as_energies
from doscount.numerals import LN10, scientific
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.thermodynamics import LN_Z, Point
from doscount.refimpl.walks.target import Target
from doscount.runs.driver import Assessment
from doscount.runs.run import Run


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: Parameters
) -> DensityFindings:
    lowest = question.lowest
    if lowest and settings.method == "exact" and settings.saturate is None:
        return lowest_enumerated(run, problem, lowest)
    found = part_spectra(
        run,
        problem,
        settings,
        Target(powers=powers_of(problem, question.magnetisation)),
        lambda sofar: assess_levels(sofar, lowest),
        lowest,
    )
    spectrum, witness = found.whole(), found.witness()
    one_walker = bool(found.samplers and len(spectrum.energies)) and settings.walkers == 1
    findings = DensityFindings(
        spectrum=spectrum,
        scale=found.scale,
        least=None if witness is None else found.formula.energy(witness),
        witness=witness,
        resolution=resolution(problem),
        merged=bool(len(spectrum.energies) and found.is_merged(spectrum.energies[-1])),
        history=found.history,
        moves=_moves(found),
        doubts=sampling_doubts(1, True, (), "") if one_walker else (),
        engines=found.engines,
    )
    return findings.lowest(lowest)


def _moves(found: PartSpectra) -> list[list[float]]:
    """Those of the largest sampled part, at that part's own energies."""
    sampler = max(found.samplers.values(), key=lambda s: s.job.formula.variables, default=None)
    if sampler is None or (moves := sampler.moves()) is None:
        return []
    feasible = moves.keys < sampler.job.binning.hard_weight
    energies = found.scale.floats(moves.keys + (found.formula.base - sampler.job.formula.base))
    rows: list[list[float]] = np.vstack([energies, moves.sums])[:, feasible].T.tolist()
    return rows


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    if settings.saturate is not None and min(question.betas) < 0:
        raise InputError("a negative B needs the high energies: add --saturate none")
    powers = powers_of(problem, question.magnetisation)
    found = _spectra_at(run, problem, settings, question.betas, powers)
    if found.ceiling is not None:
        run.warn(UPPER_BOUND)
    nothing = f"no feasible assignment was measured, so Z is unknown; {LONGER}"
    return _thermodynamics(found, question.betas, settings.walkers, "Z", nothing)


def count(run: Run, problem: Problem, _: object, settings: Parameters) -> CountFindings:
    if settings.saturate is not None and problem.literal_weights:
        settings = replace(settings, saturate="mean")  # which then merges no feasible level
    found = _spectra_at(run, as_energies(problem), settings, [1.0])
    if not problem.literal_weights and (models := found.feasible()) is not None:
        return CountFindings.exactly(models, found.engines[0])
    nothing = "the walk found no model, which does not show that there is none"
    z = _thermodynamics(found, [1.0], settings.walkers, "the count", nothing)
    value = z.points[0].z
    if not problem.literal_weights and found.witness() is not None:
        value = value.with_bounds_of(Quantity(lower=Bound(0.0, found.method)))
    return CountFindings(value=value, count=0 if found.impossible() else None, doubts=z.doubts)


def _spectra_at(
    run: Run,
    problem: Problem,
    settings: Parameters,
    betas: Sequence[float],
    powers: FloatArray | None = None,
) -> PartSpectra:
    """The spectra, with the effort spent on the energies that matter at these B."""

    def assess(found: PartSpectra) -> Assessment:
        points = found.points(some_of(betas))
        error = max((each.error for each in points), default=math.inf)
        shown = f"about {scientific(points[-1].rows[0, LN_Z] / LN10)}" if points else ""
        return Assessment(error, bool(points) and not found.doubts and _vouched(points), shown)

    target = Target(betas=(min(betas), max(betas)), powers=powers)
    return part_spectra(run, problem, settings, target, assess)


def _thermodynamics(
    found: PartSpectra, betas: Sequence[float], walkers: int, subject: str, nothing: str
) -> PartitionFindings:
    engine, sampled = " and ".join(found.engines), bool(found.samplers)
    if found.impossible():
        return PartitionFindings.infeasible(betas, engine)
    if not (points := found.points(betas)):
        return PartitionFindings(points=[Thermodynamics()] * len(betas), doubts=(nothing,))
    doubts = sampling_doubts(walkers * sampled, _vouched(points), found.doubts, subject)
    if any(sampler.is_rough() for sampler in found.samplers.values()):
        doubts += (too_rough(subject, engine),)
        return PartitionFindings(points=[Thermodynamics()] * len(betas), doubts=doubts)
    return PartitionFindings(
        points=[Thermodynamics.of(point, engine, sampled) for point in points],
        doubts=(*found.scale.doubts, *doubts),
    )


def _vouched(points: Iterable[Point]) -> bool:
    return all(point.vouched for point in points)
