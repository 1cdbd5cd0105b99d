"""Why an estimate may lack whole levels, in plain words, by `refimpl/walks/checks.py`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from doscount.methods.density.tasks import Job
from doscount.model.lowering import step_cost
from doscount.refimpl.components import components, distinct_parts
from doscount.refimpl.enumeration import Enumeration
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray
from doscount.refimpl.parities import Parities
from doscount.refimpl.spectrum import trusted
from doscount.refimpl.walks.checks import End, may_hide_a_drop, may_hide_a_level, may_lack_a_gain
from doscount.refimpl.walks.target import Target
from doscount.runs.backend import twin

ONE_LEVEL = "the walk saw only one energy, but the formula may have others that are too rare to hit"
NEVER = "some constraint was never seen {}, so any energies where it is are missing"
HIDDEN = (
    "the {} energy found has more assignments than the walk could look at, so a {} one may be "
    "hidden among them"
)
CLIFF = "a heavy constraint has many variables, so the walk may have missed where it is met"
TRAP = "so many parity constraints can hide a deep valley, to which no flips would lead"
LONG = 12  # variables: a longer constraint may be on one side so seldom that a walk misses it
SMALL = 4096  # constraints in a component, and components
ENUMERATION_NANOSECONDS = 5e7


@dataclass(frozen=True)
class Range:
    """No feasible energy is below `least` or above `most`."""

    least: int
    most: int
    constant: bool  # whether all assignments, feasible or not, are proved to have one energy


class Doubts:
    """Judges the estimates of one sampler."""

    def __init__(self, job: Job, target: Target, is_parity: BoolArray | None = None) -> None:
        self.job, self.target = job, target
        weights = job.formula.weights
        self.is_parity = np.zeros(len(weights), dtype=bool) if is_parity is None else is_parity
        self.soft = np.where(weights < job.binning.hard_weight, np.abs(weights), 0)
        self.has_hard = bool(weights.max(initial=0) >= job.binning.hard_weight)

    @cached_property
    def parities(self) -> Parities:
        return Parities.of(self.job.formula, self.is_parity, self.job.binning.hard_weight)

    @cached_property
    def range(self) -> Range:
        """From none to all of the soft weight, narrowed by enumerating small components."""
        formula, hard_weight = self.job.formula, self.job.binning.hard_weight
        groups = components(formula)
        small = [group for group in groups[:SMALL] if len(group) <= SMALL]
        least, most, constant = 0, int(self.soft.sum()), len(small) == len(groups)
        allowance = ENUMERATION_NANOSECONDS
        for part in distinct_parts(formula, small):
            variables, weights = part.formula.variables, part.formula.weights
            cost = 2.0 ** min(variables, 64) * step_cost(part.formula)
            if cost > allowance:
                constant = False
                continue
            allowance -= cost
            enumeration = twin(Enumeration, self.job.backend)(part.formula, variables, 0)
            energies = enumeration.advance(1 << variables)
            constant &= bool(energies.min() == energies.max())
            if len(energies := energies[energies < hard_weight]):
                total = int(np.abs(weights[weights < hard_weight]).sum())
                least += len(part.copies) * int(energies.min())
                most -= len(part.copies) * (total - int(energies.max()))
        return Range(least, most, constant)

    def about(
        self,
        keys: IntArray,
        table: FloatArray,
        visits: FloatArray,
        unseen: IntArray | None = None,
        best: IntArray | None = None,
    ) -> list[str]:
        """Given an estimate, the states of constraints never seen, and the best assignment met."""
        if len(keys) == 1:
            return [] if self.range.constant else [ONE_LEVEL]
        feasible = keys < self.job.binning.hard_weight
        if self.target.joint or not feasible.any():
            return []
        keys, table = keys[feasible], table[:, feasible]
        sweeps, vouched = visits[feasible] / self.job.formula.variables, trusted(table)
        low = End((keys - keys[0]).astype(float), table[0], sweeps)
        high = End((keys[-1] - keys[::-1]).astype(float), table[0, ::-1], sweeps[::-1])
        unseen = np.zeros(0, dtype=np.int64) if unseen is None else unseen
        cheap = (unseen & 1) == (self.job.formula.weights[unseen >> 1] < 0)
        betas = self.target.betas
        doubts = []
        if betas is None or betas[1] > 0:
            beta = None if betas is None else betas[1]
            doubts += self.never_seen(low, beta, unseen[cheap])
            # A whole density whose end is still moving is not vouched for in any case.
            if (betas or vouched[0]) and self.hides_a_lower(low, beta, int(keys[0])):
                doubts.append(HIDDEN.format("lowest", "lower"))
            elif beta is not None and self.hides_a_drop(low, beta, keys):
                doubts.append(CLIFF)
            if self.parities.may_trap(beta, float(visits.sum()), best):
                doubts.append(TRAP)
        if self.target.needs_high_energies and (betas or vouched[-1]):
            beta = None if betas is None else -betas[0]
            doubts += self.never_seen(high, beta, unseen[~cheap])
            if self.hides_a_higher(high, beta, int(keys[-1])):
                doubts.append(HIDDEN.format("highest", "higher"))
        return doubts

    def never_seen(self, end: End, beta: float | None, unseen: IntArray) -> list[str]:
        """Hard constraints often rule out many small gains, so beside those only one counts."""
        gains = self.soft[unseen >> 1]
        if not may_lack_a_gain(
            end, beta, float(gains.max(initial=0) if self.has_hard else gains.sum())
        ):
            return []
        return [NEVER.format("violated" if unseen[gains.argmax()] & 1 else "satisfied")]

    def hides_a_drop(self, end: End, beta: float, keys: IntArray) -> bool:
        """Unlike a clause, a violated row can be many flips from being met."""
        formula = self.job.formula
        if formula.is_cnf:
            return False
        drop = self.soft[formula.lengths > LONG].max(initial=0)
        return may_hide_a_drop(end, beta, np.minimum(drop, keys).astype(float))

    def hides_a_lower(self, end: End, beta: float | None, key: int) -> bool:
        """A hidden level is taken to differ by one constraint. The range is sought only at need."""
        step = int(self.soft.max(initial=0))
        return may_hide_a_level(end, beta, min(step, key)) and may_hide_a_level(
            end, beta, min(step, key - self.range.least)
        )

    def hides_a_higher(self, end: End, beta: float | None, key: int) -> bool:
        """A whole density of short clauses is let off: its top is often wide, and seldom asked."""
        formula, binning = self.job.formula, self.job.binning
        step, top = int(self.soft.max(initial=0)), key + (1 << binning.level_shift) - 1
        short = formula.is_cnf and formula.lengths.max(initial=0) <= LONG
        if (beta is None and short) or top >= binning.soft_ceiling:
            return False
        return may_hide_a_level(end, beta, step) and may_hide_a_level(
            end, beta, min(step, self.range.most - top)
        )
