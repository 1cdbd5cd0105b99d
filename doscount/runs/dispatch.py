"""Hand tasks to this process, to local processes or to a cluster, and gather their results."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from doscount.runs.cluster import Cluster
from doscount.runs.memory import available_memory
from doscount.runs.workers import Processes, Workers, available_cores, can_start_processes

T = TypeVar("T")

POLL_SECONDS = 0.2


class Dispatcher:
    """The workers of one run. Local ones start when they are first needed.

    `stoppable` is entered around work done here, and between polls, and raises to end the work.
    `unstaffed` is called at each poll while there is no worker.
    """

    def __init__(
        self,
        jobs: int | None,
        stoppable: Callable[[], AbstractContextManager[None]],
        unstaffed: Callable[[], None],
    ) -> None:
        self._jobs, self._stoppable, self._unstaffed = jobs, stoppable, unstaffed
        self._workers: Workers | None = None
        self._worked_here = 0.0
        self.spared = 0  # local cores that are busy with something else

    def connect(self, scheduler: object) -> None:
        self._workers = Cluster(scheduler)

    def close(self) -> None:
        if self._workers is not None:
            self._workers.close()
            self._workers = None

    def close_local(self) -> None:
        if isinstance(self._workers, Processes):
            self.close()

    def size(self) -> int:
        if self._workers is not None:
            return self._workers.size()
        if not can_start_processes():
            return 1
        return max(1, int(self._jobs or available_cores()) - self.spared)

    def memory_per_task(self) -> float:
        """The bytes that each task may take, while all the workers have one."""
        if isinstance(self._workers, Cluster):  # a light task still runs here
            return min(available_memory(), self._workers.memory_per_task())
        return available_memory() / self.size()

    def each(
        self,
        function: Callable[..., T],
        tasks: Iterable[tuple[Any, ...]],
        solo_seconds: float,
        module: str,
    ) -> Iterator[tuple[int, T]]:
        """No process is started until tasks have run here for `solo_seconds`.

        Each imports `module` as it starts.
        """
        running: dict[Future[T], int] = {}
        for position, arguments in enumerate(tasks):
            workers = self._workers_for(module, solo_seconds)
            if workers is None:
                began = time.monotonic()
                with self._stoppable():
                    result = function(*arguments)
                self._worked_here += time.monotonic() - began
                yield position, result
                continue
            running[workers.submit(function, *arguments)] = position
            while len(running) >= workers.size() * (4 if solo_seconds else 1):  # the size may vary
                yield from self._collect(running, workers)
        while running and self._workers is not None:
            yield from self._collect(running, self._workers)

    def _workers_for(self, module: str, solo_seconds: float) -> Workers | None:
        if self._workers is None:
            if self._worked_here < solo_seconds or self.size() == 1:
                return None
            self._workers = Processes(self.size(), module)
        starting = isinstance(self._workers, Processes) and not self._workers.ready()
        return None if starting and solo_seconds else self._workers

    def _collect(self, running: dict[Future[T], int], workers: Workers) -> Iterator[tuple[int, T]]:
        self._stop_if_asked()
        done, _ = wait(running, timeout=POLL_SECONDS, return_when=FIRST_COMPLETED)
        if not done:
            workers.check()
            if not workers.ready():
                self._unstaffed()
        for future in done:
            try:
                result = future.result()
            except Exception as error:
                if loss := workers.loss(error):
                    self._stop_if_asked()  # a signal to the whole job ends the workers too
                    raise loss from error
                raise
            yield running.pop(future), result

    def _stop_if_asked(self) -> None:
        with self._stoppable():
            pass
