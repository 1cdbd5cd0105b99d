"""Energies that are sums of products of variables, mostly over the edges of a graph.

With s = +1 for a true variable and -1 for a false one, x = 1 and 0, and h on an edge `i i`,

    ising    E = -sum w s_i s_j - sum h s_i
    spin     E = +sum w s_i s_j + sum h s_i
    qubo     E = +sum w x_i x_j + sum h x_i
    biqmac   E = +2 sum w x_i x_j + sum h x_i, which is x'Qx given one triangle of a symmetric Q
    maxcut   E = minus the weight of the edges whose ends differ

An edge has a better and a worse state. The energy of the better goes into the offset, and the
difference is the weight of a clause for each way of being in the worse. A product of three spins
or more is a parity.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.model.constraints import Parity, Term, Weight
from doscount.refimpl.formula import IntArray

ENERGIES = ("ising", "spin", "qubo", "biqmac", "maxcut")


@dataclass(frozen=True)
class Terms:
    """An energy before its kind is known. An edge from a variable to itself is a field."""

    variables: int
    ends: IntArray  # two variables, from 1, for each edge
    values: Sequence[Weight]
    others: Sequence[tuple[Term, Weight]] = ()  # of no variable, or of more than two
    names: Sequence[str] | None = None
    offset: Weight = 0

    def with_pairs_twice(self) -> "Terms":
        pairs = (self.ends[:, 0] != self.ends[:, 1]).tolist()
        values = [2 * w if pair else w for w, pair in zip(self.values, pairs, strict=True)]
        return replace(self, values=values)


def edge_clauses(
    ends: IntArray, values: Sequence[Weight], energy: str
) -> tuple[IntArray, list[Weight], Weight]:
    """Two literals for each clause, which are the same if it has one; the weights; the offset."""
    clauses: list[int] = []
    weights: list[Weight] = []
    gains: list[Weight] = []
    for (i, j), value in zip(ends.tolist(), values, strict=True):
        if value == 0 or (i == j and energy == "maxcut"):
            continue
        size = value if value > 0 else -value
        sign = 1 if (value > 0) == (energy == "ising") else -1
        if energy == "qubo":
            worse = [-i, -j] if value > 0 else [i, i, -i, j]  # the last always holds if i is j
        else:
            worse = [sign * i] * 2 if i == j else [i, -sign * j, -i, sign * j]
        spins = energy in ("ising", "spin")
        if spins or (value > 0) == (energy == "maxcut"):
            gains.append(size)
        clauses += worse
        weights += [2 * size if spins else size] * (len(worse) // 2)
    return np.array(clauses, dtype=np.int64), weights, -_total(gains)


def product_clauses(term: Term, value: Weight) -> list[list[int]]:
    """Clauses of which one is violated if value * term is at its higher value, and else none."""
    if value >= 0:
        return [[-literal for literal in term]] if value else []
    return [[*(-it for it in term[:first]), term[first]] for first in range(len(term))]


def spin_parity(term: Term, value: Weight) -> Parity:
    """It is violated where value times the product of the spins is at its higher value."""
    return Parity.of([-variable for variable in term], odd=value > 0, weight=2 * max(value, -value))


def _total(values: Sequence[Weight]) -> Weight:
    if any(isinstance(value, float) for value in values):
        return math.fsum(values)
    tops: Counter[int] = Counter()  # numerators by denominator: adding fractions is slow
    for value in values:
        top, bottom = value.as_integer_ratio()
        tops[bottom] += top
    return sum(Fraction(top, bottom) if bottom > 1 else top for bottom, top in tops.items())


def repeats(ends: IntArray) -> int:
    """How many edges join two vertices that an earlier one joins."""
    low, high = np.sort(ends).T
    return len(ends) - len(np.unique(low * (int(ends.max(initial=0)) + 1) + high))
