"""How many assignments have each energy?"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from doscount.methods.findings import Findings
from doscount.methods.questions.base import Question, by_energy, spelled
from doscount.methods.verdict import LONGER, sampling_doubts
from doscount.model.encoding import Encoding
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.formula import IntArray
from doscount.refimpl.spectrum import NOTHING, Spectrum, ln_half_width, trusted
from doscount.results.base import Header
from doscount.results.density import Density, energy_array


@dataclass(frozen=True, kw_only=True, eq=False)
class DensityFindings(Findings):
    """A spectrum of integer energies, and the scale that gives them their meaning.

    Attributes:
        least: the least integer energy that was met, if it is known apart from the spectrum.
        witness: an assignment of that energy.
        merged: whether the last level stands for all energies from its own upward.
        truncated: whether there may be higher levels that were not asked for.
        history: the steps and the error after each round.
        moves: for each level, its energy and the six kinds of move.
    """

    subject = "the rarest level"

    spectrum: Spectrum
    scale: Scale
    least: int | None = None
    witness: IntArray | None = None
    merged: bool = False
    truncated: bool = False
    history: list[list[float]] = field(default_factory=list)
    moves: list[list[float]] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        return self.spectrum.exact

    @property
    def error(self) -> float:
        return worst_error(self.spectrum)

    def lowest(self, levels: int | None) -> Self:
        """Only so many levels; all of them for None."""
        if levels is None or levels >= len(self.spectrum.energies):
            return self
        spectrum = lowest_levels(self.spectrum, levels)
        return replace(self, spectrum=spectrum, merged=False, truncated=True)

    def reconciled(self) -> Self:
        doubts = self.scale.doubts
        if not self.exact and not len(self.spectrum.energies):
            doubts += (f"no level was measured, so the density is unknown; {LONGER}",)
        vouched = bool(self.doubts) or coarsened(self.spectrum).converged
        flaws = self.spectrum.doubts
        return self.doubting(*doubts, *sampling_doubts(0, vouched, flaws, self.subject))

    def decoded(self, encoding: Encoding) -> Self:
        if self.witness is None:
            return self
        return replace(self, witness=encoding.decode(self.witness))


def lowest_levels(spectrum: Spectrum, levels: int | None) -> Spectrum:
    return replace(
        spectrum,
        energies=spectrum.energies[:levels],
        table=spectrum.table[:, :levels],
        counts=spectrum.counts and spectrum.counts[:levels],
        moments=None if spectrum.moments is None else spectrum.moments[:, :levels],
    )


def coarsened(spectrum: Spectrum) -> Spectrum:
    """A single bin of real energies means little, and may be nearly empty: judge them by 32s."""
    if spectrum.width == 1 or not len(spectrum.energies):
        return spectrum
    grid = 32 * spectrum.width
    return spectrum.merged(spectrum.energies // grid * grid, grid)


def worst_error(spectrum: Spectrum) -> float:
    if not len(spectrum.energies):
        return 0.0 if spectrum.exact else math.inf
    return float(ln_half_width(coarsened(spectrum).table).max())


@dataclass(frozen=True)
class DensityQuestion(Question[DensityFindings, Density]):
    """With `lowest`, a method returns `findings.lowest(question.lowest)`."""

    name = "estimate"

    lowest: int | None = None

    def pose(self, problem: Problem) -> Problem:
        return by_energy(problem)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "lowest": self.lowest}

    def unanswered(self, problem: Problem) -> DensityFindings:
        return DensityFindings(spectrum=NOTHING, scale=Scale())

    def result(self, problem: Problem, findings: DensityFindings, header: Header) -> Density:
        spectrum, scale = findings.spectrum, findings.scale
        means, variances = spectrum.within_levels()
        if spectrum.width > 1:
            # Convolved bins overlap, so their means need not be in order.
            order = np.argsort(spectrum.energies + means, kind="stable")
            energies = scale.floats(spectrum.energies + means)[order]
        else:
            order = np.arange(len(spectrum.energies))
            energies = energy_array([scale.exactly(each) for each in spectrum.energies.tolist()])
        table = spectrum.table[:, order]
        log10_counts, margins = table[0] / LN10, ln_half_width(table) / LN10
        counts = spectrum.counts if header["status"] == "exact" else None
        if header["status"] == "exact" and counts is None:
            header["warnings"].append(
                "the counts are too long to multiply out, so only their logarithms are given"
            )
        return Density(
            **header,
            energies=energies,
            log10_counts=log10_counts,
            log10_low=log10_counts - margins,
            log10_high=log10_counts + margins,
            counts=counts and [counts[level] for level in order],
            reliable=trusted(table) & (not spectrum.doubts and not scale.doubts),
            merged=findings.merged,
            truncated=findings.truncated,
            bin_width=float(scale.unit * (spectrum.width - 1)),
            least_energy=_least_energy(findings),
            witness=None if findings.witness is None else spelled(problem, findings.witness),
            _weighted=problem.weights is not None,
            _variances=float(scale.unit) ** 2 * variances[order],
            _deviations=(spectrum.replicates - spectrum.ln_counts)[:, order] / LN10,
            _history=[[steps, e if math.isfinite(e) else None] for steps, e in findings.history],
            _moves=findings.moves,
        )


def _least_energy(findings: DensityFindings) -> float | None:
    spectrum = findings.spectrum
    if findings.least is not None:
        return findings.scale.exactly(findings.least)
    if len(spectrum.energies) <= findings.merged:
        return None
    return findings.scale.exactly(int(spectrum.energies[0]) + round(spectrum.within_levels()[0, 0]))
