"""What the zeros of the tables decide before anything is summed.

If a factor forbids every assignment in which a variable has some value, that value can be struck
from every other factor too, which may strike more (arc consistency; on clauses it is unit
propagation). A variable with one value left is fixed, and leaves all scopes. What remains often
falls into components that share no variable, and whose sums multiply.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..polling import poll, polled
from .factors import Array, Factor, FactorGraph, absorbed, holders


@dataclass(frozen=True, eq=False)
class Subgraph:
    """A connected graph that occurs once for each entry of `copies`, over the variables there."""

    graph: FactorGraph
    copies: list[list[int]]


@dataclass(frozen=True, eq=False)
class Reduction:
    """The sum over a graph is the product of `constant`, the components' sums and the free sizes.

    Value i of variable v in a component, or of a free v, is kept[v][i] of the graph that was given.
    A variable that is not in `kept` has lost no value.
    """

    sizes: Array
    kept: dict[int, Array]
    constant: Factor  # over no variable; forbidden if propagation has found a contradiction
    components: list[Subgraph]
    free: Array  # the variables that are in no component, fixed ones included

    @property
    def ln_free(self) -> float:
        """ln of the number of assignments to the free variables."""
        return float(np.log(self.sizes[self.free]).sum())

    def restored(self, rows: Array) -> Array:
        """Assignments, one in each row, changed in place to the values of the graph as given."""
        for variable, values in self.kept.items():
            rows[:, variable] = values[rows[:, variable]]
        return rows

    def distributions(
        self, own: Iterable[list[Array]], sizes: list[int], free_total: float = 1.0
    ) -> list[Array]:
        """A number for each value of the graph's first variables, which had these sizes.

        `own` has those of each component. The values of a free variable share `free_total`.
        """
        even = {size: np.full(size, free_total / size) for size in set(self.sizes.tolist())}
        found = [even[size] for size in self.sizes.tolist()]
        for component, rows in zip(self.components, own, strict=True):
            for variables in component.copies:
                for variable, row in zip(variables, rows, strict=True):
                    found[variable] = row
        for variable, values in self.kept.items():
            if variable < len(sizes):
                found[variable] = np.bincount(values, found[variable], sizes[variable])
        return found[: len(sizes)]

    def summed(self, energies: Sequence[int]) -> int:
        """The energy of all the components together, from that of one copy of each."""
        pairs = zip(self.components, energies, strict=True)
        return sum(len(component.copies) * energy for component, energy in pairs)


def reduce(graph: FactorGraph, split: bool = True) -> Reduction:
    """Without `split`, what is left stays together as if it were one component."""
    sizes = np.array(graph.sizes, dtype=np.int64)
    kept = consistent_values(graph)
    if kept is None:
        return Reduction(sizes, {}, Factor((), np.array(math.inf)), [], np.arange(len(sizes)))
    sizes[list(kept)] = [len(values) for values in kept.values()]
    factors = [restricted(factor, kept) for factor in polled(graph.factors)]
    factors = [factor for factor in factors if factor.weights is not None or factor.energies.any()]
    constants = [factor for factor in factors if not factor.scope]
    weights = [factor.weights.item() for factor in constants if factor.weights is not None]
    energies = np.array([factor.energies for factor in constants])
    constant = Factor(
        (),
        np.array(energies.sum(), dtype=energies.dtype),
        np.array(math.prod(weights), dtype=object) if weights else None,
    )
    free = np.ones(len(sizes), dtype=bool)
    free[[variable for factor in factors for variable in factor.scope]] = False
    factors = [factor for factor in factors if factor.scope]
    together = [(np.flatnonzero(~free).tolist(), range(len(factors)))] if factors else []
    components = distinct(sizes.tolist(), factors, connected(factors) if split else together)
    return Reduction(sizes, kept, constant, components, np.flatnonzero(free))


def consistent_values(graph: FactorGraph) -> dict[int, Array] | None:
    """The values left to each variable that loses some, or has but one. None if any loses all."""
    homes = holders(graph.scopes)
    kept = {variable: np.arange(1) for variable in homes if graph.sizes[variable] == 1}
    waiting = set(range(len(graph.factors)))
    while waiting:
        poll()
        number = waiting.pop()
        factor = restricted(graph.factors[number], kept)
        allowed = factor.allowed
        zeros = allowed.size - np.count_nonzero(allowed)
        if zeros == allowed.size:
            return None
        for axis, variable in enumerate(factor.scope):
            if zeros * allowed.shape[axis] < allowed.size:
                continue  # too few to fill a whole layer of the table
            possible = allowed.any(axis=tuple(a for a in range(allowed.ndim) if a != axis))
            if not possible.all():
                kept[variable] = kept.get(variable, np.arange(possible.size))[possible]
                waiting.update(other for other in homes[variable] if other != number)
    return kept


def restricted(factor: Factor, kept: dict[int, Array]) -> Factor:
    """The factor over the values that are left, and without the variables that are fixed."""
    for variable in [variable for variable in factor.scope if variable in kept]:
        values, axis = kept[variable], factor.scope.index(variable)
        before = (slice(None),) * axis
        if len(values) > 1:
            factor = factor.at((*before, values), factor.scope)
        else:
            factor = factor.at((*before, values[0]), factor.scope[:axis] + factor.scope[axis + 1 :])
    return factor


def connected(factors: list[Factor]) -> Iterator[tuple[list[int], list[int]]]:
    """The variables and the factors' numbers of each component, both in increasing order."""
    homes = holders([factor.scope for factor in factors])
    for start in list(homes):
        variables, numbers, stack = [], set[int](), [start]
        while stack:
            if (variable := stack.pop()) in homes:
                variables.append(variable)
                for number in set(homes.pop(variable)) - numbers:
                    numbers.add(number)
                    stack += factors[number].scope
        if variables:
            yield sorted(variables), sorted(numbers)


def distinct(
    sizes: list[int], factors: list[Factor], groups: Iterable[tuple[list[int], Sequence[int]]]
) -> list[Subgraph]:
    """Each component over its own variables, with those that are the same kept once."""
    found: dict[object, Subgraph] = {}
    for variables, numbers in polled(groups):
        names = {variable: name for name, variable in enumerate(variables)}
        own = [
            Factor(tuple(names[v] for v in factor.scope), factor.energies, factor.weights)
            for factor in polled(map(factors.__getitem__, numbers))
        ]
        own_sizes = tuple(sizes[variable] for variable in variables)
        key = own_sizes, *((f.scope, _content(f.energies), _content(f.weights)) for f in own)
        if (component := found.get(key)) is None:
            component = found[key] = Subgraph(absorbed(FactorGraph(own_sizes, own)), [])
        component.copies.append(variables)
    return list(found.values())


def _content(table: Array | None) -> object:
    if table is None:
        return None
    return tuple(table.flat) if table.dtype == object else table.tobytes()
