"""What a walker is given for a round, and what it hands back.

A round may run in another process, so these hold only numbers and arrays.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray
from .binning import NO_LIMIT, Binning

SPARSE = 20  # a level is sparse if it violates at most one constraint for this many variables
BURST_SWEEPS = 3

Sums: TypeAlias = tuple[IntArray, FloatArray]  # some keys, and a row of sums for each


@dataclass(frozen=True)
class FlatSatState:
    """All that a Wang-Landau walker needs to go on. The arrays have an entry for each level."""

    keys: IntArray
    ln_g: FloatArray
    visits: IntArray  # the histogram H
    ln_f: float
    rounds: int = 0
    steps: int = 0
    values: IntArray | None = None  # its assignment, once it has one


@dataclass(frozen=True)
class FlatSatReport:
    state: FlatSatState
    moves: IntArray  # for each level, as `Diagnostics` counts them
    cells: Sums


@dataclass(frozen=True)
class BaselineReport:
    values: IntArray
    cells: Sums


@dataclass(frozen=True)
class Bursts:
    """Where focused steps follow a sweep, and how many."""

    steps: int
    sparse_below: int  # the key of the first level that is not sparse
    focus_shift: int  # an energy shifted by this counts what the proposal focuses on

    @staticmethod
    def suited_to(formula: Formula, binning: Binning) -> "Bursts":
        steps, violated = BURST_SWEEPS * formula.variables, 1 + formula.variables // SPARSE
        if formula.weights.max(initial=0) >= binning.hard_weight:
            return Bursts(steps, min(violated * binning.hard_weight, NO_LIMIT), binning.hard_shift)
        weight = int(np.median(np.abs(formula.weights))) if formula.constraints else 0
        return Bursts(steps, min(violated * weight, NO_LIMIT), 0)

    def measure(self, sources: IntArray, targets: IntArray) -> BoolArray:
        """Which moves between keys the walker counts in its bursts, and not in its scans."""
        downward = targets >> self.focus_shift < sources >> self.focus_shift
        return np.logical_and(sources < self.sparse_below, downward)


@dataclass(frozen=True)
class RoundSettings:
    """The same for every walker of a round of transition-matrix Monte Carlo."""

    keys: IntArray  # of the levels known so far
    ln_weights: FloatArray  # the multicanonical weight of one assignment of each
    visits: FloatArray  # of all walkers together: the t in ln F = 2 / t
    bursts: Bursts
    block: int  # a scan covers this many variables
    period: int  # and comes after this many steps
    centre: int  # an energy in the bulk, where round trips begin
    least: int  # the least energy so far
    unseen: IntArray  # 2c + 1 if constraint c has never been seen violated, 2c if never satisfied
    seen_below: int  # only an assignment with an energy below this shows them
    wanted: tuple[int, int]  # collect the assignments with energies in this range
    stride: int  # at every this many steps
    powers: FloatArray | None = None  # of the magnetisation, if that is to be measured


@dataclass(frozen=True)
class Position:
    """Where a walker stands between two rounds."""

    values: IntArray
    furthest: int  # the energy furthest from the centre on its present round trip
    phase: int = 0  # steps since its sweep began


@dataclass(frozen=True)
class WalkerReport:
    """One walker's round. The first five have an entry for each level, in the order met."""

    keys: IntArray
    moves: IntArray  # as `Diagnostics` counts them
    scanned: IntArray  # flips examined in scans
    proposed: IntArray  # focused proposals
    turns: IntArray  # round trips that turned back here
    transitions: Sums  # flips, by pair of levels
    cells: Sums
    unseen: IntArray  # what is left of the settings' `unseen`
    least: int
    witness: IntArray  # an assignment of that energy, if it is below the settings' `least`
    position: Position
    samples: list[IntArray]
    magnet: Sums | None = None  # as a `Magnetometer` has them
