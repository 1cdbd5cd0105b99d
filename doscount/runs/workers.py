"""Where tasks run: in local processes, or on a Dask cluster.

A task is a pure function of its arguments, so it does not matter which worker runs it, nor that
Dask runs it again when a worker dies.
"""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

import doscount
from doscount.errors import InputError, RunError

CONNECT_SECONDS = 4
WORKER_SECONDS = 600  # how long a cluster may be without workers: a batch queue takes time
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...
    def size(self) -> int: ...
    def ready(self) -> bool: ...
    def check(self) -> None: ...
    def close(self) -> None: ...


def available_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


class Processes:
    """A pool of local processes. loky's works in notebooks and in scripts with no main guard."""

    def __init__(self, jobs: int) -> None:
        from loky import ProcessPoolExecutor

        self.jobs = jobs
        # loky replaces a worker that has grown by 300 MB, as one does on a large formula.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while")
        self.pool = ProcessPoolExecutor(
            jobs, initializer=_serve, initargs=(os.getpid(),), env=ONE_THREAD
        )
        # The workers inherit the mask, so a Ctrl-C cannot hit them while they start.
        mask: Any = getattr(signal, "pthread_sigmask", lambda *_: set())
        before = mask(getattr(signal, "SIG_BLOCK", 0), {signal.SIGINT})
        try:
            self.greeting: Future[Any] = self.pool.submit(_version)
        finally:
            mask(getattr(signal, "SIG_SETMASK", 0), before)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self.pool.submit(function, *arguments)
        return future

    def size(self) -> int:
        return self.jobs

    def ready(self) -> bool:
        return self.greeting.done()

    def check(self) -> None:
        """A dead process fails its future, so there is nothing to watch."""

    def close(self) -> None:
        self.pool.shutdown(wait=True, kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _version() -> str:
    import numpy.random  # noqa: F401  (the slow part of a worker's start)

    return doscount.__version__


class Cluster:
    """A Dask cluster that someone else has started."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install doscount's `cluster` extra") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        connect: Any = Client
        try:
            self.client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"--scheduler {address} is not an address ({error}); write it as tcp://HOST:PORT"
            ) from None
        except (OSError, RuntimeError):
            raise RunError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`, "
                "or check the address"
            ) from None
        self.address = address
        self.executor = self.client.get_executor(pure=False)
        self.last_staffed = time.monotonic()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self.executor.submit(_call, _Sealed(function, arguments))
        return future

    def size(self) -> int:
        return max(1, len(self.client.nthreads()))

    def ready(self) -> bool:
        return bool(self.client.nthreads())

    def check(self) -> None:
        if self.client.status != "running":
            raise RunError(f"the Dask scheduler at {self.address} has gone away")
        if self.ready():
            self.last_staffed = time.monotonic()
        elif time.monotonic() - self.last_staffed > WORKER_SECONDS:
            raise RunError(f"the scheduler has no workers; start `dask worker {self.address}`")

    def close(self) -> None:
        self.client.close(timeout=1)


class _Sealed:
    """A call that Dask will not search for graph keys, nor take apart."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments, self.version = function, arguments, doscount.__version__


def _call(call: _Sealed) -> Any:
    if call.version != doscount.__version__:
        raise RunError(f"a worker has doscount {doscount.__version__}; install {call.version}")
    return call.function(*call.arguments)
