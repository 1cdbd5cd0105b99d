"""SAT solvers from PySAT, kept within a budget.

They search a slice of conflicts at a time, and between slices tell the budget of their steps. A
step is one call of a solver, or one conflict.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from doscount.refimpl.polling import Meter
from doscount.refimpl.sat.solver import Model

SLICE = 1000  # conflicts
POLL_SECONDS = 0.05  # within a longer slice
LINK = 4  # variables in one link of a long parity


class MiniSat:
    """MiniSat (Eén and Sörensson 2003), the quickest at many easy questions.

    Each slice begins its schedule of restarts and of learnt clauses anew, so that many short ones
    never add up to a long one. Its slices therefore double.
    """

    NAME = "minisat22"
    SLICES_GROW = True

    def __init__(self, variables: int, clauses: Iterable[Iterable[int]], budget: Meter) -> None:
        self.variables, self.budget = variables, budget
        self.work = self.conflicts = self.propagations = 0
        self.native = self._start()
        if variables:
            self.add([variables, -variables])  # so that every model has them all
        number = 0
        for number, clause in enumerate(clauses):
            self.add(clause)
            if number % 10_000 == 0:
                budget.spend()
        self.density = 1 + number // (8 * variables + 1)  # how dear it is to propagate one value

    def _start(self) -> Any:
        from pysat.solvers import Solver

        return Solver(name=self.NAME)

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, clause: Iterable[int]) -> None:
        self.native.add_clause(list(clause))

    def add_parity(self, variables: Sequence[int], odd: bool) -> None:
        """In short links, since a parity of k variables takes 2^(k - 1) clauses."""
        rest = list(variables)
        while len(rest) > LINK:
            carry = self.new_variable()
            self.add_parity([*rest[: LINK - 1], carry], False)
            rest = [*rest[LINK - 1 :], carry]
        for signs in itertools.product((1, -1), repeat=len(rest)):
            if signs.count(-1) % 2 != odd:
                self.add([sign * variable for sign, variable in zip(signs, rest, strict=True)])

    def prefer(self, literals: Sequence[int]) -> None:
        self.native.set_phases(literals)

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        answer, first, last = None, self.conflicts, self.conflicts + conflicts
        while answer is None and self.conflicts < last:
            before = self.conflicts
            size = max(SLICE, before - first) if self.SLICES_GROW else SLICE
            answer = self._search(assumptions, int(min(size, last - before)))
            self.budget.spend(1 + self.conflicts - before)
        return answer

    def _search(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        self.native.conf_budget(conflicts)
        answer = self._call(assumptions) if conflicts <= SLICE else self._watched(assumptions)
        totals = self.native.accum_stats()
        self.work += self.density * (totals["propagations"] - self.propagations)
        self.work += 50 * (1 + totals["conflicts"] - self.conflicts) + len(assumptions)
        self.conflicts, self.propagations = totals["conflicts"], totals["propagations"]
        return answer

    def _call(self, assumptions: Sequence[int]) -> bool | None:
        # Without this argument PySAT takes over Ctrl-C, and jumps out of the running solver.
        answer: bool | None = self.native.solve_limited(assumptions, expect_interrupt=True)
        return answer

    def _watched(self, assumptions: Sequence[int]) -> bool | None:
        """A long slice runs in another thread, so that this one can end it."""
        call = self._thread.submit(self._call, assumptions)
        try:
            while not wait([call], POLL_SECONDS).done:
                self.budget.spend()
        finally:
            self.native.interrupt()
            wait([call])
            self.native.clear_interrupt()
        return call.result()

    @functools.cached_property
    def _thread(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(1)

    def core(self) -> list[int]:
        return self.native.get_core() or []

    def model(self) -> Model:
        self.work += self.variables
        return self.native.get_model() or []


class CaDiCaL(MiniSat):
    """CaDiCaL (Biere and others 2024), the stronger at one hard question."""

    NAME = "cadical195"
    SLICES_GROW = False  # it keeps its schedule from one call to the next

    def _call(self, assumptions: Sequence[int]) -> bool | None:
        # In another thread, PySAT leaves Ctrl-C alone.
        answer: bool | None = self._thread.submit(self.native.solve_limited, assumptions).result()
        return answer
