"""A walk that keeps some of the assignments that it passes at one energy.

Within a level the walk is uniform, so what it holds at fixed times is a uniform sample. Each
assignment seen gets a random rank, and those of least rank are kept: a fair draw from the whole
run. For a draw without replacement the rank is a hash, the same at every visit.
"""

import hashlib
from typing import Any

import numpy as np

from doscount.methods.density import tasks
from doscount.methods.density.walk import Walk
from doscount.refimpl.formula import IntArray
from doscount.refimpl.walks.histogram import enough_walkers
from doscount.refimpl.walks.records import WalkerReport
from doscount.refimpl.walks.target import LEAST, Target
from doscount.refimpl.walks.tmmc import LEAST_TRIPS

OVERSAMPLING = 10
MOST_TRIPS = 300


class Collector(Walk):
    def __init__(
        self,
        job: tasks.Job,
        walkers: int,
        name: tasks.Name,
        target: Target,
        number: int,
        distinct: bool,
    ) -> None:
        super().__init__(job, walkers, name, target)
        self.number, self.distinct = number, distinct
        self.kept: dict[str, IntArray] = {}  # by rank
        self.seen = 0

    def update(self, reports: list[WalkerReport], steps: int) -> None:
        tmmc, before = self.tmmc, self.tmmc.least
        super().update(reports, steps)
        found = [values for report in reports for values in report.samples]
        if tmmc.target.energy == LEAST and tmmc.least < before - tmmc.target.tolerance:
            self.kept, self.seen, found = {}, 0, [tmmc.witness]
        if tmmc.least >= self.job.binning.hard_weight:
            found = []
        for values in found:
            self.seen += 1
            mark = values.tobytes() if self.distinct else str(self.seen).encode()
            self.kept[hashlib.sha256(str(self.name).encode() + mark).hexdigest()] = values
        self.kept = dict(sorted(self.kept.items())[: self.number])

    def drawn(self) -> list[IntArray]:
        return list(self.kept.values())

    def satisfied(self) -> bool:
        """Whether the kept ones are a small share of those seen, on many separate visits."""
        tmmc = self.tmmc
        if not self.kept or self.seen < OVERSAMPLING * (len(self.kept) + 10):
            return False
        if self.is_constant():
            return True
        # Meeting a constraint that was never seen met may lead to a lower energy, or to this one.
        if len(tmmc.unseen):
            return False
        if len(tmmc.keys) == 1:
            return True  # no flip was ever held back, so the walkers drew from all assignments
        energy = tmmc.least if tmmc.target.energy == LEAST else tmmc.target.energy
        level = max(int(np.searchsorted(tmmc.keys, energy or 0, side="right")) - 1, 0)
        wanted = LEAST_TRIPS + min(2 * len(self.kept), MOST_TRIPS)
        shared = enough_walkers(tmmc.measurements.visits.sums, 0.75)[level] or self.walkers == 1
        return bool(shared and tmmc.trips()[level] >= wanted)

    def snapshot(self) -> dict[str, Any]:
        return {"walk": super().snapshot(), "kept": self.kept, "seen": self.seen}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved["walk"])
        self.kept, self.seen = saved["kept"], saved["seen"]
