"""Our own exact counters, behind one face: whichever suit a problem take turns."""

from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.model.encoding import encode
from doscount.model.features import Feature
from doscount.model.parts import over, unused_factor, unused_variables
from doscount.model.problem import Problem
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.exact import ExactCounter
from doscount.refimpl.counting.sums import SumCounter
from doscount.refimpl.enumeration import Enumeration
from doscount.refimpl.formula import Formula
from doscount.runs.backend import twin

ENGINE = "search"
WITH_CLAUSES = frozenset({Feature.LITERAL_WEIGHTS, Feature.NEGATIVE_WEIGHTS, Feature.PROJECTION})
ROWS = frozenset({Feature.LINEAR, Feature.MANY_VALUES})
SUMS_ALONE = 2_000_000  # steps, before rows are also counted in another way
MOST_ENUMERATED = 30  # variables


def as_clauses(problem: Problem) -> Problem | None:
    """Plain clauses with the same count, or None if they would be too many."""
    if problem.features <= WITH_CLAUSES:
        return problem
    try:
        return encode(problem, WITH_CLAUSES, counting=True).problem
    except InputError:
        return None


class Enumerator:
    """Tries every assignment: for a few variables in many long rows, nothing is quicker."""

    def __init__(self, formula: Formula, backend: str) -> None:
        self.energies = twin(Enumeration, backend)(formula, formula.variables, 0)
        self.steps = self.solutions = 0
        self.done = False
        self.count: int | None = None

    def advance(self, steps: int) -> None:
        self.solutions += int(np.sum(self.energies.advance(steps) == 0))
        self.steps, self.done = self.energies.done, self.energies.done == self.energies.size
        self.count = self.solutions if self.done else None


class Search:
    """Call `advance` until `done`. Then `count` is known, unless the memory ran out."""

    def __init__(self, problem: Problem, backend: str) -> None:
        self.backend, self.steps = backend, 0
        self.count: int | Fraction | None = None
        self.rows: Problem | None = None  # until they have been given to a second counter
        self.counters: list[ExactCounter | SumCounter | Enumerator] = []
        self.factor = unused_factor(problem)
        if len(unused := unused_variables(problem)):
            problem = over(problem, np.delete(np.arange(problem.variables), unused))
        if problem.features <= ROWS and not problem.formula.is_cnf:
            self.counters.append(SumCounter(problem.formula, problem.domain_sizes))
            self.rows = problem
        else:
            self._search_clauses(problem)

    @property
    def done(self) -> bool:
        return self.count is not None or not (self.counters or self.rows)

    def advance(self, steps: int) -> None:
        if self.rows and (self.steps >= SUMS_ALONE or not self.counters):
            rows, self.rows = self.rows, None
            if rows.sizes is None and rows.variables <= MOST_ENUMERATED:
                self.counters.append(Enumerator(rows.formula, self.backend))
            else:
                self._search_clauses(rows)
        if not self.counters:
            return
        counter = self.counters.pop(0)
        before = counter.steps
        counter.advance(steps)
        self.steps += counter.steps - before
        if counter.count is not None:
            self.count = counter.count * self.factor
        elif not counter.done:
            self.counters.append(counter)

    def _search_clauses(self, problem: Problem) -> None:
        if clauses := as_clauses(problem):
            cnf = twin(cnf_of, self.backend)(clauses.formula)
            counter = twin(ExactCounter, self.backend)
            self.counters.append(counter(cnf, clauses.literal_weights, clauses.projection))
