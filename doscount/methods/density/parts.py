"""The densities of a problem's parts, and how they are put together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from doscount.methods.density.rounds import Sampler
from doscount.model.lowering import Scale
from doscount.refimpl.components import Part, piece
from doscount.refimpl.convolution import combine
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.moments import mean_energy
from doscount.refimpl.spectrum import NOTHING, Spectrum
from doscount.refimpl.thermodynamics import Point, Profile, point
from doscount.refimpl.walks.binning import NO_LIMIT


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
    unsolved: list[int] = field(default_factory=list)  # the parts that are left to sample

    @staticmethod
    def of(formula: Formula, scale: Scale, parts: list[Part]) -> "PartSpectra":
        return PartSpectra(formula, scale, parts, [NOTHING] * len(parts), [None] * len(parts))

    @staticmethod
    def whole_of(formula: Formula, scale: Scale) -> "PartSpectra":
        return PartSpectra.of(formula, scale, [piece(formula, np.arange(formula.constraints))])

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
            profiles.append(Profile.of(spectrum, unit, copies, merged))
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


def some_of(betas: Sequence[float]) -> list[float]:
    """A long list of B is judged at some of its points on the way; the verdict is on them all."""
    return sorted({min(betas), *sorted(betas)[:: -max(1, len(betas) // 16)]})
