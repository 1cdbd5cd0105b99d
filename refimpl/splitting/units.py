"""Unit propagation, which keeps the number of solutions.

Under the smoothings (6) and (7) one false literal never reaches the degree 1, so no eps relaxes a
unit clause, and the first set would not be the whole cube.
"""

import numpy as np

from ..formula import Formula, IntArray, grouped
from ..native import Int, int_array, int_zeros, ints, table, with_int


def propagate_units(formula: Formula) -> tuple[Formula, int]:
    """The clauses left, and how many variables were fixed. A conflict leaves an empty clause."""
    true = forced_literals(formula)
    satisfied = np.bincount(formula.owners, true[formula.codes], formula.constraints) > 0
    kept = ~satisfied[formula.owners] & (true[formula.codes ^ 1] == 0)
    lengths = np.bincount(formula.owners[kept], minlength=formula.constraints)[~satisfied]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    rest = Formula(formula.variables, starts, formula.literals[kept], formula.weights[~satisfied])
    return rest, int(true.sum())


def forced_literals(formula: Formula) -> IntArray:
    """For each literal's code, 1 if propagation makes it true."""
    order, starts = grouped(formula.codes, 2 * formula.variables)
    occurrences = table(ints(formula.owners[order]), ints(starts))
    clauses = table(ints(formula.codes), ints(formula.starts))
    not_false, true = ints(formula.lengths), int_zeros(2 * formula.variables)
    units = ints(np.flatnonzero(formula.lengths == 1))
    done: Int = 0
    while done < len(units):
        for literal in clauses[units[done]]:
            if not true[literal] and not true[literal ^ 1]:
                true[literal] = 1
                for clause in occurrences[literal ^ 1]:
                    not_false[clause] -= 1
                    if not_false[clause] == 1:
                        units = with_int(units, clause)
        done += 1
    return int_array(true)
