"""The exact partition function of an open Ising grid with no field (Kac and Ward, 1952).

With spins s = +-1 and the energy -sum J s s', write each edge's factor as cosh(K) (1 + t s s'),
where K = beta J and t = tanh K. In the sum over all spins only closed figures of edges survive:

    Z = 2**sites * product of cosh(K) * sqrt(det(I - W)).

W has a row for each directed edge. It steps to the edges that may follow, with the weight t and
half the angle of the turn as a phase. In the plane those phases cancel all but the closed figures.

`kac_ward` takes that determinant as it stands. `thermodynamics` eliminates it edge by edge, which
also gives the derivatives by beta, and works in any precision: on a cold frustrated grid the
determinant is a tiny difference of large terms, and doubles do not suffice.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .formula import FloatArray
from .polling import polled

# Along the first axis, a quantity's Taylor coefficients in beta: f, f' and f'' / 2.
Series: TypeAlias = NDArray[Any]

EAST, SOUTH, WEST, NORTH = range(4)


@dataclass(frozen=True, eq=False)
class Grid:
    """The couplings J from each site to the next on its right and below. No edge is a J of 0."""

    right: FloatArray  # rows by columns; the last column is 0
    down: FloatArray  # likewise; the last row is 0


def is_frustrated(grid: Grid, beta: float) -> bool:
    """Whether no assignment suits every edge: then some spin's value implies its opposite."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    couplings = np.sign(beta) * np.array([grid.right.ravel(), grid.down.ravel()])
    is_down, site = np.nonzero(couplings)
    neighbour = site + np.where(is_down, grid.right.shape[1], 1)
    implied = 2 * neighbour + (couplings[is_down, site] < 0)  # 2 * site + value is a node
    ends = np.r_[2 * site, 2 * site + 1], np.r_[implied, implied ^ 1]
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(2 * grid.right.size,) * 2)
    _, component = connected_components(graph, directed=False)
    return bool(np.any(component[::2] == component[1::2]))


def kac_ward(grid: Grid, beta: float) -> float:
    """ln Z, by a sparse LU factorisation in doubles."""
    from scipy.sparse import coo_array, eye_array
    from scipy.sparse.linalg import splu

    sites, width = grid.right.size, grid.right.shape[1]
    right, down = beta * grid.right.ravel(), beta * grid.down.ravel()
    # The directed edge 4 * site + direction leaves that site.
    t = np.tanh([right, down, np.roll(right, 1), np.roll(down, width)]).T.ravel()
    edge = np.repeat(np.flatnonzero(t), 3)
    heading = edge % 4
    onward = (heading + np.resize([-1, 0, 1], len(edge))) % 4  # any way but back
    arrival = edge // 4 + np.array([1, width, -1, -width])[heading]
    # Phases can be moved from turn to turn, until a full circle's -1 sits between north and east.
    sign = np.where(np.abs(heading - onward) == NORTH - EAST, -1.0, 1.0)
    steps = coo_array((sign * t[edge], (edge, 4 * arrival + onward)), shape=(len(t), len(t)))
    pivots = splu((eye_array(len(t)) - steps).tocsc()).U.diagonal()
    log_cosh = np.logaddexp([right, down], [-right, -down]) - math.log(2)
    return float(sites * math.log(2) + log_cosh.sum() + np.log(np.abs(pivots)).sum() / 2)


def thermodynamics(
    grid: Grid, beta: float, number: Callable[[float], Any] = float
) -> tuple[float, float, float]:
    """ln Z, the mean energy and its variance, in the arithmetic of `float` or `Decimal`.

    Build the grid up an edge at a time. An edge between spins whose correlation so far is <s s'>
    multiplies Z by cosh(K) (1 + t <s s'>), and 1 + t <s s'> is its pivot in the determinant. So all
    that must be kept is the table of correlations within the newest row.
    """
    rows, width = grid.right.shape
    couplings = np.array([number(j) for j in np.ravel([grid.right, grid.down]).tolist()])
    t, factors = tanh_and_cosh(couplings, number(beta))
    right, down = t.reshape(3, 2, rows, width).swapaxes(0, 1)
    correlations = np.full((3, width, width), number(0))  # <s_a s_b> for a < b, antisymmetric
    pivots = []
    for row in range(rows):
        for column in polled(np.flatnonzero(grid.right[row]).tolist(), 1):
            pivots.append(join_neighbours(correlations, column, right[:, row, column]))
        # Each spin of the next row copies the one above it, more or less faithfully.
        correlations = times(correlations, outer(down[:, row], down[:, row]))
    value, slope, curvature = log_of_product(np.column_stack([factors, *pivots]))
    log_z = value + abs(beta) * math.fsum(np.abs(couplings)) + rows * width * math.log(2)
    return log_z, -slope, 2 * curvature


def join_neighbours(correlations: Series, i: int, t: Series) -> Series:
    """Add the edge from spin i to spin i + 1 of the row; return its pivot.

    Every <f> becomes (<f> + t <f s_i s_j>) / pivot. Along the rim of a planar graph, the
    correlation of four spins follows from those of pairs: <abij> = <ab><ij> - <ai><bj> + <aj><bi>.
    """
    j = i + 1
    with_i, with_j = correlations[:, :, i].copy(), correlations[:, :, j].copy()
    pivot = times(t, with_j[:, i])
    pivot[0] += 1
    scale = reciprocal(pivot)
    gain = times(t, scale)
    crossed = outer(times(gain, with_j), with_i)
    correlations += crossed - crossed.swapaxes(1, 2)
    for spin, own, other in ((i, with_i, with_j), (j, with_j, with_i)):  # as s * s is 1
        correlations[:, :, spin] = times(scale, own) + times(gain, other)
        correlations[:, spin, :] = -correlations[:, :, spin]
    correlations[:, i, j] = times(scale, with_j[:, i]) + gain
    correlations[:, j, i] = -correlations[:, i, j]
    correlations[:, i, i] = correlations[:, j, j] = 0 * gain
    return pivot


def tanh_and_cosh(couplings: NDArray[Any], beta: Any) -> tuple[Series, Series]:
    """The series of tanh K, and of cosh K divided by the number exp |K|, which might overflow."""
    small = np.exp(-2 * np.abs(beta * couplings))
    t = np.sign(beta * couplings) * (1 - small) / (1 + small)
    slope = couplings * 4 * small / (1 + small) ** 2
    cosh = (1 + small) / 2
    return (
        np.array([t, slope, -couplings * t * slope]),
        np.array([cosh, cosh * couplings * t, cosh * couplings**2 / 2]),
    )


def times(a: Series, b: Series) -> Series:
    return np.array(
        [a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[1] * b[1] + a[2] * b[0]]
    )


def outer(a: Series, b: Series) -> Series:
    return times(a[:, :, np.newaxis], b[:, np.newaxis, :])


def reciprocal(a: Series) -> Series:
    first, second = a[1] / a[0], a[2] / a[0]
    return np.array([1 / a[0], -first / a[0], (first * first - second) / a[0]])


def log_of_product(factors: Series) -> tuple[float, float, float]:
    """The series of the logarithm. A factor that is not positive raises an ArithmeticError."""
    first, second = factors[1] / factors[0], factors[2] / factors[0]
    short = Context(prec=20)
    value = math.fsum(Decimal(factor).ln(short) for factor in factors[0])
    return value, float(first.sum()), float((second - first * first / 2).sum())
