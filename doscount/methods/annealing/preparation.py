"""From a problem to the system that is annealed, or a refusal."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from doscount.errors import InputError
from doscount.model.clauses import listed_formula
from doscount.model.constraints import Parity
from doscount.model.lowering import Scale, binning_for, lower, soft_weights
from doscount.model.problem import Problem
from doscount.model.weighting import as_energies
from doscount.numerals import LN10, log10_of
from doscount.refimpl import parities
from doscount.refimpl.annealing.effort import least_steps
from doscount.refimpl.annealing.system import System
from doscount.refimpl.components import Part, piece
from doscount.refimpl.formula import BoolArray, FloatArray, Formula, IntArray
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.target import Target
from doscount.runs.backend import twin

MOST_INPUTS = 5_000_000  # of gates; a constraint of k literals takes k * k
MOST_LEVELS = 1 << 20
LEVEL_BITS = 15  # of the number of levels, where they can be merged
NARROW = 0.25  # B times the width of such a level
LEAST_ODDS = 1e-3  # a literal that is lighter than this would hardly ever be tried
FINER_BITS = 6  # rounding may move an energy by a 64th of a level


@dataclass(frozen=True)
class Prepared:
    """A problem in integers, where a parity stands as a clause that is marked in `is_parity`.

    Attributes:
        part: `formula` over only the variables that occur in it.
        priors: for each of the problem's variables, its chance to be true by the literal weights.
        ln_weight: what those weights add to ln Z at beta = 0.
        lowest: how many of the lowest levels are asked for; None for all.
    """

    problem: Problem
    formula: Formula
    scale: Scale
    binning: Binning
    target: Target
    part: Part
    is_parity: BoolArray
    priors: FloatArray
    ln_weight: float
    lowest: int | None = None

    @cached_property
    def least_steps(self) -> float:
        return least_steps(inputs_of(self.formula), self.formula.constraints)

    @property
    def is_hard(self) -> BoolArray:
        return self.formula.weights >= self.binning.hard_weight

    def system(self, backend: str) -> System:
        priors, shift = self.priors[self.part.copies[0]], self.binning.cell_shift
        build = twin(System, backend).of
        return build(self.part.formula, self.is_parity, self.is_hard, priors, shift)

    def spread(self, values: IntArray) -> IntArray:
        """An assignment of all variables, from one of those that occur."""
        whole = np.zeros(self.formula.variables, dtype=np.int64)
        whole[self.part.copies[0]] = values
        return whole

    def violated(self, values: IntArray) -> BoolArray:
        return parities.violated(self.part.formula, self.is_parity, values)


def prepare_count(problem: Problem) -> tuple[Prepared, float]:
    """And the B at which Z is the count. Literal weights bias the coins, unless extreme."""
    weights = problem.literal_weights
    if any(not weight or weight < LEAST_ODDS * weights[-it] for it, weight in weights.items()):
        return prepare(as_energies(problem), (1.0,)), 1.0
    return prepare(problem.hard(), (0.0,)), 0.0


def prepare(problem: Problem, betas: tuple[float, ...] | None) -> Prepared:
    """For Z at these B, or with `None` for the density."""
    clauses, is_parity = _parities_as_clauses(problem)
    formula, scale = lower(clauses)
    unit = float(scale.unit)
    target = Target(betas=(min(betas) * unit, max(betas) * unit) if betas else None)
    binning = _binning(formula, scale, target)
    formula, scale = _rounded(formula, scale, binning)
    _check_size(formula, binning)
    priors, ln_weight = np.full(problem.variables, 0.5), 0.0
    for variable in filter(lambda literal: literal > 0, problem.literal_weights):
        total = problem.literal_weights[variable] + problem.literal_weights[-variable]
        priors[variable - 1] = problem.literal_weights[variable] / total
        ln_weight += log10_of(total) * LN10 - math.log(2)
    part = piece(formula, np.arange(formula.constraints))
    return Prepared(problem, formula, scale, binning, target, part, is_parity, priors, ln_weight)


def _parities_as_clauses(problem: Problem) -> tuple[Problem, BoolArray]:
    """Each as the literals of which an odd number must be true."""
    given = [it for it in problem.others if isinstance(it, Parity) and (it.scope or it.odd)]
    plain = replace(problem, others=())
    if given:
        literals = [it.scope if it.odd else (-it.scope[0], *it.scope[1:]) for it in given]
        added = listed_formula(problem.variables, literals)
        plain = plain.extended(added, [it.weight for it in given])
    return plain, np.arange(plain.formula.constraints) >= problem.formula.constraints


def _binning(formula: Formula, scale: Scale, target: Target) -> Binning:
    """A histogram has a place for every level, so sparse energies share levels where Z allows."""
    binning = binning_for(formula, scale, target)
    shift = max(int(soft_weights(formula, scale).sum()).bit_length() - LEVEL_BITS, 0)
    if target.betas and max(map(abs, target.betas)) * 2.0**shift < NARROW:
        shift = max(shift, binning.cell_shift)
        return replace(binning, cell_shift=shift, level_shift=max(shift, binning.level_shift))
    return binning


def _rounded(formula: Formula, scale: Scale, binning: Binning) -> tuple[Formula, Scale]:
    """Each binary digit of a weight costs a gate, so drop those far below the width of a level."""
    drop = binning.cell_shift - formula.constraints.bit_length() - FINER_BITS
    if drop <= 0:
        return formula, scale
    weights = (formula.weights + (1 << drop - 1)) >> drop << drop
    moved = float(scale.unit * int(np.abs(weights - formula.weights).sum()))
    rounded = replace(formula, weights=weights, base=-int(weights[weights < 0].sum()))
    return rounded, replace(scale, rounding=scale.rounding + moved)


def inputs_of(formula: Formula) -> float:
    """About how many inputs the gates of a sweep have."""
    digits = np.bitwise_count(formula.weights) * 3
    return float(np.sum(formula.lengths * (formula.lengths + digits - 3.0)))


def _check_size(formula: Formula, binning: Binning) -> None:
    soft = formula.weights[formula.weights < binning.hard_weight]
    if int(np.abs(soft).sum()) >> binning.cell_shift >= MOST_LEVELS:
        cause = "weights of such different sizes"
    elif inputs_of(formula) > MOST_INPUTS:
        cause = f"so many or such long constraints: their squared lengths exceed {MOST_INPUTS:,}"
    else:
        return
    raise InputError(f"--method annealing cannot take {cause}; use --method walk")
