"""The core-guided search, set up for a problem."""

import math
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from doscount.model.clauses import cleaned, listed_formula
from doscount.model.costs import Costs
from doscount.model.encoding import encode
from doscount.model.features import Feature
from doscount.model.problem import Problem, Weight
from doscount.model.solver import CaDiCaL
from doscount.refimpl.counting import cnf
from doscount.refimpl.formula import IntArray
from doscount.refimpl.maxsat.exclusions import exclusions, groups
from doscount.refimpl.maxsat.gates import Gates
from doscount.refimpl.maxsat.objective import Objective
from doscount.refimpl.maxsat.oll import Oll
from doscount.refimpl.polling import Meter, polled
from doscount.refimpl.sat.solver import Model, models
from doscount.results.samples import as_literals
from doscount.runs.backend import twin

WEIGHTS = frozenset({Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS})
FIRST_CONFLICTS = 10_000  # in search of any feasible assignment


class Prover:
    """Finds the levels of a problem one after another, from the lowest.

    Attributes:
        shown: the variables that tell assignments apart: those in a constraint, but no gate.
        free: those (from 0) that are in no constraint, and so double every count.
    """

    engine: str

    def __init__(self, problem: Problem) -> None:
        self.problem, own = problem, np.arange(1, problem.variables - problem.auxiliary + 1)
        used = np.isin(own, np.abs(problem.formula.literals))
        self.shown: list[int] = own[used].tolist()
        self.free: IntArray = own[~used] - 1

    @property
    def bound(self) -> Weight:
        """No assignment that is left has a lower energy."""
        raise NotImplementedError

    @property
    def best(self) -> IntArray | None:
        raise NotImplementedError

    def minimise(self) -> bool:
        """Go on until `best` is of the least energy that is left. False if none is left."""
        raise NotImplementedError

    def assignments(self, most: int) -> Generator[IntArray, None, None]:
        """After `minimise`: up to so many of that energy that differ on `shown`."""
        raise NotImplementedError

    def level(self) -> Problem:
        """After `minimise`: the problem whose solutions are those assignments, with their gates."""
        raise NotImplementedError

    def exclude_level(self) -> None:
        raise NotImplementedError


class CoreSearch(Prover):
    """`wanted` is the number of levels that it will be asked for, if that is known."""

    engine = "maxsat"

    def __init__(self, problem: Problem, meter: Meter, backend: str, wanted: int | None) -> None:
        super().__init__(problem)
        clauses = encode(problem, WEIGHTS).problem
        self.costs, self.meter = Costs(clauses), meter
        self.gates = Gates(CaDiCaL(clauses.variables, [], meter), clauses.variables)
        resolution = int(Fraction(self.costs.resolution) / self.costs.unit)
        self.objective = objective = Objective(self.gates, resolution)
        for clause, weight in polled(
            zip(clauses.formula.clauses(), self.costs.weights, strict=True)
        ):
            if weight is None:
                self.gates.add(clause)
            else:
                objective.add_clause(clause, weight)
        longest = clauses.formula.lengths.max(initial=0)
        self.is_pairwise = longest <= 2 and None not in self.costs.weights
        if objective.weights:
            formula = listed_formula(self.gates.variables, self.gates.clauses)
            assignment = twin(cnf.Assignment, backend)(twin(cnf.cnf_of, backend)(formula))
            for group in groups(exclusions(assignment, objective.weights)):
                objective.pay_all_but_one(group)
        self.first_bound = self.bound
        self.oll = Oll(
            objective, lambda model: self.costs.of(_values(model, clauses.variables)), wanted
        )

    @property
    def bound(self) -> Weight:
        return self.costs.energy(self.objective.lower)

    @property
    def best(self) -> IntArray | None:
        return None if self.oll.best is None else _values(self.oll.best[1], self.problem.variables)

    @property
    def upper(self) -> Weight:
        return math.inf if self.oll.best is None else self.costs.energy(self.oll.best[0])

    def hint(self, energy: Weight, values: IntArray) -> bool:
        """Tell it of an assignment that another has found. True if that is known to be optimal."""
        cost = self.costs.at_most(energy)
        self.oll.hint = cost, as_literals(values[: self.problem.variables])
        return cost <= self.objective.lower

    def minimise(self) -> bool:
        solver = self.gates.solver
        if self.oll.best is None and self.objective.weights and solver.solve([], FIRST_CONFLICTS):
            self.oll.consider(solver.model())
        return self.oll.minimise()

    def assignments(self, most: int) -> Generator[IntArray, None, None]:
        found = models(self.gates.solver, self.shown, self.oll.level())
        for _, model in zip(range(most), found, strict=False):
            yield _values(model, self.problem.variables)
            self.meter.spend(self.gates.variables // 100)

    def level(self) -> Problem:
        gates, problem = self.gates, self.problem
        true = set(self.oll.level())
        unmet = (it for it in polled(gates.clauses + gates.converses) if true.isdisjoint(it))
        clauses = [[literal for literal in clause if -literal not in true] for clause in unmet]
        clauses += [[literal] for literal in sorted(true)]
        formula = cleaned(listed_formula(gates.variables, clauses))[0]
        auxiliary = problem.auxiliary + gates.variables - problem.variables
        return replace(Problem(formula, len(clauses)), auxiliary=auxiliary)

    def exclude_level(self) -> None:
        self.oll.exclude_level()


def _values(model: Model, variables: int) -> IntArray:
    return (np.array(model[:variables], dtype=np.int64) > 0).astype(np.int64)
