"""From joined levels to the columns of a `Density`."""

import math
from typing import Any

import numpy as np

from doscount.methods.questions.levels import Joined, Level, plain_number
from doscount.model.lowering import Scale
from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.spectrum import ESTIMATE, REPLICATES, half_width, ln_half_width, trusted
from doscount.results.density import energy_array


def table_columns(joined: Joined, scale: Scale) -> dict[str, Any]:
    """As arguments of `Density`. A row was met, so it never shows less than one assignment."""
    levels, rest = joined.levels, joined.rest
    means, variances = rest.within_levels()
    if rest.width > 1:
        energies = scale.floats(rest.energies + means).tolist()
    else:
        energies = [scale.exactly(energy) for energy in rest.energies.tolist()]
    energies = energy_array([*(plain_number(level.energy) for level in levels), *energies])
    order = np.argsort(energies, kind="stable")  # convolved bins overlap, so even they need this

    def column(of_levels: Any, of_rest: Any, kind: type = float) -> Any:
        return np.concatenate([np.array(of_levels, kind), np.array(of_rest, kind)])[order]

    middle, margins = np.maximum(rest.ln_counts / LN10, 0), ln_half_width(rest.table) / LN10
    low = np.where(margins < np.inf, np.maximum(rest.ln_counts / LN10 - margins, 0), -np.inf)
    ends = np.array([_ends(level) for level in levels]).reshape(-1, 3).T
    sound = not rest.doubts and not scale.doubts
    exact = np.full(len(middle), rest.exact and sound)
    counts = rest.counts if rest.counts and sound else [None] * len(middle)
    deviations = (rest.replicates - rest.ln_counts) / LN10
    if not len(deviations) and not all(level.value.exact for level in levels):
        deviations = np.zeros((2, len(middle)))
    averages = rest.averages
    if averages is not None:  # a single level has none
        singles = (0, 0), (0, 0), (len(levels), 0)
        averages = np.pad(averages, singles, constant_values=np.nan)[..., order]
    return {
        "_averages": averages,
        "energies": energies[order],
        "log10_counts": column(ends[0], middle),
        "log10_low": column(ends[1], low),
        "log10_high": column(ends[2], middle + margins),
        "reliable": column([not it.doubts for it in levels], trusted(rest.table) & sound, bool),
        "exact": column([it.value.exact and not it.doubts for it in levels], exact, bool),
        "bin_width": float(scale.unit * (rest.width - 1)),
        "_counts": column([level.count for level in levels], counts, object).tolist(),
        "_variances": column([0] * len(levels), float(scale.unit) ** 2 * variances),
        "_deviations": np.hstack([_deviations(levels, len(deviations)), deviations])[:, order],
    }


def _ends(level: Level) -> tuple[float, float, float]:
    """The count and its interval. With no estimate, the count is its lower bound."""
    value = level.value
    if estimate := value.estimate:
        return estimate.log10, estimate.low, estimate.high
    least = value.lower.log10 if value.lower else 0.0
    return least, least, least if value.exact else math.inf


def _deviations(levels: tuple[Level, ...], rows: int) -> FloatArray:
    """Replicates that have each level's interval, so that a Z from the table carries its error."""
    errors = np.array([level.value.error for level in levels]) / LN10
    if rows < 2:
        return np.zeros((rows, len(levels)))
    table = np.zeros(REPLICATES + rows)
    table[REPLICATES:] = (-1) ** np.arange(rows)
    unit = (table[REPLICATES:] - table[ESTIMATE]) / half_width(table)
    return np.outer(unit, np.where(errors < np.inf, errors, 0))
