"""Independent runs of the splitting algorithm, shared out in slices of time.

Replica k draws from the streams named (seed, k, ...), and replicas are counted in that order
whatever the order in which they finish. So neither the slicing nor the workers change a result,
and a stopping rule cannot favour the quick ones.
"""

import copy
import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any

from doscount.errors import InputError
from doscount.methods.splitting.preparation import Setup
from doscount.methods.splitting.tally import Tally
from doscount.refimpl.splitting.algorithm import Splitting, Stage, State
from doscount.runs.memory import available_memory
from doscount.runs.run import Run, Stopped

SLICE_SECONDS = 0.5
BYTES_A_SECOND = 20e6  # a large population gets a longer slice, to be worth sending
COPIES = 5  # of a population, at the worst moment: parents, particles, elites and two in transit


def advance_replica(
    setup: Setup, name: tuple[int, ...], state: State | None, step_limit: float, seconds: float
) -> tuple[State, bool]:
    """One task. Also says whether the replica has met its limit of steps, and can never finish."""
    deadline = time.monotonic() + seconds
    replica = Splitting(setup.space(), setup.plan(), name, copy.copy(state))
    while replica.state.steps + replica.batch_steps <= step_limit:
        replica.advance(1)
        if replica.state.finished:
            replica.state.parents = replica.state.parents[:0].copy()
        if replica.state.finished or time.monotonic() > deadline:
            return replica.state, False
    return replica.state, True


class Replicas:
    """Runs up to `most` replicas, until the budget is spent or the tally is `enough`."""

    def __init__(self, run: Run, setup: Setup, most: int, enough: Callable[[Tally], bool]) -> None:
        self.run, self.setup, self.most, self.enough = run, setup, most, enough
        saved = run.saved.get("replicas", {"tally": {}, "open": []})
        self.tally = Tally.from_data(saved["tally"])
        self.open = {number: _state_from(data) for number, data in saved["open"]}  # not yet counted
        self.busy: set[int] = set()
        self.out_of_steps = most  # the first replica that --steps will not let finish
        self.width = _replicas_that_fit(setup)
        self.done = enough(self.tally)
        self._count_finished()

    @property
    def unfinished(self) -> State | None:
        """The replica that was to be counted next."""
        return self.open.get(len(self.tally))

    def work(self) -> None:
        try:
            while self._next_replica() is not None:
                numbers: list[int] = []
                for position, outcome in self.run.each(advance_replica, self._tasks(numbers)):
                    self._receive(numbers[position], *outcome)
        except Stopped:
            pass
        # Work beyond the counted replicas depends on --jobs, so it is left out of `steps`.
        first = self.unfinished if len(self.tally) == 0 else None
        self.run.steps = first.steps if first else self.tally.steps
        self.run.save("replicas", self._data, force=True)

    def _next_replica(self) -> int | None:
        if self.done or self.run.interrupted or self.run.seconds_left <= 0:
            return None
        if len(self.busy) >= self.width:
            return None
        for number in range(len(self.tally), self.out_of_steps):
            if number not in self.busy and not (number in self.open and self.open[number].finished):
                return number
        return None

    def _tasks(self, numbers: list[int]) -> Iterator[tuple[Any, ...]]:
        """Always the earliest replica that is waiting, so that time buys finished ones."""
        while (number := self._next_replica()) is not None:
            self.busy.add(number)
            numbers.append(number)
            earlier = sum(state.steps for other, state in self.open.items() if other < number)
            step_limit = self.run.step_limit - self.tally.steps - earlier
            slice_seconds = SLICE_SECONDS + self.setup.population_bytes / BYTES_A_SECOND
            seconds = min(slice_seconds, self.run.seconds_left)
            yield self.setup, (self.run.seed, number), self.open.get(number), step_limit, seconds

    def _receive(self, number: int, state: State, out_of_steps: bool) -> None:
        self.busy.remove(number)
        self.open[number] = state
        if out_of_steps:
            self.out_of_steps = min(self.out_of_steps, number)
        self._count_finished()
        self.run.steps = self.tally.steps + sum(state.steps for state in self.open.values())
        self.run.save("replicas", self._data)
        text = f"replica {number + 1}, stage {len(state.stages)}"
        self.run.report(text, len(self.tally) / self.most)

    def _count_finished(self) -> None:
        while not self.done and (state := self.unfinished) and state.finished:
            fits = self.tally.steps + state.steps <= self.run.step_limit
            if fits and len(self.tally) < self.most:
                self.tally.add(self.open.pop(len(self.tally)))
                self.done = self.enough(self.tally)
            else:
                self.done = True

    def _data(self) -> dict[str, Any]:
        states = [[number, vars(state)] for number, state in self.open.items()]
        return {"tally": vars(self.tally), "open": states}


def _state_from(data: dict[str, Any]) -> State:
    sequences = {name: tuple(data[name]) for name in ("points", "scores", "census")}
    stages = tuple(itertools.starmap(Stage, data["stages"]))
    return State(**{**data, **sequences, "stages": stages})


def _replicas_that_fit(setup: Setup) -> int:
    """How many replicas this machine's memory can hold at once."""
    needed, available = COPIES * setup.population_bytes, available_memory()
    if needed > available:
        raise InputError(
            f"{setup.settings.particles:,} particles need about {needed / 2**30:.3g} GiB of "
            f"memory, and {available / 2**30:.3g} GiB are free: use fewer --particles"
        )
    return int(available // needed)
