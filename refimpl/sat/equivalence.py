"""Literals that are equal in every model, and the *backbone*: those that are true in every model.

The clause (a or b) says that not a implies b. Literals on a cycle of such implications are equal,
which a search of the graph shows at no cost. The rest takes a solver. Literals that agree in all
the models seen so far may be equal; ask for a model in which they differ. Either there is none,
and they are equal, or the new model tells many other candidates apart as well.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .clauses import Clauses
from .solver import Model, Solver

CONFLICTS = 300  # for one question


def merge_cycles(clauses: Clauses) -> None:
    """Merge each strongly connected component of the graph of implications."""
    pairs = np.array([tuple(clause) for clause in clauses.all if len(clause) == 2])
    if len(pairs) == 0:
        return
    literals, ends = np.unique([-pairs, pairs[:, ::-1]], return_inverse=True)
    graph = coo_array((np.ones(pairs.size), tuple(ends.reshape(2, -1))), (len(literals),) * 2)
    labels = connected_components(graph, connection="strong")[1]
    shared = np.bincount(labels)[labels] > 1
    cycles = defaultdict(list)
    for label, literal in zip(labels[shared].tolist(), literals[shared].tolist(), strict=True):
        cycles[label].append(literal)
    for cycle in sorted(cycles.values()):
        if len(set(map(abs, cycle))) < len(cycle):  # a literal equals its own negation
            clauses.add(frozenset())
        elif min(cycle, key=abs) > 0:  # the negations make a cycle too
            clauses.merge(cycle)
    clauses.propagate()


def add_backbone(clauses: Clauses, solver: Solver, model: Model, most_work: float) -> None:
    """Add what the solver proves, as clauses of one literal or two, for the other rules to use."""
    rng = np.random.default_rng(0)  # it only varies the models
    variables = np.array(clauses.variables(), dtype=np.int64)
    true = solver.new_variable()  # the backbone is what equals this
    solver.add([true])
    literals = np.append(true, np.array(model, dtype=np.int64)[variables - 1])
    leaders = np.zeros(len(literals), dtype=np.int64)  # the first that each has always agreed with
    for position in range(1, len(literals)):
        while leaders[position] != position and solver.work < most_work:
            a, b = int(literals[leaders[position]]), int(literals[position])
            differ = solver.solve([a, -b], CONFLICTS)
            if differ is False:
                differ = solver.solve([-a, b], CONFLICTS)
            if differ:
                values = np.array(solver.model())[np.abs(literals) - 1] == literals
                _, first, group = np.unique(2 * leaders + values, True, True)
                leaders = first[group]
                solver.prefer((variables * rng.choice([-1, 1], len(variables))).tolist())
                continue
            leaders[position] = position
            if differ is False:
                for clause in [[b]] if a == true else [[-a, b], [a, -b]]:
                    solver.add(clause)
                    clauses.add(frozenset(clause))
