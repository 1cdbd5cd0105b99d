"""The answer of `count`."""

import math
from dataclasses import dataclass, field
from typing import Any

from doscount.numerals import digits, from_digits, scientific
from doscount.results.base import Result


@dataclass(kw_only=True, eq=False, repr=False)
class Count(Result):
    """How many solutions there are.

    Attributes:
        kind: `exact`, `estimate`, `lower-bound` or `unknown`.
        log10_count: the count, the estimate or the bound. `None` if unknown, or the count is 0.
        log10_low: the lower end of the interval, or `None`.
        log10_high: the upper end of the interval, or `None`.
        confidence: of the interval or the bound.
        count: the exact count, if `kind` is `exact`.
        details: what the method adds.
    """

    _TYPE = "count"

    kind: str
    log10_count: float | None = None
    log10_low: float | None = None
    log10_high: float | None = None
    confidence: float | None = None
    count: int | None = None
    details: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def _exact_fields(cls, count: int) -> dict[str, Any]:
        log10 = math.log10(count) if count else None
        bounds = {"log10_count": log10, "log10_low": log10, "log10_high": log10}
        return {"kind": "exact", "count": count, "confidence": 1.0, **bounds}

    def _records(self) -> list[dict[str, Any]]:
        record = {name: getattr(self, name) for name in _PLAIN}
        return [record if self.count is None else {**record, "count": digits(self.count)}]

    def _own_fields(self) -> dict[str, Any]:
        return {**Count._records(self)[0], "details": self.details}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        count = from_digits(data["count"]) if "count" in data else None
        return {**{name: data[name] for name in _PLAIN}, "count": count, "details": data["details"]}

    def _facts(self) -> list[tuple[str, str]]:
        if self.count is not None:
            return [("models", f"{digits(self.count)} (exact)")]
        return [("models", f"{scientific(self.log10_count)} ({self.kind})")]


_PLAIN = ("kind", "log10_count", "log10_low", "log10_high", "confidence")
