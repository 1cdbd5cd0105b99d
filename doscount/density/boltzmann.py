"""Z and its companions for a whole problem, from the densities of its parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from doscount.refimpl import thermodynamics
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.spectrum import ln_half_width, trusted, with_rows
from doscount.refimpl.thermodynamics import ENTROPY, LN_Z, MEAN

NEGLIGIBLE = 1e-7  # in ln Z: an error from rounding and binning that still counts as exact


@dataclass(frozen=True)
class Profile:
    """A spectrum in the user's units of energy, and how often it occurs."""

    energies: FloatArray
    variances: FloatArray
    width: float
    table: FloatArray
    copies: int = 1


@dataclass(frozen=True)
class Point:
    """`rows` is as `thermodynamics.at` returns it. `slack` bounds the error that is not random."""

    beta: float
    rows: FloatArray
    slack: float = 0.0

    @property
    def error(self) -> float:
        return float(ln_half_width(self.rows[:, LN_Z])) + (self.slack > NEGLIGIBLE) * self.slack

    @property
    def vouched(self) -> bool:
        return bool(trusted(self.rows[:, LN_Z]))


def point(
    beta: float, profiles: Sequence[Profile], unused: int = 0, offset: float = 0, rounding: float = 0
) -> Point:
    """No profile may be empty. `offset` is added to every energy."""
    rows = np.zeros((max((len(profile.table) for profile in profiles), default=3), 4))
    slack = abs(beta) * rounding
    for part in profiles:
        levels = beta, part.energies, part.variances
        rows += part.copies * with_rows(thermodynamics.at(*levels, part.table), len(rows))
        if part.width:
            slack += part.copies * thermodynamics.binning_error(*levels, part.table[0], part.width)
    rows[:, [LN_Z, ENTROPY]] += unused * math.log(2)
    rows[:, LN_Z] -= beta * offset
    rows[:, MEAN] += offset
    return Point(beta, rows, slack)
