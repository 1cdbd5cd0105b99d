"""The published samplers: MCMC-FlatSat, FocusedFlatSAT, and their two baselines.

Several walkers are that many independent runs, whose mean and spread are reported.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from doscount.methods.density import tasks
from doscount.methods.density.doubts import Doubts
from doscount.methods.density.rounds import FIRST_STEPS, Sampler
from doscount.methods.density.walk import check_joint_size
from doscount.refimpl.formula import IntArray
from doscount.refimpl.spectrum import MET, NOTHING, REPLICATES, Spectrum
from doscount.refimpl.walks.flatsat import beginning
from doscount.refimpl.walks.histogram import Histogram, averaged, by_energy, cell_moments
from doscount.refimpl.walks.moves import MOVE_KINDS
from doscount.refimpl.walks.records import BaselineReport, FlatSatReport, FlatSatState, Sums
from doscount.refimpl.walks.reweighting import flatsat_counts, metropolis_counts, uniform_counts
from doscount.refimpl.walks.settings import Schedule
from doscount.refimpl.walks.target import Target

UNIFORM_SAMPLES = 10**6  # as in the paper's check of the moments
ROUGH_ROUNDS = 2  # of Wang-Landau, before which g is mostly a record of where the walk has been
METROPOLIS_STEPS = 10**7


class Independent(Sampler):
    """Walkers that never hear of each other."""

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name) -> None:
        super().__init__(job, walkers, name)
        self.cells, self.tallied_moves = Histogram.empty(walkers + 2), Histogram.empty(MOVE_KINDS)
        self.rounds = self.steps = 0

    def round_length(self) -> int:
        return max(min(FIRST_STEPS, self.longest // 64 + 1), self.steps // self.walkers)

    def stream_name(self, walker: int) -> tasks.Name:
        return (*self.name, self.rounds, walker)

    def end_round(self, cells: list[Sums], steps: int) -> None:
        for walker, sums in enumerate(cells):
            self.cells.add_cells(walker, sums)
        self.rounds, self.steps = self.rounds + 1, self.steps + steps

    def snapshot(self) -> dict[str, Any]:
        histograms = {"cells": asdict(self.cells), "moves": asdict(self.tallied_moves)}
        return {"rounds": self.rounds, "steps": self.steps, **histograms}

    def restore(self, saved: dict[str, Any]) -> None:
        self.rounds, self.steps = saved["rounds"], saved["steps"]
        self.cells, self.tallied_moves = Histogram(**saved["cells"]), Histogram(**saved["moves"])


class FlatHistogram(Independent):
    """Wang-Landau sampling: MCMC-FlatSat, or FocusedFlatSAT if the job has a focus."""

    work = staticmethod(tasks.flatsat)

    def __init__(
        self, job: tasks.Job, walkers: int, name: tasks.Name, schedule: Schedule, target: Target
    ) -> None:
        super().__init__(job, walkers, name)
        self.schedule, self.doubts = schedule, Doubts(job, target)
        self.states = [beginning(schedule)] * walkers

    def rounds_done(self) -> int:
        return min(state.rounds for state in self.states)

    def is_rough(self) -> bool:
        return self.rounds_done() < min(ROUGH_ROUNDS, self.schedule.rounds)

    def round_length(self) -> int:
        return super().round_length() if self.rounds_done() < self.schedule.rounds else 0

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        return [
            (self.job, self.schedule, self.states[walker], self.stream_name(walker), share)
            for walker, share in enumerate(steps)
        ]

    def update(self, reports: list[FlatSatReport], steps: int) -> None:
        self.states = [report.state for report in reports]
        for report in reports:
            self.tallied_moves.add(slice(None), report.state.keys, report.moves.T.astype(float))
        if self.doubts.target.joint:
            check_joint_size(len(self.tallied_moves.keys))
        taken = sum(state.steps for state in self.states) - self.steps
        self.end_round([report.cells for report in reports], taken)

    def moves(self) -> Histogram:
        return self.tallied_moves

    def spectrum(self) -> Spectrum:
        started = [state for state in self.states if state.steps]
        if not started:
            return NOTHING
        keys, runs = flatsat_counts(started, self.job.formula.variables)
        table, moves = averaged(runs), self.tallied_moves
        visits = moves.sums.sum(axis=0)[np.searchsorted(moves.keys, keys)]
        doubts = self.doubts.about(keys, table, visits)
        if len(keys) == 1 and doubts:
            table[MET:REPLICATES] = -np.inf  # the runs agree only because there is nothing to vary
        if (done := self.rounds_done()) < self.schedule.rounds:
            doubts = [f"it was stopped after {done} of its {self.schedule.rounds} rounds"]
        return replace(by_energy(keys, table, self.cells, self.job.binning), doubts=tuple(doubts))

    def snapshot(self) -> dict[str, Any]:
        return {**super().snapshot(), "states": [asdict(state) for state in self.states]}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self.states = [FlatSatState(**state) for state in saved["states"]]


class Baseline(Independent):
    """Metropolis sampling at a temperature, in units of the integer energy; uniform at None."""

    work = staticmethod(tasks.baseline)

    def __init__(
        self,
        job: tasks.Job,
        walkers: int,
        name: tasks.Name,
        temperature: float | None,
        unlimited: bool,
    ) -> None:
        super().__init__(job, walkers, name)
        self.temperature = temperature
        self.values: list[IntArray | None] = [None] * walkers
        own_limit = METROPOLIS_STEPS if temperature else UNIFORM_SAMPLES
        self.limit = 2**62 if unlimited else own_limit
        if temperature is None:
            self.longest = max(1, 4 * self.longest // job.formula.variables)

    def round_length(self) -> int:
        return min(super().round_length(), -((self.steps - self.limit) // self.walkers))

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        return [
            (self.job, self.temperature, self.values[walker], self.stream_name(walker), share)
            for walker, share in enumerate(steps)
        ]

    def update(self, reports: list[BaselineReport], steps: int) -> None:
        self.values = [report.values for report in reports]
        self.end_round([report.cells for report in reports], steps)

    def snapshot(self) -> dict[str, Any]:
        return {**super().snapshot(), "states": [{"values": values} for values in self.values]}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self.values = [state.get("values") for state in saved["states"]]

    def spectrum(self) -> Spectrum:
        cells, variables = self.cells, self.job.formula.variables
        doubt = "this baseline sees only the common energies, and cannot tell what it has missed"
        if not len(cells.keys):
            return replace(NOTHING, doubts=(doubt,))
        moments = cell_moments(cells, self.job.binning)
        if self.temperature is None:
            runs = uniform_counts(cells.sums[:-2], self.steps / self.walkers, variables)
        else:
            energies = cells.keys + (0.0 if moments is None else moments[0])
            runs = metropolis_counts(cells.sums[:-2], energies, self.temperature, variables)
        width = 1 << self.job.binning.cell_shift
        return Spectrum(cells.keys, averaged(runs), False, None, width, moments, (doubt,))
