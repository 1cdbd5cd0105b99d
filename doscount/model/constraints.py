"""The kinds of constraint that do not fit the flat arrays of clauses and linear rows.

Variables count from 1, and -v negates v. Every kind has

    scope            its variables
    energy(values)   what an assignment pays, where variable v has values[v - 1]; inf is forbidden
    given(values)    what is left of it when some variables have values, {variable: value}
    renamed(number)  the same, with variable v called number[v]

A `weight` is paid when the constraint is violated, and None makes it hard.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, TypeAlias

from doscount.model.features import Feature
from doscount.refimpl.formula import FloatArray, IntArray

# An integer or a fraction is exact. A float is a real number that may be rounded.
Weight: TypeAlias = int | Fraction | float
Values: TypeAlias = Sequence[int] | IntArray
Term: TypeAlias = tuple[int, ...]  # true if all of its literals are


@dataclass(frozen=True, slots=True)
class Parity:
    """An odd number of the variables is true, or if not `odd`, an even number."""

    feature: ClassVar = Feature.PARITY
    scope: tuple[int, ...]
    odd: bool
    weight: Weight | None = 1

    @staticmethod
    def of(literals: Sequence[int], odd: bool = True, weight: Weight | None = 1) -> "Parity":
        """A negation flips the parity, and a variable that occurs twice cancels."""
        scope = sorted(v for v, times in Counter(map(abs, literals)).items() if times % 2)
        return Parity(tuple(scope), odd ^ (sum(it < 0 for it in literals) % 2 == 1), weight)

    def energy(self, values: Values) -> Weight:
        return _paid(self.weight, sum(values[v - 1] for v in self.scope) % 2 == self.odd)

    def given(self, values: Mapping[int, int]) -> "Parity":
        flipped = sum(values.get(v, 0) for v in self.scope) % 2 == 1
        scope = tuple(v for v in self.scope if v not in values)
        return Parity(scope, self.odd ^ flipped, self.weight)

    def renamed(self, number: Mapping[int, int]) -> "Parity":
        return replace(self, scope=_renamed(self.scope, number))


@dataclass(frozen=True, slots=True)
class Dnf:
    """At least one of the terms is true."""

    feature: ClassVar = Feature.DNF
    terms: tuple[Term, ...]
    weight: Weight | None = 1

    @property
    def scope(self) -> tuple[int, ...]:
        return _scope(self.terms)

    def energy(self, values: Values) -> Weight:
        return _paid(self.weight, any(_is_true(term, values) for term in self.terms))

    def given(self, values: Mapping[int, int]) -> "Dnf":
        terms = (_rest(term, values) for term in self.terms)
        return replace(self, terms=tuple(term for term in terms if term is not None))

    def renamed(self, number: Mapping[int, int]) -> "Dnf":
        return replace(self, terms=tuple(_renamed(term, number) for term in self.terms))


@dataclass(frozen=True, slots=True)
class Polynomial:
    """The coefficients of the true terms add up to something within the bounds; None is none."""

    feature: ClassVar = Feature.PRODUCTS
    terms: tuple[tuple[Term, int], ...]
    lower: int | None
    upper: int | None
    weight: Weight | None = 1

    @property
    def scope(self) -> tuple[int, ...]:
        return _scope(term for term, _ in self.terms)

    def energy(self, values: Values) -> Weight:
        total = sum(coefficient for term, coefficient in self.terms if _is_true(term, values))
        low = self.lower is not None and total < self.lower
        return _paid(self.weight, not low and (self.upper is None or total <= self.upper))

    def given(self, values: Mapping[int, int]) -> "Polynomial":
        terms = ((_rest(term, values), coefficient) for term, coefficient in self.terms)
        return replace(self, terms=tuple((term, it) for term, it in terms if term is not None))

    def renamed(self, number: Mapping[int, int]) -> "Polynomial":
        return replace(self, terms=tuple((_renamed(term, number), it) for term, it in self.terms))


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """An energy for each assignment of the scope: -ln of a factor's entry, and so inf for a 0.

    Axis i belongs to scope[i], and is as long as that variable has values. No variable occurs
    twice, and the scope may be empty.
    """

    feature: ClassVar = Feature.TABLES
    scope: tuple[int, ...]
    energies: FloatArray

    def energy(self, values: Values) -> Weight:
        return float(self.energies[tuple(int(values[v - 1]) for v in self.scope)])

    def given(self, values: Mapping[int, int]) -> "Table":
        if not any(v in values for v in self.scope):
            return self
        index = [values[v] if v in values else slice(None) for v in self.scope]
        return Table(tuple(v for v in self.scope if v not in values), self.energies[(*index, ...)])

    def renamed(self, number: Mapping[int, int]) -> "Table":
        return Table(_renamed(self.scope, number), self.energies)


Constraint: TypeAlias = Parity | Dnf | Polynomial | Table


def _paid(weight: Weight | None, holds: bool) -> Weight:
    return 0 if holds else math.inf if weight is None else weight


def _scope(terms: Iterable[Term]) -> tuple[int, ...]:
    return tuple(sorted({abs(literal) for term in terms for literal in term}))


def _is_true(term: Term, values: Values) -> bool:
    return all(values[abs(literal) - 1] == (literal > 0) for literal in term)


def _rest(term: Term, values: Mapping[int, int]) -> Term | None:
    """The literals that are still open, or None if one is false."""
    if any(values.get(abs(literal), literal > 0) != (literal > 0) for literal in term):
        return None
    return tuple(literal for literal in term if abs(literal) not in values)


def _renamed(literals: Term, number: Mapping[int, int]) -> Term:
    return tuple(number[literal] if literal > 0 else -number[-literal] for literal in literals)
