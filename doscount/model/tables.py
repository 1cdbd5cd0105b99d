"""Tables as weighted clauses, over the binary digits of their variables' values.

An entry of a table is one assignment of its scope, and so the one way to violate a clause. That
clause costs what the entry has above the table's least, and an infinite entry is a hard clause.
The least entries add up to a constant. A variable of 100 values has 7 digits, and hard clauses
forbid the codes from 100 up. So a walk that flips one digit mostly lands on another value.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from doscount.model.clauses import chosen, clause_formula, cleaned, joined, listed_formula
from doscount.model.constraints import Table, Weight
from doscount.model.limits import check_size
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.polling import polled


def first_digits(sizes: IntArray) -> IntArray:
    """Variable v has the digits first[v - 1] + 1 .. first[v], the least significant first."""
    widths = np.maximum(np.frexp(sizes - 1)[1], 1)
    return np.concatenate([[0], np.cumsum(widths, dtype=np.int64)])


def domain_clauses(sizes: IntArray) -> Formula:
    """A code is too large if it has a 1 where the largest has a 0, and all its higher 1s."""
    first = first_digits(sizes).tolist()
    clauses = []
    for v in np.flatnonzero(sizes != 2).tolist():
        largest, ones = int(sizes[v]) - 1, []
        for place in reversed(range(first[v + 1] - first[v])):
            if largest >> place & 1:
                ones.append(-(first[v] + place + 1))
            else:
                clauses.append([-(first[v] + place + 1), *reversed(ones)])
    return listed_formula(first[-1], clauses)


@functools.lru_cache(maxsize=64)
def _signs(size: int) -> IntArray:
    """Row x has the signs of the clause that value x violates, and 0 for a digit that is forced."""
    places = np.arange(max(size - 1, 1).bit_length())
    higher = np.arange(size)[:, None] >> places
    signs: IntArray = np.where(higher & 1, -1, (higher | 1) << places < size)
    return signs


def table_clauses(
    tables: Sequence[Table], sizes: IntArray
) -> tuple[Formula, list[Weight | None], float]:
    """The clauses of the domains and then of each table, their weights, and the constant."""
    first = first_digits(sizes)
    alike = defaultdict(list)  # tables of one shape are done together
    for number, table in polled(enumerate(tables)):
        alike[table.energies.shape].append(number)
    domains = domain_clauses(sizes)
    formulas, costs = [domains], [np.full(domains.constraints, np.inf)]
    owners, constants, size = [np.full(domains.constraints, -1)], [], 0
    for shape, numbers in polled(alike.items(), 1):
        energies = np.array([tables[number].energies for number in numbers])
        least = energies.reshape(len(numbers), -1).min(axis=1)
        least[least == np.inf] = 0.0
        above = energies - least.reshape(-1, *[1] * len(shape))
        size += int(np.count_nonzero(above)) * sum(_signs(it).shape[1] for it in shape)
        check_size(int(first[-1]), size)
        scopes = np.array([tables[number].scope for number in numbers], dtype=np.int64)
        which, *values = np.nonzero(above)
        formulas.append(_forbidding(scopes[which], values, shape, first))
        costs.append(above[above != 0])
        owners.append(np.array(numbers)[which])
        constants += least.tolist()
    order = np.argsort(np.concatenate(owners), kind="stable")
    weights = [None if it == math.inf else it for it in np.concatenate(costs)[order].tolist()]
    return cleaned(chosen(joined(*formulas), order))[0], weights, 0.0 + math.fsum(constants)


def _forbidding(
    scopes: IntArray, values: Sequence[IntArray], shape: tuple[int, ...], first: IntArray
) -> Formula:
    """Clause c is violated just where each variable scopes[c, i] has the value values[i][c]."""
    columns = [np.zeros((len(scopes), 0), dtype=np.int64)]
    for axis, size in enumerate(shape):
        digits = first[scopes[:, axis] - 1, None] + 1 + np.arange(_signs(size).shape[1])
        columns.append(_signs(size)[values[axis]] * digits)
    literals = np.hstack(columns)
    return clause_formula(int(first[-1]), (literals != 0).sum(axis=1), literals[literals != 0])
