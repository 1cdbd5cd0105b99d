"""Estimators that take turns at one question: which is ahead, and what comes of it."""

from collections.abc import Callable
from functools import reduce
from typing import Generic

from doscount.errors import InputError
from doscount.methods.comparison import Standing, checked, standing
from doscount.methods.questions.base import F
from doscount.methods.verdict import suffices
from doscount.runs.run import Run


class Contest(Generic[F]):
    """Holds each rival's latest findings, or its refusal. The caller shares out the budget."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.found: dict[str, F] = {}
        self.refusals: dict[str, InputError] = {}

    def turn(self, name: str, work: Callable[[], F]) -> None:
        try:
            self.found[name] = work()
        except InputError as refusal:
            self.refusals[name] = refusal

    def standings(self) -> list[tuple[str, Standing]]:
        """The best first; of two that are level, the one that had the first turn."""
        field = list(self.found.values())
        pairs = [(name, standing(found, field)) for name, found in self.found.items()]
        return sorted(pairs, key=lambda pair: pair[1])

    @property
    def leader(self) -> str:
        if not self.found:
            raise next(iter(self.refusals.values()))
        return self.standings()[0][0]

    @property
    def over(self) -> bool:
        """Whether there is an answer, and no need or no budget for more turns."""
        if not self.found:
            return False
        leader, its = self.standings()[0]
        settled = not its.doubted and suffices(self.found[leader], self.run.rel_error)
        return settled or self.run.spent

    def outcome(self, winner: str) -> F:
        """The winner's findings, checked against those of the others."""
        best = self.found[winner]
        others = (found for name, found in self.found.items() if name != winner)
        return best if best.exact else reduce(checked, others, best)
