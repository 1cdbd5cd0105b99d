"""How long work learns that its budget has ended, while it knows no clock.

A search is handed a `Meter`, and tells it of its steps. A transformation that has no steps, such as
an encoding, loops over `polled(items)`. Either may end in `OutOfBudget`.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")


class OutOfBudget(Exception):
    """Whoever pays for the work allows no more."""


class Meter(Protocol):
    def spend(self, steps: int = 0) -> None:
        """Count so many steps, and raise `OutOfBudget` if the work must stop."""


_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


@contextlib.contextmanager
def polling(check: Callable[[], None]) -> Iterator[None]:
    """Within this, `poll` calls `check`. Outside, it does nothing."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def poll() -> None:
    _check.get()()


def polled(items: Iterable[T], every: int = 64) -> Iterator[T]:
    for number, item in enumerate(items, 1):
        if number % every == 0:
            poll()
        yield item
