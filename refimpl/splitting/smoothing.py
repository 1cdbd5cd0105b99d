"""Smoothing: a false literal becomes partly true, the more so the nearer it is to being true.

A literal stands at y in (0, 1), and is true if y > 1/2. Its `gap` is 1/2 - y, and its degree of
truth g is 1 without a gap, and otherwise

    power,  equation (6):   (1 - 2 gap) ** (1 / eps)
    linear, equation (7):   1 - gap / eps, or 0 if that is negative
    step,   equation (8):   1 if gap < eps, or else 0

A clause holds at level eps if its literals' degrees add up to 1 or more.
"""

import math
from typing import Final

from ..native import Floats, Int, Ints

SMOOTHINGS: Final = ("power", "linear", "step")
POWER: Final = 0
LINEAR: Final = 1
STEP: Final = 2
BISECTIONS: Final = 36


def degree(smoothing: Int, gap: float, eps: float) -> float:
    """g, for a literal with this gap."""
    if gap < 0.0:
        return 1.0
    if smoothing == POWER:
        return math.pow(1.0 - 2.0 * gap, 1.0 / eps) if eps > 0.0 else 0.0
    if smoothing == LINEAR and eps > 0.0:
        line = 1.0 - gap / eps
        return 0.5 * (line + math.fabs(line))  # the greater of line and 0, without a branch
    return 1.0 if gap < eps else 0.0


def widest_gap(smoothing: Int, needed: float, eps: float) -> float:
    """The inverse of g: the widest gap that still gives the degree `needed`, in (0, 1]."""
    if smoothing == POWER:
        return 0.5 - 0.5 * math.pow(needed, eps)
    gap = eps * (1.0 - needed) if smoothing == LINEAR else eps
    return gap if gap < 0.5 else 0.5


def least_linear_level(clause: Ints, gaps: Floats, low: float) -> float:
    """The least eps from `low` up at which a clause of false literals holds, by equation (7).

    If k literals are partly true, their degrees add up to 1 at eps = (sum of their gaps) / (k - 1).
    Start with all of them, and drop those that this eps leaves out until there are none.
    """
    eps = math.inf
    while eps > low:
        total, helping = 0.0, 0.0
        for literal in clause:
            if gaps[literal] <= eps:
                total += gaps[literal]
                helping += 1.0
        if helping < 2.0 or total / (helping - 1.0) >= eps:
            return eps
        eps = total / (helping - 1.0)
    return low


def least_power_level(clause: Ints, gaps: Floats, low: float) -> float:
    """The same by equation (6), which takes a bisection."""
    if holds_by_power(clause, gaps, low):
        return low
    high = 2.0 * low + 1.0
    while not holds_by_power(clause, gaps, high):
        low, high = high, 2.0 * high
    for _halving in range(BISECTIONS):
        middle = 0.5 * (low + high)
        if holds_by_power(clause, gaps, middle):
            high = middle
        else:
            low = middle
    return high


def holds_by_power(clause: Ints, gaps: Floats, eps: float) -> bool:
    total = 0.0
    for literal in clause:
        total += degree(POWER, gaps[literal], eps)
    return total >= 1.0 or eps == math.inf
