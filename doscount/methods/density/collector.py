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
from doscount.refimpl.walks.target import Target
from doscount.refimpl.walks.tmmc import LEAST_TRIPS

LEAST = -1  # as a `Target` spells "the least energy found"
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

    def absorb(self, results: list[Any], steps: int) -> int:
        before = self.team.least
        super().absorb(results, steps)
        found = [values for report in results for values in report["samples"]]
        if (
            self.team.target.energy == LEAST
            and self.team.least < before - self.team.target.tolerance
        ):
            self.kept, self.seen, found = {}, 0, [self.team.witness]
        if self.team.least >= self.job.binning.hard_weight:
            found = []
        for values in found:
            self.seen += 1
            mark = values.tobytes() if self.distinct else str(self.seen).encode()
            self.kept[hashlib.sha256(str(self.name).encode() + mark).hexdigest()] = values
        self.kept = dict(sorted(self.kept.items())[: self.number])
        return steps

    def drawn(self) -> list[IntArray]:
        return list(self.kept.values())

    def satisfied(self) -> bool:
        """Whether the kept ones are a small share of those seen, on many separate visits."""
        team = self.team
        energy = team.least if team.target.energy == LEAST else team.target.energy
        level = max(int(np.searchsorted(team.keys, energy or 0, side="right")) - 1, 0)
        if not self.kept or self.seen < OVERSAMPLING * (len(self.kept) + 10):
            return False
        wanted = LEAST_TRIPS + min(2 * len(self.kept), MOST_TRIPS)
        return len(team.keys) == 1 or bool(team.trips()[level] >= wanted)

    def snapshot(self) -> dict[str, Any]:
        return {"team": super().snapshot(), "kept": self.kept, "seen": self.seen}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved["team"])
        self.kept, self.seen = saved["kept"], saved["seen"]
