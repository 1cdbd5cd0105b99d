"""The zeros of some tables as clauses, so that a SAT solver can keep a sampler off them.

Each value of a variable gets a literal, and each zero a clause against its values: the *direct
encoding* (Walsh 2000). A variable of two values needs only one bit.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..elimination.factors import FactorGraph
from ..polling import polled


class Encoded(NamedTuple):
    variables: int  # of the clauses
    literals: list[list[int]]  # for each value of each variable; 0 if no zero concerns that
    clauses: list[list[int]]


def zeros_as_clauses(graph: FactorGraph) -> Encoded:
    zeros = [(factor.scope, np.argwhere(~factor.allowed)) for factor in polled(graph.factors)]
    literals, clauses, last = [[0] * size for size in graph.sizes], [], 0
    for variable in sorted({v for scope, entries in zeros if len(entries) for v in scope}):
        if (size := graph.sizes[variable]) == 2:
            last += 1
            literals[variable] = [-last, last]
        else:
            fresh = list(range(last + 1, last + 2 * size))
            literals[variable], last = fresh[:size], fresh[-1]
            clauses += exactly_one(fresh[:size], fresh[size:])
    for scope, entries in zeros:
        for values in polled(entries.tolist()):
            clauses.append([-literals[v][value] for v, value in zip(scope, values, strict=True)])
    return Encoded(last, literals, clauses)


def exactly_one(values: list[int], ladder: list[int]) -> list[list[int]]:
    """Literal k of the ladder says that the value is at most k. That saves a clause per pair."""
    clauses = [values, *([-a, b] for a, b in itertools.pairwise(ladder))]
    for k, step in enumerate(ladder):
        clauses += [[-values[k], step], [-values[k + 1], -step]]
    return clauses
