"""The one function that runs a portfolio.

Nothing in a file tells which estimator will do best on it. So the rows of a table are taken in
order, and the estimators among them get trials, each four times as long as the last, until one is
clearly ahead. That one gets the rest of the budget. The race ends as soon as the answer suffices.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from functools import partial
from typing import Any, Generic, TypeVar

from doscount.errors import InputError
from doscount.methods.auto import background
from doscount.methods.auto.entries import Entry, Reduction, Situation, tables_seconds
from doscount.methods.auto.field import Field
from doscount.methods.comparison import has_estimate, is_clearly_ahead
from doscount.methods.questions.base import F, Question
from doscount.methods.solve import consult
from doscount.methods.verdict import suffices
from doscount.model.problem import Problem
from doscount.runs.budget import GRACE_SECONDS
from doscount.runs.run import Run, Stopped

T = TypeVar("T")

SHORTEST_TURN, SETUPS = 0.05, 10  # a turn is worth so many nominal seconds, and so many setups
GROWTH = 4
PATIENCE_SECONDS = 10.0  # for the background, before an accuracy that nobody asked for ends a race
POLL_SECONDS = 0.1


def race(run: Run, problem: Problem, question: Question[F, Any], table: Sequence[Entry]) -> F:
    """The best findings of the table's methods, checked against the others', with all proofs."""
    with Field(run, problem, question) as field, contextlib.suppress(Stopped):
        _Race(field, table).go()
    return field.outcome()


class _Race(Generic[F]):
    def __init__(self, field: Field[F], table: Sequence[Entry]) -> None:
        self.field, self.table, self.run, self.budget = field, table, field.run, field.run.budget
        self.asked: dict[Entry, Reduction] = {}

    def go(self) -> None:
        estimators = [entry for entry in self.table if entry.role == "estimate"]
        for entry in self.table:
            if entry in estimators[:1]:
                self.trials([each for each in estimators if self.enters(each)])
            elif entry.role not in ("estimate", "fallback") and self.enters(entry):
                if entry.role == "background":
                    self.start(entry)
                else:
                    self.turn(entry, entry.share, entry.most_seconds)
        self.finish([entry for entry in estimators if entry in self.asked])
        self.await_background()

    def enters(self, entry: Entry) -> bool:
        field, share = self.field, self.budget.share(entry.share, entry.most_seconds)
        known = field.best(), [*field.refusals.values()]
        situation = Situation(self.run, share, field.problem, field.question, *known)
        if not self.goes(self.name(entry), partial(entry.when, situation)):
            return False
        plain = Reduction(field.problem, field.question, lambda found: found)
        if (asked := entry.via(situation) if entry.via else plain) is None:
            return False
        setup = entry.setup(asked.problem) if entry.setup else 0
        if self.decide(f"{self.name(entry)} fits", partial(share.affords, setup)):
            self.asked[entry] = asked
        return entry in self.asked

    def start(self, entry: Entry) -> None:
        """A solver cannot save its search. If it has had its steps, it only says what it proved."""
        if background.can_start(self.run):
            return self.field.start(entry, self.asked[entry])
        name = f"{self.name(entry)} has ended"
        is_done = self.budget.is_repeatable and self.key(name) in self.run.memory
        self.turn(entry, entry.share, 0 if is_done else entry.most_seconds)
        self.decide(name, lambda: True)

    def turn(self, entry: Entry, share: float, most_seconds: float = math.inf) -> None:
        if self.budget.seconds_left <= 0 and entry in self.field.found:
            return  # it would prepare its input again, only to say the same
        problem, question, _ = asked = self.asked[entry]
        with self.field.turn(entry, asked) as exchange:
            call = self.run, entry.method, problem, question, share, most_seconds, entry.options
            try:
                found = consult(*call, exchange)
            except InputError as refusal:
                self.field.refusals[entry] = refusal
            else:  # it has posted them, unless it came to nothing
                if entry not in self.field.found:
                    exchange.post(found)

    def trials(self, entries: list[Entry]) -> None:
        """They are counted down: number 0 is the longest, and has an entry's whole share."""
        if len(entries) < 2 and not any(entry.role == "fallback" for entry in self.table):
            return
        field, played = self.field, set[Entry]()
        lengths = {
            entry: self.decide(f"{self.name(entry)} trials", partial(self.trial_lengths, entry))
            for entry in entries
        }

        def play(number: int, players: list[Entry]) -> None:
            for entry in players:
                if (
                    number < len(lengths[entry])
                    and entry not in field.refusals
                    and not self.ended()
                ):
                    self.turn(entry, entry.share, lengths[entry][number])
                    played.add(entry)

        def is_last(number: int) -> bool:
            play(number, entries)
            rivals = [field.found[entry] for entry in field.ranked(entries)]
            everyone = all(entry in played or entry in field.refusals for entry in entries)
            return self.suffices() or (everyone and is_clearly_ahead(rivals))

        number = 0
        for number in reversed(range(max(map(len, lengths.values()), default=0))):
            if self.decide(f"trial {number} is the last", partial(is_last, number)):
                break
        play(number, [entry for entry in entries if entry not in played])  # in a continued race

    def trial_lengths(self, entry: Entry) -> list[float]:
        lengths = [self.budget.share(entry.share, entry.most_seconds).nominal_seconds()]
        while lengths[-1] / GROWTH >= self.shortest_turn(entry):
            lengths.append(lengths[-1] / GROWTH)
        return lengths

    def shortest_turn(self, entry: Entry) -> float:
        setup = (entry.setup or tables_seconds)(self.asked[entry].problem)
        return max(SHORTEST_TURN, SETUPS * setup)

    def finish(self, estimators: list[Entry]) -> None:
        """A method may end, or refuse, with budget left. Then the next in line has that."""
        field, is_first = self.field, True

        def line() -> list[int]:
            ranked = field.ranked(estimators)
            ahead = [entry for entry in ranked if has_estimate(field.found[entry])]
            fallbacks = [entry for entry in self.table if entry.role == "fallback" and not ahead]
            order = dict.fromkeys(ahead + fallbacks + ranked + estimators)
            return [self.table.index(entry) for entry in order]

        for entry in (self.table[number] for number in self.decide("line", line)):
            if entry.role == "fallback" and self.enters(entry):
                self.turn(entry, entry.share, entry.most_seconds)
            elif entry in self.asked and entry not in field.refusals:
                worthwhile = is_first or self.budget.affords(self.shortest_turn(entry))
                if self.goes(f"{self.name(entry)} goes on", partial(bool, worthwhile)):
                    self.turn(entry, 1.0 if is_first or self.budget.is_limited else entry.share)
            is_first &= entry not in self.asked or entry in field.refusals

    def await_background(self) -> None:
        budget, until = self.budget, self.budget.time_limit + GRACE_SECONDS
        if self.suffices():
            until = 0 if self.run.session.options.get("rel_error") else min(until, PATIENCE_SECONDS)
        while not self.ended() and (running := self.field.running()) and budget.elapsed < until:
            so_far = self.field.best().summary()
            self.run.report(f"seeking an exact answer, {so_far}".removesuffix(", "))
            wait(running, min(POLL_SECONDS, until - budget.elapsed), FIRST_COMPLETED)

    # A race that is continued with the same limits must take the same course.

    def decide(self, name: str, choose: Callable[[], T]) -> T:
        return self.run.decide(self.key(name), choose)

    def key(self, name: str) -> str:
        whole = self.run.session.budget
        return f"{name}, in {whole.time_limit} s and {whole.step_limit} steps"

    def name(self, entry: Entry) -> str:
        return f"{self.table.index(entry)} {entry.method}"

    def goes(self, name: str, choose: Callable[[], bool]) -> bool:
        """Nothing new is begun once the answer suffices, or there is one and no budget left."""
        needless = self.suffices() or (self.budget.spent and has_estimate(self.field.best()))
        if self.ended() or (needless and self.key(name) not in self.run.memory):
            return False
        return self.decide(name, lambda: bool(choose()))

    def suffices(self) -> bool:
        return suffices(self.field.best(), self.budget.rel_error)

    def ended(self) -> bool:
        return self.budget.interrupted or self.field.best().complete
