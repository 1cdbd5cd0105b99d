"""The least energy first, and then the counts of the levels above it.

    MinPlus(tree)           a pass up finds the least energy, and a pass down an assignment of it
    Trellis(tables, ...)    the same pass down, which also keeps what the wanted levels need
    trellis.counted(prime)  a pass up on that, which counts every energy in a range
    trellis.listed()        or, where the levels are few and far apart, lists them

Min-plus works in doubles. Whole energies that are too long for those lose their last bits. Its
tables are then still lower bounds, which is all that pruning needs, and `listed` has every bit.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from .. import native
from ..polling import poll, polled
from .contraction import Pass
from .factors import Array
from .minplus import Step
from .tree import Tree
from .trellis import HALF, LOW_HALF, Ceiling, Pruning, root_layer

LevelList: TypeAlias = list[tuple[int, int]]  # energies in increasing order, with their counts

DOUBLE_BITS = 52
SMALL = 1 << 12  # entries, which the system's allocator reuses by itself
ROOMY = 1 << 21  # so many entries are all kept. More are quicker made again than given fresh memory


def is_mirrored(tree: Tree) -> bool:
    """Whether no energy changes when every variable takes its values in reverse."""
    tables = (factor.energies.ravel().tolist() for factor in tree.factors)
    return all(table == table[::-1] for table in tables)


def lost_bits(tree: Tree) -> int:
    if tree.factors[0].energies.dtype != object:
        return 0
    return max(tree.spans[-1].bit_length() - DOUBLE_BITS, 0)


class Spares:
    """Tables that are no longer needed. Fresh memory can cost far more than the work done in it."""

    def __init__(self) -> None:
        self.by_bits: dict[int, list[native.Floats]] = defaultdict(list)

    def take(self, size: int) -> native.Floats:
        """At least so long, and holding anything."""
        if size < SMALL:
            return native.float_zeros(size)
        bits = (size - 1).bit_length()
        spares = self.by_bits[bits] or self.by_bits[bits + 1]
        return spares.pop() if spares else native.float_zeros(1 << bits)

    def give(self, table: native.Floats) -> None:
        if len(table) >= SMALL:
            self.by_bits[len(table).bit_length() - 1].append(table)


class MinPlus(Pass[native.Floats]):
    def __init__(self, tree: Tree) -> None:
        super().__init__(tree, ROOMY)
        self.spares = Spares()
        sizes, mirrored, self.shift = native.ints(tree.sizes), is_mirrored(tree), lost_bits(tree)
        axes = [list(map(int, factor.scope)) for factor in tree.factors]
        self.steps: dict[int, Step] = {}
        for node, _ in polled(tree.steps()):
            left, right = (axes[child] for child in self.children(node))
            self.steps[node] = Step(sizes, left, right, tree.scopes[node], mirrored)
            axes.append(self.steps[node].axes)

    def children(self, node: int) -> tuple[int, ...]:
        return tuple(sorted(self.tree.children(node), key=self.tree.entries.__getitem__))

    def leaf(self, node: int) -> native.Floats:
        energies = self.tree.factors[node].energies.ravel()
        if self.shift:
            energies = np.array([it if it == math.inf else it >> self.shift for it in energies])
        return native.floats(energies)

    def joined(self, node: int, left: native.Floats, right: native.Floats) -> native.Floats:
        poll()
        result = self.spares.take(self.steps[node].entries)
        self.steps[node].multiply(left, right, result)
        return result

    def drop(self, node: int) -> None:
        self.spares.give(self.tables.pop(node))


class Trellis:
    """For the `wanted` lowest levels. Energies within `tolerance` of a level's least belong to it.

    Attributes:
        least: the least energy in the min-plus tables.
        bound: the same with the lost bits as zeros. No assignment has less.
        witness: an assignment of `least`.
        layers: for each node; none if they would have more than `most_terms`.
    """

    def __init__(
        self, tree: Tree, wanted: float = 1, tolerance: int = 0, most_terms: int = 1 << 60
    ) -> None:
        self.tree, self.wanted, self.tolerance = tree, wanted, tolerance
        self.tables = tables = MinPlus(tree)
        self.least = tables.prepare()[0]
        self.bound = self.least if self.least == math.inf else int(self.least) << tables.shift
        margin = (tolerance >> tables.shift) + (len(tree.factors) + 1) * (tables.shift > 0)
        self.ceiling = Ceiling(self.least, int(wanted) if wanted < 1 << 60 else 0, float(margin))
        self.layers = {tree.root: root_layer()} if most_terms else {}
        pruning = Pruning(self.ceiling, most_terms)
        places = {tree.root: 0}
        for node, (a, b) in tables.descend():
            step, (left, right) = tables.steps[node], tables.children(node)
            places[left], places[right] = step.best(a, b, places.pop(node))
            if self.layers:
                poll()
                below = pruning.children(step, self.layers[node], a, b)
                self.layers[left], self.layers[right] = below
                if pruning.terms_left < 0:
                    self.layers = {}
        self.terms = most_terms - pruning.terms_left
        self.witness = [0] * len(tree.sizes)
        for node, place in places.items():
            for variable in reversed(tree.factors[node].scope):
                place, self.witness[variable] = divmod(place, tree.sizes[variable])

    def lay_out(self) -> tuple[float, float, int]:
        """Needed once before `counted`. Gives its runs, its products and the most counts held."""
        layers, ceiling = self.layers, self.ceiling.energy
        for node in polled(range(len(self.tree.factors))):
            layers[node].leaf_windows(self.tables.leaf(node), ceiling)
        runs, products = 0.0, 0.0
        held = most = sum(layers[node].starts[-1] for node in range(len(self.tree.factors)))
        for node, _ in polled(self.tree.steps(), 1):
            left, right = (layers[child] for child in self.tables.children(node))
            own = layers[node].windows(left, right, ceiling)
            runs, products = runs + own[0], products + own[1]
            most = max(most, held := held + layers[node].starts[-1])
            held -= left.starts[-1] + right.starts[-1]
        return runs, products, most

    def counted(self, prime: int = 0) -> Array:
        """The count of each energy from the least up: modulo a prime, or else as a double."""
        layers, spares = self.layers, self.tables.spares
        leaves = range(len(self.tree.factors))
        ones = native.floats(np.ones(max(layers[node].starts[-1] for node in leaves)))
        counts: dict[int, native.Floats] = {}
        for node, _ in polled(self.tree.steps(), 1):
            left, right = self.tables.children(node)
            a, b = counts.get(left, ones), counts.get(right, ones)
            counts[node] = spares.take(layers[node].starts[-1])
            layers[node].count(layers[left], a, layers[right], b, counts[node], float(prime))
            for child in counts.keys() & (left, right):
                spares.give(counts.pop(child))
        return native.float_array(counts.get(self.tree.root, ones))[
            : layers[self.tree.root].starts[-1]
        ]

    def listed(self) -> LevelList:
        """The wanted levels in Python's integers, which is slow, but has no limit of size."""
        lists: dict[int, list[LevelList]] = {}
        for node, factor in enumerate(self.tree.factors):
            energies = factor.energies.ravel()
            lists[node] = [[(int(energies[place]), 1)] for place in self.layers[node].places]
        for node, _ in self.tree.steps():
            layer, children = self.layers[node], self.tables.children(node)
            a, b = map(lists.pop, reversed(children) if layer.swapped else children)
            terms, first = list(layer.terms), list(layer.first_term)
            lists[node] = [
                sum_of_products(
                    [(a[term >> HALF], b[term & LOW_HALF]) for term in terms[start:end]],
                    self.wanted,
                    self.tolerance,
                )
                for start, end in polled(itertools.pairwise(first))
            ]
        return lists[self.tree.root][0]


def sum_of_products(
    pairs: Iterable[tuple[LevelList, LevelList]], wanted: float, tolerance: int
) -> LevelList:
    """Energies add and counts multiply. The i-th and j-th levels make at best the (i + j)-th."""
    counts: dict[int, int] = {}
    for first, second in pairs:
        for rank, (energy, count) in enumerate(first):
            if len(second) > 64:
                poll()
            for other, times in second if wanted == math.inf else second[: int(wanted) - rank]:
                counts[energy + other] = counts.get(energy + other, 0) + count * times
    levels: LevelList = []
    for energy in sorted(counts):
        if levels and energy - levels[-1][0] <= tolerance:
            levels[-1] = levels[-1][0], levels[-1][1] + counts[energy]
        elif len(levels) < wanted:
            levels.append((energy, counts[energy]))
    return levels
