"""What may be claimed. Every status that a result has is decided here, from findings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from doscount.methods.findings import Estimate, Findings, Quantity, joint_confidence
from doscount.numerals import LN10, scientific
from doscount.runs.budget import is_within

Status: TypeAlias = Literal["exact", "converged", "unconverged", "interrupted"]

LONGER = "run longer (--seconds, --steps)"
PREFIX = "unconverged: "
WIDEST = math.log(10)  # the largest error with which a number is still called an estimate
CLOSE_BOUNDS = math.log10(2)  # bounds this near each other are an estimate in themselves
ROUNDING = 1e-9


@dataclass(frozen=True)
class Verdict:
    status: Status
    warnings: tuple[str, ...] = ()


def verdict(findings: Findings, wanted_error: float, interrupted: bool = False) -> Verdict:
    """`wanted_error` is the share within which an estimate must be known, to have converged."""
    if findings.exact and not findings.doubts:
        return Verdict("exact")
    reasons = list(findings.doubts)
    if findings.error < math.inf and not is_within(findings.error, wanted_error):
        reasons.append(_shortfall(findings.subject, findings.error, wanted_error))
    elif not findings.error < math.inf and not reasons:
        reasons.append(f"{findings.subject} has no estimate with an interval; {LONGER}")
    warnings = tuple(PREFIX + reason for reason in reasons)
    if interrupted:
        return Verdict("interrupted", warnings)
    return Verdict("unconverged" if reasons else "converged", warnings)


def suffices(findings: Findings, rel_error: float | None) -> bool:
    """Whether a run that is to stop at `rel_error`, or with None only when exact, may stop."""
    return findings.complete or (is_within(findings.error, rel_error) and not findings.doubts)


def _shortfall(subject: str, error: float, wanted: float) -> str:
    size = f"{math.expm1(error):.1%}" if error < 0.7 else f"a factor of 10^{error / LN10:.2f}"
    work = float(f"{(error / math.log1p(wanted)) ** 2:.2g}")
    return (
        f"{subject} is known only to within {size}, not {100 * wanted:.3g}%; "
        f"that would take about {work:,g} times the work"
    )


def sampling_doubts(
    walkers: int, vouched: bool, flaws: Iterable[str], subject: str
) -> tuple[str, ...]:
    """Those of an answer from so many walkers. `flaws` are what the sampler found amiss."""
    doubts = [f"{flaw}; {LONGER}, or try another --method" for flaw in dict.fromkeys(flaws)]
    if walkers == 1:
        doubts.append("one walker gives no error bar; use --walkers 4 or more, or --method walk")
    elif not vouched and not doubts:
        doubts.append(
            f"too few walkers or round trips reached {subject}, so the intervals may be too "
            f"narrow and rarer energies may have been missed; {LONGER}"
        )
    return tuple(doubts)


def reconcile(value: Quantity, subject: str) -> tuple[Quantity, tuple[str, ...]]:
    """The quantity as it may be shown, and the doubts that arise on the way.

    An estimate is withdrawn if a proved bound contradicts it, or if it may be ten times off.
    Otherwise it is kept within the bounds.
    """
    estimate, bounds = value.estimate, replace(value, estimate=None)
    if value.exact:
        return value, ()
    floor = value.lower.log10 if value.lower else -math.inf
    ceiling = value.upper.log10 if value.upper else math.inf
    if floor > ceiling + ROUNDING * max(1, abs(ceiling)):
        doubt = f"the bounds on {subject} contradict each other; try another --seed"
        lower, upper = (b if b and b.confidence == 1 else None for b in (value.lower, value.upper))
        return Quantity(None, lower, upper), (doubt,)
    if estimate is None:
        return _between_close_bounds(bounds), ()
    has_interval = math.isfinite(estimate.error)
    low, high = (estimate.low, estimate.high) if has_interval else (estimate.log10,) * 2
    if high < floor - ROUNDING or low > ceiling + ROUNDING:
        proved = f"least {scientific(floor)}" if high < floor else f"most {scientific(ceiling)}"
        return bounds, (
            f"the methods disagree: {subject} is proved to be at {proved}, which rules out the "
            f"estimate by {estimate.engine}; trust the bound, and {LONGER}",
        )
    middle = min(max(estimate.log10, floor), ceiling)
    estimate = replace(estimate, log10=middle)
    if has_interval:
        estimate = replace(estimate, low=min(max(low, floor), middle))
        estimate = replace(estimate, high=max(min(high, ceiling), middle))
    if has_interval and estimate.error > WIDEST:
        return bounds, (too_rough(subject, estimate.engine),)
    return replace(value, estimate=estimate), ()


def too_rough(subject: str, engine: str) -> str:
    return (
        f"what {engine} makes of {subject} may be off by more than a factor of ten, so it is not "
        f"given; {LONGER}, or try another --method"
    )


def _between_close_bounds(value: Quantity) -> Quantity:
    lower, upper = value.lower, value.upper
    if not lower or not upper or not upper.log10 - lower.log10 <= CLOSE_BOUNDS:
        return value
    engine = " and ".join(dict.fromkeys((lower.engine, upper.engine)))
    middle, confidence = (lower.log10 + upper.log10) / 2, joint_confidence([lower, upper])
    return replace(value, estimate=Estimate(middle, engine, lower.log10, upper.log10, confidence))
