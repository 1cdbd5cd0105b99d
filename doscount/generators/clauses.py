"""Clauses as the generators build them: in blocks, each an array with a row for a clause."""

from dataclasses import dataclass, replace

import numpy as np

from doscount.errors import InputError
from doscount.files import FileName
from doscount.formats import read
from doscount.formats.writing import dimacs_text
from doscount.model.problem import Problem, check_size, clause_problem
from doscount.refimpl.formula import IntArray


@dataclass(frozen=True)
class Clauses:
    variables: int
    lengths: IntArray
    literals: IntArray

    @staticmethod
    def of(variables: int, *blocks: IntArray) -> "Clauses":
        lengths = [np.full(len(block), block.shape[1]) for block in blocks]
        literals = [block.ravel() for block in blocks]
        return Clauses(variables, np.concatenate(lengths), np.concatenate(literals))

    def copied(self, copies: int) -> "Clauses":
        """Disjoint copies, whose density is the convolution of theirs."""
        check_size(self.variables * copies, max(len(self.literals), len(self.lengths), 1) * copies)
        shifts = np.outer(self.variables * np.arange(copies), np.sign(self.literals))
        literals = (self.literals + shifts).ravel()
        return Clauses(self.variables * copies, np.tile(self.lengths, copies), literals)

    def problem(self) -> Problem:
        starts = np.concatenate([[0], np.cumsum(self.lengths)])
        problem = clause_problem(self.variables, starts, self.literals)
        return replace(problem, constraints=problem.formula.constraints)

    def text(self, name: str) -> str:
        return dimacs_text(replace(self.problem(), name=name))


def numbered(*shape: int) -> IntArray:
    """The variables 1, 2, 3, ... laid out as an array."""
    return np.arange(1, int(np.prod(shape)) + 1).reshape(shape)


def at_most_one(groups: IntArray) -> IntArray:
    """For each row of variables, the clauses that forbid any two of them together."""
    first, second = np.triu_indices(groups.shape[1], 1)
    return -np.stack([groups[:, first], groups[:, second]], axis=-1).reshape(-1, 2)


def copies_of_file(file: FileName) -> Clauses:
    problem = read(file)
    if problem.features or problem.weights is not None or problem.multiplier != 1:
        raise InputError(f"{file} is more than plain clauses; only a plain CNF can be copied")
    return Clauses(problem.variables, problem.formula.lengths, problem.formula.literals)
