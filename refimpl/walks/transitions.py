"""The density, from counts of flips between levels (the transition-matrix estimate).

A flip from level i to level j is also a flip from j to i. So if P(i -> j) is the share of the flips
that lead to j, averaged over the n(i) assignments of level i, then exactly

    n(i) P(i -> j)  =  n(j) P(j -> i)

This is the broad histogram identity (de Oliveira, Penna and Herrmann 1996), and P is the transition
matrix at infinite temperature (Wang and Swendsen 2002). Say that out of X(i) flips examined at
level i, C(i -> j) led to j. Of the flips counted between the two levels, the expected share that
go from i to j is then sigmoid(ln X(i) / X(j) + ln n(j) - ln n(i)). That is a logistic regression.
It reconciles all pairs at once and, unlike a fit to the logarithms of the ratios, is not biased by
pairs that have few flips or none. Newton's method solves it, by weighted least squares on the graph
of the levels.

The walkers are independent, so how far each one's counts pull the solution tells its error:
this is the jackknife, to first order.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg, splu

from ..formula import BoolArray, FloatArray, IntArray

NEWTON_STEPS = 12  # a fit that needs more goes on from there in the next round
MOST_BAND_WORK = 3e8
MOST_ITERATIONS = 500


@dataclass(frozen=True)
class Fit:
    linked: BoolArray  # the levels that the counts tie together; the rest is about those alone
    ln_g: FloatArray  # up to a constant
    influences: FloatArray  # the slope of ln g in the weight given to each walker's counts
    local_errors: FloatArray  # each walker's error from end to end, by the level where it arose


@dataclass(frozen=True)
class Graph:
    """Each pair of levels low < high with moves between them."""

    levels: int
    low: IntArray
    high: IntArray

    @staticmethod
    def of(sources: IntArray, targets: IntArray, levels: int) -> tuple["Graph", IntArray]:
        """The graph of some moves, and the pair that each move belongs to."""
        names = np.minimum(sources, targets) * levels + np.maximum(sources, targets)
        pairs, homes = np.unique(names, return_inverse=True)
        return Graph(levels, pairs // levels, pairs % levels), homes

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
        rests = []
        for row in forces:
            rest, failed = cg(sparse, row, rtol=1e-4, maxiter=MOST_ITERATIONS, M=diags_array(scale))
            if failed:  # then the graph is long and thin, and its factors are sparse
                factors = splu(sparse.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
                return np.asarray(factors.solve(forces.T), dtype=float).T
            rests.append(rest)
        return np.array(rests)


def fit(
    sources: IntArray,
    targets: IntArray,
    counts: FloatArray,
    exposures: FloatArray,
    trials: tuple[IntArray, IntArray],
    guess: FloatArray,
) -> Fit:
    """Walker w counted counts[w, p] flips from level sources[p] to targets[p].

    That was out of exposures[w, trials[0][p]] flips; the way back is out of those of trials[1][p].
    """
    totals = exposures.sum(axis=0)
    usable = (sources != targets) & (totals[trials[1]] > 0)
    linked = _linked(sources[usable], targets[usable], totals.reshape(-1, len(guess)).sum(axis=0))
    ln_g = guess[linked]
    if len(ln_g) == 1:
        return Fit(linked, ln_g, *np.zeros((2, len(counts), 1)))
    kept = np.flatnonzero(usable & linked[sources] & linked[targets])
    number, rising = np.cumsum(linked) - 1, (sources < targets)[kept]
    graph, homes = Graph.of(number[sources[kept]], number[targets[kept]], len(ln_g))
    up, down = np.zeros((2, len(counts), len(graph.low)))
    up[:, homes[rising]], down[:, homes[~rising]] = (
        counts[:, kept[rising]],
        counts[:, kept[~rising]],
    )
    trials_up, trials_down = np.zeros((2, len(graph.low)), dtype=np.int64)
    trials_up[homes] = np.where(rising, trials[0][kept], trials[1][kept])
    trials_down[homes] = np.where(rising, trials[1][kept], trials[0][kept])

    offset = np.log(totals[trials_up] / totals[trials_down])
    ln_g, upward, stiffness = _regress(graph, up.sum(axis=0), down.sum(axis=0), offset, ln_g)
    # How far each walker's counts stand from its share of the totals, and what that does to ln g.
    shares = exposures / np.maximum(totals, 1e-300)
    from_low = (up - up.sum(axis=0) * shares[:, trials_up]) * (1 - upward)
    from_high = (down.sum(axis=0) * shares[:, trials_down] - down) * upward
    end_to_end = np.zeros(len(ln_g))
    end_to_end[[0, -1]] = 1, -1
    forces = [end_to_end, *(graph.net(pulls) for pulls in from_low + from_high)]
    lever, *shifts = graph.solve(stiffness, np.array(forces))
    gaps = lever[graph.low] - lever[graph.high]
    local_errors = [
        np.bincount(graph.low, gaps * low, len(ln_g))
        + np.bincount(graph.high, gaps * high, len(ln_g))
        for low, high in zip(from_low, from_high, strict=True)
    ]
    return Fit(linked, ln_g, -np.array(shifts), np.array(local_errors, dtype=float))


def _regress(
    graph: Graph, up: FloatArray, down: FloatArray, offset: FloatArray, ln_g: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """ln g; and for each pair the fitted share of upward flips, and its weight in the fit."""
    step = np.full(len(ln_g), np.inf)
    for done in range(NEWTON_STEPS + 1):
        gap = offset + ln_g[graph.high] - ln_g[graph.low]
        upward, downward = np.exp(-np.logaddexp(0, [-gap, gap]))  # the sigmoids of gap and -gap
        surplus, stiffness = up - (up + down) * upward, (up + down) * upward * downward + 1e-30
        if done == NEWTON_STEPS or np.abs(step).max() < 1e-2:
            break
        # A pair that is far from its fit must not ask for too long a step.
        step = graph.solve(np.maximum(stiffness, np.abs(surplus) / 2), graph.net(surplus)[None])[0]
        ln_g = ln_g - step
    return ln_g, upward, stiffness


def _linked(sources: IntArray, targets: IntArray, visits: FloatArray) -> BoolArray:
    """The most visited set of levels that can all be reached from each other."""
    graph = coo_array((np.ones(len(sources)), (sources, targets)), shape=(len(visits),) * 2)
    labels = connected_components(graph, connection="strong")[1]
    return np.equal(labels, np.bincount(labels, visits).argmax())
