"""From sums to their results: on the spot, or slice by slice through the driver."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

from doscount.methods.elimination import budget as prices
from doscount.methods.elimination.budget import LIGHT_SECONDS, TooCostly
from doscount.methods.elimination.sums import TASK_SECONDS, SlicedSum
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.run import Run, Stopped

R = TypeVar("R")
# By the name of a sum: how many of its slices are done, and what they come to, packed.
Progress: TypeAlias = dict[str, tuple[int, Any]]

SOLO_SECONDS = 0.8  # work that is not worth starting processes for
BOTH_BRANCHES = 1.2  # the cores that two threads on one tree keep busy


def affordable(run: Run, sums: Sequence[SlicedSum[Any]]) -> bool:
    """Whether what is not done yet fits the budget and the memory."""
    light, tasks, work = 0.0, 0, 0.0
    seconds, longest, threads = 0.0, LIGHT_SECONDS, 1.0
    for each in sums:
        slicing = each.slicing
        if _is_light(each):
            light += slicing.seconds
        elif left := each.tasks - _done(_progress(run), each):
            if slicing.price.memory(slicing.one) > 1.3 * prices.memory_per_task(run):
                return False
            one = slicing.seconds / each.tasks
            tasks, seconds, longest = tasks + left, seconds + left * one, max(longest, one)
            work += left * slicing.work / each.tasks
            threads = 1.0 if slicing.price.descends else BOTH_BRANCHES
    cores = 1.0
    if seconds > SOLO_SECONDS:
        shared = min(threads if tasks == 1 else seconds / longest, run.budget.cores)
        cores = (light + seconds) / (light + seconds / shared)
    if work and run.budget.is_limited and not run.budget.affords(work, cores):
        return False
    return light + seconds <= prices.allowance(run.budget, cores, light + seconds - work)


def price_of(sums: Sequence[SlicedSum[Any]]) -> float:
    return math.fsum(each.slicing.seconds for each in sums)


def _width(sums: Sequence[SlicedSum[Any]]) -> float:
    return max(each.slicing.tree.cost.width for each in sums)


def execute(run: Run, sums: Sequence[SlicedSum[R]]) -> list[R]:
    """The result of each sum; or a refusal, before any is begun."""
    if not affordable(run, sums):
        raise prices.refusal(run.budget, _width(sums), price_of(sums))
    with run.preparing():
        found = {each: each.perform(Budget(), 0, 1) for each in sums if _is_light(each)}
    if heavy := [each for each in sums if each not in found]:
        method = _Slices(heavy, _progress(run))
        run.report(*method.progress(method.init()))
        driven = drive(run, method)
        if run.budget.interrupted:
            raise Stopped
        for each in heavy:
            if _done(driven.state, each) == each.tasks:
                found[each] = each.unpacked(driven.state[each.name][1])
            elif each.tasks == 1 and driven.unfinished and driven.unfinished[0] == each.name:
                found[each] = driven.unfinished[1]
            else:
                raise TooCostly(
                    "elimination ran out of time, for this machine is slower or busier than it "
                    "reckoned; raise --seconds (--checkpoint keeps the slices that are done), or "
                    "use another --method"
                )
    return [found[each] for each in sums]


def _is_light(each: SlicedSum[Any]) -> bool:
    return each.slicing.slices == 1 and each.most_work < LIGHT_SECONDS


def _progress(run: Run) -> Progress:
    """All sums of a run have one record, so that none is worked out twice."""
    return run.decide(_Slices.name, dict)


def _done(progress: Progress, each: SlicedSum[Any]) -> int:
    return progress.get(each.name, (0, None))[0]


def _slice(budget: Budget, each: SlicedSum[R], number: int, cores: int) -> tuple[str, R]:
    return each.name, each.perform(budget, number, cores)


class _Slices(Anytime[Progress, tuple[str, Any]]):
    name = "slices"
    work = staticmethod(_slice)
    grace = 0.5

    def __init__(self, sums: Sequence[SlicedSum[Any]], record: Progress) -> None:
        self.sums, self.record = {each.name: each for each in sums}, record

    def init(self) -> Progress:
        return self.record

    def snapshot(self, state: Progress) -> Progress:
        return state

    def restored(self, data: Progress) -> Progress:
        return data

    def tasks(self, state: Progress, budget: Budget) -> Iterator[tuple[SlicedSum[Any], int, int]]:
        cores = budget.cores if self.where(state) == "here" else 1
        left = [(each, range(_done(state, each), each.tasks)) for each in self.sums.values()]
        return ((each, number, cores) for each, numbers in left for number in numbers)

    def update(self, state: Progress, results: list[tuple[str, Any]]) -> Progress:
        for name, part in results:
            each = self.sums[name]
            if done := _done(state, each):
                part = each.merge(each.unpacked(state[name][1]), part)
            state[name] = done + 1, each.packed(part)
        return state

    def where(self, state: Progress) -> Where:
        sums = list(self.sums.values())
        if sum(it.tasks - _done(state, it) for it in sums) == 1 or price_of(sums) < SOLO_SECONDS:
            return "here"
        brief = all(it.slicing.seconds < TASK_SECONDS * it.tasks for it in sums)
        return "brief" if brief else "workers"

    def progress(self, state: Progress) -> tuple[str, float]:
        sums = list(self.sums.values())
        done = sum(it.slicing.seconds * _done(state, it) / it.tasks for it in sums)
        return f"eliminating at width {_width(sums):.0f}", done / price_of(sums)
