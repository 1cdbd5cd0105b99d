"""The sampler `walk`: transition-matrix Monte Carlo, and the checks that its answer must pass."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.methods.density import tasks
from doscount.methods.density.doubts import Doubts
from doscount.methods.density.rounds import Sampler
from doscount.refimpl.formula import FloatArray, IntArray
from doscount.refimpl.levels import at_least_one
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.spectrum import REPLICATES, Spectrum
from doscount.refimpl.walks.checks import Moments
from doscount.refimpl.walks.histogram import Histogram
from doscount.refimpl.walks.records import WalkerReport
from doscount.refimpl.walks.target import Target
from doscount.refimpl.walks.tmmc import TransitionMatrixMC

MOST_JOINT_LEVELS = 50_000


class Walk(Sampler):
    work = staticmethod(tasks.walk)

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name, target: Target) -> None:
        super().__init__(job, walkers, name)
        self.tmmc = TransitionMatrixMC(job.formula, job.binning, target, walkers, name)
        self.doubts = Doubts(job, target)

    def round_length(self) -> int:
        return self.tmmc.round_length()

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        tmmc, settings = self.tmmc, self.tmmc.round_settings(steps[0])
        return [
            (self.job, settings, tmmc.positions[walker], (*self.name, tmmc.rounds, walker), share)
            for walker, share in enumerate(steps)
        ]

    def update(self, reports: list[WalkerReport], steps: int) -> None:
        self.tmmc.update(reports, steps)
        if self.tmmc.target.joint:
            check_joint_size(len(self.tmmc.keys))

    def spectrum(self) -> Spectrum:
        tmmc = self.tmmc
        if not tmmc.rounds:
            return Spectrum(np.zeros(0, dtype=np.int64), np.zeros((REPLICATES + self.walkers, 0)))
        table, spectrum = tmmc.table(), tmmc.spectrum()
        if self.is_constant():
            return replace(spectrum, table=np.tile(spectrum.ln_counts, (len(table), 1)))
        doubts = []
        if self.misses_least_energy():
            doubts.append("the lowest energy was found too late to be measured")
        if not tmmc.target.joint and self.misses_moments(spectrum, table):
            doubts.append("the density misses the mean or variance that the constraints dictate")
        if len(tmmc.keys) == 1 or tmmc.linked.sum() > 1:
            keys, visits = tmmc.keys[tmmc.linked], tmmc.visits[tmmc.linked]
            doubts += self.doubts.about(keys, table, visits, tmmc.unseen, self.witness())
        return replace(at_least_one(spectrum), doubts=tuple(doubts))

    def is_constant(self) -> bool:
        """Whether there is proved to be one energy, so that there is nowhere to make a trip to."""
        return len(self.tmmc.keys) == 1 and self.doubts.range.constant

    def misses_least_energy(self) -> bool:
        """Whether an energy below the estimate's has been seen, and could matter.

        `beside_unlinked` is not enough: at a low temperature such a level may outweigh all others,
        while those beside it are a negligible part of Z.
        """
        tmmc, binning = self.tmmc, self.job.binning
        lowest = int(tmmc.keys[tmmc.linked][0])
        if tmmc.least >= min(lowest, binning.hard_weight):
            return False
        if tmmc.target.betas is None:
            return True
        feasible = tmmc.keys < binning.hard_weight
        ln_terms = tmmc.ln_g - max(tmmc.target.betas[1], 0) * tmmc.keys
        missed = feasible & (tmmc.keys >= tmmc.least - (1 << binning.level_shift))
        missed &= tmmc.keys < lowest
        return bool(ln_sum(ln_terms[missed]) > ln_sum(ln_terms[feasible & tmmc.linked]) - 5)

    @cached_property
    def moments(self) -> Moments:
        formula, hard_weight = self.job.formula, self.job.binning.hard_weight
        return (
            Moments.of_hard(formula, hard_weight) if self.doubts.has_hard else Moments.of(formula)
        )

    def misses_moments(self, spectrum: Spectrum, table: FloatArray) -> bool:
        if self.doubts.has_hard:
            broken = self.tmmc.keys[self.tmmc.linked] >> self.job.binning.hard_shift
            return self.moments.missed_by(broken.astype(float), np.zeros(len(broken)), table)
        means, variances = spectrum.within_levels()
        return self.moments.missed_by(spectrum.energies + means, variances, spectrum.table)

    def witness(self) -> IntArray:
        return np.asarray(self.tmmc.witness, dtype=np.int64)

    def moves(self) -> Histogram:
        return self.tmmc.measurements.moves

    def snapshot(self) -> dict[str, Any]:
        return self.tmmc.snapshot()

    def restore(self, saved: dict[str, Any]) -> None:
        self.tmmc.restore(saved)


def check_joint_size(levels: int) -> None:
    if levels > MOST_JOINT_LEVELS:
        raise InputError(
            f"the joint density has more than {MOST_JOINT_LEVELS:,} levels, too many to estimate; "
            "use fewer formulas or a smaller domain"
        )
