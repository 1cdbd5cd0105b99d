"""Levels that are known one by one, and how they are joined to a spectrum of the rest.

A spectrum is all of one kind, exact or sampled, and its energies are integers on one method's
scale. A `Level` is in the user's units, so it can pass from any method to any other.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.verdict import LONGER, reconcile
from doscount.model.lowering import Scale
from doscount.model.problem import Weight
from doscount.numerals import LN10
from doscount.refimpl.levels import columns_of
from doscount.refimpl.logs import ln
from doscount.refimpl.spectrum import Spectrum, ln_half_width, trusted
from doscount.results.display import energy_text

ONE = Quantity(lower=Bound(0.0, "a witness"))
WIDENING = 2  # of a 95% interval, which then misses the truth too seldom for that to be chance


@dataclass(frozen=True)
class Level:
    """An energy that is known to occur, and what is known of the number of its assignments."""

    energy: Weight
    value: Quantity = ONE
    count: int | None = None  # if it is known to the last digit
    doubts: tuple[str, ...] = ()  # about the estimate
    is_of_a_bin: bool = False  # shown apart from its bin. Like a bin, it is not judged by itself

    @staticmethod
    def exactly(energy: Weight, count: int, engine: str) -> "Level":
        return Level(energy, Quantity.exactly(math.log10(count), engine), count)

    @property
    def subject(self) -> str:
        return f"the count at energy {energy_text(plain_number(self.energy))}"

    def joined(self, other: "Level") -> "Level":
        """The better estimate of the two, between the bounds of both."""
        best, rest = sorted((self, other), key=_rank)
        doubts = best.doubts
        if not best.value.exact and not rest.doubts and _apart(best.value, rest.value):
            doubts += (f"two estimates of {self.subject} disagree; {LONGER}",)
        value = best.value.with_bounds_of(rest.value)
        return Level(self.energy, value, best.count, tuple(dict.fromkeys(doubts)))

    def reconciled(self) -> "Level":
        value, doubts = reconcile(self.value.with_bounds_of(ONE), self.subject)
        doubts = (*self.doubts, *doubts)
        if value.error == math.inf and not doubts:
            doubts = (f"{self.subject} has no estimate with an interval; {LONGER}",)
        return replace(self, value=value, doubts=doubts)


def plain_number(energy: Weight) -> int | float:
    """As a result shows it."""
    return int(energy) if not isinstance(energy, float) and energy % 1 == 0 else float(energy)


def _rank(level: Level) -> tuple[bool, bool, bool, float]:
    value = level.value
    return not value.exact, not value.estimate and not value.exact, bool(level.doubts), value.error


def _apart(first: Quantity, second: Quantity) -> bool:
    """Whether the two cannot both be right, even with their intervals widened."""
    (low, high), (other_low, other_high) = _span(first), _span(second)
    return max(low, other_low) > min(high, other_high) + 1e-6


def _span(value: Quantity) -> tuple[float, float]:
    if value.estimate:
        margin = WIDENING * value.error / LN10
        return value.estimate.log10 - margin, value.estimate.log10 + margin
    lower, upper = value.lower, value.upper
    return lower.log10 if lower else -math.inf, upper.log10 if upper else math.inf


def united(levels: Iterable[Level], resolution: float) -> tuple[Level, ...]:
    """One level for each energy, rising."""
    distinct: list[Level] = []
    for level in sorted(levels, key=lambda level: level.energy):
        if distinct and level.energy - distinct[-1].energy <= resolution:
            distinct[-1] = distinct[-1].joined(level)
        else:
            distinct.append(level)
    return tuple(distinct)


def level_of(
    spectrum: Spectrum, column: int, energy: Weight, engine: str, doubted: bool = False
) -> Level:
    table = spectrum.table[:, column]
    log10 = float(table[0]) / LN10
    if spectrum.exact:
        count = spectrum.counts[column] if spectrum.counts else None
        return Level(energy, Quantity.exactly(log10, engine), count)
    value = Quantity(Estimate.within(log10, float(ln_half_width(table)), engine))
    vouched = trusted(table) and not spectrum.doubts and not doubted
    return Level(energy, value, None, () if vouched else (f"{engine} has not settled; {LONGER}",))


def tie_tolerance(scale: Scale, resolution: float) -> int:
    """The resolution in the scale's integers. On a coarse one, nothing can be called a tie."""
    return 0 if scale.coarse else int(resolution / scale.unit)


@dataclass(frozen=True, eq=False)
class Joined:
    """The rows of a table: some single levels, and the rest of a spectrum.

    Attributes:
        unseen: the energies of those levels that the spectrum lacks.
        conflicts: where the spectrum is ruled out by what is known of a level.
    """

    levels: tuple[Level, ...]
    rest: Spectrum
    unseen: tuple[Weight, ...] = ()
    conflicts: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.levels) + len(self.rest.energies)

    def lowest(self, rows: int, scale: Scale) -> "Joined":
        places = np.searchsorted(self.rest.energies, [_key(it.energy, scale) for it in self.levels])
        levels = self.levels[: int(np.sum(places + np.arange(len(places)) < rows))]
        columns = np.arange(min(rows - len(levels), len(self.rest.energies)))
        unseen = tuple(it.energy for it in levels if it.energy in self.unseen)
        return Joined(levels, columns_of(self.rest, columns), unseen, self.conflicts)


def _key(energy: Weight, scale: Scale) -> int:
    return round(scale.lowered(energy))


def join(
    levels: Sequence[Level],
    spectrum: Spectrum,
    scale: Scale,
    resolution: float,
    engine: str,
    doubted: bool,
) -> Joined:
    """Where both have an energy, the row is the better of the two, and each checks the other."""
    energies, slack = spectrum.energies, int((resolution + scale.rounding) / scale.unit)
    kept = np.ones(len(energies), dtype=bool)
    own, unseen, conflicts = [], [], []
    for level in levels:
        key = _key(level.energy, scale)
        column = int(np.searchsorted(energies, key - slack - (spectrum.width - 1)))
        if column == len(energies) or energies[column] > key + slack:
            own.append(level)
            unseen.append(level.energy)
        elif spectrum.width > 1:  # a bin stays as it is, unless it would hide the least energy
            if level is levels[0] and _has_others(spectrum, column, key + slack):
                own.append(replace(level, is_of_a_bin=True))
                spectrum = _without(spectrum, column, key, level.reconciled())
        else:
            sampled = level_of(spectrum, column, level.energy, engine, doubted)
            if _apart(sampled.value, level.value) and not (sampled.doubts or level.doubts):
                conflicts.append(
                    f"{engine} is at odds with what else is known of {level.subject}; {LONGER}"
                )
            if _adds_to(level, sampled):
                own.append(sampled.joined(level))
                kept[column] = False
    rest = spectrum if kept.all() else columns_of(spectrum, np.flatnonzero(kept))
    return Joined(tuple(it.reconciled() for it in own), rest, tuple(unseen), tuple(conflicts))


def _has_others(spectrum: Spectrum, column: int, key: int) -> bool:
    return bool(spectrum.within_levels()[0, column] > key - int(spectrum.energies[column]) + 0.5)


def _without(spectrum: Spectrum, column: int, key: int, level: Level) -> Spectrum:
    """The bin less the level's assignments. Some other was met there, so at least one stays."""
    known = level.value.estimate or level.value.lower
    assert known is not None
    table, moments = spectrum.table.copy(), spectrum.within_levels().copy()
    ln_taken, ln_bin = LN10 * known.log10, table[:, column].copy()
    shares = np.exp(np.minimum(ln_taken - ln_bin, 0))
    table[:, column] = np.where(ln_bin > -np.inf, np.maximum(ln_bin + ln(1 - shares), 0), ln_bin)
    offset, ratio = key - int(spectrum.energies[column]), np.exp(ln_taken - table[0, column])
    mean = moments[0, column]
    moments[0, column] = min(mean + (mean - offset) * ratio, max(spectrum.width - 1, mean))
    return replace(spectrum, table=table, moments=moments)


def _adds_to(level: Level, sampled: Level) -> bool:
    """Whether it has a better estimate, or a bound that the sampled one breaks."""
    if _rank(level) < _rank(sampled):
        return True
    estimate, lower, upper = sampled.value.estimate, level.value.lower, level.value.upper
    if estimate is None:
        return False
    too_low = lower is not None and lower.log10 > max(estimate.log10, 0)
    return too_low or (upper is not None and upper.log10 < estimate.log10)
