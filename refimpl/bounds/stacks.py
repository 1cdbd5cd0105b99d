"""Tables of one shape side by side, so that NumPy treats them all at once.

A number for each value of each variable is kept in one flat array, the values of variable 0 first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..elimination.factors import Array, FactorGraph
from ..formula import Formula
from ..polling import polled


@dataclass(frozen=True, eq=False)
class Stack:
    """Table k is `energies[..., k]`, over the variables `scopes[:, k]`."""

    scopes: Array
    energies: Array

    @property
    def axes(self) -> range:
        return range(len(self.scopes))

    def ln_values(self, beta: float) -> Array:
        allowed = self.energies < np.inf
        return np.where(allowed, -beta * np.where(allowed, self.energies, 0), -np.inf)

    def along(self, axis: int, columns: Array) -> Array:
        """A column for each table, shaped to be combined with the tables along one axis."""
        return np.expand_dims(columns, self.others(axis))

    def others(self, axis: int) -> tuple[int, ...]:
        return tuple(other for other in self.axes if other != axis)


class Stacks:
    def __init__(self, sizes: Sequence[int] | Array, stacks: list[Stack]) -> None:
        self.sizes, self.stacks = np.array(sizes, dtype=np.int64), stacks
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.values = int(self.sizes.sum())
        self.tables = sum(stack.energies.shape[-1] for stack in stacks)
        # For each axis of each stack, where its tables' values lie in a flat array.
        self.slots = {
            stack: [
                self.starts[row] + np.arange(size)[:, None]
                for row, size in zip(stack.scopes, stack.energies.shape, strict=False)
            ]
            for stack in stacks
        }

    @staticmethod
    def of(graph: FactorGraph) -> "Stacks":
        """Of a graph with no literal weights."""
        alike: dict[tuple[int, ...], list[int]] = {}
        for number, factor in polled(enumerate(graph.factors)):
            alike.setdefault(factor.energies.shape, []).append(number)
        groups = ([graph.factors[number] for number in numbers] for numbers in alike.values())
        stacks = [
            Stack(
                np.array([it.scope for it in group], dtype=np.int64).T,
                np.stack([it.energies for it in group], axis=-1),
            )
            for group in groups
        ]
        return Stacks(graph.sizes, stacks)

    def price(self, of_a_stack: float, of_an_entry: float) -> float:
        """Of going through every stack along each of its axes."""
        costs = (len(it.axes) * (of_a_stack + of_an_entry * it.energies.size) for it in self.stacks)
        return sum(costs)

    def gathered(self, stack: Stack, axis: int, columns: Array) -> Array:
        """A flat array, with each column added at its variable."""
        return np.bincount(self.slots[stack][axis].ravel(), columns.ravel(), self.values)

    def normalised(self, ln_weights: Array) -> tuple[Array, Array]:
        """ln of each variable's distribution, and ln of the sums that it was divided by."""
        tops = np.maximum.reduceat(ln_weights, self.starts)
        ln_weights = ln_weights - np.repeat(tops, self.sizes)
        ln_sums = np.log(np.add.reduceat(np.exp(ln_weights), self.starts))
        return ln_weights - np.repeat(ln_sums, self.sizes), tops + ln_sums


def ln_sum_over(table: Array, axes: tuple[int, ...]) -> Array:
    """Each of the sums must have a term that is not zero."""
    top = table.max(axis=axes, keepdims=True)
    return np.asarray(np.log(np.exp(table - top).sum(axis=axes)) + top.squeeze(axes))


def clause_stacks(formula: Formula, costs: Array) -> list[Stack]:
    """A stack for each length of clause. A table is 0 but where all its literals are false."""
    lengths, stacks = np.bincount(formula.owners, minlength=formula.constraints), []
    for length in np.unique(lengths).tolist():
        own = costs[lengths == length]
        literals = formula.literals[lengths[formula.owners] == length].reshape(len(own), length).T
        energies = np.zeros((2,) * length + (len(own),))
        energies[(*(literals < 0).astype(int), np.arange(len(own)))] = own
        stacks.append(Stack(np.abs(literals) - 1, energies))
    return stacks
