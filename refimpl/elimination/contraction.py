"""The pass up the tree: multiply two tables, sum out what only they hold, and go on.

A pass back down needs those tables again. If they are many, only some are kept, and the rest are
worked out anew from them: twice the time, for about the square root of the memory.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from ..polling import poll
from .factors import Array, Scope
from .semiring import Entries, Semiring
from .tree import Tree

T = TypeVar("T")

ROOMY = 1 << 24  # so many entries are all kept


class Table(NamedTuple):
    """The entries have an axis for each variable, after that of the numbers within an entry."""

    scope: Scope
    entries: Entries

    def grouped(self, *groups: Iterable[int]) -> Entries:
        """The entries with one axis for each group of variables."""
        values = self.entries.values
        axes, shape = [0], [len(values)]
        for group in groups:
            shape.append(1)
            for variable in group:
                axes.append(1 + self.scope.index(variable))
                shape[-1] *= values.shape[axes[-1]]
        return Entries(values.transpose(axes).reshape(shape), self.entries.scale)


def entries_held(tree: Tree, roomy: float = ROOMY) -> float:
    """About the most that a pass up and down holds at one time."""
    return min(sum(tree.entries), 3 * _stretch(tree, roomy)) + 2 * tree.cost.held


def _stretch(tree: Tree, roomy: float) -> float:
    return max(roomy, math.sqrt(sum(tree.entries) * tree.cost.largest))


class Pass(Generic[T]):
    """The order in which tables are made and dropped, whatever they hold."""

    def __init__(self, tree: Tree, roomy: float = math.inf) -> None:
        self.tree, self.roomy = tree, min(roomy, ROOMY)
        self.tables: dict[int, T] = {}

    def leaf(self, node: int) -> T:
        raise NotImplementedError

    def joined(self, node: int, left: T, right: T) -> T:
        raise NotImplementedError

    def children(self, node: int) -> tuple[int, ...]:
        return self.tree.children(node)

    def drop(self, node: int) -> None:
        del self.tables[node]

    def table(self, top: int, keep: Collection[int] = ()) -> T:
        """A node's table. Those below it are dropped once used, except the nodes in `keep`."""
        tables = self.tables
        missing = [] if top in tables else [top]
        for node in missing:
            missing += [child for child in self.tree.children(node) if child not in tables]
        for node in sorted(missing):
            if children := self.children(node):
                tables[node] = self.joined(node, *map(tables.__getitem__, children))
                for child in children:
                    if child not in keep:
                        self.drop(child)
            else:
                tables[node] = self.leaf(node)
        return tables[top]

    def prepare(self) -> T:
        """The root's table, by a pass up that keeps what a pass down needs."""
        tree, stretch = self.tree, _stretch(self.tree, self.roomy)
        kept, below = set[int](), list(tree.entries)
        for node, children in tree.steps():
            below[node] += sum(below[child] for child in children if child not in kept)
            if below[node] > stretch:
                kept.add(node)
        return self.table(tree.root, kept or range(tree.root))

    def descend(self) -> Iterator[tuple[int, list[T]]]:
        """Each inner node, after its parent, with the tables of its children."""
        self.prepare()
        for node, children in reversed(list(self.tree.steps())):
            yield node, [self.table(child, range(node)) for child in self.children(node)]
            for child in children:
                self.drop(child)


class Contraction(Pass[Table]):
    """`watch` is told the number of entries of each new table, and may raise to stop the work."""

    def __init__(
        self, tree: Tree, semiring: Semiring, watch: Callable[[int], None] = lambda entries: poll()
    ) -> None:
        super().__init__(tree)
        self.semiring, self.watch = semiring, watch

    def total(self) -> Array:
        """The sum over all assignments, as one entry in plain form."""
        return self.semiring.plain(self.table(self.tree.root).entries)

    def leaf(self, node: int) -> Table:
        factor = self.tree.factors[node]
        return Table(factor.scope, self.semiring.lift(factor))

    def joined(self, node: int, left: Table, right: Table) -> Table:
        return self.product(left, right, self.tree.scopes[node])

    def product(self, left: Table, right: Table, kept: Collection[int]) -> Table:
        """Multiply two tables, and sum out the variables of both that are not to be kept."""
        if left.entries.values.size > right.entries.values.size:
            left, right = right, left
        # Axes lie in the order in which they will be summed out, so that few ever have to move.
        shared, soonest = set(left.scope).intersection(right.scope), self.tree.summed_at.__getitem__
        k = [v for v in right.scope if v in shared and v not in kept]
        b = sorted(shared.difference(k), key=soonest)
        m = sorted([v for v in left.scope if v not in shared], key=soonest)
        n = sorted([v for v in right.scope if v not in shared], key=soonest)
        values, scale = self.semiring.multiply(left.grouped(b, k, m), right.grouped(b, k, n))
        self.watch(values[0].size)
        shape = [len(values), *(self.tree.sizes[variable] for variable in b + m + n)]
        return Table((*b, *m, *n), Entries(values.reshape(shape), scale))
