"""The pass up the tree: multiply two tables, sum out what only they hold, and go on."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from .factors import Array, Scope
from .semiring import Entries, Semiring
from .tree import Tree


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


@dataclass
class Contraction:
    """`watch` is told the number of entries of each new table, and may raise to stop the work."""

    tree: Tree
    semiring: Semiring
    watch: Callable[[int], None] = lambda entries: None
    tables: dict[int, Table] = field(default_factory=dict)

    def total(self) -> Array:
        """The sum over all assignments, as one entry in plain form."""
        return self.semiring.plain(self.table(self.tree.root).entries)

    def table(self, top: int, keep: Collection[int] = ()) -> Table:
        """A node's table. Those below it are dropped once used, except the nodes in `keep`."""
        tree, tables = self.tree, self.tables
        missing = [] if top in tables else [top]
        for node in missing:
            missing += [child for child in tree.children(node) if child not in tables]
        for node in sorted(missing):
            if children := tree.children(node):
                left, right = (tables[c] if c in keep else tables.pop(c) for c in children)
                tables[node] = self.product(left, right, tree.scopes[node])
            else:
                factor = tree.factors[node]
                tables[node] = Table(factor.scope, self.semiring.lift(factor))
        return tables[top]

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
