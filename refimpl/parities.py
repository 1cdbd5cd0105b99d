"""Constraints that are linear equations modulo 2, and what algebra can tell of them.

A parity asks for an odd number of true literals. A bond between two spins is one, and so is a unit
clause. Gaussian elimination solves them in polynomial time, which flips cannot: changing one
variable breaks as many long parities as it mends, however near a solution is. Many long parities
can therefore hide a deep valley with no slope that leads to it (Franz, Mézard, Ricci-Tersenghi,
Weigt and Zecchina 2001).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final

import numpy as np

from .formula import BoolArray, Formula, IntArray

LONGEST: Final = 7  # of the parities that are sought among clauses
MOST_WORK: Final = 1e11  # bits that an elimination may touch: about a second


def find_parities(
    formula: Formula, is_parity: BoolArray, among: BoolArray | bool = True
) -> tuple[Formula, BoolArray]:
    """The same energy, with one marked constraint for each set of clauses that spells a parity.

    Over k variables that takes 2**(k - 1) clauses of one weight, any two of which differ in an even
    number of signs. Any one of them, read as a parity, then stands for all. Only the clauses that
    `among` marks are looked at.
    """
    is_parity, kept = is_parity | (formula.lengths == 1), np.ones(formula.constraints, dtype=bool)
    for k in range(2, LONGEST + 1):
        clauses, needed = np.flatnonzero((formula.lengths == k) & ~is_parity & among), 1 << k - 1
        if len(clauses) < needed:
            continue
        literals = formula.literals[formula.starts[clauses, None] + np.arange(k)]
        literals = np.take_along_axis(literals, np.argsort(np.abs(literals)), axis=1)
        signs, odd = (literals < 0) @ (1 << np.arange(k)), (literals < 0).sum(axis=1) % 2
        keys = np.vstack([signs, odd, formula.weights[clauses], np.abs(literals).T])
        order = np.lexsort(keys)
        differs = np.diff(keys[:, order], prepend=0) != 0
        distinct = differs.any(axis=0)  # a repeated clause stays as it is
        clauses, begins = clauses[order][distinct], differs[1:].any(axis=0)[distinct]
        groups = np.cumsum(begins) - 1
        whole = np.bincount(groups)[groups] == needed
        is_parity[clauses[whole & begins]], kept[clauses[whole & ~begins]] = True, False
    return _only(formula, kept), is_parity[kept]


def violated(formula: Formula, is_parity: BoolArray | bool, values: IntArray) -> BoolArray:
    is_true = values[np.abs(formula.literals) - 1] == (formula.literals > 0)
    true = np.bincount(formula.owners[is_true], minlength=formula.constraints)
    return np.equal(np.where(is_parity, true % 2, true), 0)


def equations(formula: Formula, chosen: BoolArray) -> Formula:
    """The chosen parities, each turned so that it is cheaper to meet it than to break it."""
    formula = _only(formula, chosen & (formula.weights != 0) & (formula.lengths > 0))
    literals = formula.literals.copy()
    literals[formula.starts[:-1][formula.weights < 0]] *= -1
    return replace(formula, literals=literals, weights=np.abs(formula.weights), base=0)


def _only(formula: Formula, chosen: BoolArray) -> Formula:
    starts = np.concatenate([[0], np.cumsum(formula.lengths[chosen])])
    literals = formula.literals[chosen[formula.owners]]
    return replace(formula, starts=starts, literals=literals, weights=formula.weights[chosen])


def eliminate(system: Formula) -> tuple[IntArray, int]:
    """An assignment and the rank, by Gaussian elimination with the heaviest equations first.

    An equation that contradicts the earlier ones is left out. A row is one integer: bit v is set if
    it holds variable v, and bit 0 is its right-hand side.
    """
    pivots: dict[int, int] = {}
    clauses = system.clauses()
    for number in np.argsort(-system.weights, kind="stable").tolist():
        row = 1
        for literal in clauses[number]:
            row ^= 1 << abs(literal) | (literal < 0)
        while (top := row.bit_length() - 1) in pivots:
            row ^= pivots[top]
        if top > 0:
            pivots[top] = row
    values, known = np.zeros(system.variables, dtype=np.int64), 1
    for top in sorted(pivots):
        if (pivots[top] & known).bit_count() % 2:
            values[top - 1], known = 1, known | 1 << top
    return values, len(pivots)


@dataclass(frozen=True)
class Parities:
    """The equations among a formula's constraints, for judging a sampler that moves by flips."""

    system: Formula
    hard_weight: int

    @staticmethod
    def of(formula: Formula, is_parity: BoolArray, hard_weight: int) -> "Parities":
        if formula.is_cnf and formula.lengths.max(initial=0) > 2:
            formula, is_parity = find_parities(formula, is_parity)
        return Parities(equations(formula, is_parity), hard_weight)

    @cached_property
    def solutions(self) -> list[IntArray]:
        """One that meets as many as elimination can, if there are long parities to hide it."""
        wanted = (self.system.lengths > 2).any() and _is_affordable(self.system)
        return [eliminate(self.system)[0]] if wanted else []

    @cached_property
    def ranks(self) -> list[int]:
        """Of all the equations, the long ones, the short ones, and the hard ones."""
        long, hard = self.system.lengths > 2, self.system.weights >= self.hard_weight
        parts = [_only(self.system, chosen) for chosen in (long | ~long, long, ~long, hard)]
        return [
            eliminate(it)[1] if _is_affordable(it) else min(it.variables, it.constraints)
            for it in parts
        ]

    def may_trap(self, beta: float | None, visits: float, best: IntArray | None) -> bool:
        """Whether a hidden valley could matter at `beta`, or with None at any.

        It could not if the `best` assignment met breaks no equation, or so many `visits` have tried
        every way of breaking the long ones, or these are independent. Nor while it is hot. Flips
        see a Z in which each equation is a fair coin, and a valley that meets them all outweighs
        that once the coins have lost more entropy than the rank allows. Half of that is let pass.
        """
        long, weights = int((self.system.lengths > 2).sum()), self.system.weights
        if not long or (best is not None and not violated(self.system, True, best).any()):
            return False
        rank, long_rank, short_rank, hard_rank = self.ranks
        if long_rank <= math.log2(1 + visits) or long <= rank - short_rank:
            return False
        if beta is None:
            return True
        lost = 1 - np.log2(1 + np.exp(-beta * weights[weights < self.hard_weight]))
        return bool(lost.sum() > (rank - hard_rank) / 2)


def _is_affordable(system: Formula) -> bool:
    """A step of Python costs about as much as touching 10,000 bits."""
    rows, variables = system.constraints, system.variables
    return rows * min(rows, variables) / 8 * (variables + 10_000) <= MOST_WORK
