"""The exact count under a budget: by our own counters, and by Ganak where they take long."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.methods.counting import ganak
from doscount.model.parts import part_of, unused_factor
from doscount.model.problem import Problem
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.exact import ExactCounter
from doscount.refimpl.counting.sums import SumCounter
from doscount.results.count import Count
from doscount.runs.backend import twin
from doscount.runs.run import Run, Stopped

CHUNK = 100_000  # steps between looks at the clock
# Each counter is by far the quicker on some formulas. Ours goes first: for so many steps or
# seconds if it will go on beside Ganak, and for ten times the steps if it will not.
HEAD_START, HEAD_START_SECONDS = 10_000_000, 0.2


@dataclass
class Attempt:
    """One attempt at an exact count. Ganak takes no steps, so a limit of steps alone keeps it out.

    After `make`, `count` is None if the budget or the memory ran out.
    """

    backend: str
    seconds: float = math.inf
    step_limit: float = math.inf
    alone: bool = False  # leave Ganak out
    race: bool = False  # keep the built-in counter going beside Ganak
    tick: Callable[[], None] = lambda: None

    count: int | Fraction | None = None
    rounded: bool = False
    counter: str = "built-in"
    steps: int = 0
    out_of_memory: bool = False

    def make(self, problem: Problem) -> None:
        self._started = time.monotonic()
        part = part_of(problem, np.arange(problem.formula.constraints))
        own = own_counter(part, self.backend)
        timed, stepped = self.seconds < math.inf, self.step_limit < math.inf
        if not self.alone and (timed or not stepped) and ganak.can_count(part):
            if self.race:
                self._advance(own, HEAD_START, min(HEAD_START_SECONDS, self.seconds / 4))
            else:
                self._advance(own, 10 * HEAD_START, self.seconds / 3)
            if own.count is None and self._elapsed < self.seconds:
                self._ask_ganak(part, own)
        if self.count is None:
            self._advance(own, math.inf, self.seconds)
            self.count, self.out_of_memory = own.count, own.done and own.count is None
        if self.count is not None:
            self.count *= unused_factor(problem)

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _advance(self, own: ExactCounter | SumCounter, steps: float, seconds: float) -> None:
        """Go on until the counter has made so many steps, or the attempt has taken so long."""
        steps = min(steps, self.step_limit)
        while not own.done and own.steps < steps:
            own.advance(math.ceil(min(CHUNK, steps - own.steps)))
            self.steps = own.steps
            self.tick()
            if self._elapsed >= seconds:
                return

    def _ask_ganak(self, part: Problem, own: ExactCounter | SumCounter) -> None:
        with ganak.Ganak(part) as child:
            while own.count is None and self._elapsed < self.seconds:
                racing = self.race and not own.done
                if racing:
                    self._advance(own, own.steps + CHUNK, self.seconds)
                if child.has_ended(patience=0 if racing else 0.05):
                    self.count = child.answer()
                    if self.count is not None:
                        self.counter, self.rounded = "Ganak", isinstance(self.count, Fraction)
                    return
                self.tick()


def own_counter(problem: Problem, backend: str) -> ExactCounter | SumCounter:
    if problem.formula.linear is not None:
        sizes = np.full(problem.variables, 2) if problem.sizes is None else problem.sizes
        return SumCounter(problem.formula, sizes)
    cnf = twin(cnf_of, backend)(problem.formula)
    return twin(ExactCounter, backend)(cnf, problem.literal_weights, problem.projection)


def attempt(
    run: Run, problem: Problem, seconds: float, steps: float, alone: bool = False
) -> Attempt:
    """Make an attempt in this process, with the run's progress bar, steps and Ctrl-C."""
    race = steps == math.inf and not alone
    tried = Attempt(
        run.backend, seconds, steps, alone, race, lambda: run.report("counting exactly")
    )
    try:
        with run.stoppable():
            tried.make(problem)
    except Stopped:
        tried.count = None
    run.steps += tried.steps
    return tried


def attempt_whole(run: Run, seconds: float, steps: float) -> Attempt:
    """Linear rows that are too many for their sums may yet have few variables to enumerate."""
    tried = attempt(run, run.problem, seconds, steps)
    if tried.count is None and run.problem.formula.linear is not None and not run.spent:
        from doscount.methods.density.counts import exact_count

        tried.count, tried.counter = exact_count(run), "enumeration"
    return tried


def exact_answer(run: Run, tried: Attempt) -> dict[str, Any]:
    """The fields of the result, for an attempt that has succeeded."""
    assert tried.count is not None
    answer = Count._exact_fields(tried.count)
    details: dict[str, Any] = {"counter": tried.counter}
    if tried.rounded and tried.count:
        answer["count"] = None
    if tried.count == 0 and any(weight <= 0 for weight in run.problem.literal_weights.values()):
        # Models may weigh nothing, or cancel. Whether there are any is another question.
        question = replace(run.problem, literal_weights={}, projection=())
        found = attempt(run, question, run.seconds_left, run.steps_left).count
        details["satisfiable"] = None if found is None else bool(found)
    return {**answer, "status": "exact", "details": details}


def count_exactly(run: Run, remedy: str) -> dict[str, Any]:
    """Spend all of the budget on the exact count."""
    if run.options.get("checkpoint"):
        run.warn("an exact count cannot be continued, so it keeps no checkpoint")
    tried = attempt_whole(run, run.seconds_left, run.steps_left)
    if tried.count is not None:
        return exact_answer(run, tried)
    if not run.interrupted:
        limit = "its memory" if tried.out_of_memory else "the budget"
        run.warn(f"the exact counter did not finish within {limit}; {remedy}")
    return {"kind": "unknown", "status": "unconverged"}
