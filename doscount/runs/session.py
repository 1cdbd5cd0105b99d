"""What all parts of one computation share: its seed, its workers, its checkpoint, and Ctrl-C."""

import _thread
import contextlib
import math
import secrets
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from doscount.errors import InputError, RunError
from doscount.runs import backend, checkpoint
from doscount.runs.budget import DEFAULT_REL_ERROR, DEFAULT_SECONDS, Budget
from doscount.runs.dispatch import Dispatcher
from doscount.runs.options import Options

SAVE_SECONDS = 1.0
PATIENCE_SECONDS = 2.0  # after Ctrl-C, before another ends the program


class Stopped(BaseException):
    """Ends a stretch of work after Ctrl-C. Whoever holds an answer catches it."""


class Session:
    """A checkpoint must share with it the seed, the input's `fingerprint`, and all of `identity`.

    If it is `open_ended` and given no limit, it stops at 5% or after a minute.
    """

    def __init__(
        self,
        options: Options,
        fingerprint: Callable[[], str] = str,
        identity: dict[str, Any] | None = None,
        open_ended: bool = False,
    ) -> None:
        self.options, self._open_ended = options, open_ended
        self.backend, self.warnings = backend.choose(options.get("backend"))
        self.interrupted = False
        self.dispatcher = Dispatcher(options.get("jobs"), self.stoppable, self._await_workers)
        seed = options.get("seed")
        drawn = secrets.randbelow(2**31) if seed is None else int(seed)
        # What a checkpoint holds. Under "stages" is what the methods have kept.
        self.content: dict[str, Any] = {"seed": drawn, "steps": 0, "stages": {}, "seconds": 0.0}
        self._last_save, self._save_every = time.monotonic(), SAVE_SECONDS
        self._stoppable = self._hears_signals = False
        self._cancelled: set[object] = set()
        self._signalled = math.inf
        self._cleanup = contextlib.ExitStack()
        name = options.get("checkpoint")
        self._path = None if name is None else Path(name)
        if self._path is not None:
            self._identity = {"input": fingerprint(), **(identity or {})}
            if self._path.exists():
                self.content = checkpoint.read(self._path, self._identity)
            if seed is not None and seed != self.seed:
                raise InputError(
                    f"the checkpoint {self._path} belongs to a run with seed {self.seed}, "
                    f"not {seed}: {checkpoint.REMEDY}"
                )
        self.budget = self._budget()

    def _budget(self) -> Budget:
        options = self.options
        seconds, rel_error = options.get("seconds") or math.inf, options.get("rel_error")
        steps = int(options.get("steps") or 0) or math.inf
        if self._open_ended and seconds == steps == math.inf and rel_error is None:
            seconds, rel_error = DEFAULT_SECONDS, DEFAULT_REL_ERROR
        cores = self.dispatcher.size
        return Budget(seconds, steps, rel_error, lambda: self.interrupted, cores, self.content)

    @property
    def seed(self) -> int:
        return int(self.content["seed"])

    @property
    def seconds(self) -> float:
        """Of the whole computation, with what its checkpoint has seen."""
        return float(self.content["seconds"] + self.budget.elapsed)

    def __enter__(self) -> "Session":
        if scheduler := self.options.get("scheduler"):
            self.dispatcher.connect(scheduler)
        self._cleanup.callback(self.dispatcher.close)
        self._hears_signals = threading.current_thread() is threading.main_thread()
        if self._hears_signals:
            for number in (signal.SIGINT, signal.SIGTERM):
                before = signal.signal(number, self._signal)
                self._cleanup.callback(signal.signal, number, before or signal.SIG_DFL)
        self.budget = self._budget()  # the clock starts now
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def _await_workers(self) -> None:
        self.report("waiting for workers")
        if self.budget.seconds_left < -5:
            raise RunError("no worker came within --seconds; start one with `dask worker`")

    # Ctrl-C

    def _signal(self, *_: object) -> None:
        """The first asks the method to stop. Another, if that has not helped, ends the program."""
        if not self._cancelled:
            self.interrupted, self._signalled = True, min(self._signalled, time.monotonic())
        if self._stoppable:
            raise Stopped
        if time.monotonic() - self._signalled > PATIENCE_SECONDS:
            raise KeyboardInterrupt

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
            self._cancelled.add(cancel)
            self.interrupted = True
            if self._hears_signals:
                _thread.interrupt_main()

        try:
            yield cancel
        finally:
            if cancel in self._cancelled:
                self.dispatcher.close_local()
                self._cancelled.remove(cancel)
                self.interrupted = bool(self._cancelled) or self._signalled < math.inf

    # What the user sees, and what is kept

    def report(self, text: str, share: float | None = None) -> None:
        """Move the progress bar: by the budget, or by the method's own `share` if that is more."""
        if progress := self.options.get("progress"):
            budget = self.budget
            used = budget.elapsed / budget.time_limit, budget.used / budget.step_limit, share or 0
            progress(min(max(used), 1.0) or None, text)

    def is_due(self, force: bool) -> bool:
        """Whether to write the checkpoint now. Writing takes at most a twentieth of the time."""
        late = time.monotonic() - self._last_save > self._save_every
        return self._path is not None and (force or late)

    def write(self, refresh: Callable[[], None]) -> None:
        assert self._path is not None
        began = time.monotonic()
        refresh()
        checkpoint.write(self._path, self._identity, {**self.content, "seconds": self.seconds})
        self._last_save = time.monotonic()
        self._save_every = max(SAVE_SECONDS, 20 * (self._last_save - began))
