"""Cutting a problem into parts, and getting each part's density by the chosen method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from doscount.density import exact
from doscount.density.lowering import Scale, binning_for, lower
from doscount.density.parameters import FLAT_HISTOGRAM, Parameters
from doscount.density.published import NOTHING, Baseline, FlatHistogram
from doscount.density.rounds import Sampler, run_rounds
from doscount.density.tasks import MOST_KEPT, Job
from doscount.density.verdict import worst_level
from doscount.density.walk import Walk
from doscount.errors import InputError
from doscount.problem import Problem
from doscount.refimpl.components import Part, components, distinct_parts, piece
from doscount.refimpl.convolution import combine
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.moments import mean_energy
from doscount.refimpl.spectrum import Spectrum, ln_half_width
from doscount.refimpl.thermodynamics import NEGLIGIBLE
from doscount.refimpl.walks.binning import NO_LIMIT
from doscount.refimpl.walks.effort import Aim
from doscount.refimpl.walks.team import FOCUS
from doscount.runs.run import Run, Stopped

STREAMS = 0xD05  # sets the walks' random streams apart from those of other methods in one run


@dataclass
class Survey:
    """A problem's parts, and what is known of each."""

    formula: Formula
    scale: Scale
    parts: list[Part]
    spectra: list[Spectrum]
    witnesses: list[IntArray | None]
    ceiling: int | None = None  # the energies from here up are to be reported as one level
    samplers: dict[int, Sampler] = field(default_factory=dict)  # by the number of their part
    history: list[list[float]] = field(default_factory=list)

    @property
    def unused(self) -> int:
        used = sum(part.formula.variables * len(part.copies) for part in self.parts)
        return self.formula.variables - used

    def factors(self) -> list[tuple[Spectrum, int]]:
        """Each part's spectrum, and how often it occurs."""
        return [(s, len(part.copies)) for s, part in zip(self.spectra, self.parts, strict=True)]

    def whole(self) -> Spectrum:
        """The density of the problem itself."""
        if self.impossible():
            return replace(NOTHING, exact=True, counts=[])
        spectrum = combine(self.factors()).times_free(self.unused)
        if self.ceiling is None or not len(spectrum.energies):
            return spectrum
        merged = spectrum.merged(np.minimum(spectrum.energies, self.ceiling), spectrum.width)
        moments = merged.within_levels() * (merged.energies < self.ceiling)
        return replace(merged, moments=moments)

    def is_merged(self, energy: int) -> bool:
        return self.ceiling is not None and bool(energy >= self.ceiling)

    def impossible(self) -> bool:
        """Whether the hard constraints are proved to have no solution."""
        return any(spectrum.exact and not len(spectrum.energies) for spectrum in self.spectra)

    def witness(self) -> IntArray | None:
        """An assignment with the least energy found in every part, if that is feasible."""
        values = np.zeros(self.formula.variables, dtype=np.int64)
        for part, witness in zip(self.parts, self.witnesses, strict=True):
            if witness is None:
                return None
            for variables in part.copies:
                values[variables] = witness
        return None if self.formula.energy(values) >> self.scale.hard_shift else values


# Given a survey: the half-width in ln of the answer's interval, and whether it can be vouched for.
Assess = Callable[[Survey], tuple[float, bool]]
# Makes the aim of a walk, once the unit of energy is known.
Aimer = Callable[[Scale], Aim]


def survey(
    run: Run, problem: Problem, parameters: Parameters, aimer: Aimer, assess: Assess
) -> Survey:
    """Enumerate what the method may, and sample the rest until the budget or `assess` is met."""
    found, listed = _plan(run, problem, parameters.method)
    aim = aimer(found.scale)
    found.ceiling = _ceiling(found, parameters.saturate)
    if found.ceiling is not None and len(found.parts) == 1 and len(found.parts[0].copies) == 1:
        aim = replace(aim, ceiling=found.ceiling)
    try:
        for number, part in enumerate(found.parts):
            answer = listed[number] and exact.enumerated(run, part.formula, found.scale, aim.joint)
            if answer:
                found.spectra[number], found.witnesses[number] = answer
            elif parameters.method == "exact":
                found.spectra[number] = replace(
                    NOTHING, doubts=("the enumeration ran out of time",)
                )
            else:
                found.samplers[number] = _sampler(run, found, number, parameters, aim)
    except Stopped:
        return found
    if found.samplers and not found.impossible():
        _sample(run, found, assess)
    return found


def _sample(run: Run, found: Survey, assess: Assess) -> None:
    def refresh() -> None:
        for number, sampler in found.samplers.items():
            found.spectra[number], found.witnesses[number] = sampler.spectrum(), sampler.witness()

    def judge(_: Sequence[Sampler]) -> tuple[float, bool]:
        refresh()
        error, vouched = assess(found)
        return error, vouched and run.rel_error is not None and math.expm1(
            min(error, 9)
        ) <= run.rel_error

    found.history = run_rounds(run, list(found.samplers.values()), judge)
    refresh()


def _plan(run: Run, problem: Problem, method: str) -> tuple[Survey, list[bool]]:
    """The parts, and whether each is to be enumerated."""
    formula, scale = lower(problem, any_size=method in ("auto", "exact"))
    if method in ("auto", "exact"):
        groups = components(formula)
        parts = distinct_parts(formula, groups)
        listed = exact.affordable(run, [part.formula for part in parts])
        largest = max((part.formula.variables for part in parts), default=0)
        if method == "exact" and largest > exact.MOST_VARIABLES:
            raise InputError(
                f"--method exact can enumerate {exact.MOST_VARIABLES} connected variables, and "
                f"this input has {largest:,}; use --method auto"
            )
        if method == "exact":
            listed = [True] * len(parts)
        elif formula.weights.dtype == object and largest > exact.TINY + 4:
            formula, scale = lower(problem)
            parts = distinct_parts(formula, groups)
            listed = exact.affordable(run, [part.formula for part in parts])
        if listed.count(False) > MOST_KEPT:
            parts, listed = _bundled(formula, groups, parts, listed)
    else:
        parts = [piece(formula, np.arange(formula.constraints))]
        listed = [parts[0].formula.variables == 0]
    if scale.rounding > NEGLIGIBLE:
        run.warn(f"the weights are rounded to multiples of {float(scale.unit):.3g}")
    return Survey(formula, scale, parts, [NOTHING] * len(parts), [None] * len(parts)), listed


def _bundled(
    formula: Formula, groups: list[IntArray], parts: list[Part], listed: list[bool]
) -> tuple[list[Part], list[bool]]:
    """Deal many large components into a few parts, so that a round stays a few tasks."""
    small = [part for part, chosen in zip(parts, listed, strict=True) if chosen]
    large = {
        int(variables[0])
        for part, chosen in zip(parts, listed, strict=True)
        for variables in ([] if chosen else part.copies)
    }
    rest = [g for g in groups if int(formula.part(g)[1].min(initial=formula.variables)) in large]
    bundles = [piece(formula, np.concatenate(rest[first::MOST_KEPT])) for first in range(MOST_KEPT)]
    return small + bundles, [True] * len(small) + [False] * len(bundles)


def _ceiling(found: Survey, saturate: float | str | None) -> int | None:
    """The published choice is the mean energy of a random assignment."""
    formula, scale = found.formula, found.scale
    if saturate is None or scale.hard_shift == 0:
        return None
    if not isinstance(saturate, str):
        return min(max(0, math.ceil(scale.lowered(saturate))), NO_LIMIT)
    if np.any(formula.weights >> scale.hard_shift > 0):
        return None  # that mean says nothing of the assignments that meet the hard constraints
    return max(1, math.ceil(mean_energy(formula)))


def _sampler(run: Run, found: Survey, number: int, parameters: Parameters, aim: Aim) -> Sampler:
    formula, scale, method = found.parts[number].formula, found.scale, parameters.method
    binning = binning_for(formula, scale, aim)
    walkers, name = parameters.walkers, (run.seed, STREAMS, number)
    if method in ("auto", "walk"):
        return Walk(Job(formula, binning, FOCUS, run.backend, gains=True), walkers, name, aim)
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
        return FlatHistogram(job, walkers, name, parameters.schedule, aim.joint)
    temperature = parameters.temperature and parameters.temperature / float(scale.unit)
    if temperature and hard.any():
        raise InputError("--method metropolis cannot count under hard constraints; use walk")
    limited = run.time_limit < math.inf or run.step_limit < math.inf
    return Baseline(Job(formula, binning, 0.0, run.backend), walkers, name, temperature, limited)


def assess_levels(found: Survey) -> tuple[float, bool]:
    """The worst level of the whole density. Convolving is left until the parts are in order."""
    sampled = [found.spectra[number] for number in found.samplers]
    if len(found.parts) > 1 and found.ceiling is None and not all(s.converged for s in sampled):
        return max(float(ln_half_width(s.table).max(initial=0)) or math.inf for s in sampled), False
    return worst_level(found.whole())


def warn_of_counting_marks(run: Run) -> None:
    if run.problem.projection is not None or run.problem.literal_weights:
        run.warn(
            "this result is over all variables, with no literal weights: the file's projection "
            "and weights apply to `count` alone"
        )
