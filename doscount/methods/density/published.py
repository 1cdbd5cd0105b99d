"""The published samplers: MCMC-FlatSat, FocusedFlatSAT, and their two baselines.

Several walkers are that many independent runs, whose mean and spread are reported.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from doscount.methods.density import tasks
from doscount.methods.density.rounds import FIRST_STEPS, Sampler
from doscount.methods.density.walk import check_joint_size
from doscount.refimpl.logs import ln, normalised
from doscount.refimpl.spectrum import REPLICATES, Spectrum
from doscount.refimpl.walks.flatsat import beginning
from doscount.refimpl.walks.histogram import Histogram, averaged, by_energy, cell_moments
from doscount.refimpl.walks.moves import MOVE_KINDS
from doscount.refimpl.walks.settings import Schedule

UNIFORM_SAMPLES = 10**6  # as in the paper's check of the moments
METROPOLIS_STEPS = 10**7
NOTHING = Spectrum(np.zeros(0, dtype=np.int64), np.zeros((REPLICATES, 0)))


class Independent(Sampler):
    """Walkers that never hear of each other."""

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name) -> None:
        super().__init__(job, walkers, name)
        self.states: list[dict[str, Any]] = [{} for _ in range(walkers)]
        self.cells, self.tallied_moves = Histogram.empty(walkers + 2), Histogram.empty(MOVE_KINDS)
        self.rounds = self.steps = 0

    def round_length(self) -> int:
        return max(min(FIRST_STEPS, self.longest // 64 + 1), self.steps // self.walkers)

    def stream_name(self, walker: int) -> tasks.Name:
        return (*self.name, self.rounds, walker)

    def absorb(self, results: list[Any], steps: int) -> int:
        for walker, result in enumerate(results):
            self.cells.add_cells(walker, result.pop("cells"))
            if "moves" in result:
                self.tallied_moves.add(slice(None), result["keys"], result.pop("moves").T)
        self.states, self.rounds, self.steps = results, self.rounds + 1, self.steps + steps
        return steps

    def snapshot(self) -> dict[str, Any]:
        ledgers = {"cells": asdict(self.cells), "moves": asdict(self.tallied_moves)}
        return {"states": self.states, "rounds": self.rounds, "steps": self.steps, **ledgers}

    def restore(self, saved: dict[str, Any]) -> None:
        self.states, self.rounds, self.steps = saved["states"], saved["rounds"], saved["steps"]
        self.cells, self.tallied_moves = Histogram(**saved["cells"]), Histogram(**saved["moves"])


class FlatHistogram(Independent):
    function = staticmethod(tasks.flatsat)

    def __init__(
        self, job: tasks.Job, walkers: int, name: tasks.Name, schedule: Schedule, joint: bool
    ) -> None:
        super().__init__(job, walkers, name)
        self.schedule, self.joint = schedule, joint
        self.states = [beginning(schedule) for _ in range(walkers)]

    def rounds_done(self) -> int:
        return int(min(state["rounds"] for state in self.states))

    def round_length(self) -> int:
        return super().round_length() if self.rounds_done() < self.schedule.rounds else 0

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        return [
            (self.job, self.schedule, self.states[walker], self.stream_name(walker), share)
            for walker, share in enumerate(steps)
        ]

    def absorb(self, results: list[Any], steps: int) -> int:
        taken = super().absorb(results, sum(result["steps"] for result in results) - self.steps)
        if self.joint:
            check_joint_size(len(self.tallied_moves.keys))
        return taken

    def moves(self) -> Histogram:
        return self.tallied_moves

    def spectrum(self) -> Spectrum:
        """Line 17 of the algorithm: scale g so that it adds up to 2**n."""
        started = [state for state in self.states if state["steps"]]
        if not started:
            return NOTHING
        keys = np.unique(np.concatenate([state["keys"][state["ln_g"] > 0] for state in started]))
        runs = np.full((len(started), len(keys)), -np.inf)
        for run, state in zip(runs, started, strict=True):
            seen = state["ln_g"] > 0
            ln_g = normalised(state["ln_g"][seen], self.job.formula.variables)
            run[np.searchsorted(keys, state["keys"][seen])] = ln_g
        doubts = []
        if (done := self.rounds_done()) < self.schedule.rounds:
            doubts.append(f"it was stopped after {done} of its {self.schedule.rounds} rounds")
        spectrum = by_energy(keys, averaged(runs), self.cells, self.job.binning)
        return replace(spectrum, doubts=tuple(doubts))


class Baseline(Independent):
    """Metropolis sampling at a temperature, in units of the integer energy; uniform at None."""

    function = staticmethod(tasks.baseline)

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
        own_limit = METROPOLIS_STEPS if temperature else UNIFORM_SAMPLES
        self.limit = 2**62 if unlimited else own_limit
        if temperature is None:
            self.longest = max(1, 4 * self.longest // job.formula.variables)

    def round_length(self) -> int:
        return min(super().round_length(), -((self.steps - self.limit) // self.walkers))

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        return [
            (self.job, self.temperature, state.get("values"), self.stream_name(walker), share)
            for walker, (state, share) in enumerate(zip(self.states, steps, strict=True))
        ]

    def spectrum(self) -> Spectrum:
        cells, variables = self.cells, self.job.formula.variables
        doubt = "this baseline sees only the common energies, and cannot tell what it has missed"
        if not len(cells.keys):
            return replace(NOTHING, doubts=(doubt,))
        moments = cell_moments(cells, self.job.binning)
        runs = ln(cells.sums[:-2])
        if self.temperature is None:
            runs += variables * np.log(2) - np.log(self.steps / self.walkers)
        else:
            energies = cells.keys + (0 if moments is None else moments[0])
            runs = normalised(
                runs[cells.sums[:-2].any(axis=1)] + energies / self.temperature, variables
            )
        width = 1 << self.job.binning.cell_shift
        return Spectrum(cells.keys, averaged(runs), False, None, width, moments, (doubt,))
