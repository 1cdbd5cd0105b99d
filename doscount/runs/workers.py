"""What runs tasks, and the local processes that do. `cluster.py` has the other kind.

A task is a pure function of its arguments, so it does not matter which worker runs it, nor that
Dask runs it again when a worker dies.
"""

import contextlib
import importlib
import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any, Protocol

from doscount.errors import RunError

CONTINUE = "--checkpoint lets a run continue"
BLAS_THREADS = "OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS VECLIB_MAXIMUM_THREADS"
ONE_THREAD = dict.fromkeys(BLAS_THREADS.split(), "1")


class Workers(Protocol):
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...
    def size(self) -> int: ...
    def ready(self) -> bool: ...
    def check(self) -> None: ...
    def loss(self, error: Exception) -> RunError | None: ...
    def close(self) -> None: ...


def available_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def can_start_processes() -> bool:
    """Python forbids it to the workers of a `multiprocessing.Pool`, and of Dask."""
    return not multiprocessing.current_process().daemon


def snapshot(thing: object) -> bytes:
    """Pickled now. A pool would do it later, in a thread, while the run may be changing it."""
    import cloudpickle

    return bytes(cloudpickle.dumps(thing))


class Processes:
    """A pool of local processes. loky's works in notebooks and in scripts with no main guard.

    Each imports `module` as it starts, so that a worker that is `ready` answers at once.
    """

    def __init__(self, jobs: int, module: str = __name__) -> None:
        from multiprocessing import resource_tracker

        from loky import ProcessPoolExecutor

        self.jobs = jobs
        # loky replaces a worker that has grown by 300 MB, as one does on a large formula.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while")
        self.pool = ProcessPoolExecutor(
            jobs, initializer=_serve, initargs=(os.getpid(), module), env=ONE_THREAD
        )
        # The workers inherit the mask, so a Ctrl-C cannot hit them while they start. Python's
        # resource tracker clears the mask as it starts, so it must be running beforehand.
        if os.name == "posix":
            resource_tracker.ensure_running()
        mask: Any = getattr(signal, "pthread_sigmask", lambda *_: set())
        before = mask(getattr(signal, "SIG_BLOCK", 0), {signal.SIGINT})
        try:
            self.greeting: Future[Any] = self.pool.submit(int)
        finally:
            mask(getattr(signal, "SIG_SETMASK", 0), before)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self.pool.submit(_call, snapshot((function, arguments)))
        return future

    def size(self) -> int:
        return self.jobs

    def ready(self) -> bool:
        return self.greeting.done()

    def check(self) -> None:
        """A dead process fails its future, so there is nothing to watch."""

    def loss(self, error: Exception) -> RunError | None:
        """What to tell the user, if a task failed through its worker and not through itself."""
        if isinstance(error, BrokenExecutor | CancelledError):
            return RunError(f"a worker process died, perhaps for lack of memory; {CONTINUE}")
        return None

    def close(self) -> None:
        feeder = getattr(getattr(self.pool, "_call_queue", None), "_thread", None)
        self.pool.shutdown(wait=True, kill_workers=True)
        if feeder is not None:
            # loky does not wait for this thread, which frees the queue's semaphores as it ends.
            # If the program exits meanwhile, loky warns the user of a leak.
            feeder.join(timeout=0.2)


def _call(call: bytes) -> Any:
    function, arguments = pickle.loads(call)
    return function(*arguments)


def _serve(parent: int, module: str) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    with contextlib.suppress(ImportError):  # a task need not come from a module
        importlib.import_module(module)
