"""The types that the algorithms are written in: here, plain Python.

The build swaps this one module for `fast/native.py`, where the same names mean 64-bit integers
and packed arrays, and compiles every module that imports it. So an `Int` must stay below 2**63,
and a sequence is made and extended only through the functions below.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Int: TypeAlias = int
Ints: TypeAlias = list[int]
Floats: TypeAlias = list[float]
Table: TypeAlias = list[list[int]]


def ints(values: Iterable[Any]) -> Ints:
    """A fresh sequence of integers."""
    return [int(value) for value in (values.tolist() if isinstance(values, np.ndarray) else values)]


def floats(values: Iterable[Any]) -> Floats:
    """A fresh sequence of floating-point numbers."""
    numbers: Floats = np.asarray(values, dtype=np.float64).tolist()
    return numbers


def int_zeros(size: Int) -> Ints:
    return [0] * size


def float_zeros(size: Int) -> Floats:
    return [0.0] * size


def with_int(values: Ints, value: Int) -> Ints:
    """Append. Always write `values = with_int(values, x)`: a packed array may move."""
    values.append(value)
    return values


def with_float(values: Floats, value: float) -> Floats:
    """Append, as `with_int` does."""
    values.append(value)
    return values


def table(values: Ints, starts: Ints) -> Table:
    """Cut `values` into rows: row r runs from starts[r] up to starts[r + 1]."""
    return [values[starts[row] : starts[row + 1]] for row in range(len(starts) - 1)]


def int_array(values: Ints) -> NDArray[np.int64]:
    """A NumPy copy. Python's integers may outgrow 64 bits, and are then kept whole."""
    try:
        return np.array(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)


def float_array(values: Floats) -> NDArray[np.float64]:
    """A NumPy copy."""
    return np.array(values, dtype=np.float64)


def truncate(number: float) -> Int:
    """The whole part of a number."""
    return int(number)


def aligned(values: Ints) -> Int:
    """The first position, below 8, at which a packed array begins a line of the cache."""
    return 0
