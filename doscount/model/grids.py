"""Recognising an open Ising grid with no field, however its energy is spelled in clauses.

With spins s = +-1, a literal is false by (1 -+ s) / 2, and a clause is violated by the product of
those. Adding up gives a constant, a field on each spin, and a coupling for each pair.
"""

import numpy as np

from doscount.errors import InputError
from doscount.model.problem import Problem
from doscount.refimpl.formula import FloatArray, IntArray
from doscount.refimpl.planar import Grid

ROUNDING = 1e-12  # a sum of weights has cancelled if it is this share of their sizes
MAX_SITES = 1_000_000


def refusal(cause: str) -> InputError:
    return InputError(
        f"planar needs an open Ising grid with no field, but {cause}; use --method auto"
    )


def ising_grid(problem: Problem) -> tuple[Grid, float]:
    """The grid, at most as wide as it is long, and the constant that completes the energy."""
    formula, weights = problem.formula, _weights(problem)
    shares = weights / 2.0**formula.lengths
    variables, signs = np.abs(formula.literals) - 1, np.sign(formula.literals)
    with_field, _ = _uncancelled(variables, shares[formula.owners] * signs)
    if len(with_field):
        raise refusal(f"variable {with_field[0] + 1} prefers one of its values")
    first = formula.starts[:-1][formula.lengths == 2]
    low, high = np.sort([variables[first], variables[first + 1]], axis=0)
    terms = -shares[formula.lengths == 2] * signs[first] * signs[first + 1]
    pairs, couplings = _uncancelled(low * problem.variables + high, terms)
    ends = np.array(np.divmod(pairs, max(problem.variables, 1)))
    return _lay_out(ends, couplings), float(problem.offset) + float(shares.sum())


def _weights(problem: Problem) -> FloatArray:
    formula = problem.formula
    if not formula.is_cnf:
        raise refusal("this input has linear constraints")
    if problem.projection is not None or problem.literal_weights:
        raise refusal("this input has a projection or literal weights")
    if (longest := int(formula.lengths.max(initial=0))) > 2:
        raise refusal(f"a clause joins {longest} variables")
    if problem.weights is None:
        return np.ones(formula.constraints)
    if any(weight is None for weight in problem.weights):
        raise refusal("this input has hard constraints")
    if not all(-1e100 < (weight or 0) < 1e100 for weight in (*problem.weights, problem.offset)):
        raise InputError("planar takes weights up to 1e100; divide them all by one factor")
    return np.array(problem.weights, dtype=np.float64)


def _uncancelled(keys: IntArray, terms: FloatArray) -> tuple[IntArray, FloatArray]:
    """The keys whose terms do not add up to 0, and their sums."""
    distinct, group = np.unique(keys, return_inverse=True)
    sums = np.bincount(group, terms).astype(np.float64)
    left = np.abs(sums) > ROUNDING * np.bincount(group, np.abs(terms))
    return distinct[left], sums[left]


def _lay_out(ends: IntArray, couplings: FloatArray) -> Grid:
    """Each way of placing the ends is only a guess, and is checked here."""
    if len(couplings) == 0:
        return Grid(np.zeros((1, 1)), np.zeros((1, 1)))
    ends = ends - ends.min()
    for guess in (_by_numbering, _by_distances):
        places = guess(ends)  # [row or column, which end, edge]
        neighbours = np.all(np.abs(places[:, 0] - places[:, 1]).sum(axis=0) == 1)
        sites = np.unique(places.reshape(2, -1), axis=1).shape[1]
        if neighbours and sites == len(np.unique(ends)):
            return _fill(places - places.min(axis=(1, 2), keepdims=True), couplings)
    raise refusal(
        "its couplings do not form one: a grid cannot wrap round, and if edges are missing its "
        "variables must be numbered row by row"
    )


def _by_numbering(ends: IntArray) -> IntArray:
    """Row by row: an edge down skips a row's width, and no edge crosses from a row to the next."""
    skips = ends[1] - ends[0]
    width = int(skips.max())
    crossings = np.bincount(ends[1][skips == 1] % width, minlength=width)
    return np.array(np.divmod(ends - crossings.argmin(), width))


def _by_distances(ends: IntArray) -> IntArray:
    """In a whole grid, the distances from two corners of one side give a site's place."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    degrees = np.bincount(ends.ravel())
    corners = np.flatnonzero(degrees == degrees[degrees > 0].min())[:4]
    rows, columns = ends.astype(np.int32)  # SciPy 1.14's dijkstra takes no wider indices
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(degrees),) * 2)
    distances = np.minimum(dijkstra(graph.tocsr(), directed=False, indices=corners), len(degrees))
    nearest = np.argsort(distances[0, corners])[:2][-1]
    first, second = distances[[0, nearest]].astype(np.int64)[:, ends]
    side = int(distances[0, corners[nearest]])
    return np.array([(first + second - side) // 2, (first - second + side) // 2])


def _fill(places: IntArray, couplings: FloatArray) -> Grid:
    if places[1].max() > places[0].max():
        places = places[::-1]
    rows, width = (places.max(axis=(1, 2)) + 1).tolist()
    if rows * width > MAX_SITES:
        raise InputError(f"planar takes up to {MAX_SITES:,} sites; use --method auto")
    right_and_down = np.zeros((2, rows, width))
    is_down = (places[0, 0] != places[0, 1]).astype(np.int64)
    right_and_down[is_down, *places.min(axis=1)] = couplings
    return Grid(*right_and_down)
