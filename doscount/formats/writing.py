"""Plain clauses, written as DIMACS."""

import numpy as np

from doscount.errors import InputError
from doscount.formats.text import BLOCK
from doscount.model.problem import Problem


def dimacs_text(problem: Problem) -> str:
    """The clauses, under the problem's name as a comment."""
    if problem.features or problem.assumed or problem.multiplier != 1:
        raise InputError("only plain clauses can be written as DIMACS, and this problem has more")
    formula = problem.formula
    stream = np.insert(formula.literals, formula.starts[1:], 0)
    parts = [f"c {line}\n" for line in problem.name.splitlines()]
    parts.append(f"p cnf {formula.variables} {formula.constraints}\n")
    for start in range(0, len(stream), BLOCK):
        block = stream[start : start + BLOCK].tolist()
        parts.append("".join(f"{literal} " if literal else "0\n" for literal in block))
    return "".join(parts)
