"""A graph whose zeros have been propagated, and the way back from it to the whole."""

from dataclasses import dataclass

import numpy as np

from ..elimination.factors import Array, FactorGraph
from ..elimination.propagation import Reduction, reduce
from .rounding import allowance


@dataclass(frozen=True, eq=False)
class Reduced:
    """What is left to sum over when the zeros have been propagated."""

    reduction: Reduction
    graph: FactorGraph

    @staticmethod
    def of(graph: FactorGraph) -> "Reduced":
        reduction = reduce(graph, split=False)
        parts = reduction.components
        return Reduced(reduction, parts[0].graph if parts else FactorGraph([], []))

    @property
    def feasible(self) -> bool:
        """As far as propagation can tell."""
        return bool(self.reduction.constant.allowed)

    def ln_rest(self, beta: float) -> float:
        """ln of what the graph's Z must be multiplied by."""
        return self.reduction.ln_free + float(self.reduction.constant.ln_values(beta))

    def upper(self, beta: float, ln_bound: float) -> float:
        """A bound on the graph's ln Z, as one on the problem's."""
        rest = self.ln_rest(beta)
        return ln_bound + rest + allowance(len(self.reduction.sizes) + 1, abs(rest) + 1)

    def distributions(self, row: Array, sizes: list[int], margins: bool = False) -> list[Array]:
        """For variables of these sizes, from a number for each value of the graph's variables."""
        own = [np.split(row, np.cumsum(self.graph.sizes)[:-1]) for _ in self.reduction.components]
        return self.reduction.distributions(own, sizes, 0.0 if margins else 1.0)
