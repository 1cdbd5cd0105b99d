"""One search for the lowest levels: which prover goes on, what it tells, and when it gives up."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from doscount.methods.maxsat import cpsat
from doscount.methods.maxsat.cores import CoreSearch, Prover
from doscount.methods.maxsat.proved import Proved
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.levels import Level
from doscount.methods.table import SAT_CALL
from doscount.model.extremes import least_possible, resolution
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.budget import Budget
from doscount.runs.run import Run
from doscount.runs.states import plain, typed

# Where CP-SAT may help, the cores go first for a moment, and again with what it leaves.
HEAD_START, HEAD_START_SECONDS, CPSAT_SHARE = 0.1, 0.3, 0.6
TELLING_SECONDS = 0.05  # between two looks at the others; and ten times what the last one took
# Cores are hopeless when, after so many of them and so many seconds, the gap to the best
# assignment is still worth several, and at their latest pace would take many times what is left.
# Less evidence is needed of a spin system, where the others' best is seldom far from the optimum.
HOPELESS_CORES, HOPELESS_SECONDS, HOPELESS_GAP, HOPELESS_TIMES = 30, 0.7, 6, 3


class Hopeless(Exception):
    """The others make better use of the processor."""


class _Reached(Exception):
    """Another has found an assignment at the lower bound."""


class LevelSearch:
    """It is also the solvers' meter, and so hears from them while they work.

    A solver's state cannot be saved. A run that is continued searches again, but pays only for the
    steps that are new, and keeps all that was proved.

    Attributes:
        levels: those that are proved so far. The caller puts in their counts.
        budget: what the solvers may spend just now.
    """

    def __init__(self, run: Run, problem: Problem, wanted: int | None) -> None:
        self.run, self.problem, self.wanted = run.part("search"), problem, wanted
        self.budget: Budget = self.run.budget
        self.levels: list[Level] = []
        self.is_finished = False
        self.engines = {CoreSearch.engine: None}
        self._witness: IntArray | None = None
        self._energy: Weight = math.inf
        self._bound = least_possible(problem)
        self._prover: Prover | None = None
        self._whole, self._paid, self._next_look = run.budget, self.budget.used, 0.0
        self._told: tuple[Weight, Weight] | None = None
        self._heeded: Weight = math.inf
        self._course: list[tuple[float, Weight]] = []  # the nominal seconds left, and the bound
        self._earlier: list[Level] = []
        if saved := self.run.memory.get("proved"):
            self._restore(typed(Proved, saved))

    # The levels

    def provers(self) -> Iterator[Prover]:
        """For each level in turn, a prover that has reached it. It is then the last of `levels`."""
        problem, skipped = self.problem, 0
        if None not in problem.costs:
            self._meet(np.zeros(problem.variables, dtype=np.int64))
        if problem.weights is None and problem.formula.is_cnf:
            # Whether there is a model is a far easier question without the soft clauses' gates.
            plain = CoreSearch(problem.hard(), self, self.run.backend, 1)
            if self._minimised(plain):
                yield self._reached(plain)
                skipped = 1
            else:
                self._bound = max(self._bound, problem.offset + 1)
        cores = CoreSearch(problem, self, self.run.backend, self.wanted)
        if skipped:
            cores.exclude_level()
        prover, feasible = self._first(cores)
        while feasible:
            yield self._reached(prover)
            prover.exclude_level()
            feasible = self._minimised(prover)
        self.is_finished = True

    def _first(self, cores: CoreSearch) -> tuple[Prover, bool]:
        if not self.budget.is_repeatable and cpsat.takes(self.problem):
            with self.within(HEAD_START, HEAD_START_SECONDS):
                return cores, self._minimised(cores)
            if cpsat.is_installed():
                self.engines[cpsat.CpSat.engine] = None
                linear = cpsat.CpSat(self.problem, self)
                with self.within(CPSAT_SHARE):
                    return linear, self._minimised(linear)
        return cores, self._minimised(cores)

    @contextlib.contextmanager
    def within(self, share: float, most_seconds: float = math.inf) -> Iterator[None]:
        """The end of this share of the budget ends only the block."""
        whole = self.budget
        self.budget = whole.share(share, most_seconds)
        try:
            with contextlib.suppress(OutOfBudget):
                yield
        finally:
            self.budget = whole

    def _minimised(self, prover: Prover) -> bool:
        self._prover, self._next_look = prover, 0.0
        try:
            while True:
                with contextlib.suppress(_Reached):
                    self.spend()
                    return prover.minimise()
        finally:
            self._take_stock()
            self._prover = None

    def _reached(self, prover: Prover) -> Prover:
        assert prover.best is not None
        counted_before = self._earlier[len(self.levels) :][:1]
        self.levels += counted_before or [Level(self.problem.energy(prover.best))]
        self._bound = self.levels[0].energy
        self.tell()
        return prover

    # What is known

    def _meet(self, values: IntArray | None) -> None:
        if values is not None and (energy := self.problem.energy(values)) < self._energy:
            self._witness, self._energy = values, energy

    def _take_stock(self) -> None:
        if self._prover and not self.levels:
            self._meet(self._prover.best)
            self._bound = max(self._bound, min(self._prover.bound, self._energy))

    def findings(self) -> DensityFindings:
        levels = (*self.levels, *self._earlier[len(self.levels) :])
        reach = levels[-1].energy if levels else -math.inf
        return DensityFindings(
            witness=self._witness,
            least_energy=None if self._witness is None else self._energy,
            bound=math.inf if self.is_finished and not levels else self._bound,
            levels=levels,
            complete_to=math.inf if self.is_finished else reach,
            resolution=resolution(self.problem),
            wanted=self.wanted,
            engines=tuple(self.engines),
        )

    def tell(self) -> DensityFindings:
        found = self.findings()
        self.run.keep(lambda: {"proved": plain(Proved.of(found))}, force=True)
        self.run.exchange.post(found)
        self.run.report(found.summary())
        return found

    def _restore(self, proved: Proved) -> None:
        self._meet(proved.witness)
        self._bound, self._earlier = proved.energy(proved.bound), proved.restored_levels()
        self.is_finished, self.engines = proved.is_finished, dict.fromkeys(proved.engines)

    def news(self) -> DensityFindings | None:
        news = self.run.exchange.news()
        return news if isinstance(news, DensityFindings) else None

    # As a meter

    def spend(self, steps: int = 0) -> None:
        steps *= SAT_CALL  # in flips, as the steps of a level's count are
        again, budget = min(steps, self._paid), self.budget
        self._paid -= again
        budget.spend(steps - again)
        self._whole.spend()
        if self._prover and not self.levels and self.run.budget.elapsed >= self._next_look:
            began = self.run.budget.elapsed
            try:
                self._look()
            finally:
                now = self.run.budget.elapsed
                self._next_look = now + max(TELLING_SECONDS, 10 * (now - began))

    def _look(self) -> None:
        self._take_stock()
        if self._told != (self._energy, self._bound):
            self._told = self._energy, self._bound
            self.tell()
        cores, news = self._prover, self.news()
        if not isinstance(cores, CoreSearch):
            return
        known = [(self._energy, self._witness)] + [(it.energy, it.witness) for it in [news] if it]
        energy, values = min(known, key=lambda pair: pair[0])
        if values is None or energy >= cores.upper or self.run.budget.is_repeatable:
            return
        if cores.hint(energy, values) and energy != self._heeded:
            self._heeded = energy
            raise _Reached
        if energy < self._energy and self._is_hopeless(cores, energy):
            raise Hopeless

    def _is_hopeless(self, cores: CoreSearch, upper: Weight) -> bool:
        left, bound = self.run.budget.nominal_seconds(), cores.bound
        self._course.append((left, bound))
        spent = self.run.budget.elapsed
        needed, times = (1, 1) if cores.is_pairwise else (HOPELESS_CORES, HOPELESS_TIMES)
        if cores.oll.cores < needed or spent < HOPELESS_SECONDS:
            return False
        halfway = [then for before, then in self._course if before >= left + spent / 2]
        if not halfway:
            return False
        gap, worth = upper - bound, (bound - cores.first_bound) / cores.oll.cores
        pace = (bound - halfway[-1]) / (spent / 2)
        return bool(gap >= HOPELESS_GAP * worth and gap > times * pace * left)
