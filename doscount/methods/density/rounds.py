"""Running samplers round by round, within the budget and with a checkpoint."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from threadpoolctl import threadpool_limits

from doscount.methods.density import tasks
from doscount.model.lowering import step_cost
from doscount.refimpl.formula import IntArray
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.walks.histogram import Histogram
from doscount.runs.run import Run, Stopped

TASK_NANOSECONDS = 4e7  # nominal, for a bare flip; a whole step takes several times as long
FIRST_STEPS = 1 << 11


class Sampler:
    """A method at work on one formula. Its state changes only in `update`."""

    function: Callable[..., Any]

    def __init__(self, job: tasks.Job, walkers: int, name: tasks.Name) -> None:
        self.job, self.walkers, self.name = job, walkers, name
        self.longest = max(64, int(TASK_NANOSECONDS / step_cost(job.formula)))

    def round_length(self) -> int:
        """The steps that each walker should take next; 0 if the method has ended."""
        raise NotImplementedError

    def tasks(self, steps: list[int]) -> list[tuple[Any, ...]]:
        """The arguments of `function` for each walker."""
        raise NotImplementedError

    def update(self, reports: list[Any], steps: int) -> int:
        """Take in a round, and say how many of its steps were taken."""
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


# Given the samplers: the half-width of the answer's interval in ln, and whether it may stop.
Judge = Callable[[Sequence[Sampler]], tuple[float, bool]]


def run_rounds(run: Run, samplers: Sequence[Sampler], judge: Judge) -> list[list[float]]:
    """Sample until the judge or the budget says stop. Returns [steps, error] after each round."""
    history: list[list[float]] = []
    passes = 0
    if saved := run.saved.get("rounds"):
        history = saved["history"]
        for sampler, snapshot in zip(samplers, saved["samplers"], strict=True):
            sampler.restore(snapshot)
        # A run that had ended goes on if the goal is another, or if it fails today's checks.
        if saved["passes"] and saved["goal"] == run.rel_error and judge(samplers)[1]:
            passes = saved["passes"]

    def state() -> dict[str, Any]:
        states = [sampler.snapshot() for sampler in samplers]
        return {"history": history, "passes": passes, "goal": run.rel_error, "samplers": states}

    pace = _Pace(run)
    # The fits are small, and a library's spinning threads would take the cores from the walkers.
    one_thread = threadpool_limits(1)
    try:
        # An error bar is itself noisy, so one that is narrow enough must be so twice running.
        while passes < 2 and (shares := pace.shares(samplers, begun=bool(history))):
            _play(run, samplers, shares)
            error, passed = judge(samplers)
            passes = passes + 1 if passed else 0
            history.append([run.steps, error])
            run.save("rounds", state)
            run.report(f"{run.steps:,} steps" + (f", within {error:.1%}" if error < 1 else ""))
    except Stopped:
        pass
    finally:
        tasks.forget()
        one_thread.restore_original_limits()
    if history:
        run.save("rounds", state, force=True)
    return history


def _play(run: Run, samplers: Sequence[Sampler], shares: list[list[int]]) -> None:
    busy = [(sampler, steps) for sampler, steps in zip(samplers, shares, strict=True) if any(steps)]
    work = [task for sampler, steps in busy for task in sampler.tasks(steps)]
    results = run.map(type(samplers[0]).function, work, brief=True)
    for sampler, steps in busy:
        run.steps += sampler.update(results[: sampler.walkers], sum(steps))
        results = results[sampler.walkers :]


class _Pace:
    """Cuts a round short where the budget would end inside it. Otherwise the clock has no say."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.last: tuple[float, int] | None = None

    def shares(self, samplers: Sequence[Sampler], begun: bool) -> list[list[int]] | None:
        run = self.run
        if run.interrupted or run.steps_left <= 0 or (begun and run.seconds_left <= 0):
            return None
        wanted = [min(s.round_length(), s.longest) * s.walkers for s in samplers]
        allowed = min(sum(wanted), run.steps_left)
        if run.time_limit < math.inf:
            if self.last is None:
                # A continued run begins with a long round, at a speed that is not yet known.
                if begun and run.seconds_left < (5 if run.backend == "fast" else 200):
                    allowed = min(allowed, FIRST_STEPS * sum(s.walkers for s in samplers))
            else:
                speed = (run.steps - self.last[1]) / (run.elapsed - self.last[0])
                allowed = min(allowed, speed * run.seconds_left)
                if allowed < min(sum(wanted) / 50, run.steps_left) and run.seconds_left < 0.05:
                    return None
        if allowed < 1:
            return None
        self.last = run.elapsed, run.steps
        totals = [steps * int(allowed) // sum(wanted) for steps in wanted]
        totals[wanted.index(max(wanted))] += int(allowed) - sum(totals)
        return [
            [(total + walker) // sampler.walkers for walker in reversed(range(sampler.walkers))]
            for sampler, total in zip(samplers, totals, strict=True)
        ]
