"""Variable elimination, for the least energy and the number of assignments that have it.

An entry is a pair (energy, count). A factor is a pair (scope, table): the scope is a tuple of
variables, and the table maps each tuple of their values, False or True, to an entry.
"""

import functools
import itertools

Clauses = list[list[int]]
Entry = tuple[int, int]
Factor = tuple[tuple[int, ...], dict[tuple[bool, ...], Entry]]


def rows(scope: tuple[int, ...]) -> list[tuple[bool, ...]]:
    """All the tuples of values of these variables."""
    return list(itertools.product((False, True), repeat=len(scope)))


def entry_at(factor: Factor, values: dict[int, bool]) -> Entry:
    """The entry that agrees with `values`, which may have more variables than the factor."""
    scope, table = factor
    return table[tuple(values[variable] for variable in scope)]


def factor_of(clause: list[int]) -> Factor:
    """Its entries are (1, 1) where the clause is violated, and (0, 1) elsewhere."""
    scope, bad = tuple(map(abs, clause)), tuple(x < 0 for x in clause)
    return scope, {row: (int(row == bad), 1) for row in rows(scope)}


def plus(a: Entry, b: Entry) -> Entry:
    """The entry of the union of two sets of assignments that have none in common."""
    if a[0] == b[0]:
        return a[0], a[1] + b[1]
    return min(a, b)


def times(a: Entry, b: Entry) -> Entry:
    """The entry of all the ways to join an assignment of one part to one of another part."""
    return a[0] + b[0], a[1] * b[1]


def sum_out(variable: int, bucket: list[Factor]) -> Factor:
    """Multiply the factors, and add over the variable's two values. The bucket may be empty."""
    scope = tuple({v for factor in bucket for v in factor[0]} - {variable})
    table = {}
    for row in rows(scope):
        sides = []
        for value in (False, True):
            values = {**dict(zip(scope, row, strict=True)), variable: value}
            sides.append(functools.reduce(times, (entry_at(f, values) for f in bucket), (0, 1)))
        table[row] = plus(*sides)
    return scope, table


def optimum(clauses: Clauses, order: list[int]) -> Entry:
    """The least energy and its count. `order` has every variable, also those in no clause."""
    factors = [factor_of(clause) for clause in clauses]
    for variable in order:
        bucket = [factor for factor in factors if variable in factor[0]]
        factors = [factor for factor in factors if variable not in factor[0]]
        factors.append(sum_out(variable, bucket))
    return functools.reduce(times, (entry_at(factor, {}) for factor in factors), (0, 1))


def table_rows(clauses: Clauses, order: list[int]) -> int:
    """How many rows the factors from `sum_out` would have in all. Fill in no table to find out."""
    scopes, total = [set(map(abs, clause)) for clause in clauses], 0
    for variable in order:
        new = {v for scope in scopes if variable in scope for v in scope} - {variable}
        scopes = [scope for scope in scopes if variable not in scope]
        scopes.append(new)
        total += 1 << len(new)
    return total
