"""What a computation may spend, and when its answer is narrow enough.

A budget has a limit in seconds, one in steps, or both. Under a limit in steps no decision may
depend on the clock, or one seed would give two results. So work is priced in *nominal seconds*,
which are the same on every machine, and only this module knows which limit they are held to.
"""

import contextlib
import math
import platform
import time
from collections.abc import Callable
from typing import Any

from doscount.refimpl.polling import OutOfBudget, polling
from doscount.runs.cluster import abandonment

DEFAULT_SECONDS = 60.0
DEFAULT_REL_ERROR = 0.05
STEP_SECONDS = 5e-8  # the nominal price of one of --steps: about that of a flip
GRACE_SECONDS = 0.3  # for work that gives nothing if it is cut short


def is_within(error: float, rel_error: float | None) -> bool:
    """Whether an interval whose half-width in ln is `error` is within the share `rel_error`."""
    return rel_error is not None and error <= math.log1p(rel_error)


class Budget:
    """Steps that are charged to a share of a budget are charged to the whole too.

    Attributes:
        rel_error: the accuracy at which to stop; None to use the whole budget.
        exhausted: `spend` has raised, so the work was cut short.
        speed: the steps a second of one task, once the driver has timed one.
        pace: the steps a second of the driver's last round, with all its tasks and overhead.
    """

    def __init__(
        self,
        seconds: float = math.inf,
        steps: float = math.inf,
        rel_error: float | None = None,
        stop: Callable[[], bool] = bool,
        cores: Callable[[], int] = lambda: 1,
        ledger: dict[str, Any] | None = None,
    ) -> None:
        """`ledger["steps"]` counts the steps, so that they can outlive this object."""
        self.time_limit, self.step_limit, self.rel_error = seconds, steps, rel_error
        self.exhausted = False
        self.speed: float | None = None
        self.pace: float | None = None
        self._stop, self._cores = stop, cores
        self._ledger = {} if ledger is None else ledger
        self._ledger.setdefault("steps", 0)
        self._whole: Budget | None = None
        self._rate = 1  # steps of the whole for each of these
        self._step_seconds = STEP_SECONDS
        self._started = time.monotonic()

    # What is left

    @property
    def used(self) -> int:
        return int(self._ledger["steps"])

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.elapsed

    @property
    def steps_left(self) -> float:
        return self.step_limit - self.used

    @property
    def interrupted(self) -> bool:
        return self._stop()

    @property
    def spent(self) -> bool:
        return self.interrupted or self.seconds_left <= 0 or self.steps_left <= 0

    @property
    def cores(self) -> int:
        """How many tasks can run at once. For sharing out time, never for shaping the work."""
        return self._cores()

    @property
    def is_limited(self) -> bool:
        return min(self.time_limit, self.step_limit) < math.inf

    @property
    def is_repeatable(self) -> bool:
        """Whether steps alone limit it, so that nothing may race the clock."""
        return self.time_limit == math.inf and self.step_limit < math.inf

    def is_narrow(self, error: float) -> bool:
        return is_within(error, self.rel_error)

    @property
    def wanted_error(self) -> float:
        """The accuracy that a result needs in order to be called converged."""
        return self.rel_error or DEFAULT_REL_ERROR

    # Prices

    def nominal_seconds(self, cores: float = 1) -> float:
        """What is left, for work that can use so many cores. With no limit, a usual run's worth."""
        seconds = self.seconds_left if self.is_limited else DEFAULT_SECONDS
        return max(min(seconds * min(cores, self.cores), self.steps_left * self._step_seconds), 0)

    def affords(self, seconds: float, cores: float = 1) -> bool:
        return seconds <= self.nominal_seconds(cores)

    def pay(self, seconds: float) -> None:
        """Charge for work that has a nominal price, and no steps of its own."""
        self.charge(round(seconds / self._step_seconds))

    def charge(self, steps: int) -> None:
        self._ledger["steps"] += steps
        if self._whole is not None:
            self._whole.charge(steps * self._rate)

    def spend(self, steps: int = 0) -> None:
        """Charge the steps, and raise `OutOfBudget` if they or the time were more than was left."""
        self.charge(steps)
        if self.steps_left < 0 or self.seconds_left < 0 or self.interrupted:
            self.exhausted = True
            raise OutOfBudget

    def enforced(self) -> contextlib.AbstractContextManager[None]:
        """Within this, `refimpl.polling.poll` raises `OutOfBudget` soon after the time is up."""

        def check() -> None:
            if self.seconds_left < -GRACE_SECONDS or self.interrupted:
                self.exhausted = True
                raise OutOfBudget

        return polling(check)

    # Parts

    def share(
        self,
        fraction: float = 1.0,
        most_seconds: float = math.inf,
        ledger: dict[str, Any] | None = None,
        rate: int = 1,
    ) -> "Budget":
        """A fraction of the seconds that are left, and of all the steps; at most so many nominal
        seconds. With the `ledger` of an earlier share, the steps of that one count against it.
        """
        seconds, steps = fraction * self.seconds_left, fraction * self.step_limit
        if not self.is_limited and fraction < 1:
            seconds = fraction * DEFAULT_SECONDS
        if self.step_limit == math.inf and self.time_limit < math.inf:
            seconds = min(seconds, most_seconds)
        else:
            steps = min(steps, most_seconds / self._step_seconds)
        return self.limited(seconds, steps / rate, ledger, rate)

    def limited(
        self,
        seconds: float = math.inf,
        steps: float = math.inf,
        ledger: dict[str, Any] | None = None,
        rate: int = 1,
    ) -> "Budget":
        """A part with these limits. Each of its steps costs `rate` of these: with 0, nothing."""
        seconds = max(min(seconds, self.seconds_left), 0)
        part = Budget(seconds, steps, self.rel_error, self._stop, self._cores, ledger)
        if rate:
            part.step_limit = min(steps, part.used + max(self.steps_left, 0) / rate)
            part._step_seconds = self._step_seconds * rate
        part._whole, part._rate = self, rate
        return part

    def for_task(self, grace: float = 0.0) -> "Budget":
        """All that is left, as a budget that can go to a worker. Its steps are charged to none."""
        own = Budget(self.seconds_left + grace, self.steps_left, self.rel_error, self._stop)
        own._step_seconds = self._step_seconds
        return own

    def __getstate__(self) -> dict[str, Any]:
        local = ("_stop", "_cores", "_whole")
        return {k: v for k, v in vars(self).items() if k not in local} | {"node": platform.node()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The wait for a worker counts, unless that has a clock of its own."""
        if state.pop("node") != platform.node():
            del state["_started"]
        vars(self).update(vars(Budget(stop=abandonment())) | state)
