"""Which tables are multiplied, two at a time, and what that will cost.

The factors are the leaves of a binary tree. Each inner node multiplies its two children, and sums
out every variable that no table outside it holds. Only scopes are needed to work this out, so the
time and the memory are known before any entry is touched.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..polling import polled
from .factors import Factor, FactorGraph, holders


@dataclass(frozen=True)
class Cost:
    steps: int
    entries: float  # that the steps read and write
    products: float  # of two entries
    largest: float  # table
    held: float  # the most entries at one time, if a table is dropped once it is used

    @property
    def width(self) -> float:
        """The largest table is as large as one over this many two-valued variables."""
        return math.log2(self.largest)


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes are numbered with the factors first, then the pairs. The last node is the root.

    Every variable is in at least two factors, so it is summed out where two tables meet.
    """

    sizes: Sequence[int]
    factors: Sequence[Factor]
    pairs: Sequence[tuple[int, int]]

    @property
    def root(self) -> int:
        return len(self.factors) + len(self.pairs) - 1

    def steps(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Each inner node with its children, which come before it."""
        return enumerate(self.pairs, len(self.factors))

    def children(self, node: int) -> tuple[int, ...]:
        return self.pairs[node - len(self.factors)] if node >= len(self.factors) else ()

    @cached_property
    def scopes(self) -> list[frozenset[int]]:
        """The variables of each node's table."""
        scopes = [frozenset(factor.scope) for factor in self.factors]
        tables = {v: len(found) for v, found in holders([f.scope for f in self.factors]).items()}
        for left, right in polled(self.pairs):
            scopes.append(_merged(scopes[left], scopes[right], tables))
        return scopes

    @cached_property
    def summed_at(self) -> dict[int, int]:
        """The node at which each variable is summed out."""
        scopes = self.scopes
        return {v: node for node, (left, _) in self.steps() for v in scopes[left] - scopes[node]}

    def size(self, scope: Iterable[int]) -> int:
        return math.prod(map(self.sizes.__getitem__, scope))

    @cached_property
    def entries(self) -> list[float]:
        """The size of each node's table."""
        return [float(min(self.size(scope), 1 << 400)) for scope in self.scopes]

    @cached_property
    def products(self) -> list[float]:
        """How many products of two entries each step makes."""
        scopes = self.scopes
        return [float(min(self.size(scopes[a] | scopes[b]), 1 << 400)) for a, b in self.pairs]

    @cached_property
    def spans(self) -> list[int]:
        """A bound on the finite energies of each node's table, where energies are whole."""
        tables = (factor.energies.ravel().tolist() for factor in self.factors)
        spans = [int(max((it for it in own if it != math.inf), default=0)) for own in tables]
        for left, right in self.pairs:
            spans.append(spans[left] + spans[right])
        return spans

    @cached_property
    def allowed_products(self) -> float:
        """A guess at how many products are not zero, as if each factor forbade independently."""
        shares = [float(np.mean(factor.allowed)) for factor in self.factors]
        hard = holders([f.scope[:1] * (it < 1) for f, it in zip(self.factors, shares, strict=True)])
        total = 0.0
        for (a, b), products in zip(self.pairs, self.products, strict=True):
            scope = self.scopes[a] | self.scopes[b]
            near = (number for variable in scope for number in hard.get(variable, ()))
            total += products * math.prod(shares[it] for it in near if self.scopes[it] <= scope)
        return total

    @cached_property
    def cost(self) -> Cost:
        entries, leaves = self.entries, len(self.factors)
        held = most = sum(entries[:leaves])
        for node, (left, right) in self.steps():
            most = max(most, held + entries[node] + entries[left] + entries[right])
            held += entries[node] - entries[left] - entries[right]
        return Cost(len(self.pairs), 2 * sum(entries), sum(self.products), max(entries), most)


def _merged(left: frozenset[int], right: frozenset[int], tables: dict[int, int]) -> frozenset[int]:
    """The scope of a product. `tables` counts those that hold each variable, and is updated."""
    shared = left & right
    for variable in shared:
        tables[variable] -= 1
    return (left | right).difference([variable for variable in shared if tables[variable] == 1])


def leaves_of(graph: FactorGraph) -> list[Factor]:
    """The factors, followed by blank ones until every variable is in two."""
    homes = holders(graph.scopes)
    lonely = [tuple(v for v in scope if len(homes[v]) == 1) for scope in graph.scopes]
    lonely += 2 * [(variable,) for variable in range(len(graph.sizes)) if variable not in homes]
    kind = graph.factors[0].energies.dtype if graph.factors else float
    blanks = [Factor(own, np.zeros([graph.sizes[v] for v in own], kind)) for own in lonely if own]
    return [*graph.factors, *blanks] or [Factor((), np.zeros(()))]


def bucket_tree(graph: FactorGraph, order: Sequence[int]) -> Tree:
    """Bucket elimination: a table waits in the bucket of its first variable in the order.

    The tables of a bucket are multiplied, the smallest first, and the product moves on to a later
    bucket. Tables over no variable meet in a last one.
    """
    factors = leaves_of(graph)
    tables = {v: len(found) for v, found in holders([f.scope for f in factors]).items()}
    rank = {variable: position for position, variable in enumerate(order)}
    buckets: list[list[tuple[int, int]]] = [[] for _ in range(len(order) + 1)]
    scopes: list[frozenset[int]] = []
    pairs = []

    def place(scope: frozenset[int]) -> None:
        first = min(map(rank.__getitem__, scope), default=len(order))
        heapq.heappush(buckets[first], (math.prod(graph.sizes[v] for v in scope), len(scopes)))
        scopes.append(scope)

    for factor in polled(factors):
        place(frozenset(factor.scope))
    for bucket in polled(buckets):
        while len(bucket) > 1:
            (_, left), (_, right) = heapq.heappop(bucket), heapq.heappop(bucket)
            pairs.append((left, right))
            place(_merged(scopes[left], scopes[right], tables))
    return Tree(graph.sizes, factors, pairs)


def depth_first(tree: Tree, children: dict[int, tuple[int, int]], root: int) -> Tree:
    """The same leaves joined anew. One branch is finished before the next, so few tables wait."""
    top_down = [root]
    for node in top_down:
        top_down += children.get(node, ())
    leaves = dict.fromkeys(range(len(tree.factors)), 1)
    for node in reversed(top_down):
        leaves[node] = sum(leaves[child] for child in children.get(node, ())) or 1
    inner, stack = [], [root]
    while stack:
        if (node := stack.pop()) in children:
            inner.append(node)
            stack += sorted(children[node], key=leaves.__getitem__, reverse=True)
    names = {node: name for name, node in enumerate(reversed(inner), len(tree.factors))}
    pairs = [children[node] for node in reversed(inner)]
    return replace(tree, pairs=[(names.get(a, a), names.get(b, b)) for a, b in pairs])
