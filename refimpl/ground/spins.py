"""The search on clauses of one or two literals: anneal, and recombine the results.

An annealed glass is right in most places and wrong in some, and another is wrong in others. Spins
that keep their relative signs in several such *parents* are tied into blocks, and elimination finds
the best way to flip the blocks. With two parents these are the clusters of Houdayer (2001); with
more, this is the renormalisation of Houdayer and Martin (1999). The children are parents in turn.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from ..formula import Formula, IntArray, grouped
from ..polling import Meter, OutOfBudget
from ..stream import Stream
from .effort import GROWTH, SWEEPS, batches
from .glass import Glass
from .neighbourhood import Neighbourhood

BITS: Final = 58  # of the summed weights, which leaves room for the sums of couplings
# Temperatures, as shares of a spin's typical local field. A glass freezes between 0.3 and 1.
HOT: Final = 0.8
WARM: Final = 0.35
COLD: Final = 0.15
WIDTH: Final = 8  # of elimination; wider costs more than it gains
COUNTING_WIDTH: Final = 12
TABLE_BITS: Final = 25  # all the tables of one elimination have at most 2**25 entries
PASSES: Final = 3  # of elimination, where it has to hold spins
BLOCK_STEPS: Final = 50  # the price of eliminating one block


@dataclass(frozen=True, eq=False)
class Graph:
    """The arrays of a `Glass`. Its last spin carries the fields, and stands for "true"."""

    starts: IntArray
    neighbours: IntArray
    couplings: IntArray

    @property
    def sweep_steps(self) -> int:
        return 20 + len(self.starts) // 8 + len(self.neighbours) // 200

    @property
    def has_fields(self) -> bool:
        return bool(self.starts[-1] > self.starts[-2])


def excess_bits(weights: IntArray) -> int:
    """How many of the lowest bits a glass must drop."""
    return max(int(np.abs(weights).sum()).bit_length() - BITS, 0)


def graph_of(formula: Formula, weights: IntArray) -> Graph:
    """A glass whose energy is four times the weight of the violated clauses, less a constant.

    With literals a and b as +1 if true and -1 if false, (1 - a)(1 - b) is 4 if the clause is
    violated, and otherwise 0. A lone literal is joined by one that is always false.
    """
    size, used = formula.variables + 1, formula.lengths > 0
    first, last = formula.literals[formula.starts[:-1][used]], formula.starts[1:][used] - 1
    second = np.where(formula.lengths[used] == 2, formula.literals[last], -size)
    false = np.full(len(first), -size)
    left, right = np.concatenate([first, first, second]), np.concatenate([second, false, false])
    weights = weights[used] >> excess_bits(weights)
    strengths = np.tile(weights, 3) * np.sign(left) * np.sign(right)
    u, v = np.abs(left) - 1, np.abs(right) - 1
    pairs, pair_of = np.unique(np.concatenate([u * size + v, v * size + u]), return_inverse=True)
    couplings = np.zeros(len(pairs), dtype=np.int64)
    np.add.at(couplings, pair_of, np.tile(strengths, 2))
    kept = (couplings != 0) & (pairs // size != pairs % size)
    return Graph(grouped(pairs[kept] // size, size)[1], pairs[kept] % size, couplings[kept])


def refined(kinds: IntArray, differs: IntArray) -> IntArray:
    """Part each kind of variable into those that differ from some assignment, and the rest."""
    keys = 2 * kinds + (differs != 0)
    numbers: IntArray = np.cumsum(np.bincount(keys) > 0)[keys]
    return numbers


class Tournament:
    """Its public methods take and give assignments of 0s and 1s to the formula's variables."""

    def __init__(self, graph: Graph, name: tuple[int, ...], meter: Meter) -> None:
        self.glass = Glass(graph.starts, graph.neighbours, graph.couplings)
        self.stream, self.meter, self.sweep_steps = Stream(name), meter, graph.sweep_steps
        self.size = size = len(graph.starts) - 1
        self.leader: tuple[int, IntArray] | None = None
        owners = np.repeat(np.arange(size), np.diff(graph.starts))
        inner = np.maximum(owners, graph.neighbours) < size - 1  # a field causes no frustration
        squares = np.bincount(owners[inner], graph.couplings[inner].astype(float) ** 2)
        fields = np.sqrt(squares[squares > 0]) if inner.any() else np.ones(1)
        self.weak, self.strong = np.quantile(fields, [0.1, 0.9])

    def restart(self, depth: int) -> IntArray | None:
        """The winner of a tournament of so many rounds; if the budget ends, the best so far."""
        with contextlib.suppress(OutOfBudget):
            self._winner(depth)
        return None if self.leader is None else _values(self.leader[1])

    def recombined(self, parents: Sequence[IntArray]) -> IntArray:
        return _values(self._child([_spins(parent) for parent in parents]))

    def ln_ties(self, best: IntArray, kinds: IntArray, reheats: int) -> tuple[IntArray, float]:
        """The best way to flip blocks of these kinds, and ln of a number of ways as good.

        Each reheated copy parts the kinds further, along the flips that cost little.
        """
        spins, kinds = _spins(best), np.append(kinds, 0)
        for _ in range(reheats):
            kinds = refined(kinds, self._annealed(spins, WARM, SWEEPS) != spins)
        coarse, blocks = self.glass.contracted(spins, kinds)
        near = self._near(coarse, np.ones(coarse.size, dtype=np.int64), COUNTING_WIDTH)
        return _values(spins * near.best()[blocks]), near.ln_ties

    def _winner(self, depth: int) -> IntArray:
        if depth == 0:
            spins = 2 * self.stream.generator.integers(2, size=self.size) - 1
            spins = self._annealed(spins, HOT, SWEEPS)
        else:
            spins = self._child([self._winner(depth - 1) for _ in range(GROWTH)])
            # Warmed and cooled, it finds what none of its parents had.
            sweeps = SWEEPS * GROWTH ** (depth - 1)
            spins = self._child([spins, *(self._annealed(spins, WARM, sweeps) for _ in range(2))])
        energy = self.glass.energy(spins)
        if self.leader is None or energy <= self.leader[0]:
            self.leader = energy, spins
        return spins

    def _annealed(self, spins: IntArray, heat: float, sweeps: int) -> IntArray:
        cooling = np.geomspace(heat * self.strong, COLD * self.weak, sweeps)
        for batch in batches(np.append(cooling, [0.0, 0.0]), self.sweep_steps, self.meter):
            spins = self.glass.annealed(spins, batch, self.stream)
        return spins

    def _child(self, parents: list[IntArray]) -> IntArray:
        """It is no worse than any of them."""
        best = min(parents, key=self.glass.energy)
        kinds = np.zeros(self.size, dtype=np.int64)
        for parent in parents:
            kinds = 2 * kinds + (parent != best)
        coarse, blocks = self.glass.contracted(best, kinds)
        signs = np.ones(coarse.size, dtype=np.int64)
        for _ in range(PASSES):
            near = self._near(coarse, signs, WIDTH)
            signs = near.best()
            if near.held == 1:
                break
        child: IntArray = best * signs[blocks]
        return child

    def _near(self, coarse: Glass, signs: IntArray, width: int) -> Neighbourhood:
        self.meter.spend(BLOCK_STEPS * coarse.size)
        width = max(min(width, TABLE_BITS - int(coarse.size).bit_length()), 2)
        return Neighbourhood(coarse, signs, width, self.stream)


def _spins(values: IntArray) -> IntArray:
    return np.append(2 * values - 1, 1)


def _values(spins: IntArray) -> IntArray:
    values: IntArray = (spins[:-1] == spins[-1]).astype(np.int64)
    return values
