"""The density, from tallies of proposed moves (transition-matrix Monte Carlo).

A flip from level i to level j is also a flip from j to i. So if a walk spends V(i) steps at level
i, evenly over its n(i) assignments, the tallies C of moves between two levels obey

    C(i -> j) / C(j -> i)  =  (V(i) / n(i)) / (V(j) / n(j))

on average (de Oliveira, Penna and Herrmann 1996; Wang and Swendsen 2002). With x = ln(V / n), a
move between the two goes from i to j with probability sigmoid(x(i) - x(j)). That is a logistic
regression, which reconciles all pairs at once and, unlike a fit of the logarithms of the ratios,
is not biased by pairs that have few moves or none. Newton's method solves it, by weighted least
squares on the graph of the levels.

The walkers are independent, so how far each one's tallies pull the solution tells its error:
this is the jackknife, to first order.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg
from scipy.special import expit

from ..formula import BoolArray, FloatArray, IntArray

NEWTON_STEPS = 40
MOST_BAND_WORK = 3e8


@dataclass(frozen=True)
class Fit:
    linked: BoolArray  # the levels that the tallies tie together; the rest is about those alone
    ln_g: FloatArray  # up to a constant
    influences: FloatArray  # the slope of ln g in the weight given to each walker's tallies


@dataclass(frozen=True)
class Graph:
    """Each pair of levels low < high with moves between them."""

    levels: int
    low: IntArray
    high: IntArray

    def net(self, amounts: FloatArray) -> FloatArray:
        """For each level, what it gains if each pair moves its amount from high to low."""
        gains = np.bincount(self.low, amounts, self.levels)
        return np.subtract(gains, np.bincount(self.high, amounts, self.levels), dtype=float)

    def solve(self, stiffness: FloatArray, forces: FloatArray) -> FloatArray:
        """Where levels joined by springs come to rest, for each row of forces."""
        levels, low, high = self.levels, self.low, self.high
        diagonal = np.bincount(low, stiffness, levels) + np.bincount(high, stiffness, levels)
        diagonal = diagonal * (1 + 1e-13)  # so that rounding cannot make the matrix singular
        diagonal[diagonal.argmax()] *= 2  # ties one level down, since only differences matter
        band = int((high - low).max())
        if levels * band * band < MOST_BAND_WORK:
            matrix = np.zeros((band + 1, levels))
            matrix[0], matrix[high - low, low] = diagonal, -stiffness
            return np.asarray(solveh_banded(matrix, forces.T, lower=True), dtype=float).T
        springs = coo_array((-stiffness, (low, high)), shape=(levels, levels))
        sparse, scale = (springs + springs.T + diags_array(diagonal)).tocsr(), 1 / diagonal
        return np.array([cg(sparse, row, rtol=1e-6, M=diags_array(scale))[0] for row in forces])


def fit(
    sources: IntArray, targets: IntArray, flows: FloatArray, visits: FloatArray, guess: FloatArray
) -> Fit:
    """Walker w tallied flows[w, p] from level sources[p] to targets[p], in visits[w, level]."""
    linked = _linked(sources, targets, visits.sum(axis=0))
    visits, guess = visits[:, linked], guess[linked]
    if linked.sum() == 1:
        return Fit(linked, guess, np.zeros_like(visits))
    graph, up, down = _paired(sources, targets, flows, linked)
    ln_visits = np.log(visits.sum(axis=0))
    x = ln_visits - guess
    all_up, both_ways = up.sum(axis=0), (up + down).sum(axis=0)
    for _ in range(NEWTON_STEPS):
        gap = x[graph.low] - x[graph.high]
        surplus = all_up - both_ways * expit(gap)
        # The second term keeps a pair that is far from its fit from asking for too long a step.
        stiffness = np.maximum(both_ways * expit(gap) * expit(-gap), np.abs(surplus) / 2) + 1e-30
        step = graph.solve(stiffness, graph.net(surplus)[None])[0]
        x += step
        if np.ptp(step) < 1e-3:
            break
    upward = expit(x[graph.low] - x[graph.high])
    pulls = np.array([graph.net(surplus) for surplus in up - (up + down) * upward])
    return Fit(linked, ln_visits - x, visits / visits.sum(axis=0) - graph.solve(stiffness, pulls))


def _linked(sources: IntArray, targets: IntArray, visits: FloatArray) -> BoolArray:
    """The most visited set of levels that can all be reached from each other."""
    graph = coo_array((np.ones(len(sources)), (sources, targets)), shape=(len(visits),) * 2)
    labels = connected_components(graph, connection="strong")[1]
    return np.equal(labels, np.bincount(labels, visits).argmax())


def _paired(
    sources: IntArray, targets: IntArray, flows: FloatArray, linked: BoolArray
) -> tuple[Graph, FloatArray, FloatArray]:
    """The graph of the linked levels, with each walker's tallies upward and downward."""
    kept = np.flatnonzero(linked[sources] & linked[targets] & (sources != targets))
    number, levels = np.cumsum(linked) - 1, int(linked.sum())
    sources, targets = number[sources[kept]], number[targets[kept]]
    names = np.minimum(sources, targets) * levels + np.maximum(sources, targets)
    pairs, homes = np.unique(names, return_inverse=True)
    up, down = np.zeros((2, len(flows), len(pairs)))
    for tallies, chosen in ((up, sources < targets), (down, sources > targets)):
        tallies[:, homes[chosen]] = flows[:, kept[chosen]]
    return Graph(levels, pairs // levels, pairs % levels), up, down
