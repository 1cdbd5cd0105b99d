"""How many solutions are there?"""

import itertools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import Question, bounds_of, engines_of, warned
from doscount.methods.verdict import reconcile
from doscount.model.encoding import Encoding
from doscount.model.problem import Problem
from doscount.model.weighting import all_hard, has_soft
from doscount.numerals import log10_of
from doscount.results.base import Header
from doscount.results.count import Count
from doscount.results.splitting import SplittingCount


@dataclass(frozen=True, kw_only=True, eq=False)
class CountFindings(Findings):
    """By default, nothing is known.

    Attributes:
        count: the exact count, if all its digits are known. Weights can make it negative.
        bound_only: the method was asked for a bound, so the lack of an estimate is no fault.
        details: JSON data, for the result's field of that name.
    """

    subject = "the count"

    value: Quantity = field(default_factory=Quantity)
    count: int | Fraction | None = None
    bound_only: bool = False
    details: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def exactly(
        cls, count: int | Fraction, engine: str, confidence: float = 1.0, **others: Any
    ) -> Self:
        count = count.numerator if count.denominator == 1 else count
        log10 = log10_of(count) if count >= 0 else math.nan
        return cls(value=Quantity.exactly(log10, engine, confidence), count=count, **others)

    @property
    def exact(self) -> bool:
        return self.value.exact

    @property
    def error(self) -> float:
        return 0.0 if self.bound_only and self.value.lower else self.value.error

    @property
    def likely_error(self) -> float:
        """Hashing proves a wide interval, but does far better."""
        standard = self.details.get("standard_error")
        return 2 * standard if standard and self.value.estimate else self.value.error

    def times(self, factor: int | Fraction, engine: str = "simplification") -> Self:
        """The findings for a problem whose count is `factor` times this one's."""
        if factor == 1:
            return self
        if factor == 0:
            return self.exactly(0, engine)
        if self.count is not None and (known := self.value.lower):
            product = self.exactly(self.count * factor, known.engine, known.confidence)
            return replace(self, value=product.value, count=product.count)
        if factor < 0:
            doubt = "the count is negative, and only an exact one can be given; use --method exact"
            return type(self)(doubts=(doubt,))
        value, details = self.value.times(log10_of(factor)), self.details
        if "samplecount" in details:
            bound = details["samplecount"]["log10_bound"] + log10_of(factor)
            details = details | {"samplecount": details["samplecount"] | {"log10_bound": bound}}
        return replace(self, value=value, details=details)

    def summary(self) -> str:
        return str(self.value)

    def with_proofs_of(self, *others: "CountFindings") -> Self:
        value = self.value.with_bounds_of(*(it.value for it in others))
        theorems = [it.details["samplecount"] for it in others if "samplecount" in it.details]
        theorem = {"samplecount": theorems[-1]} if theorems and not self.exact else {}
        return replace(self, value=value, details=theorem | self.details)

    def reconciled(self) -> Self:
        value, doubts = reconcile(self.value, self.subject)
        return replace(self, value=value).doubting(*doubts)

    def decoded(self, encoding: Encoding) -> Self:
        return self.times(encoding.multiplier, self.engines[0])


@dataclass(frozen=True, kw_only=True, eq=False)
class SplittingFindings(CountFindings):
    """With the two tables that `SplittingCount` adds."""

    dynamics: list[dict[str, Any]] = field(default_factory=list)
    levels: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class CountQuestion(Question[CountFindings, Count]):
    name = "count"

    @property
    def counting(self) -> bool:
        return True

    def pose(self, problem: Problem) -> Problem:
        return to_count(problem)

    def identity(self) -> dict[str, Any]:
        return {"command": None}  # format 1 named no command for a count

    def unanswered(self, problem: Problem) -> CountFindings:
        return CountFindings()

    def result(self, problem: Problem, findings: CountFindings, header: Header) -> Count:
        value, kind = findings.value, Count
        extra: dict[str, Any] = {}
        if isinstance(findings, SplittingFindings):
            kind, extra = SplittingCount, {"dynamics": findings.dynamics, "levels": findings.levels}
        header["engines"] = list(engines_of(value)) or header["engines"]
        numbers = {**_headline(value), **bounds_of(value)}
        return kind(
            **header,
            **{name: _finite(number) for name, number in numbers.items()},
            **extra,
            count=findings.count,
            task=_task_of(problem),
            details=findings.details,
        )


def _headline(value: Quantity) -> dict[str, Any]:
    """The best that can be said: the exact value, else the estimate, else a bound."""
    names = ("kind", "log10_count", "log10_low", "log10_high", "confidence", "engine")
    row: tuple[Any, ...] = ("unknown", None, None, None, None, None)
    if it := value.estimate:
        confidence = it.confidence if math.isfinite(it.error) else None
        row = "estimate", it.log10, it.low, it.high, confidence, it.engine
    elif bound := value.lower:
        kind, high = ("exact", bound.log10) if value.exact else ("lower-bound", None)
        row = kind, bound.log10, bound.log10, high, bound.confidence, bound.engine
    elif bound := value.upper:
        row = "upper-bound", bound.log10, None, bound.log10, bound.confidence, bound.engine
    return dict(zip(names, row, strict=True))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _task_of(problem: Problem) -> str:
    """The name that the Model Counting Competition has for it."""
    projected, weighted = problem.projection is not None, bool(problem.literal_weights)
    return problem.task or "p" * projected + "w" * weighted + "mc"


def to_count(problem: Problem) -> Problem:
    """The problem with no soft constraints, and only the literal weights that matter."""
    hard = all_hard(problem)
    if has_soft(problem):
        hard = warned(
            hard,
            "counted are the assignments of cost 0, which satisfy the soft constraints as well as "
            "the hard ones; `partition --beta 0` asks for the hard ones alone",
        )
    return _without_idle_weights(hard)


def _without_idle_weights(problem: Problem) -> Problem:
    given = problem.literal_weights
    weights = {key: it for key, it in given.items() if it != 1 or given[-key] != 1}
    if problem.projection is not None and weights:
        shown = set(problem.projection)
        kept = dict(itertools.compress(weights.items(), (abs(key) in shown for key in weights)))
        if len(kept) < len(weights):
            problem = warned(problem, "only the weights of the shown variables enter the count")
        weights = kept
    return replace(problem, literal_weights=weights)
