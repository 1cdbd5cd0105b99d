"""All that the walkers of transition-matrix Monte Carlo have measured, walker by walker."""

from dataclasses import dataclass, field

import numpy as np

from ..formula import FloatArray, IntArray
from ..magnetisation import POWERS, at_keys, measured
from .histogram import Histogram
from .moves import MOVE_KINDS, PAIR_SHIFT
from .records import WalkerReport


@dataclass
class Measurements:
    """The sums of the walkers' reports. The first five have the levels' keys."""

    visits: Histogram
    scanned: Histogram
    proposed: Histogram
    turns: Histogram
    moves: Histogram
    transitions: Histogram  # the matrix of counts; a key holds the places of two levels
    cells: Histogram
    magnet: Histogram = field(default_factory=lambda: Histogram.empty(0))  # rows for each walker

    @staticmethod
    def empty(walkers: int) -> "Measurements":
        rows = walkers, walkers, walkers, 1, MOVE_KINDS, walkers, walkers + 2
        return Measurements(*map(Histogram.empty, (*rows, walkers * (1 + POWERS))))

    @property
    def keys(self) -> IntArray:
        return self.visits.keys

    def discount(self, kept: float) -> None:
        """Give the counts so far less weight than those to come."""
        for histogram in (
            self.visits,
            self.scanned,
            self.proposed,
            self.turns,
            self.transitions,
            self.cells,
            self.magnet,
        ):
            histogram.sums *= kept

    def add(self, reports: list[WalkerReport]) -> None:
        """Add one report from each walker."""
        old_keys, met = self.keys, np.concatenate([report.keys for report in reports])
        for histogram in (self.visits, self.scanned, self.proposed, self.turns, self.moves):
            histogram.places(met)
        self.transitions.keys = _renamed(
            self.transitions.keys, np.searchsorted(self.keys, old_keys)
        )
        levels = [np.searchsorted(self.keys, report.keys) for report in reports]
        pairs = [_renamed(it.transitions[0], at) for it, at in zip(reports, levels, strict=True)]
        self.transitions.places(np.concatenate(pairs))  # making room once is quicker
        for walker, (report, places) in enumerate(zip(reports, levels, strict=True)):
            self.visits.sums[walker, places] += report.moves.sum(axis=1)
            self.scanned.sums[walker, places] += report.scanned
            self.proposed.sums[walker, places] += report.proposed
            self.turns.sums[0, places] += report.turns
            self.moves.sums[:, places] += report.moves.T
            self.transitions.add(walker, pairs[walker], report.transitions[1][:, 0])
            if len(report.cells[0]):
                self.cells.add_cells(walker, report.cells)
            if report.magnet:
                rows = slice(walker * (1 + POWERS), (walker + 1) * (1 + POWERS))
                self.magnet.add(rows, report.magnet[0], report.magnet[1].T)

    def averages(self, cells: IntArray) -> FloatArray:
        """Of the magnetisation, in the cells with these keys."""
        sums = self.magnet.sums.reshape(len(self.visits.sums), 1 + POWERS, -1)
        return at_keys(measured(sums[:, 0], sums[:, 1:]), self.magnet.keys, cells)

    def pairs(self) -> tuple[IntArray, IntArray]:
        """The level that each transition leaves, and the one that it enters."""
        return _split(self.transitions.keys)

    def trips(self, centre: int) -> FloatArray:
        """For each level, how many round trips from the centre went at least that far."""
        turns = self.turns.sums[0]
        return np.where(self.keys < centre, np.cumsum(turns), np.cumsum(turns[::-1])[::-1])


def _split(pairs: IntArray) -> tuple[IntArray, IntArray]:
    return pairs >> PAIR_SHIFT, pairs & ((1 << PAIR_SHIFT) - 1)


def _renamed(pairs: IntArray, places: IntArray) -> IntArray:
    sources, targets = _split(pairs)
    renamed: IntArray = (places[sources] << PAIR_SHIFT) + places[targets]
    return renamed
