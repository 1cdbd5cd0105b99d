"""The answer of `count`."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, cast

from doscount.errors import printable
from doscount.numerals import digits, from_digits, log10_of, scientific
from doscount.results.base import Result
from doscount.results.bounds import BOUND_FIELDS, Bounds, certainty, percent, proved

NOUNS = {
    "mc": "models",
    "pmc": "projected models",
    "wmc": "weighted count",
    "pwmc": "projected weighted count",
}


@dataclass(kw_only=True, eq=False, repr=False)
class Count(Result):
    """How many solutions there are.

    Attributes:
        kind: `exact`, `estimate`, `lower-bound`, `upper-bound` or `unknown`.
        log10_count: the count, the estimate or the bound. `None` if unknown, or not above 0.
        log10_low: the lower end of the interval, or `None`.
        log10_high: the upper end of the interval, or `None`.
        confidence: of the interval or the bound.
        engine: the method or outside program that gave `log10_count`.
        log10_lower_bound: what is proved from below, or `None`.
        log10_upper_bound: what is proved from above, or `None`.
        bound_confidence: the chance that both hold.
        lower_bound_engine: what proved the one.
        upper_bound_engine: what proved the other.
        count: the exact count, if `kind` is `exact`. With literal weights it may be a `Fraction`,
            or `None` if only its first digits are known.
        task: `mc`, or with a projection `pmc`, with literal weights `wmc`, with both `pwmc`.
        details: what the method adds.
    """

    _TYPE = "count"

    kind: str
    log10_count: float | None = None
    log10_low: float | None = None
    log10_high: float | None = None
    confidence: float | None = None
    engine: str | None = None
    log10_lower_bound: float | None = None
    log10_upper_bound: float | None = None
    bound_confidence: float | None = None
    lower_bound_engine: str | None = None
    upper_bound_engine: str | None = None
    count: int | Fraction | None = None
    task: str = "mc"
    details: dict[str, Any] = field(default_factory=dict)

    def to_competition(self) -> str:
        """The text that `--competition` prints: the lines of the Model Counting Competition."""
        facts = self._facts() + self._run_facts()
        comments = [f"{label}: {text}" for label, text in facts[self.kind == "exact" :]]
        lines = [f"c o {line}" for line in printable("\n".join(comments)).splitlines()]
        some = None if self.kind in ("unknown", "upper-bound") else self.count != 0
        found = self.details.get("satisfiable", some)
        lines.append("s " + {True: "SATISFIABLE", False: "UNSATISFIABLE", None: "UNKNOWN"}[found])
        return "\n".join([*lines, f"c s type {self.task}", *self._competition_value()])

    def _competition_value(self) -> list[str]:
        """Only a count or an estimate is a value: a bound stays among the comments."""
        if self.count is not None:
            text = _to_text(self.count)
            notation = "frac" if "/" in text else "float" if "w" in self.task else "int"
            name = "neglog10" if self.count < 0 else "log10"
            estimate = f"c s {name}-estimate {log10_of(self.count):.15g}"
            return [estimate, f"c s exact arb {notation} {text}"]
        if self.kind not in ("exact", "estimate"):
            return []
        inexact = "approx" if self.engine == "approxmc" else "heuristic"  # the one has a guarantee
        solver, value = "exact" if self.kind == "exact" else inexact, f"{self.log10_count:.15g}"
        return [f"c s log10-estimate {value}", f"c s {solver} double log10 {value}"]

    def _records(self) -> list[dict[str, Any]]:
        record = {name: getattr(self, name) for name in _PLAIN}
        return [record if self.count is None else {**record, "count": _to_text(self.count)}]

    def _own_fields(self) -> dict[str, Any]:
        return {**Count._records(self)[0], "details": self.details}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "bound_confidence" not in data:
            data = {**data, **_bounds_of_format_1(data), "engine": data["method"]}
        count = _from_text(data["count"]) if "count" in data else None
        return {**{name: data[name] for name in _PLAIN}, "count": count, "details": data["details"]}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [(NOUNS[self.task], self._answer())]
        if self.kind != "exact" and self.bound_confidence is not None:
            facts.append(("proved", proved(cast(Bounds, vars(self)))))
        bound = self.details.get("samplecount", {})
        if "slack" in bound and self.lower_bound_engine == "samplecount":
            facts.append(("theorem", _theorem(bound)))
        if counter := self.details.get("counter"):
            facts.append(("counter", counter))
        return facts

    def _answer(self) -> str:
        if self.count is not None:
            text = _to_text(self.count)
            size = "-" * (self.count < 0) + scientific(log10_of(self.count))
            return f"{text} (exact; about {size})" if len(text) > 9 else f"{text} (exact)"
        count, low, high = map(scientific, (self.log10_count, self.log10_low, self.log10_high))
        if self.kind == "exact":
            return f"{scientific(self.log10_count, 10)} (exact but for rounding)"
        if self.kind.endswith("bound"):
            side = "least" if self.kind == "lower-bound" else "most"
            value = scientific(self.log10_count, 7 if self.confidence == 1 else 4)
            return f"at {side} {value} ({certainty(self.confidence)})"
        if self.kind == "unknown":
            return "unknown"
        if self.log10_low is None and self.log10_high is None:
            return f"{count} (estimate, with no interval)"
        by = f" by {self.engine}" if self.engine not in (None, self.method) else ""
        interval = f"{percent(self.confidence or 0.95)} interval {low} to {high}"
        return f"{count} (estimate{by}; {interval})"


_PLAIN: tuple[str, ...] = ("kind", "log10_count", "log10_low", "log10_high", "confidence", "engine")
_PLAIN += (*BOUND_FIELDS, "task")


def _bounds_of_format_1(data: dict[str, Any]) -> Bounds:
    """It kept a lower bound as the answer, or among the details."""
    lower, confidence, engine = None, None, None
    if data["kind"] in ("exact", "lower-bound"):
        lower, confidence, engine = data["log10_count"], data["confidence"], data["method"]
    if bound := data["details"].get("samplecount"):
        lower, confidence, engine = bound["log10_bound"], bound["confidence"], "samplecount"
    elif data["kind"] == "estimate" and "log10_direct" in data["details"]:
        lower, confidence, engine = data["details"]["log10_direct"], 1.0, "direct"
    exact = data["kind"] == "exact"
    return Bounds(
        log10_lower_bound=lower,
        log10_upper_bound=lower if exact else None,
        bound_confidence=confidence,
        lower_bound_engine=engine,
        upper_bound_engine=engine if exact else None,
    )


def _theorem(bound: dict[str, Any]) -> str:
    which = "the least" if bound["combined"] == "least" else "the geometric mean"
    each = "trials" if bound["group"] == 1 else f"groups of {bound['group']} trials"
    slack, trials = f"{bound['slack']:.4g}", bound["trials"]
    risk = 2 ** -(bound["slack"] * trials)
    return (
        f"the lower bound is {which} of {trials} {each}, divided by 2^{slack} for safety; "
        f"the chance that it is too high is at most {risk:.2g}"
    )


def _to_text(number: int | Fraction) -> str:
    """In full: 22, or -2.5, or 1/3 where the decimals would not end."""
    sign, top, bottom = "-" * (number < 0), abs(number.numerator), number.denominator
    if bottom == 1:
        return sign + digits(top)
    twos = (bottom & -bottom).bit_length() - 1
    fives = round(math.log(bottom >> twos, 5))
    if 5**fives << twos != bottom:
        return f"{sign}{digits(top)}/{digits(bottom)}"
    places = max(twos, fives)
    text = digits(top * 5 ** (places - fives) << places - twos).zfill(places + 1)
    return f"{sign}{text[:-places]}.{text[-places:]}"


def _from_text(text: str) -> int | Fraction:
    top, _, bottom = text.removeprefix("-").partition("/")
    whole, _, decimals = top.partition(".")
    numerator = from_digits(whole + decimals) * (-1 if text.startswith("-") else 1)
    denominator: int = from_digits(bottom) if bottom else 10 ** len(decimals)
    return numerator if denominator == 1 else Fraction(numerator, denominator)
