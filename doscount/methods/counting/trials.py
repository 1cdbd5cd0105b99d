"""Trials of SampleCount and ApproxCount as tasks, a slice at a time.

A trial is plain data between slices, so it can travel and be saved. Slices end between rounds,
and each round has random numbers of its own, so a trial does not notice how it was sliced.

There are three stages: one search for first models, from which every trial starts; pilot trials,
which show how many can be afforded; and the trials that count.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

from doscount.errors import check_whole
from doscount.methods.counting import exact
from doscount.methods.counting.search import ExactSearch
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.model.problem import Problem
from doscount.numerals import LOG10_2
from doscount.refimpl.counting.decimation import (
    Decimation,
    DecimationSettings,
    InitialSampling,
    Snapshot,
)
from doscount.refimpl.counting.samplecount import Plan
from doscount.refimpl.formula import Formula
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where
from doscount.runs.run import Run

MAX_TRIALS = 100_000
SLICE_SECONDS = 1.0
CHUNK = 20_000  # steps between looks at the clock
PILOT_SHARE = 0.15  # of the budget
INITIAL, PILOTS, TRIALS = range(3)  # the stages, as they are numbered in the streams' names
STREAMS = 4001  # sets these streams apart from those of other methods in the same run


def checked_settings(options: Mapping[str, Any], samples: int) -> DecimationSettings:
    """`samples` is the method's default."""
    given = {name: value for name, value in options.items() if value is not None}
    return DecimationSettings(
        samples=check_whole("samples", given.get("samples", samples), 2, 10_000),
        cutoff=check_whole("cutoff", given.get("cutoff", DecimationSettings.cutoff), 1, 10**10),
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


class Record(TypedDict):
    stages: list[list[Trial]]
    plan: NotRequired[Plan]


@dataclass(frozen=True)
class Stage:
    """What some trials share. Each may take `steps` and `seconds`, fixed before any starts."""

    kind: type[Decimation]
    settings: DecimationSettings
    backend: str
    start: Formula | Snapshot
    steps: float
    seconds: float

    def has_work_for(self, trial: Trial) -> bool:
        return not trial["done"] and trial["steps"] < self.steps and trial["seconds"] < self.seconds


def _slice(budget: Budget, stage: Stage, name: tuple[int, ...], trial: Trial) -> tuple[int, Trial]:
    """It never raises `OutOfBudget`: whatever coins it has tossed must be reported."""
    own = budget.limited(stage.seconds - trial["seconds"], rate=0)
    if own.spent:
        return name[-1], trial
    kind, start = twin(stage.kind, stage.backend), trial["state"] or stage.start
    if isinstance(start, Formula):
        decimation = kind(start, name, stage.settings)
    else:
        decimation = kind.resumed(start, name, stage.settings)
    decimation.steps = trial["steps"]
    while not decimation.done and decimation.steps < stage.steps:
        decimation.advance(int(min(CHUNK, stage.steps - decimation.steps)))
        if own.spent or (own.elapsed >= SLICE_SECONDS and decimation.between_rounds):
            break
    is_residual = decimation.cnf.variables <= (stage.settings.residual or 0)
    if decimation.done and decimation.count is None and is_residual:
        _count_residual(
            decimation, stage.backend, own.limited(steps=stage.steps - decimation.steps)
        )
    budget.charge(int(min(decimation.steps, stage.steps)) - trial["steps"])  # so it always fits
    goes_on = stage.kind is InitialSampling or not decimation.done
    return name[-1], Trial(
        done=decimation.done,
        count=None if decimation.count is None else hex(decimation.count << decimation.free),
        log2_value=decimation.log2_value(),
        restrictions=decimation.restrictions,
        steps=decimation.steps,
        seconds=trial["seconds"] + own.elapsed,
        state=decimation.snapshot() if goes_on else None,
    )


def _count_residual(decimation: Decimation, backend: str, budget: Budget) -> None:
    """With `--residual`, what is left is counted however long that takes, and so by Ganak."""
    formula = decimation.cnf.formula()
    problem, decimation.done = Problem(formula, formula.constraints), False
    with contextlib.suppress(OutOfBudget), budget.enforced():
        search = ExactSearch(problem, backend)
        count = exact.finish(search, problem, budget, one_core=True).count
        decimation.count = None if count is None else int(count)
        decimation.done = count is not None or search.done
    decimation.steps += budget.used


def worst_case(trial: Trial, start: Snapshot) -> Trial:
    """What stands for a trial while a slice of it runs, and stays if Ctrl-C abandons the slice.

    The trial's earlier worth would not do, since whether a slice ends in time depends on its
    coins. But no coin lowers the factor, and each leaves a model.
    """
    state = trial["state"] or start
    return {**trial, "log2_value": state["log2_factor"] + state["free"]}


class Trials(Anytime[Record, tuple[int, Trial]]):
    """A round gives a slice to each open trial of the last stage, or else begins the next."""

    name, work = "descents", staticmethod(_slice)
    kind: type[Decimation]
    pilots = 0

    def __init__(self, run: Run, formula: Formula, settings: DecimationSettings) -> None:
        self.seed, self.backend = run.seed, run.backend
        self.formula, self.settings = formula, settings

    def number(self, state: Record, budget: Budget) -> int:
        """Of the trials that count. It is asked once, after the pilots."""
        raise NotImplementedError

    def init(self) -> Record:
        return Record(stages=[[_unstarted(-math.inf)]])

    def restored(self, data: Any) -> Record:
        record: Record = self.snapshot(data)  # a copy
        return record

    def tasks(self, state: Record, budget: Budget) -> Iterator[tuple[Any, ...]]:
        stages = state["stages"]
        while not any(map((stage := self._stage(state, budget)).has_work_for, stages[-1])):
            if len(stages) > TRIALS or not _can_start(initial := stages[INITIAL][0]):
                return
            size = self.pilots if len(stages) == PILOTS else self.number(state, budget)
            stages.append([_unstarted(initial["log2_value"])] * size)
        for number, trial in enumerate(stages[-1]):
            if stage.has_work_for(trial) and not budget.spent:
                if len(stages) > TRIALS and not isinstance(stage.start, Formula):
                    stages[TRIALS][number] = worst_case(trial, stage.start)
                yield stage, (self.seed, STREAMS, len(stages) - 1, number), trial

    def _stage(self, state: Record, budget: Budget) -> Stage:
        *earlier, trials = state["stages"]
        share, size = PILOT_SHARE if len(earlier) == PILOTS else 1, max(len(trials), 1)
        steps = share * steps_after(earlier, budget) / size
        seconds = share * budget.time_limit * min(budget.cores / size, 1) if share < 1 else math.inf
        start = earlier[INITIAL][0]["state"] if earlier else self.formula
        assert start is not None
        kind = self.kind if earlier else InitialSampling
        steps = steps if steps == math.inf else math.floor(steps)
        return Stage(kind, self.settings, self.backend, start, steps, seconds)

    def update(self, state: Record, results: list[tuple[int, Trial]]) -> Record:
        for number, trial in results:
            state["stages"][-1][number] = trial
        return state

    def where(self, state: Record) -> Where:
        return "brief" if _can_start(state["stages"][INITIAL][0]) else "here"

    def progress(self, state: Record) -> tuple[str, float]:
        *earlier, trials = state["stages"]
        ended = sum(trial["done"] for trial in trials)
        if len(earlier) < TRIALS:
            return ("pilot trials" if earlier else "looking for models"), 0
        return f"trial {ended} of {len(trials)}", ended / len(trials)


def steps_after(stages: list[list[Trial]], budget: Budget) -> float:
    return budget.step_limit - sum(trial["steps"] for trials in stages for trial in trials)


def _unstarted(worth: float) -> Trial:
    return Trial(
        done=False, count=None, log2_value=worth, restrictions=0, steps=0, seconds=0, state=None
    )


def _can_start(initial: Trial) -> bool:
    if not initial["done"] or initial["count"] is not None or initial["state"] is None:
        return False
    return len({model.tobytes() for model in initial["state"]["models"]}) > 1


def certain_bound(state: Record, engine: str) -> Quantity:
    """The models that were found before any restriction."""
    log10 = LOG10_2 * state["stages"][INITIAL][0]["log2_value"]
    return Quantity(lower=Bound(log10, engine) if log10 > -math.inf else None)


def without_trials(run: Run, state: Record, engine: str) -> CountFindings:
    """No trial could start, or none was needed."""
    initial, value = state["stages"][INITIAL][0], certain_bound(state, engine)
    if (count := initial["count"]) is not None:
        run.warn(f"{engine} counted the formula without sampling; --residual N forces that")
        return CountFindings.exactly(int(count, 16), "search")
    is_stuck = initial["done"] and not _can_start(initial)
    remedy = "try a larger --cutoff" if is_stuck else "give it more time or steps"
    found = "too few models to go on" if value.lower else "no model, though there may be some"
    details = {engine: {"log10_bound": value.lower.log10, "confidence": 1.0}} if value.lower else {}
    doubt = f"local search found {found}; {remedy}"
    return CountFindings(value=value, doubts=(doubt,), details=details)
