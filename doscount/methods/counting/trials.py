"""Trials of SampleCount and ApproxCount as tasks: on all cores, a slice at a time, under a budget.

A trial is plain data between slices, so it can travel and be saved. Slices end between rounds,
and each round has random numbers of its own, so a trial does not notice how it was sliced.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

from doscount.errors import check_whole
from doscount.methods.counting.exact import Attempt
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.model.problem import Problem
from doscount.refimpl.counting.decimation import Decimation, InitialSampling, Settings, Snapshot
from doscount.refimpl.formula import Formula
from doscount.runs.backend import twin
from doscount.runs.run import Run, Stopped

LOG10_2 = math.log10(2)
MAX_TRIALS = 100_000
SLICE_SECONDS = 1.0
CHUNK = 20_000  # steps between looks at the clock
INITIAL, PILOTS, TRIALS = range(3)  # the stages, as they are numbered in the streams' names
STREAMS = 4001  # sets these streams apart from those of other methods in the same run
SAVED = "descents"  # the key in a checkpoint


def checked_settings(options: Mapping[str, Any], samples: int) -> Settings:
    """`samples` is the method's default."""
    given = {name: value for name, value in options.items() if value is not None}
    return Settings(
        samples=check_whole("samples", given.get("samples", samples), 2, 10_000),
        cutoff=check_whole("cutoff", given.get("cutoff", Settings.cutoff), 1, 10**10),
        residual=check_whole("residual", given["residual"], 0) if "residual" in given else None,
    )


class Trial(TypedDict):
    """How far a trial has got."""

    done: bool
    count: str | None  # of the residual formula, in hexadecimal
    log2_value: float
    restrictions: int
    steps: int
    seconds: float
    state: Snapshot | None  # None before the start; dropped at the end, but for the first stage


class Plan(TypedDict):
    """The parameters of SampleCount's theorem: `trials` groups, each of `group` trials."""

    confidence: float
    slack: float
    trials: int
    group: int
    combined: str  # "least" or "geometric mean"


class Record(TypedDict):
    """What a checkpoint holds."""

    stages: list[list[Trial]]
    plan: NotRequired[Plan]


@dataclass(frozen=True)
class Job:
    """What the trials of one stage share."""

    kind: type[Decimation]
    settings: Settings
    backend: str
    start: Formula | Snapshot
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
    kind, start = twin(job.kind, job.backend), trial["state"] or job.start
    if isinstance(start, Formula):
        decimation = kind(start, name, job.settings)
    else:
        decimation = kind.resumed(start, name, job.settings)
    decimation.steps = trial["steps"]
    while not decimation.done and decimation.steps < job.allowance:
        decimation.advance(int(min(CHUNK, job.allowance - decimation.steps)))
        spent = time.monotonic() - started
        if spent >= seconds or (spent >= SLICE_SECONDS and decimation.between_rounds):
            break
    is_residual = decimation.cnf.variables <= (job.settings.residual or 0)
    if decimation.done and decimation.count is None and is_residual:
        count_residual(decimation, job, seconds - (time.monotonic() - started))
    goes_on = job.kind is InitialSampling or not decimation.done
    return Trial(
        done=decimation.done,
        count=None if decimation.count is None else hex(decimation.count << decimation.free),
        log2_value=decimation.log2_value(),
        restrictions=decimation.restrictions,
        steps=decimation.steps,
        seconds=trial["seconds"] + time.monotonic() - started,
        state=decimation.snapshot() if goes_on else None,
    )


def count_residual(decimation: Decimation, job: Job, seconds: float) -> None:
    """With `--residual`, what is left is counted however long that takes, and so by Ganak."""
    formula = decimation.cnf.formula()
    attempt = Attempt(job.backend, seconds, job.allowance - decimation.steps)
    count = attempt.make(Problem(formula, formula.constraints)).count
    decimation.steps += attempt.steps
    decimation.count = None if count is None else int(count)
    decimation.done = count is not None or attempt.out_of_memory


class Trials:
    """The trials of one run, stage by stage."""

    def __init__(self, run: Run, formula: Formula, settings: Settings) -> None:
        self.run, self.formula, self.settings = run, formula, settings
        self.record: Record = run.saved.get(SAVED) or Record(stages=[])

    def steps_left(self, stage: int) -> float:
        """What the earlier stages have left for this one."""
        earlier = self.record["stages"][:stage]
        return self.run.step_limit - sum(trial["steps"] for trials in earlier for trial in trials)

    @property
    def initial(self) -> Trial:
        return self.record["stages"][INITIAL][0]

    def start(self) -> bool:
        """Simplify, try to count, and find first models. True if trials can start from there."""
        initial = self.stage(INITIAL, InitialSampling, 1)[0]
        if not initial["done"] or initial["count"] is not None:
            return False
        assert initial["state"] is not None
        return len({model.tobytes() for model in initial["state"]["models"]}) > 1

    def in_hand(self, engine: str) -> Quantity:
        """The models that were found before any restriction: a bound that cannot be wrong."""
        log10 = LOG10_2 * self.initial["log2_value"]
        return Quantity(lower=Bound(log10, engine) if log10 > -math.inf else None)

    def without_trials(self, engine: str) -> CountFindings:
        """No trial could start, or none was needed."""
        if (count := self.initial["count"]) is not None:
            if self.run.method == engine:
                self.run.warn("the formula was counted without sampling; --residual N forces that")
            return CountFindings.exactly(int(count, 16), "search")
        value = self.in_hand(engine)
        remedy = "try a larger --cutoff" if self.initial["done"] else "give it more time or steps"
        found = "too few models to go on" if value.lower else "no model, though there may be some"
        details = (
            {engine: {"log10_bound": value.lower.log10, "confidence": 1.0}} if value.lower else {}
        )
        doubt = f"local search found {found}; {remedy}"
        return CountFindings(value=value, doubts=(doubt,), details=details)

    def stage(self, stage: int, kind: type[Decimation], size: int, share: float = 1) -> list[Trial]:
        """Run `size` trials, in turns, until they end or this share of the budget does."""
        stages = self.record["stages"]
        if stage + 1 < len(stages):  # over before the checkpoint was saved
            return list(stages[stage])
        if stage == len(stages):
            stages.append([self._unstarted(stage)] * size)
        trials = stages[stage]
        start = self.formula if stage == INITIAL else self.initial["state"]
        assert start is not None
        allowance = share * self.steps_left(stage) / max(size, 1)
        allowance = allowance if allowance == math.inf else math.floor(allowance)
        job = Job(kind, self.settings, self.run.backend, start, allowance)
        deadline = self.run.elapsed + share * self.run.seconds_left
        try:
            while self.run.elapsed < deadline and (waiting := self._waiting(trials, job)):
                self._take_turns(stage, job, waiting, deadline)
        except Stopped:
            pass
        self.run.save(SAVED, lambda: self.record, force=True)
        return trials

    def _unstarted(self, stage: int) -> Trial:
        worth = -math.inf if stage == INITIAL else self.initial["log2_value"]
        return Trial(
            done=False, count=None, log2_value=worth, restrictions=0, steps=0, seconds=0, state=None
        )

    def _waiting(self, trials: list[Trial], job: Job) -> list[int]:
        return [i for i, it in enumerate(trials) if not it["done"] and it["steps"] < job.allowance]

    def _take_turns(self, stage: int, job: Job, waiting: list[int], deadline: float) -> None:
        run, trials = self.run, self.record["stages"][stage]
        local = not run.options.get("scheduler")

        def tasks() -> Iterator[tuple[Any, ...]]:
            for number in waiting:
                if run.elapsed < deadline:
                    trial, sent = trials[number], time.time() if local else None
                    if stage == TRIALS and not isinstance(job.start, Formula):
                        trials[number] = whatever_the_coins(trial, job.start)
                    name = run.seed, STREAMS, stage, number
                    yield job, name, trial, deadline - run.elapsed, sent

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
            run.save(SAVED, lambda: self.record)
            ended += trial["done"]
            text = ("looking for models", "pilot trials", f"trial {ended} of {len(trials)}")[stage]
            run.report(text, ended / len(trials) if stage == TRIALS else 0)


def whatever_the_coins(trial: Trial, start: Snapshot) -> Trial:
    """What stands for a trial while a slice of it runs, and stays if Ctrl-C abandons the slice.

    The trial's earlier worth would not do, since whether a slice ends in time depends on its
    coins. But no coin lowers the factor, and each leaves a model.
    """
    state = trial["state"] or start
    return {**trial, "log2_value": state["log2_factor"] + state["free"]}
