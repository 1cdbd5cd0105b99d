"""Holding the findings of two estimators against each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import F
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.marginals import MarginalsFindings
from doscount.methods.questions.partition import PartitionFindings
from doscount.methods.verdict import LONGER
from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.spectrum import ln_half_width, trusted

FALSE_ALARMS = 0.01  # about the most often that two sound estimators are said to disagree


@dataclass(frozen=True, order=True)
class Standing:
    """The less, the better, field by field."""

    empty: bool  # it has no number at all
    above: bool  # another has met a lower energy
    doubted: bool
    error: float
    unknown: int  # how many of its numbers it cannot vouch for, or lacks


def standing(found: Findings, field: Sequence[Findings]) -> Standing:
    """Among a field of findings, to which it belongs."""
    above = min(map(_least, field)) < _least(found)
    error = math.inf if any(_lacks(found, other) for other in field) else found.error
    empty = bool(np.isnan(_numbers(found, found)[0]).all())
    unknown = max(int(np.isinf(_numbers(found, other)[1]).sum()) for other in field)
    return Standing(empty, above, bool(found.doubts) or error == math.inf, error, unknown)


def disagree(found: Findings, other: Findings) -> bool:
    """Whether some number that both vouch for has two intervals that do not meet.

    The 95% intervals are widened first: the more, the more numbers could be apart by chance.
    """
    (values, margins), (others, theirs) = _numbers(found, other), _numbers(other, found)
    quantile = NormalDist().inv_cdf
    widening = quantile(FALSE_ALARMS / 2 / max(len(values), 1)) / quantile(0.025)
    return bool(np.any(np.abs(values - others) > widening * (margins + theirs) + 1e-6))


def checked(found: F, trial: F) -> F:
    """`found`, with what a rival's trial shows to be amiss. A level that the trial met exists."""
    if np.isnan(_numbers(found, trial)[0]).all():
        return trial if _lacks(found, trial) else found
    if disagree(found, trial):
        engines = " and ".join(it.engines[-1] for it in (found, trial))
        found = found.doubting(f"the estimates by {engines} disagree; {LONGER}")
    if not isinstance(found, DensityFindings) or not isinstance(trial, DensityFindings):
        return found
    if _least(trial) < _least(found) and trial.scale == found.scale:
        found = replace(found, least=trial.least, witness=trial.witness)
    if _lacks(found, trial):
        return found.doubting(f"{trial.engines[-1]} met energies that are missing; {LONGER}")
    return found


def _lacks(found: Findings, other: Findings) -> bool:
    """Whether the other gives a number that this does not."""
    return bool(np.any(np.isnan(_numbers(found, other)[0]) & ~np.isnan(_numbers(other, found)[0])))


def _least(found: Findings) -> float:
    if not isinstance(found, DensityFindings) or found.least is None:
        return math.inf
    width = float(found.scale.unit) * (found.spectrum.width - 1)
    energy = float(found.scale.exactly(found.least))
    return energy // (32 * width) if width else energy


def _numbers(found: Findings, other: Findings) -> tuple[FloatArray, FloatArray]:
    """Each number that either gives, or NaN; and its half-width, if vouched for.

    All but probabilities are in natural logarithms.
    """
    if isinstance(found, DensityFindings) and isinstance(other, DensityFindings):
        return _levels(found, other)
    if isinstance(found, MarginalsFindings) and isinstance(other, MarginalsFindings):
        return _probabilities(found, other)
    quantities: list[Quantity] = [found.value] if isinstance(found, CountFindings) else []
    if isinstance(found, PartitionFindings):
        quantities = [point.z for point in found.points]
    values = [it.estimate.log10 * LN10 if it.estimate else math.nan for it in quantities]
    margins = [math.inf if found.doubts else it.error for it in quantities]
    return np.array(values), np.array(margins)


def _probabilities(
    found: MarginalsFindings, other: MarginalsFindings
) -> tuple[FloatArray, FloatArray]:
    if not found.probabilities:
        size = sum(map(len, other.probabilities or ()))
        return np.full(size, np.nan), np.full(size, np.inf)
    low, high = (np.concatenate(ends or found.probabilities) for ends in (found.low, found.high))
    return (low + high) / 2, (high - low) / 2 + (math.inf if found.doubts else 0)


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
