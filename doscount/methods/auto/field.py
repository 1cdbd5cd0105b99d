"""What the methods of a race have found so far, and what that comes to."""

import contextlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, Self

from doscount.errors import InputError
from doscount.methods.auto import background
from doscount.methods.auto.entries import Entry, Reduction
from doscount.methods.comparison import checked, rank
from doscount.methods.questions.base import F, Question
from doscount.model.problem import Problem
from doscount.runs.background import Background
from doscount.runs.run import Exchange, Run

RIVALS = ("estimate", "fallback")


@dataclass
class _Started:
    asked: Reduction
    process: Background
    stages: dict[str, Any]
    report: background.Report | None = None


class Field(Generic[F]):
    """Each entry's latest findings, or its refusal. No background process outlives the context."""

    def __init__(self, run: Run, problem: Problem, question: Question[F, Any]) -> None:
        self.run, self.problem, self.question = run, problem, question
        self.found: dict[Entry, F] = {}
        self.refusals: dict[Entry, InputError] = {}
        self._warnings: dict[Entry, list[str]] = {}
        self._asked: dict[Entry, Reduction] = {}
        self._started: dict[Entry, _Started] = {}
        self._best: F | None = None
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._cancel = self._cleanup.enter_context(self.run.session.cancellable())
        return self

    def __exit__(self, *error: object) -> None:
        with self._cleanup:
            self._collect()
            self._started.clear()

    def ranked(self, entries: Sequence[Entry]) -> list[Entry]:
        """Those that have findings, the best first. Of two that are level, the earlier."""
        present = [entry for entry in entries if entry in self.found]
        field, wanted = [self.found[it] for it in present], self.run.budget.wanted_error
        return sorted(present, key=lambda entry: rank(self.found[entry], field, wanted))

    def _leader(self) -> Entry | None:
        """If none has anything to show, an estimator's doubts say best why."""
        entries = sorted(self.found, key=lambda entry: entry.role not in RIVALS)
        return next(iter(self.ranked(entries)), None)

    def best(self) -> F:
        """The leader's findings, checked against the others' estimates, and with their proofs."""
        self._collect()
        if self._best is None and (leader := self._leader()):
            others = [found for entry, found in self.found.items() if entry is not leader]
            found = self.found[leader]
            if others and not found.complete:
                found = checked(found, others).with_proofs_of(*others).reconciled()
            self._best = found
        return self.question.unanswered(self.problem) if self._best is None else self._best

    def outcome(self) -> F:
        """The warnings of a rival that lost are about nothing that is shown, and are dropped."""
        if self.refusals and not self.found and not self.run.budget.interrupted:
            raise [*self.refusals.values()][-1]
        leader = self._leader()
        for entry, warnings in self._warnings.items():
            for warning in warnings if entry is leader or entry.role not in RIVALS else ():
                self.run.warn(warning)
        self.run.keep(dict, force=True)
        return self.best()

    @contextlib.contextmanager
    def turn(self, entry: Entry, asked: Reduction) -> Iterator[Exchange]:
        session, self._asked[entry] = self.run.session, asked
        before, session.warnings = session.warnings, []
        try:
            yield _InProcess(self, entry, asked)
        finally:
            self._warnings[entry], session.warnings = session.warnings, before

    def post(self, entry: Entry, findings: F) -> None:
        """They replace those of any row that had asked the same method the same thing."""
        for other in [it for it in self.found if it is not entry and self._is_same(it, entry)]:
            del self.found[other]
        self.found[entry], self._best = findings, None
        self._broadcast()

    def _is_same(self, first: Entry, second: Entry) -> bool:
        if first not in self._asked or (first.method, first.options) != (
            second.method,
            second.options,
        ):
            return False
        one, other = self._asked[first], self._asked[second]
        return one.problem is other.problem and one.question == other.question

    def news_for(self, asked: Reduction) -> F | None:
        """It is no use to a method that has another problem, or another kind of question."""
        alike = asked.problem is self.problem and asked.question.name == self.question.name
        return self.best() if alike and (self.found or self._started) else None

    # The background

    def start(self, entry: Entry, asked: Reduction) -> None:
        def ended(future: Future[background.Report | None]) -> None:
            """Called in another thread. An exact answer ends the other work at once."""
            report = None if future.cancelled() or future.exception() else future.result()
            if report and asked.back(report.findings).complete:
                self._cancel()

        stages = self.run.memory.setdefault(f"background {entry.method}", {})
        process = background.start(self.run, entry, asked, stages)
        self._cleanup.callback(process.close)
        self._started[entry] = _Started(asked, process, stages)
        process.future.add_done_callback(ended)
        self._broadcast()

    def running(self) -> list[Future[Any]]:
        self._collect()
        return [started.process.future for started in self._started.values()]

    def _broadcast(self) -> None:
        for started in list(self._started.values()):
            if self.found and (news := self.news_for(started.asked)):
                started.process.inbox.put(news)

    def _collect(self) -> None:
        for entry, started in list(self._started.items()):
            process = started.process
            ended, report = process.future.done(), process.outbox.latest()
            if ended:
                del self._started[entry]
                if process.died:
                    self.run.warn(f"the process of {entry.method} died, perhaps for lack of memory")
                else:
                    report = process.future.result() or report
            if report is not None and report is not started.report:
                started.report, self._warnings[entry] = report, report.warnings
                started.stages.update(report.stages)
                self.found[entry], self._best = started.asked.back(report.findings), None


@dataclass
class _InProcess(Exchange):
    field: Field[Any]
    entry: Entry
    asked: Reduction

    def post(self, findings: Any) -> None:
        self.field.post(self.entry, self.asked.back(findings))

    def news(self) -> Any:
        return self.field.news_for(self.asked)
