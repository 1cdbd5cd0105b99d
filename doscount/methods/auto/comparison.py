"""Holding the findings of two samplers against each other."""

import math
from dataclasses import dataclass, replace

import numpy as np

from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import F
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.partition import PartitionFindings
from doscount.methods.verdict import LONGER
from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.spectrum import ln_half_width, trusted

APART = 2.0  # times the sum of two half-widths: at 1, sound runs would disagree one time in twenty
DISAGREE = f"annealing and the walk disagree beyond their intervals; {LONGER}"


@dataclass(frozen=True, order=True)
class Standing:
    """The less, the better, field by field."""

    empty: bool  # it has no number at all
    above: bool  # the other has met a lower energy
    doubted: bool
    error: float
    unknown: int  # how many of its numbers it cannot vouch for, or lacks


def standing(found: Findings, other: Findings) -> Standing:
    values, margins = _numbers(found, other)
    above = isinstance(found, DensityFindings) and _least(other) < _least(found)
    lacking = bool(np.any(np.isnan(values) & ~np.isnan(_numbers(other, found)[0])))
    error = math.inf if lacking else found.error
    doubted, unknown = bool(found.doubts) or error == math.inf, int(np.isinf(margins).sum())
    return Standing(bool(np.isnan(values).all()), above, doubted, error, unknown)


def checked(found: F, trial: F) -> F:
    """A level that the trial met exists, however rough its count."""
    (values, margins), (others, theirs) = _numbers(found, trial), _numbers(trial, found)
    if np.isnan(values).all():
        return found if np.isnan(others).all() else trial
    if np.any(np.abs(values - others) > APART * (margins + theirs) + 1e-6):
        found = found.doubting(DISAGREE)
    if not isinstance(found, DensityFindings) or not isinstance(trial, DensityFindings):
        return found
    if _least(trial) < _least(found) and trial.scale == found.scale:
        found = replace(found, least=trial.least, witness=trial.witness)
    if np.any(np.isnan(values) & ~np.isnan(others)):
        return found.doubting(f"{trial.engines[-1]} met energies that are missing; {LONGER}")
    return found


def _least(found: Findings) -> float:
    if not isinstance(found, DensityFindings) or found.least is None:
        return math.inf
    width = float(found.scale.unit) * (found.spectrum.width - 1)
    energy = float(found.scale.exactly(found.least))
    return energy // (32 * width) if width else energy


def _numbers(found: Findings, other: Findings) -> tuple[FloatArray, FloatArray]:
    """The ln of each number that either gives, or NaN; and its half-width, if vouched for."""
    if isinstance(found, DensityFindings) and isinstance(other, DensityFindings):
        return _levels(found, other)
    quantities: list[Quantity] = [found.value] if isinstance(found, CountFindings) else []
    if isinstance(found, PartitionFindings):
        quantities = [point.z for point in found.points]
    values = [it.estimate.log10 * LN10 if it.estimate else math.nan for it in quantities]
    margins = [math.inf if found.doubts else it.error for it in quantities]
    return np.array(values), np.array(margins)


def _levels(found: DensityFindings, other: DensityFindings) -> tuple[FloatArray, FloatArray]:
    """Bins of real energies fall differently in the two, and only their totals are compared."""
    spectra = [it.spectrum for it in (found, other)]
    energies = [it.scale.floats(it.spectrum.energies) for it in (found, other)]
    if max(it.width for it in spectra) > 1 and len(energies[0]):
        spectra[0] = spectra[0].merged(0 * spectra[0].energies, spectra[0].width)
        energies = [np.zeros(1), np.zeros(1)]
    elif max(it.width for it in spectra) > 1:
        energies[1] = np.zeros(1)
    cut = [own[-1] for own, it in zip(energies, (found, other), strict=True) if it.truncated]
    both, table = np.union1d(*energies), spectra[0].table
    values, margins = np.full(len(both), np.nan), np.full(len(both), np.inf)
    at = np.searchsorted(both, energies[0])
    values[at] = table[0]
    if not found.truncated or spectra[0].width == 1:
        margins[at] = np.where(trusted(table), ln_half_width(table), np.inf)
    shared = both <= min(cut, default=math.inf)
    return values[shared], margins[shared]
