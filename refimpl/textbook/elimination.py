"""Variable elimination: exact sums over all assignments, without listing them.

Dechter (1999).

Write each clause as a small table, a factor: 1 where it holds, and `penalty`
where it is violated. The product of all factors is then penalty**energy, and we
want its sum over all assignments. Since ab + ac = a(b + c), the sum over one
variable concerns only the factors that mention it, its bucket. Multiply these,
add up the variable's two values, and put the new factor in their place. Repeat
until only numbers are left.

A factor over k variables has 2**k entries. The most variables that a new factor
has is the width. It depends on the order, and it alone decides the cost.

The penalty decides the question. With 0 the sum counts the models, and with
exp(-beta) it is Z(beta). With a huge whole number, its digits are the density.

>>> chain = [[-v, v + 1] for v in range(1, 100)]
>>> count_models(chain, 100)
101
>>> density_of_states([[1, 2], [-1, 2], [-2], [1]], 2)
{1: 2, 2: 2}

Tuned: `refimpl/elimination/`.
"""

from itertools import product
from math import exp, prod
from typing import NamedTuple

from .formulas import Clauses


class Factor(NamedTuple):
    """A table with a row, such as (2, -5), for each assignment of `scope`."""

    scope: list[int]
    table: dict[tuple[int, ...], float]

    def at(self, x: tuple[int, ...]) -> float:
        """The entry that agrees with x, which may assign more variables."""
        return self.table[tuple(v if v in x else -v for v in self.scope)]


def rows(scope: list[int]) -> list[tuple[int, ...]]:
    return list(product(*[(-v, v) for v in scope]))


def clause_factor(clause: list[int], penalty: float) -> Factor:
    scope = sorted({abs(literal) for literal in clause})
    table = {x: 1 if set(x) & set(clause) else penalty for x in rows(scope)}
    return Factor(scope, table)


def sum_out(variable: int, bucket: list[Factor]) -> Factor:
    """Multiply the factors, and add up over the variable's two values."""
    scope = sorted({v for factor in bucket for v in factor.scope} - {variable})
    table = {}
    for x in rows(scope):
        if_false = prod(factor.at((*x, -variable)) for factor in bucket)
        if_true = prod(factor.at((*x, variable)) for factor in bucket)
        table[x] = if_false + if_true
    return Factor(scope, table)


def eliminate(factors: list[Factor], order: list[int]) -> float:
    """The sum, over all assignments, of the product of the factors."""
    for variable in order:
        bucket = [f for f in factors if variable in f.scope]
        others = [f for f in factors if variable not in f.scope]
        factors = [*others, sum_out(variable, bucket)]
    return prod(factor.at(()) for factor in factors)


def min_degree_order(clauses: Clauses, variables: int) -> list[int]:
    """Always take the variable that shares factors with the fewest others."""
    near = {v: {v} for v in range(1, variables + 1)}
    for clause in clauses:
        for literal in clause:
            near[abs(literal)].update(map(abs, clause))
    order = []
    while near:
        variable = min(near, key=lambda v: len(near[v]))
        scope = near.pop(variable) - {variable}  # that of the new factor
        for v in scope:
            near[v] = (near[v] | scope) - {variable}
        order.append(variable)
    return order


def weighted_sum(clauses: Clauses, variables: int, penalty: float) -> float:
    """The sum of penalty**energy. It is a whole number if the penalty is."""
    factors = [clause_factor(clause, penalty) for clause in clauses]
    return eliminate(factors, min_degree_order(clauses, variables))


def count_models(clauses: Clauses, variables: int) -> int:
    return int(weighted_sum(clauses, variables, 0))


def partition_function(clauses: Clauses, variables: int, beta: float) -> float:
    return weighted_sum(clauses, variables, exp(-beta))


def density_of_states(clauses: Clauses, variables: int) -> dict[int, int]:
    """The sum is n(0) + n(1) base + n(2) base**2 + ..., so read its digits."""
    base = 2**variables + 1  # more than any n(E)
    total = int(weighted_sum(clauses, variables, base))
    digits = [total // base**e % base for e in range(len(clauses) + 1)]
    return {e: count for e, count in enumerate(digits) if count}
