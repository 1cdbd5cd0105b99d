"""A problem as a product of tables.

A factor gives an energy to each assignment of a few variables, its *scope*. The energy of a whole
assignment is the sum over the factors, so its Boltzmann weight exp(-B E) is a product over them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..logs import ln_size
from ..polling import polled

Array: TypeAlias = NDArray[Any]
Scope: TypeAlias = tuple[int, ...]

TINY = 1 << 10  # a graph with so few assignments may as well be one table


@dataclass(frozen=True, eq=False)
class Factor:
    """Tables with one axis for each variable of the scope, which are distinct and count from 0.

    An infinite energy forbids its assignment. Energies are doubles, or else Python's integers
    where they must be whole and are too large for doubles. `weights` are fractions that multiply
    the count of an assignment, as literal weights do.
    """

    scope: Scope
    energies: Array
    weights: Array | None = None

    @property
    def allowed(self) -> Array:
        """Where the factor is not zero."""
        finite = np.asarray(self.energies != math.inf)
        return finite if self.weights is None else np.asarray(finite & (self.weights != 0))

    def ln_values(self, beta: float) -> Array:
        """ln of |weight| * exp(-beta * energy). What is forbidden stays so at any beta."""
        allowed = self.allowed
        ln = -beta * np.where(allowed, self.energies, 0).astype(float)
        if self.weights is not None:
            sizes = [ln_size(weight) if weight else 0.0 for weight in self.weights.flat]
            ln = ln + np.reshape(sizes, ln.shape)
        return np.where(allowed, ln, -math.inf)

    def spread_over(self, scope: Scope) -> Array:
        """The energies with their axes placed as in a larger scope, ready to be added there."""
        axes = sorted(range(len(self.scope)), key=lambda axis: scope.index(self.scope[axis]))
        index = tuple(slice(None) if variable in self.scope else None for variable in scope)
        return self.energies.transpose(axes)[index]

    def at(self, index: Any, scope: Scope) -> "Factor":
        """The part of the tables that a NumPy index picks, which is then over `scope`."""
        weights = None if self.weights is None else np.asarray(self.weights[index], dtype=object)
        return Factor(scope, np.asarray(self.energies[index], dtype=self.energies.dtype), weights)


@dataclass(frozen=True, eq=False)
class FactorGraph:
    """Variable v takes the values 0 .. sizes[v] - 1."""

    sizes: Sequence[int]
    factors: Sequence[Factor]

    @property
    def tiny(self) -> bool:
        return len(self.sizes) <= 10 and math.prod(self.sizes) <= TINY

    @property
    def scopes(self) -> list[Scope]:
        return [factor.scope for factor in self.factors]


def holders(scopes: Sequence[Scope]) -> dict[int, list[int]]:
    """For each variable that occurs, the numbers of the scopes that hold it."""
    found: dict[int, list[int]] = {}
    for number, scope in enumerate(scopes):
        for variable in scope:
            found.setdefault(variable, []).append(number)
    return found


def absorbed(graph: FactorGraph) -> FactorGraph:
    """With fewer factors: each is added into another that holds its scope, if there is one."""
    plain = sorted((f for f in graph.factors if f.weights is None), key=lambda f: -len(f.scope))
    if graph.tiny and plain:
        blank = np.zeros(graph.sizes, dtype=plain[0].energies.dtype)
        plain.insert(0, Factor(tuple(range(len(graph.sizes))), blank))
    kept: list[Factor] = []
    homes: dict[int, set[int]] = {variable: set() for variable in range(len(graph.sizes))}
    for factor in polled(plain):
        if factor.scope and (hosts := set.intersection(*map(homes.__getitem__, factor.scope))):
            host = kept[min(hosts)]
            kept[min(hosts)] = Factor(host.scope, host.energies + factor.spread_over(host.scope))
        else:
            for variable in factor.scope:
                homes[variable].add(len(kept))
            kept.append(factor)
    return FactorGraph(graph.sizes, kept + [f for f in graph.factors if f.weights is not None])
