"""Pilots of growing size, and then batches of independent populations."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from doscount.methods.annealing.preparation import Prepared
from doscount.refimpl.annealing.anneal import Extreme, Outcome, Schedule, anneal
from doscount.refimpl.annealing.effort import ABOVE_PILOT, effort_at, size_for
from doscount.refimpl.annealing.pool import FEWEST_POPULATIONS, Pool
from doscount.refimpl.annealing.schedule import ResamplingInterval
from doscount.refimpl.annealing.system import System
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, Where
from doscount.runs.run import Run

STREAMS = 0xA22  # sets these random streams apart from those of other methods in one run
BRIEF_SECONDS = 0.25
MOST_STEPS = 1 << 30  # of a population: about a minute, which a crash may lose
FASTEST = 3e7  # steps a second, until a task has been timed
UNKNOWN = [ResamplingInterval(0.0, 0.0)]  # the path before the first pilot


@dataclass
class Progress:
    """What a checkpoint holds.

    Attributes:
        pilot_size: that of the last pilot, and `families` how many it had left.
        size: that of the populations in `pool`; -1 if there are none yet.
        earlier: what is shown until `pool` is better: a pilot, or smaller populations.
        reheated: a rough density from a known ground state, for while cooling stays above it.
        started: how many populations and pilots there have been. It names their random streams.
        due: how many more populations end the present batch.
    """

    goals: list[float]
    paths: list[list[ResamplingInterval]]
    pilot_size: int = -1
    families: float = 1.0
    size: int = -1
    pool: Pool = field(default_factory=Pool)
    earlier: Pool = field(default_factory=Pool)
    reheated: Pool = field(default_factory=Pool)
    extremes: list[Extreme] = field(default_factory=lambda: [Extreme(1), Extreme(-1)])
    started: int = 0
    due: int = 0

    @property
    def best(self) -> Pool:
        enough = self.pool.populations >= min(self.earlier.populations, FEWEST_POPULATIONS)
        return self.pool if enough else self.earlier


def run_population(
    budget: Budget, system: System, schedule: Schedule, name: tuple[int, ...], backend: str
) -> Outcome:
    outcome: Outcome = twin(anneal, backend)(system, schedule, name, budget.spend)
    return outcome


class Populations(Anytime[Progress, Outcome]):
    """A round is one pilot, or a batch of populations of one size.

    Sizes follow the budget that is left, and never shrink. So after a short run, a long one grows
    on from there.
    """

    work = staticmethod(run_population)
    confirmations = 2

    def __init__(
        self,
        run: Run,
        prepared: Prepared,
        goals: Iterable[float],
        judge: Callable[[Progress], Assessment],
        marginals: bool = False,
        whole: bool = False,
        samples: int = 0,
    ) -> None:
        """`whole` says that every level of the density is wanted."""
        self.name = "annealing of single energies" if prepared.grid.kept else "annealing"
        self.run, self.prepared, self.goals, self.judge = run, prepared, list(goals), judge
        self.marginals, self.whole, self.samples = marginals, whole, samples
        self.pilot_size: int | None = None  # of the pilot that is running
        self.brief, self.last = True, Assessment()

    @cached_property
    def system(self) -> System:
        with self.run.preparing():
            return self.prepared.system(self.run.backend)

    def init(self) -> Progress:
        return Progress(self.goals, [UNKNOWN] * len(self.goals))

    def tasks(self, state: Progress, budget: Budget) -> Iterable[tuple[Any, ...]]:
        # On a large problem, even listing the gates would overrun a small budget.
        if self.prepared.least_steps > min(budget.steps_left, budget.seconds_left * FASTEST):
            return []
        self.pilot_size = None if state.due else self.begin_round(state, budget)
        if self.pilot_size is not None:
            reheat = self.whole and self.prepared.symmetry.ground is not None
            reheat &= 0 not in state.best.levels[:1]
            schedule = replace(self.schedule(state, self.pilot_size), pilot=True, reheat=reheat)
            return self.calls(schedule, state.started, 1, budget)
        schedule = self.schedule(state, state.size)
        number = int(min(state.due, budget.steps_left / schedule.steps(self.system)))
        return self.calls(schedule, state.started, number, budget)

    def begin_round(self, state: Progress, budget: Budget) -> int | None:
        """Gives the size of the pilot that is needed first, or else opens a batch."""
        if state.pilot_size < 0:
            return 0
        size = self.wanted_size(state, budget)
        if size > state.pilot_size + ABOVE_PILOT:
            return min(size - ABOVE_PILOT, state.pilot_size + 2 * ABOVE_PILOT)
        if size != state.size:
            state.size, state.pool, state.earlier = size, Pool(), state.best
        state.due = max(FEWEST_POPULATIONS, state.pool.populations // 4)
        return None

    def wanted_size(self, state: Progress, budget: Budget) -> int:
        """The populations so far are given up only for much larger ones, and early enough."""
        pool, wanted, affordable = (
            state.pool,
            budget.rel_error,
            partial(self.affordable, state, budget),
        )
        if not pool.populations:
            needed = (2 / wanted) ** 2 / state.families if wanted else math.inf
            size = size_for(state.pilot_size, state.families, needed, affordable)
            return max(size, state.pilot_size)
        shortfall = min(self.last.error / math.log1p(wanted), 4) if wanted else math.inf
        size = size_for(state.size, pool.families, pool.populations * shortfall**2, affordable)
        stay = size < state.size + ABOVE_PILOT or affordable(state.size) < 2 * pool.populations
        return state.size if stay else size

    def affordable(self, state: Progress, budget: Budget, size: int) -> float:
        """How many populations of that size the rest of the budget buys. None that is too long."""
        steps = self.schedule(state, size).steps(self.system)
        in_a_row = budget.seconds_left * (budget.speed or FASTEST) / steps
        if size and (steps > MOST_STEPS or in_a_row < 3):
            return 0
        return min(budget.steps_left / steps, in_a_row * budget.cores)

    def schedule(self, state: Progress, size: int) -> Schedule:
        effort = effort_at(size, len(self.system.priors))
        return Schedule(
            tuple(state.goals),
            state.paths,
            effort,
            marginals=self.marginals,
            census=self.prepared.lowest or 0,
            mirrored=self.whole and len(state.goals) == 1,
            samples=self.samples,
            powers=self.prepared.powers,
        )

    def calls(
        self, schedule: Schedule, first: int, number: int, budget: Budget
    ) -> Iterator[tuple[Any, ...]]:
        """None is begun that the clock would cut short."""
        steps = schedule.steps(self.system)
        self.brief = schedule.pilot or steps / (budget.speed or FASTEST) < BRIEF_SECONDS
        return (
            (self.system, schedule, (self.run.seed, STREAMS, index), self.run.backend)
            for index in range(first, first + number)
            if not budget.speed or 0.8 * steps / budget.speed < budget.seconds_left
        )

    def update(self, state: Progress, results: list[Outcome]) -> Progress:
        for outcome in results:
            state.started += 1
            for found in outcome.extremes:
                state.extremes[found.sign < 0].join(found)
            if self.pilot_size is None:
                state.pool.add(outcome)
                state.due -= 1
            else:
                self.follow_pilot(state, outcome, self.pilot_size)
        return state

    def follow_pilot(self, state: Progress, outcome: Outcome, size: int) -> None:
        state.earlier, state.pool, state.size = state.best, Pool(), -1
        if state.earlier.populations <= 1:
            state.earlier = Pool.of(outcome)
        if outcome.reheated:
            state.reheated = Pool.of(replace(outcome, density=outcome.reheated))
        levels, lowest = len(outcome.density.levels), self.prepared.lowest
        state.paths, state.pilot_size = outcome.paths, size
        state.families = outcome.families if levels else 1.0
        if lowest and 0 < levels < 3 * lowest and len(state.goals) == 1:
            # The high energies may be among so many lowest.
            state.goals, state.paths, state.pilot_size = [math.inf, -math.inf], state.paths * 2, -1

    def assess(self, state: Progress) -> Assessment | None:
        if state.due or not state.pool.populations:
            return None
        self.last = self.judge(state)
        return self.last

    def where(self, state: Progress) -> Where:
        return "brief" if self.brief else "workers"

    def progress(self, state: Progress) -> tuple[str, float | None]:
        number = state.pool.populations
        return f"{number:,} populations" if number else "a pilot population", None
