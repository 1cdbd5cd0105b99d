"""The levels of a problem with linear rows, by CP-SAT (Perron and Didier), if it is installed.

Clauses hide the sums of a row, and with them the bounds that a linear relaxation gives. CP-SAT
keeps the rows, and checks what the relaxation tells it in whole numbers.
"""

import contextlib
import importlib
import math
import queue
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from doscount.methods.maxsat.cores import WEIGHTS, Prover
from doscount.model.clauses import as_rows
from doscount.model.costs import Costs, Penalties, with_gates
from doscount.model.encoding import encode
from doscount.model.linear import rows_of
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import Meter, OutOfBudget, polled

ABSENT = (
    "CP-SAT is much stronger on linear constraints, but cannot be imported: "
    "install doscount with the extra `solvers`"
)
LARGEST = 2**50  # of a sum: it reports its bounds as doubles
POLL_SECONDS = 0.05
ONE_BY_ONE = 8


def is_installed() -> bool:
    """One whose own dependencies are broken counts as absent."""
    try:
        importlib.import_module("ortools.sat.python.cp_model")
    except ImportError:
        return False
    return True


def takes(problem: Problem) -> bool:
    if not (rows := problem.formula.linear):
        return False
    costs = Costs(problem)
    small = max(costs.span, np.abs(rows.coefficients).sum(dtype=float)) < LARGEST
    return small and not costs.resolution


class CpSat(Prover):
    engine = "CP-SAT"

    def __init__(self, problem: Problem, meter: Meter) -> None:
        from ortools.sat.python import cp_model

        super().__init__(problem)
        self.cp, self.meter, self.costs = cp_model, meter, Costs(problem)
        self.model: Any = cp_model.CpModel()
        self.values = [self.model.new_bool_var("") for _ in range(problem.variables)]
        rows = zip(rows_of(as_rows(problem.formula)), self.costs.weights, strict=True)
        paid = [self._paid(*row, weight) for row, weight in polled(rows)]
        self.cost = cp_model.LinearExpr.sum(paid)
        self.lower = sum(min(weight or 0, 0) for weight in self.costs.weights)
        self._best: IntArray | None = None

    def _paid(self, terms: Any, lower: Any, upper: Any, weight: int | None) -> Any:
        """Adds a row, and gives what it costs."""
        variables = [self.values[variable - 1] for variable, _ in terms]
        total = self.cp.LinearExpr.weighted_sum(variables, [size for _, size in terms])
        lower, upper = max(lower, -LARGEST), min(upper, LARGEST)
        if weight is not None and len(terms) < 2:
            false, true = (not lower <= it <= upper for it in (0, terms[0][1] if terms else 0))
            return weight * (false + (true - false) * sum(variables))
        allowed = self.cp.Domain(lower, upper)
        row = self.model.add_linear_expression_in_domain(total, allowed)
        if weight is None:
            return 0
        violated = self.model.new_bool_var("")
        row.only_enforce_if(~violated)
        outside = self.model.add_linear_expression_in_domain(total, allowed.complement())
        outside.only_enforce_if(violated)
        return weight * violated

    @property
    def bound(self) -> Weight:
        return self.costs.energy(self.lower)

    @property
    def best(self) -> IntArray | None:
        return self._best

    def minimise(self) -> bool:
        self.model.minimize(self.cost)
        for values in self._solutions(self.model, every=False):
            self._best = values
        if self._best is not None:
            self.lower = self.costs.of(self._best)
        return self._best is not None

    def assignments(self, most: int) -> Generator[IntArray, None, None]:
        """Its own listing takes no objective, and so loses the relaxation's bounds. So the first
        few are found by forbidding each, and minimising again.
        """
        model, values = self.model.clone(), self._best
        model.add(self.cost <= self.lower)
        for variable in self.free.tolist():
            model.add(self.values[variable] == 0)
        for _ in range(ONE_BY_ONE):
            if values is None:
                return
            yield values
            shown = ((self.values[v - 1], values[v - 1]) for v in self.shown)
            model.add_bool_or([~variable if value else variable for variable, value in shown])
            with contextlib.closing(self._solutions(model, every=False)) as solutions:
                values = next(solutions, None)
        model.clear_objective()
        with contextlib.closing(self._solutions(model, every=True)) as solutions:
            for _, values in zip(range(most - ONE_BY_ONE), solutions, strict=False):
                yield values

    def _solutions(self, model: Any, every: bool) -> Any:
        """As it finds them, in a thread that this one can stop. They end only with a proof."""
        solver, found = self.cp.CpSolver(), queue.SimpleQueue[Any]()
        parameters, size = solver.parameters, self.problem.variables
        parameters.num_workers, parameters.linearization_level = 1, 2
        parameters.catch_sigint_signal, parameters.enumerate_all_solutions = False, every
        if model is self.model:
            solver.best_bound_callback = self._raise_bound

        class Listener(self.cp.CpSolverSolutionCallback):  # type: ignore[name-defined,misc]
            def on_solution_callback(self) -> None:
                found.put(np.array(list(self.response_proto.solution)[:size], dtype=np.int64))

        with ThreadPoolExecutor(1) as thread:
            call = thread.submit(solver.solve, model, Listener())
            call.add_done_callback(lambda _: found.put(None))
            try:
                while True:
                    self.meter.spend()
                    with contextlib.suppress(queue.Empty):
                        if (values := found.get(timeout=POLL_SECONDS)) is None:
                            break
                        yield values
            finally:
                while not call.done():  # a stop is not heard until the search has begun
                    solver.stop_search()
                    with contextlib.suppress(TimeoutError):
                        call.result(POLL_SECONDS)
        if call.result() not in (self.cp.OPTIMAL, self.cp.INFEASIBLE):
            raise OutOfBudget

    def _raise_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self.lower = max(self.lower, math.floor(bound))

    def level(self) -> Problem:
        clauses = encode(self.problem, WEIGHTS).problem
        costs = Costs(clauses)
        circuit, paid, base = Penalties.of(clauses, costs)
        if paid:
            terms, room = list(paid.items()), costs.at_most(self.bound) - base
            circuit.require(circuit.at_most(terms, room))
            circuit.require(-circuit.at_most(terms, room - 1))
        return with_gates(clauses, circuit.variables, circuit.clauses)

    def exclude_level(self) -> None:
        self.lower, self._best = self.lower + 1, None
        self.model.add(self.cost >= self.lower)
