"""Tasks on a Dask cluster that someone else has started."""

import contextlib
import logging
import math
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextvars import ContextVar
from typing import Any

from doscount.errors import InputError, RunError
from doscount.runs import sources
from doscount.runs.workers import CONTINUE, snapshot

CONNECT_SECONDS = 4
CENSUS_SECONDS = 0.5  # how often the scheduler is asked for its workers
ANSWER_SECONDS = 60  # how long it may take over that
WORKER_SECONDS = 600  # how long a cluster may be without workers: a batch queue takes time
# These would print tracebacks of the failures that we report in one line.
LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
KEYS = "the TLS keys in Dask's configuration (distributed.comm.tls)"

_abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=bool)


class Cluster:
    """`scheduler` is an address, or one of Dask's cluster objects, which brings its TLS keys."""

    def __init__(self, scheduler: object) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install doscount's `cluster` extra") from None
        self.address = getattr(scheduler, "scheduler_address", scheduler)
        with contextlib.ExitStack() as opened:
            opened.enter_context(_quiet())
            self._connect(Client, scheduler)
            opened.callback(_close, self.client)
            self._opened = opened.pop_all()

    def _connect(self, kind: Any, scheduler: object) -> None:
        address = self.address
        try:
            self.client = _connected(kind, scheduler)
        except (TypeError, ValueError) as error:
            if str(address).startswith("tls://"):
                raise InputError(f"--scheduler {address} needs {KEYS}") from None
            raise InputError(
                f"--scheduler {address} is not an address ({error}); write it as tcp://HOST:PORT"
            ) from None
        except (OSError, RuntimeError):
            raise RunError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`, or "
                f"check the address{f' and {KEYS}' * str(address).startswith('tls://')}"
            ) from None
        self.executor = self.client.get_executor(pure=False)
        self.workers, self.last_census, self.last_staffed = 0, -math.inf, time.monotonic()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # As bytes, so that Dask searches it for no keys, and a worker checks before it unpickles.
        call = snapshot((function, arguments))
        self._check_scheduler()
        future: Future[Any] = self.executor.submit(_call, sources.digest(), call)
        return future

    def size(self) -> int:
        return max(1, self._census())

    def ready(self) -> bool:
        return self._census() > 0

    def check(self) -> None:
        self._check_scheduler()
        if self.ready():
            self.last_staffed = time.monotonic()
        elif time.monotonic() - self.last_staffed > WORKER_SECONDS:
            raise RunError(f"the scheduler has no workers; start `dask worker {self.address}`")

    def loss(self, error: Exception) -> RunError | None:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return RunError(
                "every Dask worker that took up one of the tasks died, perhaps for lack of "
                f"memory or at its time limit: see their logs; {CONTINUE}"
            )
        lost = isinstance(error, CancelledError) or self.client.status != "running"
        return self._gone() if lost else None

    def close(self) -> None:
        self._opened.close()

    def memory_per_task(self) -> float:
        """What the tightest worker has left for each of its threads; no limit if there is none."""
        workers = self._ask(self.client.scheduler.identity)["workers"].values()
        limited = [it for it in workers if it["memory_limit"]]
        room = [(it["memory_limit"] - it["metrics"]["memory"]) / it["nthreads"] for it in limited]
        return float(max(min(room, default=math.inf), 0))

    def _ask(self, question: Any) -> Any:
        self._check_scheduler()
        try:
            return self.client.sync(question, callback_timeout=ANSWER_SECONDS)
        except Exception as error:
            raise self._gone() from error

    def _census(self) -> int:
        if time.monotonic() - self.last_census > CENSUS_SECONDS:
            self.workers = len(self._ask(self.client.scheduler.ncores))
            self.last_census = time.monotonic()
        return self.workers

    def _check_scheduler(self) -> None:
        if self.client.status != "running":
            raise self._gone()

    def _gone(self) -> RunError:
        return RunError(f"the Dask scheduler at {self.address} has gone away; {CONTINUE}")


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The loggers are the host program's too, so they get their levels back."""
    with contextlib.ExitStack() as restore:
        for logger in map(logging.getLogger, LOGGERS):
            if logger.level != logging.CRITICAL:  # else another run has silenced it
                restore.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL)
        yield


def _connected(kind: Any, scheduler: object) -> Any:
    """A client that fails to connect must be closed at once.

    Left to the garbage collector, it could be closed in the thread that the next client is
    starting. Each would then wait for the other, on a lock of Dask's.
    """
    client = kind.__new__(kind)
    try:
        client.__init__(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except BaseException:
        if getattr(client, "status", None) == "connecting":
            _close(client)
        raise
    return client


def _close(client: Any) -> None:
    with contextlib.suppress(TimeoutError):  # a slow farewell must not cost the result
        client.close(timeout=CONNECT_SECONDS)


def _call(digest: str, call: bytes) -> Any:
    if digest != sources.digest():
        raise RunError(
            f"a worker has other sources of doscount ({sources.digest()}) than this process "
            f"({digest}); install the same there, and restart the workers"
        )
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    token = _abandoned.set(lambda: task is None or task.state in ("cancelled", "forgotten"))
    try:
        function, arguments = pickle.loads(call)
        return function(*arguments)
    finally:
        _abandoned.reset(token)


def abandonment() -> Callable[[], bool]:
    """Within a task on a cluster, a test of whether its client has gone. Elsewhere it says no.

    Dask only marks such a task as cancelled, and would let it run to its end.
    """
    return _abandoned.get()
