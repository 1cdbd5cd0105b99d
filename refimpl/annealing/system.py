"""What is annealed, and what that costs.

Each nonzero digit of a weight costs a gate in every sweep, so real weights would be some twenty
times as dear as ones. But the replicas need not move by the true energy H. They may move by an H'
whose weights are rounded to a few digits, and be counted with the factor exp(-beta (H - H')). That
is exact for any rounding, and loses little while the factors are nearly equal. Once it is too cold
for that, they go over to finer weights.
"""

import math
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray
from .circuit import Circuit, circuit_for
from .symmetry import Symmetry

# The energies of an assignment: how many hard constraints it breaks; its soft weight; that with
# coarse weights; and, if even SOFT is rounded, that with the weights as they are.
HARD, SOFT, COARSE, EXACT = "hard", "soft", "coarse", "exact"
WORTHWHILE: Final = 0.7  # coarse weights must have at most this share of the digits
STRIDE: Final = 4  # an energy that the replicas do not move by is measured at every fourth stage

# Work is counted in operations on a word. So many make a step, which is then about as long as a
# step of the walk. The others are measured costs in the same unit.
STEP: Final = 128
STARTING_A_ROW: Final = 24
WEIGHING_A_WORD: Final = 1200
STARTING_A_WEIGHING: Final = 128_000
COPYING_A_WORD: Final = 12


@dataclass(frozen=True)
class Grid:
    """A level of the density holds 2**shift soft energies.

    With `kept`, only so many of the lowest are counted, and the replicas never need the lowest
    `idle_bits` of a weight to find them.
    """

    shift: int = 0
    kept: int | None = None
    idle_bits: int = 0


@dataclass(frozen=True)
class System:
    """Attributes:
    circuits: for each of the energies that it has.
    priors: at first, variable v is true with probability priors[v].
    span: no soft energy is higher.
    quantum: the coarse weights are multiples of this.
    """

    circuits: dict[str, Circuit]
    priors: FloatArray
    grid: Grid
    span: int
    quantum: int
    symmetry: Symmetry

    @staticmethod
    def of(
        formula: Formula,
        is_parity: BoolArray,
        is_hard: BoolArray,
        priors: FloatArray,
        grid: Grid,
        symmetry: Symmetry,
    ) -> "System":
        exact = np.where(is_hard, 0, formula.weights)
        soft, bits = rounded(exact, grid.idle_bits), _coarse_bits(exact, formula.variables)
        coarse = rounded(exact, bits)
        wanted = (
            (HARD, is_hard.astype(np.int64), is_hard.any()),
            (SOFT, soft, exact.any() or not is_hard.any()),
            (COARSE, coarse, digits(coarse).sum() < WORTHWHILE * digits(soft).sum()),
            (EXACT, exact, (soft != exact).any()),
        )
        circuits = {
            name: circuit_for(reweighted(formula, weights), is_parity, name != EXACT)
            for name, weights, needed in wanted
            if needed
        }
        return System(circuits, priors, grid, int(np.abs(exact).sum()), 1 << bits, symmetry)

    @property
    def hard(self) -> bool:
        return HARD in self.circuits

    @property
    def counted(self) -> str:
        """The energy that the density is of."""
        return EXACT if EXACT in self.circuits else SOFT

    @property
    def blur(self) -> int:
        """Energies this near may differ only by rounding, and no cooling should tell them apart."""
        return (self.span >> 40) + (16 << self.grid.idle_bits if EXACT in self.circuits else 0)

    def steps(self, words: int, sweeps: int, weighings: int, resamplings: int, coarse: bool) -> int:
        moving = [it for it in (HARD, COARSE if coarse else SOFT) if it in self.circuits]
        sweep, energy = map(sum, zip(*(self.circuits[it].operations for it in moving), strict=True))
        passes: float = sweeps * (sweep + len(self.priors)) + weighings * energy
        passes += resamplings * COPYING_A_WORD * len(self.priors)
        if coarse or self.counted == EXACT:
            passes += (weighings / STRIDE + resamplings) * self.circuits[self.counted].operations[1]
        work = passes * (words + STARTING_A_ROW)
        work += weighings * (words * WEIGHING_A_WORD + STARTING_A_WEIGHING)
        return int(work // STEP + 1)


def reweighted(formula: Formula, weights: IntArray) -> Formula:
    """With the base that makes 0 the least conceivable energy."""
    return replace(formula, weights=weights, base=-int(weights[weights < 0].sum()))


def rounded(weights: IntArray, bits: int) -> IntArray:
    """To multiples of 2**bits."""
    multiples: IntArray = (weights + (1 << bits >> 1)) >> bits << bits
    return multiples


def digits(weights: IntArray) -> IntArray:
    """How many powers of two must be added or subtracted to make each."""
    counts: IntArray = np.bitwise_count(np.abs(weights) ^ 3 * np.abs(weights)).astype(np.int64)
    return counts


def _coarse_bits(weights: IntArray, variables: int) -> int:
    """Rounding errors add up like a random walk, and so does the energy at which it gets cold."""
    if not weights.any():
        return 0
    quantum = 2 * np.median(np.abs(weights[weights != 0])) / math.sqrt(max(variables, 16))
    return int(math.log2(max(quantum, 1)))
