"""The one loop that runs a method: restore, hand out tasks, charge, update, assess and save.

An *anytime* method has an answer at any time, and betters it while it is let run. It is written as
a state and its steps, and sees neither the workers nor the checkpoint.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from doscount.refimpl.polling import OutOfBudget
from doscount.runs.budget import Budget
from doscount.runs.run import Run, Stopped
from doscount.runs.states import plain, typed

S = TypeVar("S")
R = TypeVar("R")

# "here": in this process. "brief": tasks of a fraction of a second, which run here until it pays
# to start workers. "workers": on those from the first.
Where: TypeAlias = Literal["here", "brief", "workers"]


@dataclass(frozen=True)
class Assessment:
    """How good the answer is after a round.

    Attributes:
        error: half the width of its interval, in natural logarithms.
        trusted: nothing casts doubt on that interval.
        estimate: the answer in a few words, for the progress line.
        complete: it needs no more work, whatever accuracy was asked for.
    """

    error: float = math.inf
    trusted: bool = True
    estimate: str = ""
    complete: bool = False

    def suffices(self, budget: Budget) -> bool:
        return self.complete or (self.trusted and budget.is_narrow(self.error))

    def __str__(self) -> str:
        within = f"within {math.expm1(self.error):.1%}" if 0 < self.error < 0.7 else ""
        return " ".join(filter(None, (self.estimate, within)))


class Anytime(Generic[S, R]):
    """A state `S`, and tasks whose results `R` advance it.

    The state alone must decide the next tasks, also in the middle of a round. Then a run that is
    stopped and continued ends as an unbroken one does.

    Attributes:
        name: the key of the state in a checkpoint.
        work: `work(budget, *arguments)` does one task. It is a pure function of a module, and tells
            the budget of its steps. If `spend` raises, it may catch that and return what it has.
        synchronous: `update` takes all results of a round at once, or none of them.
        confirmations: the rounds in a row that must be narrow enough. Where the error bar is itself
            noisy, one would stop the run at a lucky moment.
        grace: the seconds by which a task may overrun, if cutting it short would lose much.
    """

    name: str
    work: Callable[..., R]
    synchronous = False
    confirmations = 1
    grace = 0.0

    def init(self) -> S:
        raise NotImplementedError

    def tasks(self, state: S, budget: Budget) -> Iterable[tuple[Any, ...]]:
        """The arguments of `work` for the rest of this round. With none, it has finished.

        They are drawn lazily, so earlier results may have changed the state meanwhile.
        """
        raise NotImplementedError

    def update(self, state: S, results: list[R]) -> S:
        """Take in the next results, in the order of their tasks. It may change `state` itself."""
        raise NotImplementedError

    def assess(self, state: S) -> Assessment | None:
        """After each round. None if that was no step towards an answer, or there is no error."""
        return None

    def where(self, state: S) -> Where:
        return "brief"

    def progress(self, state: S) -> tuple[str, float | None]:
        """A few words, and the share that is done if the method has an end of its own."""
        return "", None

    def snapshot(self, state: S) -> Any:
        return plain(state)

    def restored(self, data: Any) -> S:
        state: S = typed(type(self.init()), data)
        return state


@dataclass
class Driven(Generic[S, R]):
    """Attributes:
    history: the steps and the error after each round.
    unfinished: the result of a task that the time cut short. It is not in the state.
    """

    state: S
    history: list[list[float]]
    unfinished: R | None = None


@dataclass
class _Record:
    """What the driver itself keeps in a checkpoint."""

    history: list[list[float]] = field(default_factory=list)
    passes: int = 0  # rounds in a row that sufficed for `goal`
    goal: float | None = None
    speed: float | None = None
    between_rounds: bool = False


@dataclass(frozen=True)
class _Outcome(Generic[R]):
    result: R | None
    steps: int
    seconds: float
    whole: bool


def drive(run: Run, method: Anytime[S, R]) -> Driven[S, R]:
    """Go on from the method's saved state, until it ends, suffices, or has spent `run.budget`."""
    driver = _Driver(run, method)
    with contextlib.suppress(Stopped, OutOfBudget):
        driver.loop()
    driver.save(force=True)
    return Driven(driver.state, driver.record.history, driver.unfinished)


class _Driver(Generic[S, R]):
    def __init__(self, run: Run, method: Anytime[S, R]) -> None:
        self.run, self.budget, self.method = run, run.budget, method
        self.keys = method.name, f"{method.name} driver"
        state, record = map(run.memory.get, self.keys)
        self.state = method.init() if state is None else method.restored(state)
        self.record: _Record = typed(_Record, record or {})
        self.assessment = Assessment()
        self.unfinished: R | None = None

    def loop(self) -> None:
        budget, method, record = self.budget, self.method, self.record
        budget.speed, budget.pace = record.speed, None
        if record.between_rounds and (record.passes or budget.rel_error):
            # A run that had ended goes on if the goal is another, or if it fails today's checks.
            earlier = record.passes if record.goal == budget.rel_error else 0
            record.passes = max(earlier, 1) if self.assess() else 0
        else:
            record.passes *= record.goal == budget.rel_error
        record.goal = budget.rel_error
        while record.passes < method.confirmations and not budget.spent:
            steps, began = budget.used, budget.elapsed
            if not self.round():
                return
            if (sufficed := self.assess()) is not None:
                record.passes = record.passes + 1 if sufficed else 0
                record.history.append([budget.used, self.assessment.error])
            record.between_rounds = True
            budget.pace = (budget.used - steps) / max(budget.elapsed - began, 1e-9)
            self.save()
            if sufficed is not None or method.synchronous:
                self.report()

    def assess(self) -> bool | None:
        if (assessment := self.method.assess(self.state)) is None:
            return None
        self.assessment = assessment
        return assessment.suffices(self.budget)

    def round(self) -> bool:
        """False if it had no task, or the budget ended inside it.

        A task that wanted more steps than are left when its turn comes is dropped, for how far it
        came depends on how many ran beside it.
        """
        budget, method = self.budget, self.method
        tasks, issued, done, going = method.tasks(self.state, budget), 0, 0, True

        def calls() -> Iterator[tuple[Any, ...]]:
            nonlocal issued
            for arguments in tasks:
                issued += 1
                if not going or (budget.spent and not method.synchronous):
                    return
                yield method.work, budget.for_task(method.grace), *arguments

        held: list[_Outcome[R]] = []  # until a synchronous round is whole
        for outcome in self.in_order(calls()):
            steps = outcome.steps + sum(it.steps for it in held)
            fits = steps <= budget.steps_left
            if going and fits and outcome.whole:
                done += 1
                if method.synchronous:
                    held.append(outcome)
                else:
                    self.absorb([outcome])
                    self.save()
                    self.report()
            elif going:
                budget.charge(math.ceil(min(steps, budget.steps_left)))
                going, self.unfinished = False, outcome.result if fits else None
        if held and done == issued:
            self.absorb(held)
        return done == issued > 0

    def in_order(self, calls: Iterator[tuple[Any, ...]]) -> Iterator[_Outcome[R]]:
        where, session = self.method.where(self.state), self.run.session
        if where == "here":
            for call in calls:
                with session.stoppable():
                    outcome = _perform(*call)
                yield outcome
            return
        waiting: dict[int, _Outcome[R]] = {}
        turns = itertools.count()
        turn = next(turns)
        module = self.method.work.__module__
        for position, outcome in self.run.each(_perform, calls, where == "brief", module):
            waiting[position] = outcome
            while turn in waiting:
                yield waiting.pop(turn)
                turn = next(turns)

    def absorb(self, outcomes: list[_Outcome[Any]]) -> None:
        steps, seconds = sum(it.steps for it in outcomes), sum(it.seconds for it in outcomes)
        self.budget.charge(steps)
        if steps and seconds:
            self.budget.speed = self.record.speed = steps / seconds
        self.record.between_rounds = False
        results: list[Any] = [it.result for it in outcomes]
        self.state = self.method.update(self.state, results)

    def report(self) -> None:
        text, share = self.method.progress(self.state)
        words = text or f"{self.budget.used:,} steps", str(self.assessment)
        self.run.report(", ".join(filter(None, words)), share)

    def save(self, force: bool = False) -> None:
        def snapshots() -> dict[str, Any]:
            both = self.method.snapshot(self.state), plain(self.record)
            return dict(zip(self.keys, both, strict=True))

        self.run.keep(snapshots, force)


def _perform(work: Callable[..., R], budget: Budget, *arguments: Any) -> _Outcome[R]:
    began, result = budget.elapsed, None
    with contextlib.suppress(OutOfBudget), budget.enforced():
        result = work(budget, *arguments)
        return _Outcome(result, budget.used, budget.elapsed - began, not budget.exhausted)
    return _Outcome(None, budget.used, budget.elapsed - began, False)
