"""What is proved about a count or a Z, beside what is estimated."""

import math
from typing import TypedDict

from doscount.numerals import scientific


class Bounds(TypedDict):
    """Each is `None` where nothing is proved."""

    log10_lower_bound: float | None
    log10_upper_bound: float | None
    bound_confidence: float | None
    lower_bound_engine: str | None
    upper_bound_engine: str | None


BOUND_FIELDS = tuple(Bounds.__annotations__)


def percent(share: float) -> str:
    """Rounded down, so that it never claims too much."""
    return f"{min(math.floor(share * 1e8 + 1e-4), 10**8 - 1) / 1e6:.8g}%"


def certainty(confidence: float | None) -> str:
    return "certain" if confidence in (1, None) else f"with {percent(confidence or 0)} confidence"


def proved(bounds: Bounds) -> str:
    """Such as: at least 1.2e9 (by samplecount), at most 4e12 (by minibucket); certain."""
    sides = (
        ("least", bounds["log10_lower_bound"], bounds["lower_bound_engine"]),
        ("most", bounds["log10_upper_bound"], bounds["upper_bound_engine"]),
    )
    known = [
        f"at {side} {scientific(log10)}" + (f" (by {engine})" if engine else "")
        for side, log10, engine in sides
        if log10 is not None
    ]
    return f"{', '.join(known)}; {certainty(bounds['bound_confidence'])}" if known else "nothing"
