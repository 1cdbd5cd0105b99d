"""The sum that finds a tree's optimum, and then counts its lowest levels while it may."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from doscount.methods.elimination.counts import assignment_bits
from doscount.methods.elimination.sums import TASK_SECONDS, SlicedSum
from doscount.refimpl.convolution import MOST_LEVELS
from doscount.refimpl.elimination import backward, residues
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.levels import Levels, list_lengths
from doscount.refimpl.elimination.lowest import (
    LevelList,
    Trellis,
    lost_bits,
    sum_of_products,
)
from doscount.refimpl.elimination.slicing import cut
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.stream import generator
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.states import plain, typed

KEEP_SECONDS, KEEP_BYTES = 100e-9, 48  # to keep a term of the trellis, and lay out its window
# Of one pass that counts: a table, a term, a run of products, and a product.
TABLE_SECONDS, TERM_SECONDS, RUN_SECONDS, PRODUCT_SECONDS = 3e-6, 5e-9, 8e-9, 0.5e-9
LIST_SECONDS, PAIR_SECONDS = 1.2e-6, 0.15e-6  # of lists: a term, and a pair of levels
WINDOW_SHARE = 0.6  # of the energies that a table could have, about so many are in one window


@dataclass(frozen=True)
class Wanted:
    """So many levels, of at most `distinct`. Energies within `tolerance` are one level."""

    levels: float = 1
    tolerance: int = 0
    distinct: float = math.inf

    def times(self, first: LevelList, second: LevelList) -> LevelList:
        return sum_of_products([(first, second)], self.levels, self.tolerance)

    def lengths(self, tree: Tree) -> list[float]:
        return list_lengths(tree, min(self.levels, self.distinct))

    def listing_seconds(self, tree: Tree, terms: list[float]) -> float:
        """With so many terms at each step."""
        lengths = self.lengths(tree)
        if lengths[-1] > MOST_LEVELS:
            return math.inf
        pair = PAIR_SECONDS * (1 + assignment_bits(tree) / 3000)
        steps = zip(tree.pairs, terms, strict=True)
        return sum(n * (LIST_SECONDS + pair * lengths[a] * lengths[b]) for (a, b), n in steps)

    def dense_cost(self, tree: Tree) -> tuple[float, float]:
        """The seconds and the bytes of counting once, if pruning drops nothing."""
        seconds, lengths = self.listing_seconds(tree, tree.products), self.lengths(tree)
        size = 100  # of a level in a list
        if not self.tolerance and not lost_bits(tree):
            spans = tree.spans if self.levels > 1 else [0] * len(tree.spans)
            windows = [WINDOW_SHARE * min(span, 1e30) + 1 for span in spans]
            counting = 0.0
            for (a, b), terms in zip(tree.pairs, tree.products, strict=True):
                short, long = sorted((windows[a], windows[b]))
                counting += terms * (TERM_SECONDS + short * (RUN_SECONDS + long * PRODUCT_SECONDS))
            if counting < seconds and windows[-1] <= 4 * MOST_LEVELS:
                seconds, lengths, size = counting, windows, 8
        held = 3 * size * max(map(math.prod, zip(lengths, tree.entries, strict=True)))
        terms = tree.cost.products
        return seconds + KEEP_SECONDS * terms, held + KEEP_BYTES * terms


@dataclass(frozen=True)
class Lowest:
    """What is known of a tree's lowest levels.

    Attributes:
        bound: no assignment has a lower energy. None if all are forbidden.
        energy: that of the witness.
        levels: None if counting them did not fit; it would take about `needed` seconds.
        rounded: the counts have only the digits of doubles.
        allowed: the seconds that counting was allowed.
    """

    bound: int | None
    energy: int
    witness: list[int]
    levels: LevelList | None = None
    rounded: bool = False
    allowed: float = 0.0
    needed: float = math.inf


@dataclass(frozen=True, eq=False)
class LowestSum(SlicedSum[Lowest]):
    """Counting may take `allowed` seconds in each task, and keeping terms the share `risked`.

    `attempt` tells a later try with a larger allowance from one that could not count.
    """

    wanted: Wanted
    backend: str
    optimum_seconds: float
    allowed: float
    risked: float
    memory: float
    dense_seconds: float
    mirrored: bool
    attempt: int = 0

    def identity(self) -> tuple[object, ...]:
        return "lowest", self.wanted.levels, self.wanted.tolerance, self.attempt

    @property
    def tasks(self) -> int:
        """The second half of the slices mirrors the first."""
        return self.slicing.slices // 2 if self._halved else self.slicing.slices

    @property
    def _halved(self) -> bool:
        return self.mirrored and self.slicing.slices > 1

    @property
    def most_work(self) -> float:
        passes = residues.primes_needed(assignment_bits(self.slicing.tree))
        return self.optimum_seconds + min(passes * self.dense_seconds, self.allowed)

    def first_attempt(self) -> "LowestSum":
        """Little is spent on counting where it may be needless.

        Most slices hold none of the lowest levels, and a least energy of 0 has a quicker count.
        """
        if self.wanted.levels == math.inf or (self.tasks == 1 and self.wanted.levels > 1):
            return self
        brief = max(2 * self.optimum_seconds, TASK_SECONDS) / self.tasks
        return replace(self, allowed=min(self.allowed, brief))

    def perform(self, budget: Budget, number: int, cores: int) -> Lowest:
        """If the time ends while it counts, it gives what it has."""
        slicing, found = self.slicing, list[tuple[Lowest, float]]()
        with contextlib.suppress(OutOfBudget):
            for stage in self._stages(cut(slicing.tree, slicing.fixed, number)):
                found.append(stage)
        if not found:
            raise OutOfBudget
        lowest, spent = found[-1]
        budget.pay(self.optimum_seconds / self.tasks + spent)
        witness = list(lowest.witness)
        for variable, value in zip(slicing.fixed, slicing.values(number), strict=True):
            witness[variable] = value
        levels = lowest.levels and [(e, n * (1 + self._halved)) for e, n in lowest.levels]
        return replace(lowest, witness=witness, levels=levels, allowed=self.allowed)

    def _stages(self, tree: Tree) -> Iterator[tuple[Lowest, float]]:
        """Ever better results, each with the seconds of counting so far."""
        wanted = self.wanted
        most_terms = int(min(self.risked * self.allowed / KEEP_SECONDS, self.memory / KEEP_BYTES))
        trellis = twin(Trellis, self.backend)(tree, wanted.levels, wanted.tolerance, most_terms)
        if trellis.least == math.inf:
            yield Lowest(None, 0, trellis.witness, []), 0.0
            return
        spent = min(trellis.terms, most_terms) * KEEP_SECONDS
        best = Lowest(int(trellis.bound), _energy(tree, trellis.witness), trellis.witness)
        yield replace(best, needed=self.dense_seconds / self.tasks), spent
        if not trellis.layers:
            return
        terms = [float(len(trellis.layers[node].terms)) for node, _ in tree.steps()]
        listing, counting = wanted.listing_seconds(tree, terms), self._counting_seconds(trellis)
        yield replace(best, needed=spent + min(listing, counting)), spent
        if counting < listing and spent + counting <= self.allowed:
            counts, spent = trellis.counted(), spent + counting
            occurs, bits = np.flatnonzero(counts), assignment_bits(tree)
            occurs = occurs[: int(min(wanted.levels, len(occurs)))]
            energies = (best.energy + occurs).tolist()
            if np.isfinite(counts[occurs]).all():
                bits = math.log2(counts[occurs].max())
                levels = list(zip(energies, map(int, counts[occurs]), strict=True))
                yield replace(best, levels=levels, rounded=bits >= 53), spent
                if bits < 53:
                    return
            passes = residues.primes_needed(bits + 0.01)
            if passes * counting < listing and spent + passes * counting <= self.allowed:
                primes = residues.largest_primes(passes).tolist()
                rows = np.array([trellis.counted(prime) for prime in primes], dtype=np.int64).T
                pairs = enumerate(residues.chinese_remainders(rows, primes), best.energy)
                levels = [(energy, count) for energy, count in pairs if count]
                levels = levels[: int(min(wanted.levels, len(levels)))]
                yield replace(best, levels=levels), spent + passes * counting
                return
        if spent + listing <= self.allowed:
            levels = trellis.listed()
            if best.energy > (least := levels[0][0]) + wanted.tolerance:
                witness = _witness_of(tree, least)
                best = replace(best, witness=witness, energy=least)
            yield replace(best, bound=least, levels=levels), spent + listing

    def _counting_seconds(self, trellis: Trellis) -> float:
        if self.wanted.tolerance or trellis.tables.shift:
            return math.inf
        runs, products, held = trellis.lay_out()
        if 8 * held > self.memory:
            return math.inf
        tables = TABLE_SECONDS * len(trellis.tree.pairs)
        return (
            tables + TERM_SECONDS * trellis.terms + RUN_SECONDS * runs + PRODUCT_SECONDS * products
        )

    def merge(self, first: Lowest, second: Lowest) -> Lowest:
        if first.bound is None or second.bound is None:
            return second if first.bound is None else first
        if self._is_below(first, second.bound):
            return first
        if self._is_below(second, first.bound):
            return second
        levels, one = None, [(0, 1)]
        if first.levels is not None and second.levels is not None:
            both = (one, first.levels), (one, second.levels)
            levels = sum_of_products(both, self.wanted.levels, self.wanted.tolerance)
        return replace(
            second if second.energy < first.energy else first,
            bound=min(first.bound, second.bound),
            levels=levels,
            rounded=first.rounded or second.rounded,
            allowed=min(first.allowed, second.allowed),
            needed=first.needed + second.needed,
        )

    def _is_below(self, found: Lowest, energy: int) -> bool:
        """Whether it has all the wanted levels, and they are all below the energy."""
        levels = found.levels or []
        return len(levels) == self.wanted.levels and levels[-1][0] + self.wanted.tolerance < energy

    def packed(self, result: Lowest) -> Any:
        return plain(result)

    def unpacked(self, data: Any) -> Lowest:
        result: Lowest = typed(Lowest, data)
        return result


def _energy(tree: Tree, values: list[int]) -> int:
    return sum(int(f.energies[tuple(values[v] for v in f.scope)]) for f in tree.factors)


def _witness_of(tree: Tree, least: int) -> list[int]:
    """For the rare optimum that the bits lost to doubles decide."""
    work, energies = Contraction(tree, Levels(1, whole=True)), np.array([least], dtype=object)
    values: list[int] = backward.samples(work, 1, generator((0,)), energies)[0].tolist()
    return values
