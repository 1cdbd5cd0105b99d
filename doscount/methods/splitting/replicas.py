"""Independent runs of the splitting algorithm, shared out in slices of time.

Replica k draws from the streams named (seed, k, ...), and replicas are counted in that order
whatever the order in which they finish. So neither the slicing nor the workers change a result,
and a stopping rule cannot favour the quick ones.
"""

import copy
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from doscount.errors import InputError
from doscount.methods.splitting.preparation import Setup
from doscount.refimpl.splitting.algorithm import Splitting, State
from doscount.refimpl.splitting.tally import Tally
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where
from doscount.runs.memory import available_memory
from doscount.runs.run import Run

SLICE_SECONDS = 0.5
BYTES_A_SECOND = 20e6  # a large population gets a longer slice, to be worth sending
COPIES = 5  # of a population, at the worst moment: parents, particles, elites and two in transit

# A replica's number, its state, and whether it has met its limit of steps and can never finish.
Paused: TypeAlias = tuple[int, State, bool]


def advance(
    budget: Budget, setup: Setup, seed: int, number: int, state: State | None, step_limit: float
) -> Paused:
    turn = budget.limited(SLICE_SECONDS + setup.population_bytes / BYTES_A_SECOND)
    replica = Splitting(setup.space(), setup.design(), (seed, number), copy.copy(state))
    while replica.state.steps + replica.batch_steps <= step_limit:
        replica.advance(1)
        if replica.state.finished:
            replica.state.parents = replica.state.parents[:0].copy()
        if replica.state.finished or turn.spent:
            return number, replica.state, False
    return number, replica.state, True


@dataclass
class Replicas:
    tally: Tally = field(default_factory=Tally)
    open: dict[int, State] = field(default_factory=dict)  # begun, and not yet counted

    @property
    def next(self) -> State | None:
        return self.open.get(len(self.tally))


class Replication(Anytime[Replicas, Paused]):
    """Runs up to `most` replicas, until the budget is spent or the tally is `enough`."""

    name = "replicas"
    work = staticmethod(advance)

    def __init__(self, run: Run, setup: Setup, most: int, enough: Callable[[Tally], bool]) -> None:
        self.run, self.setup, self.most, self.enough = run, setup, most, enough
        self.busy: set[int] = set()
        self.end = most  # the first replica that is not wanted, or that --steps will not let finish
        self.width = _replicas_that_fit(setup)

    def init(self) -> Replicas:
        return Replicas()

    def restored(self, data: Any) -> Replicas:
        state = super().restored(data)
        if self.enough(state.tally):
            self.end = 0
        return self.update(state, [])

    def tasks(self, state: Replicas, budget: Budget) -> Iterator[tuple[Any, ...]]:
        """Always the earliest replica that is waiting, so that time buys finished ones."""
        while True:
            numbers = range(len(state.tally), self.end)
            going = (n for n in numbers if n not in state.open or not state.open[n].finished)
            waiting = (n for n in itertools.islice(going, self.width) if n not in self.busy)
            if (number := next(waiting, None)) is None:
                return
            self.busy.add(number)
            earlier = sum(it.steps for other, it in state.open.items() if other < number)
            step_limit = budget.step_limit - state.tally.steps - earlier
            yield self.setup, self.run.seed, number, state.open.get(number), step_limit

    def update(self, state: Replicas, results: list[Paused]) -> Replicas:
        tally, budget = state.tally, self.run.budget
        for number, paused, out_of_steps in results:
            state.open[number] = paused
            self.busy.remove(number)
            if out_of_steps:
                self.end = min(self.end, number)
        while len(tally) < self.end and (replica := state.next) and replica.finished:
            if fits := tally.steps + replica.steps <= budget.step_limit:
                tally.add(state.open.pop(len(tally)))
            if not fits or self.enough(tally):
                self.end = 0
        # Work beyond the counted replicas depends on --jobs, so it is not charged.
        budget.charge((tally.steps or (state.next or tally).steps) - budget.used)
        return state

    def where(self, state: Replicas) -> Where:
        return "workers"

    def progress(self, state: Replicas) -> tuple[str, float]:
        stage = len(state.next.stages) if state.next else 0
        return f"replica {len(state.tally) + 1}, stage {stage}", len(state.tally) / self.most


def _replicas_that_fit(setup: Setup) -> int:
    """How many replicas this machine's memory can hold at once."""
    needed, available = COPIES * setup.population_bytes, available_memory()
    if needed > available:
        raise InputError(
            f"{setup.settings.particles:,} particles need about {needed / 2**30:.3g} GiB of "
            f"memory, and {available / 2**30:.3g} GiB are free: use fewer --particles"
        )
    return int(available // needed)
