"""The constraints, as the flat arrays from which every algorithm builds its own tables."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Linear:
    """Makes constraint c read: lower[c] <= sum of coefficient * variable <= upper[c]."""

    coefficients: IntArray  # one for each literal, and the literals are all positive
    lower: IntArray
    upper: IntArray


@dataclass(frozen=True, eq=False)
class Formula:
    """Constraint c holds literals[starts[c] : starts[c + 1]], and costs weights[c] if violated.

    Literals are as in DIMACS: 3 is the third variable and -3 its negation. No variable occurs
    twice in a constraint. Constraints are clauses unless `linear` is given. The energy of an
    assignment is `base` plus the weights of the constraints that it violates.
    """

    variables: int
    starts: IntArray
    literals: IntArray
    weights: IntArray
    base: int = 0
    linear: Linear | None = None

    @property
    def constraints(self) -> int:
        return len(self.starts) - 1

    @property
    def is_cnf(self) -> bool:
        """Whether the constraints are clauses, and not linear rows."""
        return not self.linear

    @property
    def lengths(self) -> IntArray:
        return np.diff(self.starts)

    @property
    def owners(self) -> IntArray:
        """For each entry of `literals`, the constraint that it belongs to."""
        return np.repeat(np.arange(self.constraints), self.lengths)

    @property
    def codes(self) -> IntArray:
        """The literals as table indices: 2v + b is true when variable v (from 0) has value b."""
        codes: IntArray = 2 * (np.abs(self.literals) - 1) + (self.literals > 0)
        return codes

    def clauses(self) -> list[list[int]]:
        literals, starts = self.literals.tolist(), self.starts.tolist()
        return [literals[starts[c] : starts[c + 1]] for c in range(self.constraints)]

    def violated(self, values: IntArray) -> BoolArray:
        """Which constraints an assignment violates, worked out from scratch."""
        value = np.asarray(values, dtype=np.int64)[np.abs(self.literals) - 1]
        sums = np.zeros(self.constraints, dtype=np.int64)
        if rows := self.linear:
            np.add.at(sums, self.owners, value * rows.coefficients)
            return (sums < rows.lower) | (sums > rows.upper)
        np.add.at(sums, self.owners, (value == (self.literals > 0)).astype(np.int64))
        return np.equal(sums, 0)

    def energy(self, values: IntArray) -> int:
        return self.base + int(self.weights[self.violated(values)].sum())

    def part(self, constraints: IntArray) -> tuple["Formula", IntArray]:
        """The chosen constraints over just their own variables, and which (from 0) those are."""
        lengths = self.starts[constraints + 1] - self.starts[constraints]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.starts[constraints] - starts[:-1], lengths) + np.arange(starts[-1])
        used, renamed = np.unique(np.abs(self.literals[entries]), return_inverse=True)
        literals = (renamed + 1) * np.sign(self.literals[entries])
        part = Formula(len(used), starts, literals, self.weights[constraints])
        if self.linear:
            rows = self.linear.lower[constraints], self.linear.upper[constraints]
            part = replace(part, linear=Linear(self.linear.coefficients[entries], *rows))
        return part, used - 1


def grouped(keys: IntArray, groups: int) -> tuple[IntArray, IntArray]:
    """The order that sorts `keys`, and where each of the keys 0 .. groups - 1 starts in it."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=groups))])
    return np.argsort(keys, kind="stable"), starts


def assignment_count(sizes: IntArray) -> int:
    """Of variables that have so many values each. A shift is far quicker than a power of two."""
    distinct, times = np.unique(sizes, return_counts=True)
    pairs = zip(distinct.tolist(), times.tolist(), strict=True)
    return math.prod(1 << n if size == 2 else size**n for size, n in pairs)
