"""Formulas, assignments and energy: the words that all the lessons share.

Variables are numbered from 1. A literal is a variable, such as 3, or its
negation, -3. A clause is a list of literals, of which at least one should be
true, and a formula is a list of clauses. An assignment lists the true literal
of each variable in turn: [1, -2, 3] makes only variable 2 false.

The energy of an assignment is the number of clauses that it violates. A model
is an assignment of energy 0. The density of states n(E) is the number of
assignments of energy E.

>>> clauses = [[1, 2], [-1, 2], [-2], [1]]
>>> energy(clauses, [-1, 2])
2
>>> exact_density(clauses, 2)
{1: 2, 2: 2}

Tuned: `refimpl/states/` looks only at the clauses of a flipped variable, and
`refimpl/enumeration.py` goes through all assignments by single flips.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product
from math import exp, log
from random import Random

Clauses = list[list[int]]
Assignment = list[int]
Density = dict[int, float]  # for each energy, a number of assignments


def violated(clauses: Clauses, x: Assignment) -> Clauses:
    """The clauses that have no true literal."""
    true = set(x)
    return [clause for clause in clauses if true.isdisjoint(clause)]


def energy(clauses: Clauses, x: Assignment) -> int:
    return len(violated(clauses, x))


def all_assignments(variables: int) -> Iterator[Assignment]:
    return map(list, product(*[(-v, v) for v in range(1, variables + 1)]))


def exact_density(clauses: Clauses, variables: int) -> dict[int, int]:
    """n(E), by trying every assignment."""
    counts = Counter(energy(clauses, x) for x in all_assignments(variables))
    return dict(sorted(counts.items()))


def random_assignment(variables: int, rng: Random) -> Assignment:
    return [rng.choice((-v, v)) for v in range(1, variables + 1)]


def flipped(x: Assignment, variable: int) -> Assignment:
    """A copy of x in which one variable has the other value."""
    y = x.copy()
    y[variable - 1] *= -1
    return y


def accept(ln_ratio: float, rng: Random) -> bool:
    """The Metropolis rule: true with probability min(1, ratio)."""
    return ln_ratio >= 0 or rng.random() < exp(ln_ratio)


def ln_sum(logarithms: Iterable[float]) -> float:
    """ln(a + b + ...) from ln a, ln b, ..., which may be too large for exp."""
    terms = list(logarithms)
    top = max(terms)
    return top + log(sum(exp(term - top) for term in terms))


def normalised(ln_g: dict[int, float], variables: int) -> Density:
    """Counts in proportion to g that add up to the number of assignments."""
    ln_scale = variables * log(2) - ln_sum(ln_g.values())
    return {level: exp(ln_g[level] + ln_scale) for level in sorted(ln_g)}
