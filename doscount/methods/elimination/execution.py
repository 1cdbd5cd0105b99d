"""From jobs to their results: on the spot, or as tasks of the run, with its checkpoint."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from doscount.methods.elimination import budget
from doscount.methods.elimination.budget import LIGHT_SECONDS, STEP_SECONDS, TooCostly
from doscount.methods.elimination.jobs import TASK_SECONDS, Job, compute_slice
from doscount.refimpl.elimination.factors import Array
from doscount.runs.run import Run, Stopped

SOLO_SECONDS = 0.8  # work that is not worth starting processes for
BOTH_BRANCHES = 1.2  # the cores that two threads on one tree keep busy


def affordable(run: Run, jobs: Sequence[Job]) -> bool:
    """Whether what the checkpoint does not hold yet fits the budget and the memory."""
    light, tasks, work = 0.0, 0, 0.0
    seconds, longest = 0.0, LIGHT_SECONDS
    for job in jobs:
        plan = job.plan
        if _is_light(job):
            light += plan.seconds
        elif left := plan.slices - _progress(run, job)[0]:
            each = plan.price.seconds(plan.one)
            tasks, seconds, longest = tasks + left, seconds + left * each, max(longest, each)
            work += left * plan.price.work(plan.one)
    plans = {job.plan for job in jobs if not _is_light(job)}
    if any(plan.price.memory(plan.one) > 1.3 * budget.memory_per_task(run) for plan in plans):
        return False
    cores = 1.0
    if seconds > SOLO_SECONDS:
        shared = min(BOTH_BRANCHES if tasks == 1 else seconds / longest, run.jobs)
        cores = (light + seconds) / (light + seconds / shared)
    return light + seconds <= budget.allowance(run, cores, light + seconds - work)


def price_of(jobs: Sequence[Job]) -> float:
    return math.fsum(job.plan.seconds for job in jobs)


def check(run: Run, jobs: Sequence[Job]) -> None:
    if not affordable(run, jobs):
        raise budget.refusal(run, max(job.plan.tree.cost.width for job in jobs), price_of(jobs))


def execute(run: Run, jobs: Sequence[Job]) -> list[Array]:
    """The result of each job; or a refusal, before any is begun."""
    check(run, jobs)
    heavy = [job for job in jobs if not _is_light(job)]
    if heavy:
        try:
            _share_out(run, heavy)
        finally:
            run.save("slices", lambda: run.saved.get("slices", {}), force=True)
    return [
        _in_time(_here(run, job, 0)) if _is_light(job) else _unpacked(_progress(run, job)[1])
        for job in jobs
    ]


def _is_light(job: Job) -> bool:
    return job.plan.slices == 1 and job.plan.work < LIGHT_SECONDS


def _progress(run: Run, job: Job) -> tuple[int, Any]:
    """How many slices are done, and what they come to."""
    done, merged = run.saved.get("slices", {}).get(job.name, (0, None))
    return done, merged


def _share_out(run: Run, jobs: list[Job]) -> None:
    saved = run.saved.setdefault("slices", {})
    jobs = list({job.name: job for job in jobs}.values())
    early: dict[tuple[Job, int], Array] = {}
    total, width = price_of(jobs), max(job.plan.tree.cost.width for job in jobs)
    finished = sum(_progress(run, job)[0] * job.plan.seconds / job.plan.slices for job in jobs)
    for job, number, result in _results(run, jobs):
        early[job, number] = _in_time(result)
        plan, (done, merged) = job.plan, _progress(run, job)
        while (job, done) in early:
            part = early.pop((job, done))
            merged = _packed(job.merge(_unpacked(merged), part) if done else part)
            saved[job.name] = done, merged = done + 1, merged
            run.steps += round(plan.price.work(plan.one) / STEP_SECONDS)
        finished += plan.seconds / plan.slices
        run.report(f"eliminating at width {width:.0f}", finished / total)
        run.save("slices", lambda: saved)


def _results(run: Run, jobs: list[Job]) -> Iterator[tuple[Job, int, Array | None]]:
    pending = [(job, range(_progress(run, job)[0], job.plan.slices)) for job in jobs]
    tasks = ((job, number) for job, numbers in pending for number in numbers)
    few = sum(len(numbers) for _, numbers in pending) == 1 or price_of(jobs) < SOLO_SECONDS
    if (few or run.jobs == 1) and not run.options.get("scheduler"):
        yield from ((job, number, _here(run, job, number)) for job, number in tasks)
        return
    started: dict[int, tuple[Job, int]] = {}

    def arguments() -> Iterator[tuple[Job, int, float, int]]:
        for position, task in enumerate(tasks):
            started[position] = task
            yield *task, _seconds_left(run), 1

    brief = all(job.plan.seconds < TASK_SECONDS * job.plan.slices for job in jobs)
    for position, result in run.each(compute_slice, arguments(), brief):
        yield *started.pop(position), result


def _here(run: Run, job: Job, number: int) -> Array | None:
    watch = functools.partial(_watch, run, job.plan.one.cost.width)
    seconds, cores = (math.inf, 1) if _is_light(job) else (_seconds_left(run), run.jobs)
    with run.stoppable():
        return compute_slice(job, number, seconds, cores, watch)


def _watch(run: Run, width: float, entries: int) -> None:
    if run.interrupted:
        raise Stopped
    if entries > 1 << 20:
        run.report(f"eliminating at width {width:.0f}")


def _seconds_left(run: Run) -> float:
    """With some grace, since work that is cut short gives nothing."""
    return run.seconds_left + min(run.time_limit / 10, 1) + 0.3


def _in_time(result: Array | None) -> Array:
    if result is None:
        raise TooCostly(
            "elimination ran out of time, for this machine is slower or busier than it reckoned; "
            "raise --seconds (--checkpoint keeps the slices that are done), or use another --method"
        )
    return result


def _packed(result: Array) -> Any:
    """As a checkpoint can hold it."""
    if result.dtype != object:
        return result
    return [result.shape, ["inf" if it == math.inf else hex(it) for it in result.flat]]


def _unpacked(packed: Any) -> Array:
    if isinstance(packed, np.ndarray):
        return packed
    numbers = [math.inf if it == "inf" else int(it, 16) for it in packed[1]]
    return np.array(numbers, dtype=object).reshape(packed[0])
