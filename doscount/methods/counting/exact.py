"""`count --method exact`: our own search, and Ganak beside it where that takes long."""

import contextlib
import math
import time
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass, replace

from doscount.methods.counting import ganak
from doscount.methods.counting.search import CHUNK, Search, as_clauses
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.model.solver import Budget, CaDiCaL
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.run import Run, Stopped
from doscount.runs.solvers import ganak_clash

# Each counter is by far the quicker on some formulas. Ours goes first: for so many steps or
# seconds if it will go on beside Ganak, and for ten times the steps if it will not.
HEAD_START, HEAD_START_SECONDS = 10_000_000, 0.2


def count(run: Run, problem: Problem, question: CountQuestion, settings: None) -> CountFindings:
    if run.options.get("checkpoint") and run.method == "exact":
        run.warn("an exact count cannot be continued, so it keeps no checkpoint")
    found = attempt(run, problem, run.seconds_left, run.steps_left)
    if found.exact or run.interrupted:
        return with_satisfiability(run, problem, found)
    return found.doubting(*advice(problem))


def advice(problem: Problem) -> tuple[str, ...]:
    """For a count that is not exact, though it might have been."""
    return (ganak.ABSENT,) if ganak.home() is None and ganak.takes(problem) else ()


@dataclass
class Attempt:
    """One try at an exact count. Ganak takes no steps, so a limit of steps alone keeps it out."""

    backend: str
    seconds: float = math.inf
    step_limit: float = math.inf
    alone: bool = False  # leave Ganak out
    race: bool = False  # keep our own search going beside Ganak
    tick: Callable[[], None] = lambda: None

    steps: int = 0
    out_of_memory: bool = False

    def make(self, problem: Problem) -> CountFindings:
        self._started = time.monotonic()
        own, found = Search(problem, self.backend), CountFindings()
        timed, stepped = self.seconds < math.inf, self.step_limit < math.inf
        if not self.alone and (timed or not stepped) and ganak.home() and ganak.takes(problem):
            if self.race:
                self._advance(own, HEAD_START, min(HEAD_START_SECONDS, self.seconds / 4))
            else:
                self._advance(own, 10 * HEAD_START, self.seconds / 3)
            if own.count is None and self._has_time and (clauses := as_clauses(problem)):
                found = self._ask_ganak(clauses, own)
        if found.exact:
            return found
        self._advance(own, math.inf, self.seconds)
        if own.count is not None:
            return own.findings()
        self.out_of_memory = own.done
        limit = "its memory" if own.done else "the budget; give it more, or use --method auto"
        return found.doubting(f"the exact counter did not finish within {limit}")

    @property
    def _has_time(self) -> bool:
        return time.monotonic() - self._started < self.seconds

    def _advance(self, own: Search, steps: float, seconds: float) -> None:
        """Go on until the search has made so many steps, or the attempt has taken so long."""
        steps = min(steps, self.step_limit)
        while not own.done and own.steps < steps:
            own.advance(math.ceil(min(CHUNK, steps - own.steps)))
            self.steps = own.steps
            self.tick()
            if time.monotonic() - self._started >= seconds:
                return

    def _ask_ganak(self, clauses: Problem, own: Search) -> CountFindings:
        with ganak.counting(clauses) as answer:
            while own.count is None and self._has_time and not answer.done():
                if self.race and not own.done:
                    self._advance(own, own.steps + CHUNK, self.seconds)
                else:
                    wait([answer], 0.05)
                    self.tick()
            return answer.result() if answer.done() else CountFindings()


def attempt(
    run: Run, problem: Problem, seconds: float, steps: float, alone: bool = False
) -> CountFindings:
    """Make an attempt in this process, with the run's progress bar, steps and Ctrl-C."""
    race, found = steps == math.inf and not alone, CountFindings()
    trying = Attempt(
        run.backend, seconds, steps, alone, race, lambda: run.report("counting exactly")
    )
    with contextlib.suppress(Stopped), run.stoppable():
        found = trying.make(problem)
    run.steps += trying.steps
    if found.details.get("counter") == ganak.ENGINE and (clash := ganak_clash()):
        run.warn(clash)
    return found


def with_satisfiability(run: Run, problem: Problem, found: CountFindings) -> CountFindings:
    """Models may weigh nothing, or cancel. Whether there are any is then another question."""
    if found.count != 0 or all(weight > 0 for weight in problem.literal_weights.values()):
        return found
    satisfiable = None
    with contextlib.suppress(OutOfBudget):
        if clauses := as_clauses(problem):
            budget = Budget(run.seconds_left, run.step_limit, lambda: run.interrupted)
            satisfiable = CaDiCaL(clauses.variables, clauses.formula.clauses(), budget).solve()
    return replace(found, details={**found.details, "satisfiable": satisfiable})
