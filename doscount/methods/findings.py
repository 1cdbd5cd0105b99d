"""What a method reports: values, bounds, estimates and doubts. It never reports a status.

An *engine* is the method or outside program that a number came from. Every number here is a
base-10 logarithm, unless it is called an error: that is half the width of an interval, in natural
logarithms, so that a small error is also a share.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from doscount.model.encoding import Encoding
from doscount.numerals import LN10, scientific
from doscount.runs.driver import Assessment


@dataclass(frozen=True)
class Bound:
    """A proved bound. Below a confidence of 1, the proof may fail by bad luck, and only so."""

    log10: float
    engine: str
    confidence: float = 1.0


@dataclass(frozen=True)
class Estimate:
    """A value with its interval, whose ends are infinite if there is none."""

    log10: float
    engine: str
    low: float = -math.inf
    high: float = math.inf
    confidence: float = 0.95

    @staticmethod
    def within(log10: float, error: float, engine: str) -> "Estimate":
        return Estimate(log10, engine, log10 - error / LN10, log10 + error / LN10)

    @property
    def error(self) -> float:
        return LN10 * max(self.high - self.log10, self.log10 - self.low)


@dataclass(frozen=True)
class Quantity:
    """All that is known of one number, such as a count or a Z. By default, nothing.

    If it is `exact`, its two bounds are its value.
    """

    estimate: Estimate | None = None
    lower: Bound | None = None
    upper: Bound | None = None
    exact: bool = False

    @staticmethod
    def exactly(log10: float, engine: str, confidence: float = 1.0) -> "Quantity":
        bound = Bound(log10, engine, confidence)
        return Quantity(None, bound, bound, exact=True)

    @property
    def error(self) -> float:
        if self.exact:
            return 0.0
        return math.inf if self.estimate is None else self.estimate.error

    def __str__(self) -> str:
        if self.estimate:
            return f"about {scientific(self.estimate.log10)}"
        return f"at least {scientific(self.lower.log10)}" if self.lower else ""

    def times(self, log10: float) -> "Quantity":
        """This number multiplied by a positive one that is known exactly."""
        lower, upper = (b and replace(b, log10=b.log10 + log10) for b in (self.lower, self.upper))
        estimate = self.estimate and replace(
            self.estimate,
            log10=self.estimate.log10 + log10,
            low=self.estimate.low + log10,
            high=self.estimate.high + log10,
        )
        return Quantity(estimate, lower, upper, self.exact)

    def with_bounds_of(self, *others: "Quantity") -> "Quantity":
        """The same estimate, between the tightest bounds that any of these has."""
        if self.exact:
            return self
        lowers = [each.lower for each in (self, *others) if each.lower]
        uppers = [each.upper for each in (self, *others) if each.upper]
        return Quantity(self.estimate, _tightest(lowers, 1), _tightest(uppers, -1))


def _tightest(bounds: list[Bound], sign: int) -> Bound | None:
    """The best of several bounds can fail if any of them does, so their risks add up."""
    if not bounds:
        return None
    best = max(bounds, key=lambda bound: (sign * bound.log10, bound.confidence))
    if best.confidence == 1:
        return best
    return replace(best, confidence=joint_confidence(bounds))


def joint_confidence(bounds: Iterable[Bound]) -> float:
    """A chance that all the bounds hold, whatever their dependence: Boole's inequality."""
    confidences = [bound.confidence for bound in dict.fromkeys(bounds) if bound.confidence < 1]
    return max(0.0, sum(confidences) - (len(confidences) - 1))


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """What the verdict looks at. Each question has a subclass, which holds the answer itself.

    Attributes:
        doubts: reasons not to trust the answer or its interval, each a sentence with its remedy.
            A single one forbids `exact` and `converged`.
        engines: those that the answer came from. Left empty, it is the method that was called.
    """

    subject: ClassVar[str]  # how a warning names the answer

    doubts: tuple[str, ...] = ()
    engines: tuple[str, ...] = ()

    @property
    def exact(self) -> bool:
        """Whether the answer is free of sampling and approximation."""
        raise NotImplementedError

    @property
    def error(self) -> float:
        """Of the least certain value. Infinite if it has no interval; 0 if it needs none."""
        raise NotImplementedError

    @property
    def complete(self) -> bool:
        """Whether more work could not better it."""
        return self.exact and not self.doubts

    @property
    def likely_error(self) -> float:
        """For choosing between estimators. An interval that is proved may be far wider."""
        return self.error

    def summary(self) -> str:
        """The answer so far in a few words, for the progress line."""
        return ""

    def assessment(self) -> Assessment:
        """For the driver, which then stops just where the verdict would be `converged`."""
        shown = self.reconciled()
        return Assessment(shown.error, not shown.doubts, shown.summary())

    def with_proofs_of(self, *others: Self) -> Self:
        """With the bounds that other findings for the same question prove, and their witnesses."""
        return self

    def doubting(self, *doubts: str) -> Self:
        return replace(self, doubts=tuple(dict.fromkeys((*self.doubts, *doubts))))

    def reconciled(self) -> Self:
        """Without the estimates that must not be shown: see `verdict.reconcile`."""
        return self

    def decoded(self, encoding: Encoding) -> Self:
        """In the variables of the problem before it was encoded."""
        return self
