"""From the user's weights to the integers that the algorithms add up, and back."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.model.problem import Problem, Weight
from doscount.refimpl.formula import FloatArray, Formula, IntArray
from doscount.refimpl.thermodynamics import NEGLIGIBLE
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.target import Target

BITS = 61  # of an energy; one more is kept free for sums and differences
MOST_WALK_LEVELS = 1024  # unless there are more soft constraints than this
MOST_CELLS = 1 << 15
CELLS_PER_LEVEL_SHIFT = 5


@dataclass(frozen=True)
class Scale:
    """The integer energy k stands for offset + unit * k. Hard constraints weigh 2**hard_shift."""

    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    hard_shift: int = 62
    rounding: float = 0.0  # the most that rounding the weights has changed any energy
    coarse: bool = False  # whether that could merge levels, or hide a constraint

    @property
    def doubts(self) -> tuple[str, ...]:
        if not self.coarse:
            return ()
        return (
            f"the weights span too wide a range, and were rounded to multiples of "
            f"{float(self.unit):.3g}, so an energy may be off by {self.rounding:.3g}; make the "
            "largest ones hard, or use --method exact",
        )

    def exactly(self, energy: int) -> int | float:
        if self.unit.denominator == self.offset.denominator == 1 and not self.rounding:
            return self.offset.numerator + self.unit.numerator * int(energy)  # far quicker
        value = self.offset + self.unit * energy
        return int(value) if value.denominator == 1 and not self.rounding else float(value)

    def floats(self, energies: IntArray) -> FloatArray:
        return np.asarray(float(self.offset) + float(self.unit) * energies, dtype=float)

    def lowered(self, energy: Weight) -> Fraction:
        return (Fraction(str(energy)) - self.offset) / self.unit


def common_unit(weights: Collection[Fraction]) -> Fraction:
    """The greatest number of which each weight is a whole multiple; 1 if they are all 0."""
    denominator = math.lcm(*(weight.denominator for weight in weights))
    return Fraction(math.gcd(*(int(weight * denominator) for weight in weights)) or 1, denominator)


def lower(problem: Problem, any_size: bool = False) -> tuple[Formula, Scale]:
    """Divide out the weights' common factor, and round them only if they still do not fit.

    With `any_size`, exact weights are never rounded, and may then be too large for compiled code.
    """
    if problem.sizes is not None:
        raise InputError(
            "densities need 0/1 variables; count an integer program with "
            "`count` and the method `enhanced` or `splitting`"
        )
    if problem.weights is None:
        return problem.formula, Scale(offset=Fraction(problem.offset))
    given = {it: Fraction(it) for it in dict.fromkeys(problem.weights) if it is not None}
    hard = sum(weight is None for weight in problem.weights)
    unit = common_unit(given.values())
    whole = {weight: int(value / unit) for weight, value in given.items()}
    total = sum(abs(whole[weight]) for weight in problem.weights if weight is not None)
    room, rounding = BITS - hard.bit_length(), 0.0
    if total.bit_length() > room and (not any_size or any(type(w) is float for w in given)):
        unit = Fraction(2) ** (math.ceil(math.log2(total) + _log2(unit)) - room + 1)
        whole = {weight: round(value / unit) for weight, value in given.items()}
        total = sum(abs(whole[weight]) for weight in problem.weights if weight is not None)
        rounding = float(unit) * len(problem.weights) / 2
    hard_shift = total.bit_length() if hard or total.bit_length() > room else 62
    weights = [1 << hard_shift if weight is None else whole[weight] for weight in problem.weights]
    base = -sum(weight for weight in weights if weight < 0)
    array = np.array(weights, dtype=np.int64 if total.bit_length() <= room else object)
    lightest = min((abs(value) for value in given.values() if value), default=1)
    coarse = rounding > min(NEGLIGIBLE, lightest / 1000)
    scale = Scale(unit, Fraction(problem.offset) - unit * base, hard_shift, rounding, coarse)
    return replace(problem.formula, weights=array, base=base), scale


def _log2(value: Fraction) -> float:
    return math.log2(value.numerator) - math.log2(value.denominator)


def soft_weights(formula: Formula, scale: Scale) -> IntArray:
    """The sizes of the weights that are neither hard nor zero."""
    weights = formula.weights
    sizes: IntArray = np.abs(weights[(weights < 1 << scale.hard_shift) & (weights != 0)])
    return sizes


def shift_for(weights: IntArray, most: int) -> int:
    """The least s such that bins of 2**s energies cannot number more than `most`.

    The small weights fill a range, and each large one at most repeats that range elsewhere.
    """
    sizes, counts = np.unique(weights, return_counts=True)
    ranges = np.concatenate([[0], np.cumsum(sizes.astype(float) * counts)])
    ln_repeats = np.concatenate([np.cumsum(np.log1p(counts)[::-1])[::-1], [0]])
    shift = 0
    while np.min(np.log1p(ranges / 2.0**shift) + ln_repeats) > math.log(most) + 1e-9:
        shift += 1
    return shift


def binning_for(formula: Formula, scale: Scale, target: Target) -> Binning:
    """Levels about as wide as a small weight, and narrow against the temperature."""
    weights = soft_weights(formula, scale)
    if target.joint or len(weights) == 0:
        return Binning(scale.hard_shift)
    width = float(np.quantile(weights, 0.1))
    if target.betas is not None and any(target.betas):
        width = min(width, 1 / max(map(abs, target.betas)))
    level_shift = max(
        int(math.log2(max(width, 1))), shift_for(weights, max(MOST_WALK_LEVELS, len(weights) + 1))
    )
    cell_shift = shift_for(weights, max(MOST_CELLS, len(weights) + 1))
    if cell_shift > 0:
        cell_shift = max(cell_shift, level_shift - CELLS_PER_LEVEL_SHIFT)
    return Binning(scale.hard_shift, level_shift, min(cell_shift, level_shift))


def step_cost(formula: Formula) -> float:
    """About how many nanoseconds of compiled code a flip takes. The same on every machine."""
    degrees = np.bincount(np.abs(formula.literals)).astype(float)
    degree = float(np.sum(degrees**2) / max(len(formula.literals), 1))
    return 10 + degree * (1 if formula.is_cnf else 3)
