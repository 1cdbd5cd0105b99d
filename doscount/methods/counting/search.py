"""Our own exact counters, behind one face: whichever suit a problem take turns."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.methods.questions.count import CountFindings
from doscount.model.encoding import encode
from doscount.model.features import Feature
from doscount.model.orders import greedy_order
from doscount.model.parts import over, unused_factor, unused_variables
from doscount.model.problem import Problem
from doscount.refimpl.counting.branching import priorities
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.exact import ExactCounter
from doscount.refimpl.counting.sums import SumCounter
from doscount.refimpl.elimination.orders import neighbours_of
from doscount.refimpl.enumeration import Enumeration
from doscount.refimpl.formula import FloatArray, Formula
from doscount.runs.backend import twin
from doscount.runs.budget import Budget

ENGINE = "search"
WITH_CLAUSES = frozenset({Feature.LITERAL_WEIGHTS, Feature.NEGATIVE_WEIGHTS, Feature.PROJECTION})
ROWS = frozenset({Feature.LINEAR, Feature.MANY_VALUES})
CHUNK = 100_000  # steps between looks at the clock
UNPREPARED_STEPS = 1_000_000
MOST_PAIRS, PAIRS_EACH = 1_000_000, 500  # of variables in one clause: in all, and for each variable
NARROW, WIDEST = 0.35, 120  # a useful bag holds at most this share of the variables, and so many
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


class ExactSearch:
    """Call `advance` until `done`. Then `count` is known, unless the memory ran out.

    It begins with what needs no preparation. If that does not end soon, rows are also counted in
    a second way, and clauses start again along a tree decomposition, if they have a narrow one.
    """

    def __init__(self, problem: Problem, backend: str) -> None:
        self.backend, self.steps = backend, 0
        self.count: int | Fraction | None = None
        self.is_guided = False
        self.factor = unused_factor(problem)
        if len(unused := unused_variables(problem)):
            problem = over(problem, np.delete(np.arange(problem.variables), unused))
        self.counters: list[ExactCounter | SumCounter | Enumerator] = []
        self.unprepared: Problem | None = problem
        if problem.features <= ROWS and not problem.formula.is_cnf:
            self.counters.append(SumCounter(problem.formula, problem.domain_sizes))
        else:
            self.unprepared = as_clauses(problem)
            self.counters += [self._searcher(self.unprepared)] if self.unprepared else []

    @property
    def done(self) -> bool:
        return self.count is not None or not (self.counters or self.unprepared)

    def advance(self, steps: int) -> None:
        if self.unprepared and (self.steps >= UNPREPARED_STEPS or not self.counters):
            self.prepare()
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

    def findings(self) -> CountFindings:
        if self.count is None:
            return CountFindings()
        return CountFindings.exactly(self.count, ENGINE, details={"counter": "built-in"})

    def prepare(self) -> None:
        problem, self.unprepared = self.unprepared, None
        if problem is None:
            return
        if problem.formula.is_cnf:
            if (priority := priority_of(problem.formula)) is not None:
                self.counters, self.is_guided = [self._searcher(problem, priority)], True
        elif problem.sizes is None and problem.variables <= MOST_ENUMERATED:
            self.counters.append(Enumerator(problem.formula, self.backend))
        elif clauses := as_clauses(problem):
            self.counters.append(self._searcher(clauses))

    def _searcher(self, clauses: Problem, priority: FloatArray | None = None) -> ExactCounter:
        cnf = twin(cnf_of, self.backend)(clauses.formula)
        counter = twin(ExactCounter, self.backend)
        return counter(cnf, clauses.literal_weights, clauses.projection, priority=priority)


def take_turns(
    searches: Sequence[ExactSearch], budget: Budget, until: Callable[[], object] = bool
) -> None:
    """Until all are done, one has found no model, the budget is spent, or `until()` is true."""
    while open_ones := [it for it in searches if not it.done]:
        for search in open_ones:
            if budget.spent or until() or any(it.count == 0 for it in searches):
                return
            before = search.steps
            search.advance(math.ceil(min(CHUNK, budget.steps_left)))
            budget.charge(search.steps - before)


def priority_of(formula: Formula) -> FloatArray | None:
    """None where a decomposition would be too wide to help, or too dear to find."""
    if int(np.sum(formula.lengths**2)) > min(MOST_PAIRS, PAIRS_EACH * formula.variables):
        return None
    scopes = (tuple(abs(literal) - 1 for literal in clause) for clause in formula.clauses())
    neighbours = neighbours_of(formula.variables, scopes)
    widest = min(NARROW * formula.variables, WIDEST)
    if sum(map(len, neighbours)) > widest * formula.variables:
        return None
    return priorities(neighbours, greedy_order(neighbours, widest), widest)
