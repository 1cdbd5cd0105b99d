"""Machine types under the names that `refimpl/native.py` gives to Python's own.

The aliases of `vec` must be strings: compiled code cannot evaluate `vec[i64]` at import.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from librt.vecs import append, vec
from mypy_extensions import i64
from numpy.typing import NDArray

Int: TypeAlias = i64
Ints: TypeAlias = "vec[i64]"
Floats: TypeAlias = "vec[float]"
Table: TypeAlias = "vec[vec[i64]]"


def ints(values: Iterable[Any]) -> Ints:
    if isinstance(values, np.ndarray):
        return vec[i64](np.ascontiguousarray(values, dtype=np.int64))
    return vec[i64](values)


def floats(values: Iterable[Any]) -> Floats:
    if isinstance(values, np.ndarray):
        return vec[float](np.ascontiguousarray(values, dtype=np.float64))
    return vec[float](values)


def int_zeros(size: Int) -> Ints:
    return vec[i64]([0] * size)


def float_zeros(size: Int) -> Floats:
    return vec[float]([0.0] * size)


def with_int(values: Ints, value: Int) -> Ints:
    return append(values, value)


def with_float(values: Floats, value: float) -> Floats:
    return append(values, value)


def table(values: Ints, starts: Ints) -> Table:
    return vec[vec[i64]]([values[starts[row] : starts[row + 1]] for row in range(len(starts) - 1)])


def int_array(values: Ints) -> NDArray[np.int64]:
    return np.array(memoryview(values), dtype=np.int64)


def float_array(values: Floats) -> NDArray[np.float64]:
    return np.array(memoryview(values), dtype=np.float64)


def truncate(number: float) -> Int:
    return i64(number)


def aligned(values: Ints) -> Int:
    return -int(np.asarray(memoryview(values)).ctypes.data) // 8 % 8
