"""Getting the density of each part of a problem, by the chosen method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from doscount.methods.density import exact
from doscount.methods.density.parameters import FLAT_HISTOGRAM, Parameters
from doscount.methods.density.plan import PartSpectra, ceiling_for, plan
from doscount.methods.density.published import NOTHING, Baseline, FlatHistogram
from doscount.methods.density.rounds import Sampler, run_rounds
from doscount.methods.density.tasks import Job
from doscount.methods.density.walk import Walk
from doscount.methods.questions.estimate import coarsened, lowest_levels, worst_error
from doscount.model.lowering import Scale, binning_for
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.refimpl.moments import mean_energy
from doscount.refimpl.spectrum import Spectrum, ln_half_width
from doscount.refimpl.walks.binning import NO_LIMIT
from doscount.refimpl.walks.target import Target
from doscount.refimpl.walks.tmmc import FOCUS
from doscount.runs.run import Run, Stopped

STREAMS = 0xD05  # sets the walks' random streams apart from those of other methods in one run


# Gives the half-width in ln of the answer's interval, and whether it can be vouched for.
Assess = Callable[[PartSpectra], tuple[float, bool]]
# Makes the target of a walk, once the unit of energy is known.
TargetMaker = Callable[[Scale], Target]


def part_spectra(
    run: Run,
    problem: Problem,
    parameters: Parameters,
    target_for: TargetMaker,
    assess: Assess,
    lowest: int | None = None,
) -> PartSpectra:
    """Enumerate what the method may, and sample the rest until the budget or `assess` is met."""
    # Under `auto` the walk goes component by component, unless it has begun otherwise.
    begun_whole = "rounds" in run.saved and "enumerated" not in run.saved
    by_parts = run.method == "auto" and parameters.method == "walk" and not begun_whole
    found, listed = plan(run, problem, "auto" if by_parts else parameters.method)
    found.method = "walk" if parameters.method == "auto" else parameters.method
    target = target_for(found.scale)
    found.ceiling = ceiling_for(found, parameters.saturate)
    if found.ceiling is not None:  # no part has a negative energy, so this holds for each
        target = replace(target, ceiling=found.ceiling)
    elif lowest is not None:  # the high energies cannot matter, so the walk may stay below them
        target = replace(target, ceiling=ceiling_for(found, "mean") or NO_LIMIT)
    # On a slow machine `auto` gives up an enumeration while there is still time to walk.
    deadline = run.time_limit * (1 if parameters.method == "exact" else 0.75)
    # `auto` has tried elimination on the whole already, unless levels are to be merged.
    is_new = len(found.parts) > 1 or found.ceiling is not None
    eliminates = by_parts and is_new and target.betas is None and not target.joint
    try:
        for number, part in enumerate(found.parts):
            answer: tuple[Spectrum, IntArray | None] | None = None
            undecided = number not in run.saved.get("walked", ())
            if undecided and listed[number]:
                answer = exact.enumerated(run, part.formula, found.scale, target.joint, deadline)
            elif undecided and eliminates:
                answer = exact.eliminated(run, part.formula, found.scale, len(found.parts))
                found.eliminated += bool(answer)
            if answer:
                found.spectra[number], found.witnesses[number] = answer
            elif parameters.method == "exact":
                found.spectra[number] = replace(
                    NOTHING, doubts=("the enumeration ran out of time",)
                )
            else:
                found.samplers[number] = _sampler(run, found, number, parameters, target)
    except Stopped:
        return found
    if found.samplers and not found.impossible():
        run.saved["walked"] = list(found.samplers)
        _sample(run, found, assess)
    return found


def _sample(run: Run, found: PartSpectra, assess: Assess) -> None:
    def refresh() -> None:
        for number, sampler in found.samplers.items():
            found.spectra[number], found.witnesses[number] = sampler.spectrum(), sampler.witness()

    def judge(_: Sequence[Sampler]) -> tuple[float, bool]:
        refresh()
        error, vouched = assess(found)
        narrow = run.rel_error is not None and error <= math.log1p(run.rel_error)
        return error, vouched and narrow

    found.history = run_rounds(run, list(found.samplers.values()), judge)
    refresh()


def _sampler(
    run: Run, found: PartSpectra, number: int, parameters: Parameters, target: Target
) -> Sampler:
    formula, scale, method = found.parts[number].formula, found.scale, parameters.method
    binning = binning_for(formula, scale, target)
    walkers, name = parameters.walkers, (run.seed, STREAMS, number)
    if method in ("auto", "walk"):
        return Walk(Job(formula, binning, FOCUS, run.backend, gains=True), walkers, name, target)
    hard = formula.weights >> scale.hard_shift > 0
    if method in FLAT_HISTOGRAM:
        if found.ceiling is not None:
            binning = replace(binning, soft_ceiling=found.ceiling)
        if hard.any() and parameters.saturate is not None:
            broken = mean_energy(replace(formula, weights=hard.astype(np.int64), base=0))
            if scale.hard_shift == 0 and not isinstance(parameters.saturate, str):
                broken = parameters.saturate
            binning = replace(binning, hard_ceiling=min(max(1, math.ceil(broken)), NO_LIMIT))
        job = Job(formula, binning, parameters.focus, run.backend)
        return FlatHistogram(job, walkers, name, parameters.schedule, target)
    temperature = parameters.temperature and parameters.temperature / float(scale.unit)
    limited = run.time_limit < math.inf or run.step_limit < math.inf
    return Baseline(Job(formula, binning, 0.0, run.backend), walkers, name, temperature, limited)


def assess_levels(found: PartSpectra, lowest: int | None = None) -> tuple[float, bool]:
    """The worst level of the whole density. Convolving is left until the parts are in order."""
    sampled = [found.spectra[number] for number in found.samplers]
    every_level = found.ceiling is None and lowest is None
    if len(found.parts) > 1 and every_level and not all(s.converged for s in sampled):
        return max(float(ln_half_width(s.table).max(initial=0)) or math.inf for s in sampled), False
    spectrum = coarsened(lowest_levels(found.whole(), lowest))
    return worst_error(spectrum), spectrum.converged and bool(len(spectrum.energies))
