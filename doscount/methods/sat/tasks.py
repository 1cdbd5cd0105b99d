"""Tasks whose length only the solver knows, kept within the budget of a run."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from doscount.model.solver import Budget
from doscount.runs.run import Run, Stopped

T = TypeVar("T")

SOLO_SECONDS = 0.3  # work that is over by then is not worth starting processes for


def budget_of(run: Run) -> Budget:
    """For work in this process. The caller adds its `used` to the run's steps."""
    return Budget(steps=run.steps_left, stop=lambda: run.spent)


def in_order(
    run: Run, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[tuple[T, bool]]:
    """The results of function(budget, *task), each with whether it had all the budget it needed.

    A task that runs out returns what it has, and is the last. It is given only if it ran out of
    time: with --steps, how far it came would depend on how many tasks ran beside it.
    """
    waiting: dict[int, tuple[T, int, bool]] = {}
    turn, going = 0, True
    wanted = itertools.takewhile(lambda _: going and not run.spent, tasks)
    limited = ((function, run.seconds_left, run.steps_left, *task) for task in wanted)
    with contextlib.suppress(Stopped):
        for position, outcome in _outcomes(run, limited):
            waiting[position] = outcome
            while going and turn in waiting:
                result, steps, whole = waiting.pop(turn)
                fits = steps <= run.steps_left
                run.steps += int(min(steps, run.steps_left))
                turn, going = turn + 1, fits and whole
                if fits:
                    yield result, whole


def _outcomes(run: Run, tasks: Iterator[tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
    done = 0
    while run.elapsed < SOLO_SECONDS and (task := next(tasks, None)):
        with run.stoppable():
            outcome = _within(*task)
        yield done, outcome
        done += 1
    for position, outcome in run.each(_within, tasks):
        yield done + position, outcome


def _within(
    function: Callable[..., T], seconds: float, steps: float, *arguments: Any
) -> tuple[T, int, bool]:
    budget = Budget(seconds, steps)
    return function(budget, *arguments), budget.used, not budget.spent
