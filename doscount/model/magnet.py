"""Which of a problem's variables make up its magnetisation. Gates are none of them."""

import numpy as np

from doscount.errors import InputError
from doscount.model.parts import unused_variables
from doscount.model.problem import Problem
from doscount.refimpl import magnetisation
from doscount.refimpl.formula import FloatArray, IntArray


def assumed_magnetisation(problem: Problem) -> int:
    """What the assumed variables add to M. A method never sees them."""
    if np.any(problem.domain_sizes != 2) or problem.lowest is not None:
        raise InputError("--magnetisation needs variables that are true or false; leave it out")
    return sum(2 * value - 1 for value in dict(problem.assumed).values())


def spins_of(problem: Problem) -> IntArray:
    """The variables (from 0) that count, and are in some constraint.

    Gates are numbered last. So among the variables in a constraint, these are the first.
    """
    return np.setdiff1d(np.arange(problem.variables - problem.auxiliary), unused_variables(problem))


def powers_of(problem: Problem, assumed: int | None) -> FloatArray | None:
    """Of M, for each number of those spins that are true. None if `assumed` is: M is not wanted."""
    if assumed is None:
        return None
    spins = len(spins_of(problem))
    return magnetisation.powers(spins, problem.variables - problem.auxiliary - spins, assumed)
