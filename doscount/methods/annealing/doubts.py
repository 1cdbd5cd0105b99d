"""Signs that all the populations have missed something alike, which their scatter cannot show.

A first-order transition is the usual cause: a deep valley with no slope leading to it. So the
estimate is held against assignments that are found in other ways, here called known ones.
"""

import math
from functools import cached_property

import numpy as np

from doscount.errors import InputError
from doscount.methods.annealing.preparation import Prepared
from doscount.methods.density.doubts import LONG, Doubts, Range
from doscount.methods.density.tasks import Job
from doscount.model.encoding import encode
from doscount.model.solver import CaDiCaL
from doscount.refimpl.annealing.anneal import Extreme
from doscount.refimpl.annealing.pool import Pool
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.walks.target import Target
from doscount.runs.run import Run

CONFLICTS = 10_000
LN_NOTICEABLE = math.log(1e-3)  # an assignment with this share of Z could not have gone unseen
MISSED = "an assignment is known whose energy the populations missed"


class Checks:
    def __init__(self, run: Run, prepared: Prepared, target: Target) -> None:
        self.run, self.prepared = run, prepared
        job = Job(prepared.part.formula, prepared.binning, 0.0, run.backend)
        self.ends = Doubts(job, target, prepared.is_parity)
        if prepared.is_parity.any():  # the enumeration of small components knows no parity
            self.ends.range = Range(0, int(self.ends.soft.sum()), constant=False)

    def hidden_levels(self, spectrum: Spectrum, pool: Pool, extremes: list[Extreme]) -> list[str]:
        """As for the walk: whether an end of the density is too wide to have been searched."""
        formula = self.prepared.part.formula
        if not len(spectrum.energies) or not self.ends.soft.any():
            return []
        unseen = (formula.lengths > LONG) & ~self.prepared.is_parity & (self.ends.soft > 0)
        for values in (it.values for it in extremes if it.values is not None):
            unseen &= ~self.prepared.violated(values)
        visits, states = pool.visits * formula.variables, 2 * np.flatnonzero(unseen) + 1
        doubts = self.ends.about(
            spectrum.energies, spectrum.table, visits, states, extremes[0].values
        )
        return [doubt.replace("the walk", "annealing") for doubt in doubts]

    def missed(self, spectrum: Spectrum, extremes: list[Extreme], solve: bool) -> IntArray:
        """The energies of the known feasible assignments that lie in no level of `spectrum`."""
        formula = self.prepared.part.formula
        known = [np.full(formula.variables, value) for value in (0, 1)]
        known += [it.values for it in extremes if it.values is not None]
        if len(spectrum.energies) and spectrum.energies[0] > 0:
            known += self.ends.parities.solutions + (self.solutions if solve else [])
        sums = [formula.base + formula.weights[self.prepared.violated(it)].sum() for it in known]
        energies = np.array([it for it in sums if it < self.prepared.binning.hard_weight], np.int64)
        return energies[~np.isin(energies // spectrum.width * spectrum.width, spectrum.energies)]

    @cached_property
    def solutions(self) -> list[IntArray]:
        """One that violates nothing at all, if a short search by a SAT solver finds it."""
        budget = self.run.budget.limited(steps=CONFLICTS, rate=0)
        try:
            formula = encode(self.prepared.problem, frozenset(), counting=True).problem.formula
            solver = CaDiCaL(formula.variables, formula.clauses(), budget)
            if not solver.solve():
                return []
        except (InputError, OutOfBudget):  # weights that leave no set of solutions; or too hard
            return []
        return [(np.array(solver.model()) > 0).astype(np.int64)[self.prepared.part.copies[0]]]
