"""Getting the density of each part of a problem, by the chosen method."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from doscount.methods.density.parameters import FLAT_HISTOGRAM, Parameters
from doscount.methods.density.parts import PartSpectra, ceiling_for
from doscount.methods.density.published import Baseline, FlatHistogram
from doscount.methods.density.rounds import Sampler, run_rounds
from doscount.methods.density.tasks import Job
from doscount.methods.density.walk import Walk
from doscount.model.lowering import binning_for
from doscount.model.problem import Problem
from doscount.refimpl.levels import coarsened, lowest_levels, worst_error
from doscount.refimpl.magnetisation import known
from doscount.refimpl.moments import mean_energy
from doscount.refimpl.spectrum import ln_half_width
from doscount.refimpl.walks.binning import NO_LIMIT
from doscount.refimpl.walks.target import Target
from doscount.refimpl.walks.tmmc import FOCUS
from doscount.runs.driver import Assessment
from doscount.runs.run import Run

STREAMS = 0xD05  # sets the walks' random streams apart from those of other methods in one run


Assess = Callable[[PartSpectra], Assessment]


def part_spectra(
    run: Run,
    problem: Problem,
    parameters: Parameters,
    target: Target,
    assess: Assess,
    lowest: int | None = None,
) -> PartSpectra:
    """Split the problem, and sample the parts that are left until the answer suffices.

    The B of `target` are in the user's units of energy.
    """
    found = parameters.split(run, problem, target.joint, target.betas is None and not target.joint)
    found.method, unit = parameters.method, float(found.scale.unit)
    if target.betas:
        target = replace(target, betas=(target.betas[0] * unit, target.betas[1] * unit))
    found.ceiling = ceiling_for(found, parameters.saturate)
    if found.ceiling is not None:  # no part has a negative energy, so this holds for each
        target = replace(target, ceiling=found.ceiling)
    elif lowest is not None:  # the high energies cannot matter, so the walk may stay below them
        target = replace(target, ceiling=ceiling_for(found, "mean") or NO_LIMIT)
    if target.powers is not None and not found.unsolved:  # no variable is in a constraint
        levels = len(found.spectra[0].energies)
        found.spectra[0] = replace(found.spectra[0], averages=known(target.powers[:levels]))
    found.samplers = {n: _sampler(run, found, n, parameters, target) for n in found.unsolved}

    def refreshed() -> PartSpectra:
        for number, sampler in found.samplers.items():
            found.spectra[number], found.witnesses[number] = sampler.spectrum(), sampler.witness()
        return found

    if not found.samplers or found.impossible():
        return found
    found.history = run_rounds(run, list(found.samplers.values()), lambda: assess(refreshed()))
    return refreshed()


def _sampler(
    run: Run, found: PartSpectra, number: int, parameters: Parameters, target: Target
) -> Sampler:
    formula, scale, method = found.parts[number].formula, found.scale, parameters.method
    binning = binning_for(formula, scale, target)
    walkers, name = parameters.walkers, (run.seed, STREAMS, number)
    if method == "walk":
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
    limited = run.budget.is_limited
    return Baseline(Job(formula, binning, 0.0, run.backend), walkers, name, temperature, limited)


def assess_levels(found: PartSpectra, lowest: int | None = None) -> Assessment:
    """The worst level of the whole density. Convolving is left until the parts are in order."""
    sampled = [found.spectra[number] for number in found.samplers]
    every_level = found.ceiling is None and lowest is None
    if len(found.parts) > 1 and every_level and not all(s.converged for s in sampled):
        errors = (float(ln_half_width(s.table).max(initial=0)) or math.inf for s in sampled)
        return Assessment(max(errors), False)
    spectrum = coarsened(lowest_levels(found.whole(), lowest))
    trusted = spectrum.converged and bool(len(spectrum.energies))
    return Assessment(worst_error(spectrum), trusted, f"{len(spectrum.energies):,} levels")
