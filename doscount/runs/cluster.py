"""Tasks on a Dask cluster that someone else has started."""

import contextlib
import logging
import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from doscount.errors import InputError, RunError
from doscount.runs import sources
from doscount.runs.workers import CONTINUE

CONNECT_SECONDS = 4
CENSUS_SECONDS = 0.5  # how often the scheduler is asked for its workers
ANSWER_SECONDS = 60  # how long it may take over that
WORKER_SECONDS = 600  # how long a cluster may be without workers: a batch queue takes time
# These would print tracebacks of the failures that we report in one line.
LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
KEYS = "the TLS keys in Dask's configuration (distributed.comm.tls)"


class Cluster:
    """`scheduler` is an address, or one of Dask's cluster objects, which brings its TLS keys."""

    def __init__(self, scheduler: object) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install doscount's `cluster` extra") from None
        for name in LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self.address = address = getattr(scheduler, "scheduler_address", scheduler)
        try:
            self.client = _connected(Client, scheduler)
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
        import cloudpickle

        # As bytes, so that Dask searches it for no keys, and a worker checks before it unpickles.
        call = cloudpickle.dumps((function, arguments))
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
        _close(self.client)

    def _census(self) -> int:
        if time.monotonic() - self.last_census > CENSUS_SECONDS:
            self._check_scheduler()
            try:
                ask = self.client.scheduler.ncores
                self.workers = len(self.client.sync(ask, callback_timeout=ANSWER_SECONDS))
            except Exception as error:
                raise self._gone() from error
            self.last_census = time.monotonic()
        return self.workers

    def _check_scheduler(self) -> None:
        if self.client.status != "running":
            raise self._gone()

    def _gone(self) -> RunError:
        return RunError(f"the Dask scheduler at {self.address} has gone away; {CONTINUE}")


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
    function, arguments = pickle.loads(call)
    return function(*arguments)
