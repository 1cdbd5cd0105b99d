"""An exact counter on a core of its own, while the run does other work on the rest.

with beside(run, problem) as counter:
    other = ...  # stops at once, as after Ctrl-C, when the counter has the answer
    counter.wait(seconds)
found = counter.found
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from doscount.methods.counting import ganak
from doscount.methods.counting.search import as_clauses, count_to_the_end
from doscount.methods.questions.count import CountFindings
from doscount.model.problem import Problem
from doscount.runs.run import Run
from doscount.runs.solvers import ganak_clash
from doscount.runs.workers import Processes

BOTH_COUNTERS = 4  # from so many cores, our own search has one beside Ganak's
POLL_SECONDS = 0.1


class Beside:
    """`found` is exact once a counter has finished. If one has failed, it holds the cause."""

    def __init__(self, run: Run, cancel: Callable[[], None]) -> None:
        self.run, self.found = run, CountFindings()
        self.searches = False  # whether our own search is among the counters
        self._cancel, self._lock = cancel, threading.Lock()
        self._running: set[Future[CountFindings]] = set()
        self._processes = contextlib.ExitStack()

    def start(self, problem: Problem) -> None:
        run = self.run
        if run.time_limit == math.inf and run.step_limit < math.inf:
            return  # a counter that races the clock would make one seed give two results
        cores = 2 if run.options.get("scheduler") else run.jobs
        if ganak.home() and ganak.takes(problem) and (clauses := as_clauses(problem)):
            self._running.add(self._processes.enter_context(ganak.counting(clauses)))
        if cores >= (BOTH_COUNTERS if self._running else 2):
            worker = self._processes.enter_context(contextlib.closing(Processes(1)))
            self._running.add(worker.submit(count_to_the_end, problem, run.backend))
            self.searches = True
        run.spare(len(self._running))
        for future in list(self._running):
            future.add_done_callback(self._ended)

    def _ended(self, future: Future[CountFindings]) -> None:
        """Called in another thread."""
        with self._lock:
            if future not in self._running:
                return
            self._running.remove(future)
            self.run.spare(len(self._running))
            if future.exception() or self.found.exact:
                return
            self.found = future.result()
            if self.found.exact:
                self._cancel()

    def wait(self, seconds: float = math.inf) -> None:
        """Until there is an answer or no hope of one, or so many seconds or the run's are over."""
        run, until = self.run, self.run.elapsed + min(seconds, self.run.seconds_left)
        while (running := set(self._running)) and not run.interrupted and run.elapsed < until:
            run.report("counting exactly")
            wait(running, min(POLL_SECONDS, until - run.elapsed), FIRST_COMPLETED)

    def stop(self) -> None:
        with self._lock:
            self._running.clear()
        self._processes.close()
        self.run.spare(0)


@contextlib.contextmanager
def beside(run: Run, problem: Problem, share_of_one_core: float = 0.4) -> Iterator[Beside]:
    """Ganak where it can be had, and else our own search. `problem` is as `count` poses it.

    With one core, Ganak has its share of the time first. Under `--steps` alone, nothing is started.
    No process outlives the context.
    """
    with run.cancellable() as cancel, contextlib.ExitStack() as cleanup:
        counter = Beside(run, cancel)
        cleanup.callback(counter.stop)
        alone = run.jobs == 1 and not run.options.get("scheduler")
        counter.start(problem)
        if alone:
            counter.wait(share_of_one_core * run.usual_seconds)
            counter.stop()
        yield counter
    if counter.found.details.get("counter") == ganak.ENGINE and (clash := ganak_clash()):
        run.warn(clash)
