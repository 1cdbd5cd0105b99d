"""The answer of `count`."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from doscount.numerals import digits, from_digits, scientific
from doscount.results.base import Result
from doscount.results.display import printable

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
        kind: `exact`, `estimate`, `lower-bound` or `unknown`.
        log10_count: the count, the estimate or the bound. `None` if unknown, or not above 0.
        log10_low: the lower end of the interval, or `None`.
        log10_high: the upper end of the interval, or `None`.
        confidence: of the interval or the bound.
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
    count: int | Fraction | None = None
    task: str = "mc"
    details: dict[str, Any] = field(default_factory=dict)

    def to_competition(self) -> str:
        """The text that `--competition` prints: the lines of the Model Counting Competition."""
        facts = self._facts() + self._run_facts()
        comments = [f"{label}: {text}" for label, text in facts[self.kind == "exact" :]]
        lines = [f"c o {line}" for line in printable("\n".join(comments)).splitlines()]
        found = self.details.get("satisfiable", None if self.kind == "unknown" else self.count != 0)
        lines.append("s " + {True: "SATISFIABLE", False: "UNSATISFIABLE", None: "UNKNOWN"}[found])
        return "\n".join([*lines, f"c s type {self.task}", *self._competition_value()])

    def _competition_value(self) -> list[str]:
        """Only a count or an estimate is a value: a bound stays among the comments."""
        if self.count is not None:
            text = _to_text(self.count)
            notation = "frac" if "/" in text else "float" if "w" in self.task else "int"
            name = "neglog10" if self.count < 0 else "log10"
            estimate = f"c s {name}-estimate {_log10(self.count):.15g}"
            return [estimate, f"c s exact arb {notation} {text}"]
        if self.kind not in ("exact", "estimate"):
            return []
        solver, value = "exact" if self.kind == "exact" else "heuristic", f"{self.log10_count:.15g}"
        return [f"c s log10-estimate {value}", f"c s {solver} double log10 {value}"]

    @classmethod
    def _exact_fields(cls, count: int | Fraction) -> dict[str, Any]:
        log10 = _log10(count) if count > 0 else None
        bounds = {"log10_count": log10, "log10_low": log10, "log10_high": log10}
        count = count.numerator if count.denominator == 1 else count
        return {"kind": "exact", "count": count, "confidence": 1.0, **bounds}

    def _records(self) -> list[dict[str, Any]]:
        record = {name: getattr(self, name) for name in _PLAIN}
        return [record if self.count is None else {**record, "count": _to_text(self.count)}]

    def _own_fields(self) -> dict[str, Any]:
        return {**Count._records(self)[0], "details": self.details}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        count = _from_text(data["count"]) if "count" in data else None
        return {**{name: data[name] for name in _PLAIN}, "count": count, "details": data["details"]}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [(NOUNS[self.task], self._answer())]
        if bound := self.details.get("samplecount"):
            if self.kind == "estimate":
                facts.append(("proved", _at_least(bound["log10_bound"], bound["confidence"])))
            if "slack" in bound:
                facts.append(("theorem", _theorem(bound)))
        if counter := self.details.get("counter"):
            facts.append(("counter", counter))
        return facts

    def _answer(self) -> str:
        if self.count is not None:
            text = _to_text(self.count)
            size = "-" * (self.count < 0) + scientific(_log10(self.count))
            return f"{text} (exact; about {size})" if len(text) > 9 else f"{text} (exact)"
        count, low, high = map(scientific, (self.log10_count, self.log10_low, self.log10_high))
        if self.kind == "exact":
            return f"{scientific(self.log10_count, 10)} (exact but for rounding)"
        if self.kind == "lower-bound":
            return _at_least(self.log10_count, self.confidence)
        if self.kind == "unknown":
            return "unknown"
        if self.log10_low is None and self.log10_high is None:
            return f"{count} (estimate, with no interval)"
        return f"{count} (estimate; {_percent(self.confidence or 0.95)} interval {low} to {high})"


_PLAIN = ("kind", "log10_count", "log10_low", "log10_high", "confidence", "task")


def _at_least(log10: float | None, confidence: float | None) -> str:
    if confidence in (1, None):
        return f"at least {scientific(log10, 7)} (certain)"
    return f"at least {scientific(log10)} (with {_percent(confidence or 0)} confidence)"


def _theorem(bound: dict[str, Any]) -> str:
    which = "the least" if bound["combined"] == "least" else "the geometric mean"
    each = "trials" if bound["group"] == 1 else f"groups of {bound['group']} trials"
    slack, trials = f"{bound['slack']:.4g}", bound["trials"]
    return (
        f"{which} of {trials} {each}, over 2^{slack}; "
        f"right with probability 1 - 2^(-{slack} * {trials}) or more"
    )


def _percent(share: float) -> str:
    """Rounded down, so that it never claims too much."""
    return f"{min(math.floor(share * 1e8 + 1e-4), 10**8 - 1) / 1e6:.8g}%"


def _log10(number: int | Fraction) -> float:
    """Of the magnitude."""
    if number == 0:
        return -math.inf
    number = -number if number < 0 else number
    if 1e-300 < number < 1e300:
        return math.log10(number)
    return math.log10(number.numerator) - math.log10(number.denominator)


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
