"""Holding the findings of two estimators against each other."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import F
from doscount.methods.questions.count import CountFindings
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.marginals import MarginalsFindings
from doscount.methods.questions.partition import PartitionFindings, Thermodynamics
from doscount.methods.verdict import LONGER, WIDEST, suffices
from doscount.numerals import LN10
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.spectrum import ln_half_width, trusted

FALSE_ALARMS = 0.01  # about the most often that two sound estimators are said to disagree
DOUBT = 4  # in a ranking, a doubt counts as an interval so many times as wide
CLEARLY = 1.5  # times the error, and so over twice the work


class Rank(NamedTuple):
    """The less, the better, field by field."""

    incomplete: bool
    empty: bool  # it has no estimate
    above: bool  # another has met a lower energy
    insufficient: bool  # it would not be called converged
    error: float
    unknown: int  # how many of its numbers it cannot vouch for, or lacks


def rank(found: Findings, field: Sequence[Findings], wanted_error: float) -> Rank:
    """Among a field of findings, to which it belongs."""
    if found.complete or len(field) == 1:
        return Rank(not found.complete, False, False, False, 0.0, 0)
    rivals = [other for other in field if other is not found and has_estimate(other)]
    error = found.likely_error * (DOUBT if found.doubts else 1)
    if any(_lacks(found, other) for other in rivals):
        error = math.inf
    above = any(_is_above(found, other) for other in rivals)
    unknown = max(int(np.isinf(_numbers(found, it)[1]).sum()) for it in (found, *rivals))
    insufficient = error == math.inf or not suffices(found, wanted_error)
    return Rank(True, not has_estimate(found), above, insufficient, error, unknown)


def has_estimate(found: Findings) -> bool:
    """One number counts only with its interval; a table, if any row of it is known."""
    if isinstance(found, DensityFindings):
        return bool(len(found.spectrum.energies))
    if isinstance(found, PartitionFindings):
        return any(point.z.error < math.inf for point in found.points)
    return (found.value.error if isinstance(found, CountFindings) else found.error) < math.inf


def is_clearly_ahead(ranked: Sequence[Findings]) -> bool:
    """Whether the first of these is so good that longer trials would not unseat it."""
    if not ranked or ranked[0].doubts or not has_estimate(ranked[0]):
        return False
    return all(CLEARLY * ranked[0].likely_error < other.likely_error for other in ranked[1:])


def checked(found: F, others: Iterable[F]) -> F:
    """The one rule for estimates that disagree: `found` is doubted, and withdrawn if the other
    makes it ten times off. A level that another sampler has met exists.
    """
    for other in filter(has_estimate, others if has_estimate(found) else ()):
        engines = " and ".join((it.engines or ("another",))[-1] for it in (found, other))
        if (gaps := _gaps(found, other)).any():
            found = _without(found, gaps > WIDEST)
            found = found.doubting(f"the estimates by {engines} disagree; {LONGER}")
        elif isinstance(found, DensityFindings) and _lacks(found, other):
            found = found.doubting(f"{other.engines[-1]} met energies that are missing; {LONGER}")
    return found


def _gaps(found: Findings, other: Findings) -> FloatArray:
    """How far each number lies from the other's interval, or 0 where its own interval meets that.

    The 95% intervals are widened first: the more, the more numbers could be apart by chance. A
    sampler that fails misses weight, so a doubted sum is evidence only if it is the larger.
    """
    (values, margins), (others, theirs) = _numbers(found, other), _numbers(other, found)
    quantile = NormalDist().inv_cdf
    widening = quantile(FALSE_ALARMS / 2 / max(len(values), 1)) / quantile(0.025)
    distances = np.abs(values - others)
    apart = distances > widening * (margins + theirs) + 1e-6
    if other.doubts and _quantities(other):
        apart &= others > values
    return np.where(apart, distances - np.where(apart, theirs, 0), 0.0)


def _without(found: F, withdrawn: BoolArray) -> F:
    if isinstance(found, CountFindings) and withdrawn[0]:
        return replace(found, value=replace(found.value, estimate=None))
    if isinstance(found, PartitionFindings):
        pairs = zip(found.points, withdrawn, strict=True)
        points = [Thermodynamics(replace(it.z, estimate=None)) if out else it for it, out in pairs]
        return replace(found, points=points)
    return found


def _lacks(found: Findings, other: Findings) -> bool:
    """Whether the other gives a number that this does not."""
    return bool(np.any(np.isnan(_numbers(found, other)[0]) & ~np.isnan(_numbers(other, found)[0])))


def _is_above(found: Findings, other: Findings) -> bool:
    """Where real energies stand in bins, those within 32 bins of each other are level."""
    if not isinstance(found, DensityFindings) or not isinstance(other, DensityFindings):
        return False
    bins = max(float(it.scale.unit) * (it.spectrum.width - 1) for it in (found, other))
    return found.energy - other.energy > (found.resolution if found.wanted else 32 * bins + 1e-9)


def _quantities(found: Findings) -> list[Quantity]:
    if isinstance(found, PartitionFindings):
        return [point.z for point in found.points]
    return [found.value] if isinstance(found, CountFindings) else []


def _numbers(found: Findings, other: Findings) -> tuple[FloatArray, FloatArray]:
    """Each number that either gives, or NaN; and its half-width, if vouched for.

    All but probabilities are in natural logarithms.
    """
    if isinstance(found, DensityFindings) and isinstance(other, DensityFindings):
        return _levels(found, other)
    if isinstance(found, MarginalsFindings) and isinstance(other, MarginalsFindings):
        return _probabilities(found, other)
    quantities = _quantities(found)
    values = [it.estimate.log10 * LN10 if it.estimate else math.nan for it in quantities]
    return np.array(values), np.array([it.error for it in quantities])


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
