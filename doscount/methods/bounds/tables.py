"""What the bounds share: a problem as tables, and what convexity says between values of B."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.findings import Bound
from doscount.methods.questions.partition import Thermodynamics
from doscount.model.factors import factor_graph
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.bounds.reduced import Reduced
from doscount.refimpl.bounds.rounding import allowance
from doscount.refimpl.elimination.chains import TooLarge
from doscount.refimpl.elimination.factors import Array, FactorGraph
from doscount.runs.budget import STEP_SECONDS, Budget
from doscount.runs.run import Run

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


def reduced(problem: Problem, betas: Sequence[float], hard: bool = False) -> Reduced:
    return Reduced.of(graph_of(problem, betas, hard))


def pay(budget: Budget, seconds: float) -> None:
    """A pass gives a bound only when it is whole, so it is made even if few steps are left."""
    budget.charge(int(min(seconds / STEP_SECONDS, max(budget.steps_left, 0))))


def each_beta(run: Run, betas: Sequence[float]) -> Iterator[tuple[float, Run]]:
    """Each has an equal part of the steps, and of the time that the earlier ones have left."""
    budget = run.budget
    for done, beta in enumerate(betas):
        part = run.part(f"beta {beta!r}")
        if done and budget.spent and not part.budget.used:
            return
        limits = budget.seconds_left / (len(betas) - done), budget.step_limit / len(betas)
        yield beta, replace(part, budget=budget.limited(*limits, part.memory))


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
