"""Cutting a problem into parts, and putting their densities together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.density import exact
from doscount.methods.density.published import NOTHING
from doscount.methods.density.rounds import Sampler
from doscount.methods.density.tasks import MOST_KEPT
from doscount.model.lowering import Scale, lower
from doscount.model.problem import Problem
from doscount.refimpl.components import Part, components, distinct_parts, piece
from doscount.refimpl.convolution import combine
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.moments import mean_energy
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.thermodynamics import Point, Profile, point
from doscount.refimpl.walks.binning import NO_LIMIT
from doscount.runs.run import Run

INTERPRETED = 16  # variables: up to here `auto` keeps huge weights exact, by not compiling


@dataclass
class PartSpectra:
    """A problem's parts, and what is known of each."""

    formula: Formula
    scale: Scale
    parts: list[Part]
    spectra: list[Spectrum]
    witnesses: list[IntArray | None]
    ceiling: int | None = None  # the energies from here up are to be reported as one level
    samplers: dict[int, Sampler] = field(default_factory=dict)  # by the number of their part
    history: list[list[float]] = field(default_factory=list)
    method: str = "walk"  # of the samplers
    eliminated: int = 0  # how many of the parts

    @property
    def engines(self) -> tuple[str, ...]:
        enumerated = max(len(self.parts), 1) - len(self.samplers) - self.eliminated
        parts = {"enumeration": enumerated, "elimination": self.eliminated}
        return tuple(name for name, used in {**parts, self.method: self.samplers}.items() if used)

    @property
    def doubts(self) -> list[str]:
        return [doubt for spectrum in self.spectra for doubt in spectrum.doubts]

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

    def feasible(self) -> int | None:
        """How many assignments meet the hard constraints, if that is known to the last digit."""
        if self.impossible():
            return 0
        if not all(spectrum.counts for spectrum in self.spectra):
            return None
        factors = (sum(spectrum.counts or ()) ** copies for spectrum, copies in self.factors())
        return int(math.prod(factors)) << self.unused

    def points(self, betas: Sequence[float]) -> list[Point]:
        """Z and its companions at each B. Nothing, if some part has no feasible level."""
        factors, unused, unit = self.factors(), self.unused, float(self.scale.unit)
        if self.ceiling is not None:
            factors, unused = [(self.whole(), 1)], 0
        profiles = []
        for spectrum, copies in factors:
            if not len(spectrum.energies):
                return []
            merged = self.is_merged(spectrum.energies[-1])
            means, variances = spectrum.within_levels()
            energies, width = unit * (spectrum.energies.astype(float) + means), spectrum.width - 1
            profiles.append(
                Profile(energies, unit**2 * variances, unit * width, spectrum.table, copies, merged)
            )
        offset, rounding = float(self.scale.offset), self.scale.rounding
        return [point(beta, profiles, unused, offset, rounding) for beta in betas]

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


def plan(run: Run, problem: Problem, method: str) -> tuple[PartSpectra, list[bool]]:
    """The parts, and whether each is to be enumerated."""
    formula, scale = lower(problem, any_size=method in ("auto", "exact"))
    if method in ("auto", "exact"):
        groups = components(formula)
        parts = distinct_parts(formula, groups)
        largest = max((part.formula.variables for part in parts), default=0)
        if method == "exact" and largest > exact.MOST_VARIABLES:
            raise InputError(
                f"--method exact can enumerate {exact.MOST_VARIABLES} connected variables, and "
                f"this input has {largest:,}; use --method auto"
            )
        if method == "auto" and formula.weights.dtype == object and largest > INTERPRETED:
            formula, scale = lower(problem)
            parts = distinct_parts(formula, groups)
        listed = [True] * len(parts)
        if method == "auto":  # a continued run keeps its first choice, whatever its budget is now
            cheap = exact.affordable(run, [part.formula for part in parts])
            listed = run.saved.setdefault("enumerated", cheap)
        if listed.count(False) > MOST_KEPT:
            parts, listed = _bundled(formula, groups, parts, listed)
    else:
        parts = [piece(formula, np.arange(formula.constraints))]
        listed = [parts[0].formula.variables == 0]
    return PartSpectra(formula, scale, parts, [NOTHING] * len(parts), [None] * len(parts)), listed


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


def ceiling_for(found: PartSpectra, saturate: float | str | None) -> int | None:
    """The published choice is the mean energy of a random assignment."""
    formula, scale = found.formula, found.scale
    if saturate is None or scale.hard_shift == 0:
        return None
    if not isinstance(saturate, str):
        return min(max(0, math.ceil(scale.lowered(saturate))), NO_LIMIT)
    if np.any(formula.weights >> scale.hard_shift > 0):
        return None  # that mean says nothing of the assignments that meet the hard constraints
    return max(1, math.ceil(mean_energy(formula)))
