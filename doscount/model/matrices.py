"""A matrix of couplings as edges, and how to tell one from a list of terms."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from doscount.model.constraints import Weight
from doscount.model.quadratic import Terms, repeats
from doscount.refimpl.formula import IntArray

ROUNDING = 1e-12  # by which a computed matrix may miss being symmetric

Rows = Sequence[Sequence[Any]]


def matrix_terms(
    size: int, ends: IntArray, values: list[Weight], energy: str, warn: Callable[[str], None]
) -> Terms:
    """Under `qubo` every entry counts, as in x'Qx. Otherwise a mirrored pair is one edge."""
    if energy != "qubo" and is_mirrored(ends, values):
        if energy != "biqmac":
            warn("the two triangles mirror each other, so each pair of entries is one edge")
        kept = np.flatnonzero(ends[:, 0] >= ends[:, 1])
        ends, values = ends[kept], [values[at] for at in kept.tolist()]
    elif energy != "qubo" and repeats(ends):
        warn("the matrix is not symmetric, and the entries of a pair add up")
    if energy == "maxcut" and (ends[:, 0] == ends[:, 1]).any():
        warn("the diagonal was ignored, since no cut has it")
    return Terms(size, ends, values)


def dense_terms(rows: Rows, energy: str, warn: Callable[[str], None]) -> Terms:
    """`matrix_terms`, given all the entries."""
    ends = [(i, j) for i, row in enumerate(rows, 1) for j, value in enumerate(row, 1) if value]
    values = [value for row in rows for value in row if value]
    return matrix_terms(len(rows), np.array(ends, np.int64).reshape(-1, 2), values, energy, warn)


def is_mirrored(ends: IntArray, values: Sequence[Weight]) -> bool:
    """Whether there are edges, and each is also listed from its other end."""
    entries: dict[tuple[int, int], Weight] = defaultdict(int)
    for (i, j), value in zip(ends.tolist(), values, strict=True):
        if i != j:
            entries[i, j] += value
    return bool(entries) and all(_close(entries.get((j, i)), w) for (i, j), w in entries.items())


def _close(one: Weight | None, other: Weight) -> bool:
    if one is None or one == other or isinstance(other, int):
        return one == other
    return math.isclose(one, other, rel_tol=ROUNDING)


def is_symmetric_or_triangular(rows: Rows) -> bool:
    pairs = [(rows[i][j], rows[j][i]) for i in range(len(rows)) for j in range(i)]
    triangular = not any(a for a, _ in pairs) or not any(b for _, b in pairs)
    return triangular or all(_close(a, b) for a, b in pairs)


def could_be_terms(rows: Rows) -> bool:
    """Whether each row could be vertices and a weight, or two vertices."""
    scopes = [row[:-1] if len(row) > 2 else row for row in rows]
    vertices = all(v >= 0 and v % 1 == 0 for scope in scopes for v in scope)
    return vertices and all(len(scope) == 2 or len(set(scope)) == len(scope) for scope in scopes)


def is_matrix(rows: Rows) -> bool:
    """Whether n rows of n numbers are a matrix, and not n terms. Three edges are 3 by 3."""
    if not could_be_terms(rows):
        return True
    if not is_symmetric_or_triangular(rows):
        return False
    if len(rows) > 3 or not any(row[at] for at, row in enumerate(rows)):
        return True
    # Nobody lists one of three edges twice, or with the weight 0.
    twice = len({frozenset(row[:2]) for row in rows}) < 3
    return len(rows) == 3 and (twice or not all(row[2] for row in rows))
