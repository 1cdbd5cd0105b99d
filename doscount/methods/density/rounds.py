"""Samplers that work round by round, each on one part of a problem."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits

from doscount.methods.density import tasks
from doscount.model.lowering import step_cost
from doscount.refimpl.formula import IntArray
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.walks.histogram import Histogram
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, drive
from doscount.runs.run import Run

TASK_NANOSECONDS = 4e7  # nominal, for a bare flip; a whole step takes several times as long
FIRST_STEPS = 1 << 11


class Sampler:
    """A method at work on one formula. Its state changes only in `update`."""

    work: Callable[..., Any]

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name) -> None:
        self.job, self.walkers, self.name = job, walkers, name
        self.longest = max(64, int(TASK_NANOSECONDS / step_cost(job.formula)))

    def round_length(self) -> int:
        """The steps that each walker should take next; 0 if the method has ended."""
        raise NotImplementedError

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        """The arguments of `work` for each walker."""
        raise NotImplementedError

    def update(self, reports: list[Any], steps: int) -> None:
        """Take in a round that was allowed so many steps."""
        raise NotImplementedError

    def spectrum(self) -> Spectrum:
        raise NotImplementedError

    def snapshot(self) -> dict[str, Any]:
        raise NotImplementedError

    def restore(self, saved: dict[str, Any]) -> None:
        raise NotImplementedError

    def is_rough(self) -> bool:
        """Whether it is so early that the counts may be off by orders of magnitude."""
        return False

    def witness(self) -> IntArray | None:
        """An assignment of the least energy met, if the method keeps one."""
        return None

    def moves(self) -> Histogram | None:
        """The accepted and rejected moves by level, if the method counts them."""
        return None


Samplers: TypeAlias = Sequence[Sampler]


def run_rounds(run: Run, samplers: Samplers, assess: Callable[[], Assessment]) -> list[list[float]]:
    """Sample until the answer suffices. Returns the steps and the error after each round."""
    # The fits are small, and a library's spinning threads would take the cores from the walkers.
    with threadpool_limits(1):
        try:
            return drive(run, Rounds(samplers, assess)).history
        finally:
            tasks.forget()


class Rounds(Anytime[Samplers, Any]):
    """In a round every walker of every sampler has one task."""

    name = "rounds"
    synchronous = True
    confirmations = 2

    def __init__(self, samplers: Samplers, assess: Callable[[], Assessment]) -> None:
        self.samplers, self._assess, self.work = samplers, assess, samplers[0].work
        self.busy: list[tuple[Sampler, list[int]]] = []

    def init(self) -> Samplers:
        return self.samplers

    def tasks(self, state: Samplers, budget: Budget) -> list[tuple[Any, ...]]:
        wanted = [min(s.round_length(), s.longest) * s.walkers for s in state]
        allowed = int(_allowed(sum(wanted), sum(s.walkers for s in state), budget))
        if allowed < 1:
            return []
        totals = [steps * allowed // sum(wanted) for steps in wanted]
        totals[wanted.index(max(wanted))] += allowed - sum(totals)
        self.busy = [
            (sampler, [(total + w) // sampler.walkers for w in reversed(range(sampler.walkers))])
            for sampler, total in zip(state, totals, strict=True)
            if total
        ]
        return [task for sampler, steps in self.busy for task in sampler.tasks(steps)]

    def update(self, state: Samplers, results: list[Any]) -> Samplers:
        for sampler, steps in self.busy:
            sampler.update(results[: sampler.walkers], sum(steps))
            results = results[sampler.walkers :]
        return state

    def assess(self, state: Samplers) -> Assessment:
        return self._assess()

    def snapshot(self, state: Samplers) -> dict[str, Any]:
        return {"samplers": [sampler.snapshot() for sampler in state]}

    def restored(self, data: dict[str, Any]) -> Samplers:
        for sampler, snapshot in zip(self.samplers, data["samplers"], strict=True):
            sampler.restore(snapshot)
        return self.samplers


def _allowed(wanted: int, walkers: int, budget: Budget) -> float:
    """A round is cut short where the budget would end inside it. Otherwise the clock has no say."""
    allowed = min(wanted, budget.steps_left)
    if budget.time_limit == math.inf:
        return allowed
    if (pace := budget.pace or budget.speed) is None:
        return min(allowed, FIRST_STEPS * walkers)
    if pace * budget.seconds_left < min(wanted / 50, allowed) and budget.seconds_left < 0.05:
        return 0
    return min(allowed, pace * budget.seconds_left)
