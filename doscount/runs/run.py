"""What a method is handed: a seed, a back end and a budget, and a way to speak to the user."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from doscount.runs.budget import Budget
from doscount.runs.session import Session
from doscount.runs.session import Stopped as Stopped

T = TypeVar("T")

# Brief tasks run in this process for so long, since starting others costs some tenths of a second.
# The second figure is for a run that may stop early, at its --rel-error.
SOLO_SECONDS, HOPEFUL_SECONDS = 0.1, 0.7


class Exchange:
    """How a method hears of others that work on the same question. This one has no others."""

    def post(self, findings: Any) -> None:
        """Make known what has been found so far, in case the method is not let finish."""

    def news(self) -> Any:
        """The best findings of the others so far, or None."""


ALONE = Exchange()


@dataclass
class Run:
    """A whole computation or a part of one: a method cannot tell which.

    `memory` is this run's place in the checkpoint. It is for `drive` and `decide` alone.
    """

    session: Session
    budget: Budget
    memory: dict[str, Any]
    exchange: Exchange = ALONE

    @staticmethod
    def of(session: Session) -> "Run":
        return Run(session, session.budget, session.content["stages"])

    @property
    def seed(self) -> int:
        return self.session.seed

    @property
    def backend(self) -> str:
        return self.session.backend

    def part(self, name: str, fraction: float = 1.0, most_seconds: float = float("inf")) -> "Run":
        """With a share of the budget and a memory of its own. A part of the same name continues."""
        memory = self.memory.setdefault(name, {})
        return replace(
            self, budget=self.budget.share(fraction, most_seconds, memory), memory=memory
        )

    def decide(self, name: str, choose: Callable[[], T]) -> T:
        """A choice that a continued run must keep, whatever its budget is then. It is JSON data."""
        if name not in self.memory:
            choice = choose()
            if self.budget.interrupted:  # it was made in haste
                return choice
            self.memory[name] = choice
        kept: T = self.memory[name]
        return kept

    @contextlib.contextmanager
    def preparing(self) -> Iterator[None]:
        """For work that is no task. It may end in `OutOfBudget`, or after Ctrl-C in `Stopped`."""
        with self.session.stoppable(), self.budget.enforced():
            yield

    def warn(self, message: str) -> None:
        if message not in self.session.warnings:
            self.session.warnings.append(message)

    def report(self, text: str, share: float | None = None) -> None:
        """`share` is how much of this run is done, if it has an end of its own."""
        self.session.report(text, share if self.budget is self.session.budget else None)

    # For the driver

    def each(
        self,
        function: Callable[..., T],
        tasks: Iterable[tuple[Any, ...]],
        brief: bool = False,
        module: str = "",
    ) -> Iterator[tuple[int, T]]:
        """Call `function` on each tuple of arguments; yield (position, result) as they finish."""
        solo_seconds = HOPEFUL_SECONDS if self.budget.rel_error else SOLO_SECONDS
        module = module or function.__module__
        return self.session.dispatcher.each(function, tasks, solo_seconds * brief, module)

    def keep(self, snapshots: Callable[[], dict[str, Any]], force: bool = False) -> None:
        """Put these into the memory, if the checkpoint is due or a later turn may want them."""
        if self.session.is_due(force):
            self.session.write(lambda: self.memory.update(snapshots()))
        elif force and self.budget is not self.session.budget:
            self.memory.update(snapshots())
