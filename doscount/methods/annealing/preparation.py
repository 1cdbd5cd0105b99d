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
from doscount.refimpl.annealing.symmetry import Symmetry
from doscount.refimpl.annealing.system import Grid, System, digits, reweighted, rounded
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
SPARE_LEVELS = 256  # kept beyond those asked for: the noise of floats can split one into many
REFUSAL = "--method annealing cannot take {}; try another --method"


@dataclass(frozen=True)
class Prepared:
    """A problem in integers, where a parity stands as a clause that is marked in `is_parity`.

    Attributes:
        part: `formula` over only the variables that occur in it.
        priors: for each of the problem's variables, its chance to be true by the literal weights.
        ln_weight: what those weights add to ln Z at beta = 0.
        grid: the levels that are counted.
        lowest: how many of the lowest levels are asked for; None for all.
        powers: of the magnetisation, if it is wanted. A mirror image does not keep that.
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
    grid: Grid
    lowest: int | None
    powers: FloatArray | None = None

    @cached_property
    def wired(self) -> tuple[Formula, BoolArray, BoolArray]:
        """The constraints that the gates work out, and which of them are parities, and hard."""
        positive = self.part.formula.weights > 0  # merging others would move the energy's zero
        formula, is_parity = parities.find_parities(self.part.formula, self.is_parity, positive)
        return formula, is_parity, formula.weights >= self.binning.hard_weight

    @cached_property
    def symmetry(self) -> Symmetry:
        if self.problem.literal_weights or self.scale.coarse or self.powers is not None:
            return Symmetry()
        return Symmetry.of(*self.wired, self.grid.shift)

    @cached_property
    def inputs(self) -> float:
        """About how many inputs the gates of a sweep have."""
        formula = self.wired[0]
        adders = digits(rounded(formula.weights, self.grid.idle_bits))
        return float(np.sum(formula.lengths * (formula.lengths + 3.0 * adders - 3)))

    @property
    def least_steps(self) -> float:
        formula = self.wired[0]
        return least_steps(float(np.sum(formula.lengths**2)), formula.constraints)

    def system(self, backend: str) -> System:
        build = twin(System, backend).of
        return build(*self.wired, self.priors[self.part.copies[0]], self.grid, self.symmetry)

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


def prepare(
    problem: Problem, betas: tuple[float, ...] | None, lowest: int | None = None
) -> Prepared:
    """For Z at these B, or with `None` for the density."""
    clauses, is_parity = _parities_as_clauses(problem)
    formula, scale = lower(clauses)
    unit = float(scale.unit)
    target = Target(betas=(min(betas) * unit, max(betas) * unit) if betas else None)
    binning = _binning(formula, scale, target)
    # Each digit of a weight costs a gate, so drop those far below the width of a level.
    idle_bits = max(binning.cell_shift - formula.constraints.bit_length() - FINER_BITS, 0)
    too_many = int(soft_weights(formula, scale).sum()) >> binning.cell_shift >= MOST_LEVELS
    if lowest and (binning.cell_shift or too_many):  # single energies are wanted, not bins
        binning, grid = Binning(scale.hard_shift), Grid(0, 3 * lowest + SPARE_LEVELS, idle_bits)
    elif too_many:
        raise InputError(REFUSAL.format("weights of such different sizes"))
    else:
        (formula, scale), grid = _rounded(formula, scale, idle_bits), Grid(binning.cell_shift)
    priors, ln_weight = np.full(problem.variables, 0.5), 0.0
    for variable in filter(lambda literal: literal > 0, problem.literal_weights):
        total = problem.literal_weights[variable] + problem.literal_weights[-variable]
        priors[variable - 1] = problem.literal_weights[variable] / total
        ln_weight += log10_of(total) * LN10 - math.log(2)
    part = piece(formula, np.arange(formula.constraints))
    prepared = Prepared(
        problem, formula, scale, binning, target, part, is_parity, priors, ln_weight, grid, lowest
    )
    if prepared.inputs > MOST_INPUTS:
        cause = f"so many or such long constraints: their squared lengths exceed {MOST_INPUTS:,}"
        raise InputError(REFUSAL.format(cause))
    return prepared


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


def _rounded(formula: Formula, scale: Scale, bits: int) -> tuple[Formula, Scale]:
    if not bits:
        return formula, scale
    weights = rounded(formula.weights, bits)
    moved = float(scale.unit * int(np.abs(weights - formula.weights).sum()))
    return reweighted(formula, weights), replace(scale, rounding=scale.rounding + moved)
