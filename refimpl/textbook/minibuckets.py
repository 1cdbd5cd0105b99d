"""Mini-buckets: proved bounds where elimination would cost too much.

Dechter and Rish (2003).

Elimination multiplies all the factors of a bucket, which may make a table too
large to hold. So split the bucket into mini-buckets of a few variables each.
For factors f and g that are never negative,

    sum of f * min g   <=   sum of f g   <=   sum of f * max g,

where sum, min and max go over the two values of the variable. So sum it out of
the first mini-bucket only, and take the maximum in the others: the result is an
upper bound. With the minimum it is a lower bound. No random number is drawn,
and both are certain. With a limit above the width, they are the exact answer.

>>> triangle = [[1, 2], [2, 3], [1, 3]]  # 4 models
>>> mini_bucket_bounds(triangle, 3, penalty=0, limit=2)
(3, 5)
>>> mini_bucket_bounds(triangle, 3, penalty=0, limit=3)
(4, 4)

Tuned: `refimpl/bounds/`, which shares the sum among the mini-buckets by
Hoelder's inequality, and so gets a much closer upper bound.
"""

from collections.abc import Callable
from math import prod

from .elimination import Factor, clause_factor, min_degree_order, rows
from .formulas import Clauses

Combine = Callable[[list[float]], float]  # sum, min or max


def scope_of(factors: list[Factor]) -> set[int]:
    return {v for factor in factors for v in factor.scope}


def split(bucket: list[Factor], limit: int) -> list[list[Factor]]:
    """Put each factor in the first mini-bucket that has room for it."""
    minis: list[list[Factor]] = []
    for factor in sorted(bucket, key=lambda f: -len(f.scope)):
        fitting = [m for m in minis if len(scope_of([*m, factor])) <= limit]
        if fitting:
            fitting[0].append(factor)
        else:
            minis.append([factor])
    return minis or [[]]


def remove(variable: int, mini: list[Factor], combine: Combine) -> Factor:
    """Multiply the factors, and combine the variable's two values."""
    scope = sorted(scope_of(mini) - {variable})
    table = {}
    for x in rows(scope):
        both = (*x, -variable), (*x, variable)
        table[x] = combine([prod(f.at(y) for f in mini) for y in both])
    return Factor(scope, table)


def bound(
    factors: list[Factor], order: list[int], limit: int, extreme: Combine
) -> float:
    """An upper bound if `extreme` is max, and a lower bound if it is min."""
    for variable in order:
        first, *rest = split([f for f in factors if variable in f.scope], limit)
        factors = [f for f in factors if variable not in f.scope]
        factors.append(remove(variable, first, sum))
        factors += [remove(variable, mini, extreme) for mini in rest]
    return prod(factor.at(()) for factor in factors)


def mini_bucket_bounds(
    clauses: Clauses, variables: int, penalty: float, limit: int
) -> tuple[float, float]:
    """Below and above the sum of penalty**energy over all assignments."""
    factors = [clause_factor(clause, penalty) for clause in clauses]
    order = min_degree_order(clauses, variables)
    return bound(factors, order, limit, min), bound(factors, order, limit, max)
