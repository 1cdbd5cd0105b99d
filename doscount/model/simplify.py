"""A simpler problem with the same count, and the way back from its models."""

import contextlib
import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.model.parts import component, product_of, unused_factor
from doscount.model.problem import Problem, clause_problem
from doscount.model.solver import CaDiCaL, MiniSat
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray
from doscount.refimpl.logs import ln_size
from doscount.refimpl.polling import Meter, OutOfBudget, polled
from doscount.refimpl.sat import simplification
from doscount.refimpl.sat.clauses import Clauses, Removal
from doscount.refimpl.sat.solver import Model

WORK = 2_000_000  # for each stage: some tenths of a second
CONFLICTS = 10_000  # in search of a first model
MOST_LITERALS = 3_000_000  # a larger problem goes to the solver, but is not rewritten


@dataclass(frozen=True, eq=False)
class Core:
    """Clauses, with what is known of them.

    Attributes:
        problem: it has a projection only if that still matters, and no weight of zero.
        support: variables (from 1) whose values decide all the others that are shown.
        model: one model, if the solver found any.
    """

    problem: Problem
    support: tuple[int, ...]
    model: BoolArray | None

    def part(self, constraints: IntArray) -> "Part":
        """One component, or several together."""
        piece = component(self.problem, constraints)
        support = tuple((np.flatnonzero(self._supporting[piece.variables]) + 1).tolist())
        model = None if self.model is None else self.model[piece.variables]
        return Part(piece.problem, support, model, piece.variables)

    @functools.cached_property
    def _supporting(self) -> BoolArray:
        return np.isin(np.arange(self.problem.variables) + 1, self.support)

    def ln_weights(self) -> FloatArray:
        """For each variable, ln of the sizes of the weights of false and of true."""
        table = np.zeros((self.problem.variables, 2))
        for literal, weight in self.problem.literal_weights.items():
            table[abs(literal) - 1, int(literal > 0)] = ln_size(weight)
        return table

    def ln_bounds(self) -> tuple[float, float]:
        """Certain bounds on the count of `problem`, if no weight is negative.

        From below, the weight of the model. From above, every assignment of the support, with the
        heavier value of each other variable.
        """
        table, support = self.ln_weights(), np.array(self.support, dtype=np.int64) - 1
        most = table.max(axis=1)
        most[support] = np.logaddexp(*table[support].T)
        if self.model is None:
            return -math.inf, float(most.sum())
        return float(np.where(self.model, table[:, 1], table[:, 0]).sum()), float(most.sum())


@dataclass(frozen=True, eq=False)
class Part(Core):
    variables: IntArray  # which (from 0) its variables are in the whole


@dataclass(frozen=True, eq=False)
class Simplified(Core):
    """The count of `original` is `factor` times that of `problem`.

    Attributes:
        satisfiable: None if the solver could not tell. If False, `factor` is 0 and `problem` is
            empty. A literal of weight zero is taken to be false.
        kept: for each variable of `problem`, which (from 0) it is in `original`.
    """

    original: Problem
    factor: int | Fraction
    satisfiable: bool | None
    kept: IntArray
    removals: list[Removal]
    free: Problem  # no clauses, and the weights of the variables that were left in none

    @staticmethod
    def of(core: Core) -> "Simplified":
        """A problem that is simple already."""
        problem, known = core.problem, None if core.model is None else True
        free, kept = Problem.from_clauses([]), np.arange(problem.variables)
        return Simplified(problem, core.support, core.model, problem, 1, known, kept, [], free)

    def extend(self, models: BoolArray, rng: np.random.Generator) -> BoolArray:
        """Models of `original` from those of `problem`, a row for each.

        Free variables are drawn by their weights, so samples by weight stay samples by weight.
        """
        chances = np.full(self.original.variables, 0.5)
        for literal, weight in (weights := self.free.literal_weights).items():
            if literal > 0:
                chances[literal - 1] = abs(weight) / (abs(weight) + abs(weights[-literal]))
        values = rng.random((len(chances), len(models))) < chances[:, None]
        values[self.kept] = models.T
        simplification.restore(self.removals, values)
        return values.T


def simplify(problem: Problem, budget: Meter, effort: float = 1.0) -> Simplified:
    """Simplify clauses, all taken as hard, with any literal weights and projection.

    The result depends on the problem and on `effort` alone, unless the budget runs out first. It
    is right in either case. Only reading and writing the clauses must be whole, so they `poll`.
    """
    assert problem.formula.is_cnf and not problem.others, "encode it as clauses first"
    formula = problem.formula
    used = set(np.unique(np.abs(formula.literals)).tolist())
    shown = None if problem.projection is None else set(problem.projection)
    weights = {k: w for k, w in problem.literal_weights.items() if shown is None or abs(k) in shown}
    hidden = set() if shown is None else used - shown
    clauses = Clauses(polled(formula.clauses()), weights, hidden, lambda _: budget.spend())
    if shown is None:
        clauses.defined = {v for v in used if v > problem.variables - problem.auxiliary}
    satisfiable, model = None, None
    with contextlib.suppress(OutOfBudget):
        if not clauses.contradictory:
            solver = CaDiCaL(max(clauses.variables(), default=0), clauses.all, budget)
            satisfiable = solver.solve(conflicts=CONFLICTS * effort)
            model = solver.model() if satisfiable else None
            if satisfiable is not False and len(formula.literals) <= MOST_LITERALS * effort:
                new_solver = functools.partial(MiniSat, budget=budget)
                simplification.simplify(clauses, model, new_solver, WORK * effort)
    clauses.propagate()
    if satisfiable is False or clauses.contradictory:
        empty = _renamed(Clauses([], {}, set(), clauses.spend), [])
        return Simplified(empty, (), None, problem, 0, False, np.zeros(0, np.int64), [], empty)
    return _simplified(problem, clauses, model if clauses.all else [])


def _simplified(original: Problem, clauses: Clauses, model: Model | None) -> Simplified:
    variables = clauses.variables()
    kept = np.array(variables, dtype=np.int64) - 1
    taken = {*variables, *(abs(literal) for literal, _ in clauses.removals)}
    # One clause that holds all the other variables leaves just the free ones unused.
    free = replace(
        Problem.from_clauses([sorted(taken)], original.variables),
        projection=original.projection,
        literal_weights={k: w for k, w in clauses.weights.items() if abs(k) not in taken},
    )
    factor = unused_factor(free)
    if clauses.factors:
        factor *= product_of(clauses.factors)
    support = tuple((np.searchsorted(variables, clauses.support()) + 1).tolist())
    values = None if model is None else np.array(model, dtype=np.int64)[kept] > 0
    problem = replace(_renamed(clauses, variables), name=original.name)
    satisfiable = None if model is None else True
    return Simplified(
        problem, support, values, original, factor, satisfiable, kept, clauses.removals, free
    )


def _renamed(clauses: Clauses, variables: list[int]) -> Problem:
    names = {sign * v: sign * name for name, v in enumerate(variables, 1) for sign in (1, -1)}
    rows = sorted([names[it] for it in sorted(clause, key=abs)] for clause in polled(clauses.all))
    literals = np.array([literal for row in rows for literal in row], dtype=np.int64)
    problem = clause_problem(len(variables), np.cumsum([0, *map(len, rows)]), literals)
    weights = {names[key]: weight for key, weight in clauses.weights.items() if key in names}
    problem = replace(problem, literal_weights=weights)
    if (clauses.hidden - clauses.defined).isdisjoint(variables):
        return problem
    shown = tuple(names[v] for v in variables if v not in clauses.hidden)
    return replace(problem, projection=shown)
