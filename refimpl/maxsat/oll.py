"""The least energy by cores: OLL (Andres and others 2012; Morgado and others 2014).

Ask a SAT solver for an assignment that pays nothing. If there is none, it names a *core*: some
literals of which one must be false. Their least weight is added to the lower bound, one of them
may be false for free from then on, and the question is asked again. The first yes is an optimum.

Departures from the textbook's loop, most of them RC2's (Ignatiev and others 2019):

- Stratification: the heavy literals are assumed first, so that the early cores are worth much.
- Minimisation: a literal that a core can do without is dropped, for small cores say more.
- Exhaustion: of a new core, ask at once whether two must be false, or three.
- Delay (Berg and Järvisalo 2017): cores are relaxed only when no further one can be found. The
  solver's formula stays small for longer, and each of its models is an upper bound.
- Hardening: a literal that alone would cost more than any wanted level is made true for good.
"""

import math
from collections.abc import Callable, Sequence

from ..sat.solver import Model
from .objective import Objective

TRIAL_CONFLICTS = 1000  # for a question that need not be answered
MINIMISING_WORK = 5_000_000  # for one core
STRATUM = 2  # the ratio of the heaviest weight that joins the assumptions to the lightest


class Oll:
    """`energy_of` gives the energy of a model from scratch.

    If it is told how many of the lowest `levels` are wanted, it may forbid higher energies.

    Attributes:
        best: the least energy that the search has met, and its model.
        hint: the same from elsewhere, with no values for the gates. It may be set at any time.
    """

    def __init__(
        self, objective: Objective, energy_of: Callable[[Model], int], levels: int | None = None
    ) -> None:
        self.objective, self.solver = objective, objective.gates.solver
        self.energy_of = energy_of
        self.best: tuple[int, Model] | None = None
        self.hint: tuple[int, Model] | None = None
        self.cores, self.levels = 0, levels
        self._met: list[int] = []  # the lowest energies of the models so far, each once
        self._delayed: list[tuple[list[int], int]] = []

    def consider(self, model: Model) -> None:
        energy = self.energy_of(model)
        if self.levels and all(abs(energy - it) > self.objective.resolution for it in self._met):
            self._met = sorted([*self._met, energy])[: self.levels]
        if self.best is None or energy < self.best[0]:
            self.best = energy, model

    def minimise(self) -> bool:
        """Raise the lower bound until `best` meets it. False if there is no model at all.

        If the solver's budget ends this, it may be called again.
        """
        objective, lightest = self.objective, self._stratum(math.inf)
        while not self._is_reached():
            if len(self._met) == self.levels:
                objective.harden(self._met[-1])
            if self.hint and self.levels == 1:
                objective.harden(self.hint[0])
            if self.hint and self.hint[0] <= objective.lower:  # only its gates' values are lacking
                self._relax()
                self.solver.prefer(self.hint[1])
                self.hint, lightest = None, 0
            assumed = [it for it, weight in objective.weights.items() if weight >= lightest]
            if self.solver.solve(assumed):
                self.consider(self.solver.model())
                if self._delayed:
                    self._relax()
                elif len(assumed) < len(objective.weights):
                    lightest = self._stratum(lightest)
                else:
                    break
            elif core := self.solver.core():
                core = self._minimised(core)
                self._delayed.append((core, objective.pay(core)))
                self.cores += 1
            else:
                return False
        self._relax()
        return True

    def _is_reached(self) -> bool:
        return self.best is not None and self.best[0] <= self.objective.lower

    def _stratum(self, lightest: float) -> int:
        """The least weight to assume next."""
        lighter = (weight for weight in self.objective.weights.values() if weight < lightest)
        return max(lighter, default=0) // STRATUM + 1

    def _minimised(self, core: Sequence[int]) -> list[int]:
        """The light ones are tried first, since the lightest decides what the core is worth."""
        untried = sorted(core, key=lambda literal: -self.objective.weights[literal])
        needed: list[int] = []
        until = self.solver.work + MINIMISING_WORK
        while untried and len(needed) + len(untried) > 1 and self.solver.work < until:
            literal = untried.pop()
            answer = self.solver.solve(needed + untried, TRIAL_CONFLICTS)
            if answer is False and (smaller := set(self.solver.core())):
                needed = [it for it in needed if it in smaller]
                untried = [it for it in untried if it in smaller]
            else:
                needed.append(literal)
                if answer is None:
                    break
                if answer and self.levels and len(self._met) < self.levels:
                    self.consider(self.solver.model())
        return needed + untried

    def _relax(self) -> None:
        objective = self.objective
        while self._delayed:
            literal = objective.relax(*self._delayed.pop(0))
            while literal and not self._is_reached():
                if self.solver.solve([literal], TRIAL_CONFLICTS) is not False:
                    break
                exhausted, literal = literal, objective.successor(literal)
                objective.relax([exhausted], objective.pay([exhausted]))

    def level(self) -> list[int]:
        """After `minimise`: the assignments of least energy are those that make all these true."""
        return list(self.objective.weights)

    def exclude_level(self) -> None:
        """Forbid those assignments, so that the next `minimise` finds the next level."""
        self.objective.gates.tell_converses()
        self.objective.gates.add([-literal for literal in self.level()])
        self.best = self.hint = None
