"""Counting by hashing: ApproxMC (Chakraborty, Meel and Vardi 2016).

Choose each variable with a coin, and require that an even (or, by another coin, an odd) number of
the chosen be true. This *parity* keeps each model with chance 1/2, and keeps any two models
independently. So m parities leave a *cell* that holds, on average, one model in 2^m. Add parities
until the cell is small enough for a SAT solver to list, and multiply its size by 2^m. That is one
round. The answer is the median of several; `guarantee.py` says how good it is.

A parity is an integer here. Bit 0 stands for the constant 1, and bit k for the k-th variable of the
support. It holds if an even number of its bits are true.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .solver import Model, Solver, models


@dataclass(frozen=True)
class Round:
    """The first cell with fewer models than the threshold. With no parity, that is all of them."""

    parities: int
    size: int

    @property
    def estimate(self) -> int:
        return self.size << self.parities

    def guess_for(self, threshold: int) -> int:
        """Where another round should begin. Too many parities cost less than too few, since the
        small cell's models serve the larger one.
        """
        return (self.estimate * 5 // (4 * threshold)).bit_length()


class Cells:
    """Cell m is the models that pass the first m of some random parities.

    `new_solver` gives a solver with the formula in it, and is told how many parities will follow.
    """

    def __init__(
        self,
        new_solver: Callable[[int], Solver],
        support: Sequence[int],
        rng: np.random.Generator,
    ) -> None:
        self.new_solver, self.support, self.rng = new_solver, support, rng
        self.parities: list[int] = []
        self.found: dict[int, Model] = {}  # by their bits. A model of one cell serves the others
        self.sizes: dict[int, int] = {}  # of the cells listed so far, up to the limit

    def listed(self, m: int, limit: int) -> list[Model]:
        """The models of cell m, or `limit` of them if it has so many."""
        bits = len(self.support) + 1
        while len(self.parities) < m:
            self.parities.append(int.from_bytes(self.rng.bytes(bits // 8 + 1)) % (1 << bits))
        parities = self.parities[:m]
        cell = [
            model
            for point, model in self.found.items()
            if not any((point & parity).bit_count() & 1 for parity in parities)
        ]
        within_a_listed_cell = any(k <= m and size < limit for k, size in self.sizes.items())
        if len(cell) < limit and not within_a_listed_cell:
            if self.sizes.get(m + 1, limit) < limit:  # one half is listed: search only the other
                parities.append(self.parities[m] ^ 1)
            solver = self.new_solver(m)
            for parity in reduced(parities):
                chosen = [v for bit, v in enumerate(self.support, 1) if parity >> bit & 1]
                solver.add_parity(chosen, odd=bool(parity & 1))
            for model in cell:
                solver.add([-model[variable - 1] for variable in self.support])
            for model in itertools.islice(models(solver, self.support), limit - len(cell)):
                point = sum(1 << bit for bit, v in enumerate(self.support, 1) if model[v - 1] > 0)
                self.found[point | 1] = model
                cell.append(model)
        self.sizes[m] = min(len(cell), limit)
        return cell[:limit]


def reduced(parities: list[int]) -> list[int]:
    """The same cell, by Gauss-Jordan elimination: each parity has a variable that no other has.

    They are shorter now, and each sets its own variable once the shared ones have values.
    """
    rows: list[int] = []
    for parity in parities:
        for row in rows:
            parity = min(parity, parity ^ row)
        if parity:
            rows = [*(min(row, row ^ parity) for row in rows), parity]
    return rows


def one_round(cells: Cells, threshold: int, guess: int) -> Round:
    """Find the first small cell: by doubling strides away from a guess, and then by halves."""
    large, small = -1, None  # the last cell known to be large, and the first known to be small
    m, strides = guess, itertools.chain([1], (1 << k for k in itertools.count()))
    while small is None or small - large > 1:
        if len(cells.listed(m, threshold)) < threshold:
            small = m
        else:
            large = m
        if small is None:
            m += next(strides)
        elif large < 0:
            m = max(m - next(strides), 0)
        else:
            m = (large + small) // 2
    return Round(small, cells.sizes[small])
