"""All the rules together, the cheap ones first; and the way back to the variables that they remove.

Every rule leaves the models as they were on the variables that remain. So a model found early is
still one at the end, and the work can stop between any two rules.
"""

import numpy as np

from ..formula import BoolArray
from .clauses import Clauses, Removal
from .definitions import mark_by_padoa, mark_gates
from .equivalence import add_backbone, merge_cycles
from .solver import Model, NewSolver


def simplify(clauses: Clauses, model: Model | None, new_solver: NewSolver, work: float) -> None:
    """Each stage does about `work` elementary operations at most."""
    tidy(clauses, work)
    mark_gates(clauses)
    clauses.resolve_all(work)
    if model is not None and clauses.all:
        gone = set(range(1, len(model) + 1)).difference(clauses.variables())
        solver = new_solver(len(model), [*clauses.all, *([variable] for variable in gone)])
        add_backbone(clauses, solver, model, 2 * work)
        tidy(clauses, work)
    if clauses.all and not clauses.contradictory:
        mark_by_padoa(clauses, new_solver, work)
        clauses.resolve_all(work)


def tidy(clauses: Clauses, work: float) -> None:
    clauses.propagate()
    merge_cycles(clauses)
    clauses.subsume(work / 2)


def restore(removals: list[Removal], values: BoolArray) -> None:
    """Fill in the removed variables, the last first. Row v - 1 is variable v in many models."""
    for literal, needing in reversed(removals):
        needed = np.zeros(values.shape[1], dtype=bool)
        for clause in needing:
            others = np.array(list(clause - {literal}), dtype=np.int64)
            needed |= (values[np.abs(others) - 1] != (others > 0)[:, None]).all(axis=0)
        values[abs(literal) - 1] = needed == (literal > 0)
