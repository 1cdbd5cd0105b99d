"""A method of the table at work in the background of a race."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from doscount.errors import InputError
from doscount.methods.auto.entries import Entry, Reduction
from doscount.methods.questions.base import Question
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.background import Background, Mailbox
from doscount.runs.budget import Budget
from doscount.runs.options import Options
from doscount.runs.run import Exchange, Run
from doscount.runs.session import Session
from doscount.runs.workers import can_start_processes

HAND_IN_SECONDS = 0.15  # it ends so much before the run does


class Report(NamedTuple):
    """`stages` is its part of the checkpoint."""

    findings: Any
    warnings: list[str]
    stages: dict[str, Any]


def can_start(run: Run) -> bool:
    """Under --steps alone it would race the clock, and one seed would give two results."""
    has_core = run.budget.cores > 1 or bool(run.session.options.get("scheduler"))
    return has_core and can_start_processes() and not run.budget.is_repeatable


def start(run: Run, entry: Entry, asked: Reduction, stages: dict[str, Any]) -> Background:
    """Its outbox has its latest `Report`, and its future gives the last."""
    options = Options(seed=run.seed, backend=run.backend, jobs=1, rel_error=run.budget.rel_error)
    clock = run.budget.for_task(-HAND_IN_SECONDS)
    call = entry.method, asked.problem, asked.question, entry.options
    waits = entry.waits is not None and entry.waits(asked.problem)
    return Background(run.session, _work, options, clock, stages, *call, waits=waits)


def _work(
    inbox: Mailbox,
    outbox: Mailbox,
    options: Options,
    clock: Budget,
    stages: dict[str, Any],
    method: str,
    problem: Problem,
    question: Question[Any, Any],
    own: Mapping[str, Any],
) -> Report | None:
    session, seconds = Session(options), max(clock.seconds_left, 1e-3)
    session.budget = Budget(seconds, rel_error=clock.rel_error, stop=lambda: inbox.closed)
    session.content["stages"], exchange = stages, _ByMail(inbox, outbox, session)
    with contextlib.suppress(InputError):
        consult(Run.of(session), method, problem, question, options=own, exchange=exchange)
    return exchange.last


@dataclass
class _ByMail(Exchange):
    inbox: Mailbox
    outbox: Mailbox
    session: Session
    last: Report | None = None

    def post(self, findings: Any) -> None:
        self.last = Report(findings, self.session.warnings, self.session.content["stages"])
        self.outbox.put(self.last)

    def news(self) -> Any:
        return self.inbox.latest()
