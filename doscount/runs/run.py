"""One computation: its seed and budget, its workers, its checkpoint, and Ctrl-C."""

import _thread
import contextlib
import math
import secrets
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from doscount.errors import InputError, RunError
from doscount.runs import backend, checkpoint
from doscount.runs.dispatch import Dispatcher
from doscount.runs.options import Options

T = TypeVar("T")

DEFAULT_SECONDS = 60.0
DEFAULT_REL_ERROR = 0.05
SAVE_SECONDS = 1.0
PATIENCE_SECONDS = 2.0
# Brief tasks run in this process for so long, since starting others costs some tenths of a second.
# The second figure is for a run that may stop early, at its --rel-error.
SOLO_SECONDS, HOPEFUL_SECONDS = 0.1, 0.7


class Stopped(BaseException):
    """Raised out of `Run.each` and `Run.map` after Ctrl-C. Catch it, and report what there is."""


@dataclass(frozen=True)
class _Account:
    """The attributes of a run that a stage replaces with its own."""

    time_limit: float
    step_limit: float
    rel_error: float | None
    steps: int
    saved: dict[str, Any]
    _started: float


class Run:
    """A context in which a method does its work.

    A method cuts its work into tasks, hands them to `each` or `map`, adds to `steps`, and calls
    `save` whenever its state is consistent. The tasks must not depend on `jobs`. A checkpoint
    must share with this run its seed, the input's `fingerprint`, and all of `identity`.
    """

    def __init__(
        self,
        method: str,
        options: Options,
        fingerprint: Callable[[], str],
        identity: dict[str, Any],
    ) -> None:
        self.method, self.options = method, options
        self.backend, self.warnings = backend.choose(options.get("backend"))
        self.time_limit: float = options.get("seconds") or math.inf
        self.step_limit: float = int(options.get("steps") or 0) or math.inf
        self.rel_error = options.get("rel_error")
        self.steps = 0
        self.interrupted = False
        seed = options.get("seed")
        self.seed = secrets.randbelow(2**31) if seed is None else int(seed)
        self.saved: dict[str, Any] = {}  # what each stage of the method has given to `save`
        self._outer: list[_Account] = []  # what `stage` has put aside, the whole run's first
        self._earlier_seconds = 0.0
        self._started = self._last_save = time.monotonic()
        self._save_every = SAVE_SECONDS
        self._dispatcher = Dispatcher(options.get("jobs"), self.stoppable, self._await_workers)
        self._stoppable = self._cancelled = self._hears_signals = False
        self._signalled = math.inf
        self._cleanup = contextlib.ExitStack()
        name = options.get("checkpoint")
        self._path = None if name is None else Path(name)
        if self._path is not None:
            self._identity = {"input": fingerprint(), **identity}
            if self._path.exists():
                self._resume(self._path, seed)

    def _resume(self, path: Path, seed: int | None) -> None:
        content = checkpoint.read(path, self._identity)
        if seed is not None and seed != content["seed"]:
            raise InputError(
                f"the checkpoint {path} belongs to a run with seed {content['seed']}, "
                f"not {seed}: {checkpoint.REMEDY}"
            )
        self.seed, self.steps, self.saved = content["seed"], content["steps"], content["stages"]
        self._earlier_seconds = content["seconds"]

    def __enter__(self) -> "Run":
        if scheduler := self.options.get("scheduler"):
            self._dispatcher.connect(scheduler)
        self._cleanup.callback(self._dispatcher.close)
        self._hears_signals = threading.current_thread() is threading.main_thread()
        if self._hears_signals:
            for number in (signal.SIGINT, signal.SIGTERM):
                before = signal.signal(number, self._signal)
                self._cleanup.callback(signal.signal, number, before or signal.SIG_DFL)
        self._started = time.monotonic()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def _signal(self, *_: object) -> None:
        """The first asks the method to stop. Another, if that has not helped, ends the program."""
        if not self._cancelled:
            self.interrupted, self._signalled = True, min(self._signalled, time.monotonic())
        if self._stoppable:
            raise Stopped
        if time.monotonic() - self._signalled > PATIENCE_SECONDS:
            raise KeyboardInterrupt

    # The budget

    def use_default_budget(self) -> None:
        """With no limit given, stop at 5% or after a minute."""
        if self.time_limit == self.step_limit == math.inf and self.rel_error is None:
            self.time_limit, self.rel_error = DEFAULT_SECONDS, DEFAULT_REL_ERROR

    @property
    def wanted_error(self) -> float:
        """The accuracy that a result needs in order to be called converged."""
        return self.rel_error or DEFAULT_REL_ERROR

    @property
    def usual_seconds(self) -> float:
        """The time to share out among stages. If nothing limits the run, that of a usual one."""
        return (
            DEFAULT_SECONDS if self.time_limit == self.step_limit == math.inf else self.time_limit
        )

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.elapsed

    @property
    def steps_left(self) -> float:
        return self.step_limit - self.steps

    @property
    def spent(self) -> bool:
        return self.interrupted or self.seconds_left <= 0 or self.steps_left <= 0

    @property
    def seconds(self) -> float:
        """Of the whole computation, with what its checkpoint has seen."""
        return self._earlier_seconds + time.monotonic() - self._whole()._started

    @contextlib.contextmanager
    def stage(
        self, name: str, seconds: float, steps: float, rel_error: float | None = None
    ) -> Iterator[None]:
        """Within this, the run looks like a new one with a smaller budget and its own `saved`.

        A stage of the same name continues: `steps` limits all its turns together, and `seconds`
        this one.
        """
        outer = self._account()
        self.saved = outer.saved.setdefault(name, {"steps": 0})
        before = self.saved["steps"]
        self.time_limit = max(min(seconds, self.seconds_left), 1e-6)
        self.step_limit = max(min(steps, before + self.steps_left), 1e-6)
        self.rel_error = rel_error or outer.rel_error
        self.steps, self._started = before, time.monotonic()
        self._outer.append(replace(outer, steps=outer.steps - before))
        try:
            yield
        finally:
            self.saved["steps"], outer = self.steps, self._outer.pop()
            vars(self).update(vars(outer), steps=outer.steps + self.steps)

    def _account(self) -> _Account:
        return _Account(*(getattr(self, field.name) for field in fields(_Account)))

    def _whole(self) -> _Account:
        """The account of the whole run, with the steps of the open stages added in."""
        steps, accounts = 0, [*self._outer, self._account()]
        for account in reversed(accounts):
            steps += account.steps
            if account is not accounts[0]:
                account.saved["steps"] = steps
        return replace(accounts[0], steps=steps)

    # The workers

    @property
    def jobs(self) -> int:
        """How many tasks can run at once. For sharing out time, never for shaping the work."""
        return self._dispatcher.size()

    def each(
        self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], brief: bool = False
    ) -> Iterator[tuple[int, T]]:
        """Call `function` on each tuple of arguments; yield (position, result) as they finish.

        Tasks are drawn from `tasks` only shortly before they start. `brief` says that each takes
        a fraction of a second, so that this process may as well work until others are up.
        """
        solo_seconds = HOPEFUL_SECONDS if self.rel_error else SOLO_SECONDS
        return self._dispatcher.each(function, tasks, solo_seconds if brief else 0.0)

    def map(
        self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], brief: bool = False
    ) -> list[T]:
        """All the results of `each`, in the order of the tasks."""
        results = dict(self.each(function, tasks, brief))
        return [results[position] for position in range(len(results))]

    @contextlib.contextmanager
    def stoppable(self) -> Iterator[None]:
        """A stretch of work that Ctrl-C may abandon, by raising `Stopped`."""
        before, self._stoppable = self._stoppable, True
        try:
            if self.interrupted:
                raise Stopped
            yield
        finally:
            self._stoppable = before

    @contextlib.contextmanager
    def cancellable(self) -> Iterator[Callable[[], None]]:
        """Gives a function by which another thread stops the work within, as Ctrl-C would.

        Afterwards the run goes on. That thread must have ended by then.
        """

        def cancel() -> None:
            self._cancelled = self.interrupted = True
            if self._hears_signals:
                _thread.interrupt_main()

        try:
            yield cancel
        finally:
            if self._cancelled:
                self._dispatcher.close_local()
                self._cancelled, self.interrupted = False, self._signalled < math.inf

    def spare(self, cores: int) -> None:
        """Leave so many of the local cores to other processes, if there are more than that."""
        self._dispatcher.spared = cores

    def dismiss_workers(self) -> None:
        """End the tasks that are still running."""
        self._dispatcher.close()

    def _await_workers(self) -> None:
        self.report("waiting for workers")
        if self._whole().time_limit - (self.seconds - self._earlier_seconds) < -5:
            raise RunError("no worker came within --seconds; start one with `dask worker`")

    # What the user sees, and what is kept

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def report(self, text: str, share: float | None = None) -> None:
        """Move the progress bar: by the budget, or by the method's own `share` if that is more."""
        if progress := self.options.get("progress"):
            whole = self._whole()
            by_time = (time.monotonic() - whole._started) / whole.time_limit
            own = 0 if self._outer else share or 0
            used = max(by_time, whole.steps / whole.step_limit, own)
            progress(min(used, 1.0) or None, text)

    def save(self, stage: str, state: Callable[[], Any], force: bool = False) -> None:
        """Write the checkpoint, if there is one and it is due. A later run finds `saved[stage]`."""
        now = time.monotonic()
        due = self._path is not None and (force or now - self._last_save > self._save_every)
        if due or (force and self._outer):
            self.saved[stage] = state()
        if self._path is None or not due:
            return
        whole = self._whole()
        content = {"seed": self.seed, "steps": whole.steps, "stages": whole.saved}
        checkpoint.write(self._path, self._identity, {**content, "seconds": self.seconds})
        self._last_save = time.monotonic()
        self._save_every = max(SAVE_SECONDS, 20 * (self._last_save - now))
