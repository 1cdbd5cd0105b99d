"""Running pilots and populations, until the budget or the accuracy is reached."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from doscount.refimpl.annealing.anneal import Extreme, Outcome, Plan, anneal
from doscount.refimpl.annealing.effort import LEAP, effort_at, rung_for
from doscount.refimpl.annealing.pool import FEWEST_POPULATIONS, Pool
from doscount.refimpl.annealing.schedule import Stretch
from doscount.refimpl.annealing.system import System
from doscount.runs.backend import twin
from doscount.runs.run import Run, Stopped

STREAMS = 0xA22  # sets these random streams apart from those of other methods in one run
BRIEF_SECONDS = 0.25
MOST_STEPS = 1 << 30  # of a population: about a minute, which a crash may lose
UNKNOWN = [Stretch(0.0, 0.0, 0.0, 1.0)]  # the path before the first pilot

# Given a pool: half the width of the answer's interval in ln, and whether it can be vouched for.
Judge = Callable[[Pool, list[Extreme]], tuple[float, bool]]


@dataclass
class Progress:
    """What a checkpoint holds.

    Attributes:
        piloted: the rung of the last pilot, and `families` how many it had left.
        rung: that of the populations in `pool`; -1 if there are none yet.
        earlier: what is shown until `pool` is better: a pilot, or populations of a lower rung.
        started: how many populations and pilots there have been. It names their random streams.
        due: how many more populations end the present batch.
        speed: steps a second, once a task has shown it.
    """

    goals: list[float]
    paths: list[list[Stretch]]
    piloted: int = -1
    families: float = 1.0
    rung: int = -1
    pool: Pool = field(default_factory=Pool)
    earlier: Pool = field(default_factory=Pool)
    extremes: list[Extreme] = field(default_factory=lambda: [Extreme(1), Extreme(-1)])
    started: int = 0
    due: int = 0
    speed: float = 1e12
    history: list[list[float]] = field(default_factory=list)

    @property
    def best(self) -> Pool:
        enough = self.pool.populations >= min(self.earlier.populations, FEWEST_POPULATIONS)
        return self.pool if enough else self.earlier

    def snapshot(self) -> dict[str, Any]:
        return {**asdict(self), "goals": list(map(str, self.goals))}  # a goal may be infinite

    @staticmethod
    def restored(saved: dict[str, Any]) -> "Progress":
        parts: dict[str, Any] = {
            "goals": list(map(float, saved["goals"])),
            "paths": [[Stretch(*it) for it in path] for path in saved["paths"]],
            "pool": Pool(**saved["pool"]),
            "earlier": Pool(**saved["earlier"]),
            "extremes": [Extreme(**it) for it in saved["extremes"]],
        }
        return Progress(**saved | parts)


@dataclass(frozen=True)
class Report:
    """What a task gives back. It has no outcome if the budget ended first."""

    outcome: Outcome | None
    steps: int = 0
    seconds: float = 0.0


class _CutShort(Exception):
    pass


def task(
    system: System, plan: Plan, name: tuple[int, ...], backend: str, steps: float, seconds: float
) -> Report:
    began, spent = time.perf_counter(), 0

    def spend(more: int) -> None:
        nonlocal spent
        if spent + more > steps or time.perf_counter() - began > seconds:
            raise _CutShort
        spent += more

    try:
        outcome = twin(anneal, backend)(system, plan, name, spend)
    except _CutShort:
        outcome = None
    return Report(outcome, spent, time.perf_counter() - began)


class Growth:
    """With `lowest`, the high energies are sought only if they may be among so many lowest."""

    def __init__(
        self, run: Run, system: System, plan: Plan, judge: Judge, lowest: int | None = None
    ) -> None:
        self.run, self.system, self.first_plan, self.judge = run, system, plan, judge
        self.lowest = lowest
        self.error, self.passes = math.inf, 0
        saved = run.saved.get("annealing")
        fresh = Progress(list(plan.goals), [UNKNOWN] * len(plan.goals))
        self.state = Progress.restored(saved) if saved else fresh

    def grow(self) -> Progress:
        run, state = self.run, self.state
        try:
            if state.pool.populations and not state.due:
                self.assess()
            # An error bar is itself noisy, so one that is narrow enough must be so twice running.
            while self.passes < 2 and not run.spent and self.advance():
                run.save("annealing", state.snapshot)
        except Stopped:
            pass
        run.save("annealing", state.snapshot, force=True)
        return state

    def advance(self) -> bool:
        """Run a pilot or a batch of populations. False if the budget allows neither."""
        state = self.state
        if state.piloted < 0:
            return self.pilot(0)
        if not state.due:
            rung = self.wanted_rung()
            if rung > state.piloted + LEAP:
                return self.pilot(min(rung - LEAP, state.piloted + 2 * LEAP))
            if rung != state.rung:
                state.rung, state.pool, state.earlier, self.passes = rung, Pool(), state.best, 0
            state.due = max(FEWEST_POPULATIONS, state.pool.populations // 4)
        return self.batch()

    def wanted_rung(self) -> int:
        """The populations so far are given up only for much larger ones, and early enough."""
        run, state, pool = self.run, self.state, self.state.pool
        known = state.rung if pool.populations else state.piloted
        families = pool.families if pool.populations else state.families
        needed = math.inf
        if run.rel_error and pool.populations:
            needed = pool.populations * min(self.error / math.log1p(run.rel_error), 4) ** 2
        elif run.rel_error:
            needed = (2 / run.rel_error) ** 2 / families
        rung = rung_for(known, families, needed, self.affordable)
        stay = rung < known + LEAP or self.affordable(known) < 2 * pool.populations
        return known if pool.populations and stay else rung

    def affordable(self, rung: int) -> float:
        """How many populations of that rung the rest of the budget buys. None that is too long."""
        run, steps = self.run, self.plan(rung).steps(self.system)
        in_a_row = run.seconds_left * self.state.speed / steps
        if rung and (steps > MOST_STEPS or in_a_row < 3):
            return 0
        return min(run.steps_left / steps, in_a_row * run.jobs)

    def plan(self, rung: int) -> Plan:
        effort = effort_at(rung, len(self.system.priors))
        goals, paths = tuple(self.state.goals), self.state.paths
        return replace(self.first_plan, goals=goals, paths=paths, effort=effort)

    def pilot(self, rung: int) -> bool:
        state, plan = self.state, replace(self.plan(rung), pilot=True)
        self.run.report(f"a pilot of {64 * plan.effort.words:,} replicas")
        outcome = self.absorb(next(self.reports(plan, 1), Report(None)))
        if outcome is None:
            return False
        state.earlier, state.pool, state.rung = state.best, Pool(), -1
        if state.earlier.populations <= 1:
            state.earlier = Pool()
            state.earlier.add(outcome)
        levels = len(outcome.density.levels)
        state.paths, state.piloted = outcome.paths, rung
        state.families = outcome.families if levels else 1.0
        if self.lowest and 0 < levels < 3 * self.lowest and len(state.goals) == 1:
            state.goals, state.paths = [math.inf, -math.inf], state.paths * 2
            return self.pilot(rung)
        return True

    def batch(self) -> bool:
        run, state, plan = self.run, self.state, self.plan(self.state.rung)
        number = int(min(state.due, run.steps_left / plan.steps(self.system)))
        for report in self.reports(plan, number):
            if outcome := self.absorb(report):
                state.pool.add(outcome)
                state.due -= 1
                run.save("annealing", state.snapshot)
            within = f", within {self.error:.1%}" if self.error < 1 else ""
            run.report(f"{state.pool.populations:,} populations{within}")
        if state.due:
            return False
        self.assess()
        state.history.append([run.steps, self.error])
        return True

    def assess(self) -> None:
        self.error, vouched = self.judge(self.state.pool, self.state.extremes)
        narrow = self.run.rel_error is not None and self.error <= math.log1p(self.run.rel_error)
        self.passes = self.passes + 1 if vouched and narrow else 0

    def reports(self, plan: Plan, number: int) -> Iterator[Report]:
        """In the order of the tasks, whatever the order in which they finish."""
        run, first, steps = self.run, self.state.started, plan.steps(self.system)

        def tasks() -> Iterator[tuple[Any, ...]]:
            for index in range(first, first + number):
                if 0.8 * steps / self.state.speed >= run.seconds_left:
                    return
                name = run.seed, STREAMS, index
                yield self.system, plan, name, run.backend, run.steps_left, run.seconds_left

        waiting: dict[int, Report] = {}
        brief = plan.pilot or steps / self.state.speed < BRIEF_SECONDS
        for position, report in run.each(task, tasks(), brief):
            waiting[first + position] = report
            while self.state.started in waiting:
                yield waiting.pop(self.state.started)

    def absorb(self, report: Report) -> Outcome | None:
        self.run.steps += report.steps
        self.state.started += 1
        if report.outcome:
            self.state.speed = report.steps / report.seconds
            for found in report.outcome.extremes:
                self.state.extremes[found.sign < 0].join(found)
        return report.outcome
