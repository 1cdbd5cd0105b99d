"""The sampler `walk`, and the checks that its answer must pass."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.methods.density import tasks
from doscount.methods.density.rounds import Sampler
from doscount.refimpl.formula import IntArray
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.moments import energy_variance, mean_energy
from doscount.refimpl.spectrum import ESTIMATE, MET, REPLICATES, Spectrum, standard_error
from doscount.refimpl.walks.histogram import Histogram
from doscount.refimpl.walks.target import Target
from doscount.refimpl.walks.tmmc import TransitionMatrixMC

MOST_JOINT_LEVELS = 50_000
MOMENT_SIGMAS = 6


class Walk(Sampler):
    function = staticmethod(tasks.walk)

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name, target: Target) -> None:
        super().__init__(job, walkers, name)
        self.team = TransitionMatrixMC(job.formula, job.binning, target, walkers, name)
        self.moments: tuple[float, float | None] | None = None
        if job.formula.linear is None and not target.joint:
            self.moments = mean_energy(job.formula), energy_variance(job.formula)

    def round_length(self) -> int:
        return self.team.round_length()

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        team, orders = self.team, self.team.orders(steps[0])
        return [
            (self.job, orders, team.replicas[walker], (*self.name, team.rounds, walker), share)
            for walker, share in enumerate(steps)
        ]

    def absorb(self, results: list[Any], steps: int) -> int:
        self.team.absorb(results, steps)
        if self.team.target.joint:
            check_joint_size(len(self.team.keys))
        return steps

    def spectrum(self) -> Spectrum:
        team = self.team
        if not team.rounds:
            return Spectrum(np.zeros(0, dtype=np.int64), np.zeros((REPLICATES + self.walkers, 0)))
        spectrum, doubts = team.spectrum(), []
        if self.misses_least_energy():
            doubts.append("the lowest energy was found too late to be measured")
        if self.misses_moments(spectrum):
            doubts.append("the density misses the mean or variance that the clauses dictate")
        # A level that has been seen holds an assignment. An estimate far below 1 has gone astray.
        astray = spectrum.ln_counts < -1
        spectrum.table[:, astray] = 0
        spectrum.table[MET:REPLICATES, astray] = -np.inf
        return replace(spectrum, doubts=tuple(doubts))

    def misses_least_energy(self) -> bool:
        """Whether an energy that has been seen, and that could matter, is not in the estimate."""
        team = self.team
        if team.least >= min(int(team.keys[team.linked][0]), self.job.binning.hard_weight):
            return False
        if team.target.betas is None:
            return True
        feasible = team.keys < self.job.binning.hard_weight
        ln_terms = team.ln_g - max(team.target.betas[1], 0) * team.keys
        missed = feasible & (team.keys >= team.least - (1 << self.job.binning.level_shift))
        missed &= team.keys < team.keys[team.linked][0]
        return bool(ln_sum(ln_terms[missed]) > ln_sum(ln_terms[feasible & team.linked]) - 5)

    def misses_moments(self, spectrum: Spectrum) -> bool:
        """By more than the error bars, and more than the tails that the walk may skip, explain."""
        team, binning = self.team, self.job.binning
        hard = self.job.formula.weights.max(initial=0) >= binning.hard_weight
        if self.moments is None or (hard and binning.hard_shift > 0):
            return False
        if hard:
            energies, table = team.keys[team.linked].astype(float), team.table()
            inner = np.zeros_like(energies)
        else:
            means, inner = spectrum.within_levels()
            energies, table = spectrum.energies + means, spectrum.table.copy()
        table[MET:REPLICATES] = table[ESTIMATE]
        chances = np.exp(table - ln_sum(table)[:, None])
        mean, variance = self.moments
        bias = (chances * (energies - mean)).sum(axis=1)
        spread = (chances * ((energies - mean) ** 2 + inner)).sum(axis=1)
        slack = 0.02 * math.sqrt(spread[ESTIMATE]) + 1e-9 * mean
        if abs(bias[ESTIMATE]) > MOMENT_SIGMAS * standard_error(bias) + slack:
            return True
        return variance is not None and bool(
            abs(spread[ESTIMATE] - variance)
            > MOMENT_SIGMAS * standard_error(spread) + 0.04 * variance + slack**2
        )

    def witness(self) -> IntArray:
        return np.asarray(self.team.witness, dtype=np.int64)

    def moves(self) -> Histogram:
        return self.team.books.moves

    def snapshot(self) -> dict[str, Any]:
        return self.team.snapshot()

    def restore(self, saved: dict[str, Any]) -> None:
        self.team.restore(saved)


def check_joint_size(levels: int) -> None:
    if levels > MOST_JOINT_LEVELS:
        raise InputError(
            f"the joint density has more than {MOST_JOINT_LEVELS:,} levels, too many to estimate; "
            "use fewer formulas or a smaller domain"
        )
