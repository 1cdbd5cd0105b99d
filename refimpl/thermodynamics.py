"""What a density says at inverse temperature B.

Z(B) is the sum over levels of n(E) exp(-B E) (Ermon, Gomes, Sabharwal and Selman 2011, section 3).
The terms, divided by Z, are the Boltzmann distribution of the energy. Over independent parts the
logarithm of Z, the mean energy, its variance and the entropy all add.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from .formula import FloatArray
from .logs import ln_sum
from .magnetisation import thermal
from .spectrum import ESTIMATE, MET, REPLICATES, Spectrum, ln_half_width, trusted, with_rows

LN_Z: Final = 0
MEAN: Final = 1
VARIANCE: Final = 2
ENTROPY: Final = 3
NEGLIGIBLE = 1e-7  # in ln Z: an error from rounding and binning that still counts as exact
UNMEASURED = 1e-4  # the share of Z in which the magnetisation may be unknown


@dataclass(frozen=True)
class Profile:
    """A spectrum in the user's units of energy, and how often it occurs."""

    energies: FloatArray
    variances: FloatArray
    width: float
    table: FloatArray
    copies: int = 1
    merged: bool = False  # whether the last level also holds all higher energies
    averages: FloatArray | None = None

    @staticmethod
    def of(spectrum: Spectrum, unit: float, copies: int = 1, merged: bool = False) -> "Profile":
        means, variances = spectrum.within_levels()
        energies, width = unit * (spectrum.energies.astype(float) + means), spectrum.width - 1
        levels = energies, unit**2 * variances, unit * width, spectrum.table
        return Profile(*levels, copies, merged, spectrum.averages)


@dataclass(frozen=True)
class Point:
    """`rows` is as `at` returns it. `slack` bounds the error that is not random.

    `magnetic` has the same rows, and the columns of `magnetisation.thermal`.
    """

    beta: float
    rows: FloatArray
    slack: float = 0.0
    magnetic: FloatArray | None = None

    @property
    def error(self) -> float:
        return float(ln_half_width(self.rows[:, LN_Z])) + (
            self.slack if self.slack > NEGLIGIBLE else 0
        )

    @property
    def vouched(self) -> bool:
        measured = self.magnetic is None or np.isfinite(self.magnetic[ESTIMATE, 0])
        return bool(measured and trusted(self.rows[:, LN_Z]))


def point(
    beta: float,
    profiles: Sequence[Profile],
    unused: int = 0,
    offset: float = 0,
    rounding: float = 0,
) -> Point:
    """No profile may be empty. `offset` is added to every energy."""
    rows = np.zeros((max((len(profile.table) for profile in profiles), default=3), 4))
    slack = abs(beta) * rounding
    for part in profiles:
        levels = beta, part.energies, part.variances
        rows += part.copies * with_rows(at(*levels, part.table), len(rows))
        if part.merged and beta > 0:
            # Those energies are counted as the least of them; at worst they add nothing to Z.
            ln_terms = part.table[ESTIMATE] - beta * (part.energies - part.energies[0])
            slack += float(ln_sum(ln_terms) - ln_sum(ln_terms[:-1]))
        if part.width:
            slack += part.copies * binning_error(*levels, part.table[0], part.width)
    rows[:, [LN_Z, ENTROPY]] += unused * math.log(2)
    rows[:, LN_Z] -= beta * offset
    rows[:, MEAN] += offset
    return Point(beta, rows, slack, magnetic(beta, profiles[0]) if len(profiles) == 1 else None)


def magnetic(beta: float, whole: Profile) -> FloatArray | None:
    """None if it has no averages, and NaN if they are unknown at levels that matter."""
    if whole.averages is None:
        return None
    origin = whole.energies.min() if beta >= 0 else whole.energies.max()
    spread = beta * np.sqrt(whole.variances)
    ln_terms = whole.table - beta * (whole.energies - origin) + np.logaddexp(spread, -spread)
    ln_terms[MET:REPLICATES] = ln_terms[ESTIMATE]
    chances = np.exp(ln_terms - ln_terms.max(axis=1, keepdims=True))
    known = np.isfinite(whole.averages[ESTIMATE, 0])
    if chances[ESTIMATE, ~known].sum() > UNMEASURED * chances[ESTIMATE].sum():
        return np.full((len(chances), 4), np.nan)
    chances = chances[:, known] / chances[:, known].sum(axis=1, keepdims=True)
    return thermal(beta, chances, with_rows(whole.averages[..., known], len(chances)))


def at(beta: float, energies: FloatArray, variances: FloatArray, table: FloatArray) -> FloatArray:
    """A row for each row of the spectrum's table, with the four columns named above.

    A level whose energies vary counts as two halves, one standard deviation to either side.
    """
    if variances.any():
        spread = np.sqrt(variances)
        energies = np.concatenate([energies - spread, energies + spread])
        table = np.tile(table, 2) - np.log(2)
    origin = energies.min() if beta >= 0 else energies.max()
    energies = energies - origin
    ln_terms = table - beta * energies
    ln_z = ln_sum(ln_terms)
    chances = np.exp(ln_terms - np.where(np.isfinite(ln_z), ln_z, 0)[:, None])
    chances[MET:REPLICATES] = chances[ESTIMATE]
    mean = (chances * energies).sum(axis=1)
    variance = (chances * (energies - mean[:, None]) ** 2).sum(axis=1)
    return np.column_stack([ln_z - beta * origin, mean + origin, variance, ln_z + beta * mean])


def binning_error(
    beta: float, energies: FloatArray, variances: FloatArray, ln_counts: FloatArray, width: float
) -> float:
    """A bound on what the two halves of `at` can change in ln Z.

    They match a level's mean and variance, so for a narrow level the error is of third order.
    """
    reach = abs(beta) * width
    errors = reach * beta**2 * variances if reach < 1 else np.where(variances > 0, reach, 0)
    ln_terms = ln_counts - beta * (energies - energies[0])
    return float(ln_sum(ln_terms + errors) - ln_sum(ln_terms))
