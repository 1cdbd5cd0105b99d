"""Descents as tasks: on all cores or a cluster, a slice at a time, under a budget.

A trial is plain data between slices, so it can travel and be saved. Slices end between rounds,
and each round has random numbers of its own, so a trial does not notice how it was sliced.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from doscount.methods.counting.exact import Attempt
from doscount.model.problem import Problem
from doscount.refimpl.counting.descent import Descent, Opening, Settings
from doscount.refimpl.formula import Formula
from doscount.runs.backend import twin
from doscount.runs.run import Run, Stopped

SLICE_SECONDS = 1.0
CHUNK = 20_000  # steps between looks at the clock
OPENING, PILOTS, TRIALS = range(3)  # the stages, as they are numbered in the streams' names
STREAMS = 4001  # sets these streams apart from those of other methods in the same run


class Trial(TypedDict):
    """How far a descent has got."""

    done: bool
    count: str | None  # of the residual formula, in hexadecimal
    log2_value: float
    restrictions: int
    steps: int
    seconds: float
    state: dict[str, Any] | None  # None before the start; dropped at the end, except by an opening


@dataclass(frozen=True)
class Job:
    """What the trials of one stage share."""

    kind: type[Descent]
    settings: Settings
    backend: str
    start: Formula | dict[str, Any]
    allowance: float  # steps for each trial, fixed before any of them starts


def work(
    job: Job, name: tuple[int, ...], trial: Trial, seconds: float, sent: float | None
) -> Trial:
    """The task: take a trial on for one slice. After `seconds`, give up even within a round.

    They run from the time `sent`, or on a cluster, whose clocks may differ from ours, from now.
    """
    started = time.monotonic()
    if sent is not None and (seconds := seconds - (time.time() - sent)) <= 0:
        return trial
    descent = revive(job, name, trial["state"] or job.start)
    descent.steps = trial["steps"]
    while not descent.done and descent.steps < job.allowance:
        descent.advance(int(min(CHUNK, job.allowance - descent.steps)))
        spent = time.monotonic() - started
        if spent >= seconds or (spent >= SLICE_SECONDS and descent.between_rounds):
            break
    residual = job.settings.residual or 0
    if descent.done and descent.count is None and descent.cnf.variables <= residual:
        count_residual(descent, job, seconds - (time.monotonic() - started))
    return {
        "done": descent.done,
        "count": None if descent.count is None else hex(descent.count << descent.free),
        "log2_value": descent.log2_value(),
        "restrictions": descent.restrictions,
        "steps": descent.steps,
        "seconds": trial["seconds"] + time.monotonic() - started,
        "state": descent.state() if job.kind is Opening or not descent.done else None,
    }


def revive(job: Job, name: tuple[int, ...], start: Formula | dict[str, Any]) -> Descent:
    kind = twin(job.kind, job.backend)
    if isinstance(start, Formula):
        return kind(start, name, job.settings)
    weights = np.ones(len(start["starts"]) - 1, dtype=np.int64)
    formula = Formula(start["models"].shape[1], start["starts"], start["literals"], weights)
    descent = kind(formula, name, job.settings)
    descent.restore(start)
    return descent


def count_residual(descent: Descent, job: Job, seconds: float) -> None:
    """With `--residual`, what is left is counted however long that takes, and so by Ganak."""
    formula = descent.cnf.formula()
    tried = Attempt(job.backend, seconds, job.allowance - descent.steps)
    tried.make(Problem(formula, formula.constraints))
    descent.steps += tried.steps
    descent.count = None if tried.count is None else int(tried.count)
    descent.done = tried.count is not None or tried.out_of_memory


class Trials:
    """The descents of one run, stage by stage. `record` is what the checkpoint holds of them."""

    def __init__(self, run: Run, settings: Settings, seconds: float, steps: float) -> None:
        self.run, self.settings = run, settings
        self.deadline, self.step_limit = run.elapsed + seconds, steps
        self.record: dict[str, Any] = run.saved.get("descents") or {"stages": []}

    @property
    def seconds_left(self) -> float:
        return self.deadline - self.run.elapsed

    def steps_left(self, stage: int) -> float:
        """What the earlier stages have left for this one."""
        earlier = self.record["stages"][:stage]
        return self.step_limit - sum(int(trial["steps"]) for trials in earlier for trial in trials)

    @property
    def opening(self) -> Trial:
        trial: Trial = self.record["stages"][OPENING][0]
        return trial

    def open(self) -> bool:
        """Simplify, try to count, and find first models. True if descents can start from there."""
        self.stage(OPENING, Opening, 1)
        if not self.opening["done"] or self.opening["count"] is not None:
            return False
        assert self.opening["state"] is not None
        return len({model.tobytes() for model in self.opening["state"]["models"]}) > 1

    def stage(self, stage: int, kind: type[Descent], size: int, share: float = 1) -> list[Trial]:
        """Run `size` descents, in turns, until they end or this share of the budget does."""
        stages = self.record["stages"]
        if stage + 1 < len(stages):  # over before the checkpoint was saved
            return list(stages[stage])
        if stage == len(stages):
            stages.append([self._unstarted(stage)] * size)
        trials: list[Trial] = stages[stage]
        start = self.run.problem.formula if stage == OPENING else self.opening["state"]
        assert start is not None
        allowance = share * self.steps_left(stage) / max(size, 1)
        allowance = allowance if allowance == math.inf else math.floor(allowance)
        job = Job(kind, self.settings, self.run.backend, start, allowance)
        deadline = self.run.elapsed + share * self.seconds_left
        try:
            while self.run.elapsed < deadline and (waiting := self._waiting(trials, job)):
                self._take_turns(stage, job, waiting, deadline)
        except Stopped:
            pass
        self.run.save("descents", lambda: self.record, force=True)
        return trials

    def _unstarted(self, stage: int) -> Trial:
        return {
            "done": False,
            "count": None,
            "log2_value": -math.inf if stage == OPENING else self.opening["log2_value"],
            "restrictions": 0,
            "steps": 0,
            "seconds": 0.0,
            "state": None,
        }

    def _waiting(self, trials: list[Trial], job: Job) -> list[int]:
        return [i for i, it in enumerate(trials) if not it["done"] and it["steps"] < job.allowance]

    def _take_turns(self, stage: int, job: Job, waiting: list[int], deadline: float) -> None:
        run, trials = self.run, self.record["stages"][stage]
        local = not run.options.get("scheduler")

        def tasks() -> Iterator[tuple[Any, ...]]:
            for number in waiting:
                if run.elapsed < deadline:
                    name = run.seed, STREAMS, stage, number
                    sent = time.time() if local else None
                    yield job, name, trials[number], deadline - run.elapsed, sent

        def here() -> Iterator[tuple[int, Trial]]:
            for task in tasks():
                with run.stoppable():
                    trial = work(*task)
                yield 0, trial

        ended = len(trials) - len(waiting)
        results = here() if len(trials) == 1 else run.each(work, tasks(), brief=local)
        for position, trial in results:
            run.steps += trial["steps"] - trials[waiting[position]]["steps"]
            trials[waiting[position]] = trial
            run.save("descents", lambda: self.record)
            ended += trial["done"]
            text = ("looking for models", "pilot trials", f"trial {ended} of {len(trials)}")[stage]
            run.report(text, ended / len(trials) if stage == TRIALS and run.method != "auto" else 0)
