"""What the bounds share: a problem as tables, and what convexity says between values of B."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.findings import Bound
from doscount.methods.questions.partition import Thermodynamics
from doscount.model.factors import factor_graph
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.bounds.rounding import allowance
from doscount.refimpl.elimination.chains import TooLarge
from doscount.refimpl.elimination.factors import Array, FactorGraph
from doscount.refimpl.elimination.propagation import Reduction, reduce

STEP_SECONDS = 5e-8  # so much work on tables counts as one of --steps
LARGEST = 1e250  # of B times an energy


def graph_of(problem: Problem, betas: Sequence[float], hard: bool = False) -> FactorGraph:
    try:
        graph = factor_graph(problem, hard)
    except (TooLarge, OverflowError):
        raise InputError("the constraints do not fit in tables; use another --method") from None
    energies = np.concatenate([np.zeros(1), *(it.energies.ravel() for it in graph.factors)])
    check_range(energies, betas)
    return graph


def check_range(energies: Array, betas: Sequence[float]) -> None:
    largest = float(np.abs(energies).max(initial=1, where=energies < math.inf))
    if max(1, *map(abs, betas)) * largest > LARGEST:
        raise InputError("B times an energy is too large for doubles; use another --method")


@dataclass(frozen=True, eq=False)
class Tables:
    """What is left to sum over when the zeros have been propagated."""

    reduction: Reduction
    graph: FactorGraph

    @staticmethod
    def of(problem: Problem, betas: Sequence[float], hard: bool = False) -> "Tables":
        reduction = reduce(graph_of(problem, betas, hard), split=False)
        parts = reduction.components
        return Tables(reduction, parts[0].graph if parts else FactorGraph([], []))

    @property
    def feasible(self) -> bool:
        """As far as propagation can tell."""
        return bool(self.reduction.constant.allowed)

    def ln_rest(self, beta: float) -> float:
        """ln of what the graph's Z must be multiplied by."""
        free = np.log(self.reduction.sizes[self.reduction.free]).sum()
        return float(free + self.reduction.constant.ln_values(beta))

    def upper(self, beta: float, ln_bound: float) -> float:
        """A bound on the graph's ln Z, as one on the problem's."""
        rest = self.ln_rest(beta)
        return ln_bound + rest + allowance(len(self.reduction.sizes) + 1, abs(rest) + 1)

    def distributions(self, row: Array, sizes: list[int], margins: bool = False) -> list[Array]:
        """For variables of these sizes, from a number for each value of the graph's variables."""
        reduction = self.reduction
        found = [np.full(size, 0.0 if margins else 1 / size) for size in reduction.sizes.tolist()]
        for component in reduction.components:
            parts = np.split(row, np.cumsum(self.graph.sizes)[:-1])
            for variable, part in zip(component.copies[0], parts, strict=True):
                found[variable] = part
        for variable, values in reduction.kept.items():
            if variable < len(sizes):
                found[variable] = np.bincount(values, found[variable], sizes[variable])
        return found[: len(sizes)]


def spread_out(betas: Sequence[float]) -> list[float]:
    """The distinct ones: the two ends, then the middle, then the middles of the halves."""
    rising = sorted(set(betas))
    inner = sorted(range(1, len(rising) - 1), key=lambda place: -(place & -place))
    return list(dict.fromkeys([rising[-1], rising[0], *(rising[place] for place in inner)]))


def between(betas: Sequence[float], known: dict[float, Thermodynamics]) -> list[Thermodynamics]:
    """ln Z is convex in B, so the chord between two upper bounds is an upper bound."""
    uppers = {beta: known[beta].z.upper for beta in sorted(known)}
    ends = {beta: it for beta, it in uppers.items() if it and math.isfinite(it.log10)}
    points = [known.get(beta, Thermodynamics()) for beta in betas]
    if len(ends) < 2:
        return points
    heights = [bound.log10 for bound in ends.values()]
    chords = np.interp(betas, list(ends), heights, math.nan, math.nan)
    slack, engine = allowance(1, max(map(abs, heights)) + 1 / LN10), ends[min(ends)].engine
    return [
        point
        if point.z.upper or math.isnan(chord)
        else replace(point, z=replace(point.z, upper=Bound(chord + slack, engine)))
        for point, chord in zip(points, chords.tolist(), strict=True)
    ]
