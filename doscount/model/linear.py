"""Integer programs, cleaned until the kernels can trust them.

Rows arrive as Python integers of any size, and leave in 64 bits: every variable starts at 0, no
variable occurs twice in a row, a row's coefficients share no factor, and its bounds lie within
what it can reach. None of this changes which assignments violate which rows.
"""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError
from doscount.model.clauses import chosen
from doscount.model.limits import check_size
from doscount.refimpl.formula import BoolArray, Formula, IntArray, Linear

MAX_REACH = 2**61  # of a row's sum, so that the difference of two sums fits in 64 bits too
MAX_RANGE = 2**31  # values of one variable

# ([(variable, coefficient), ...], lower, upper) says lower <= sum <= upper, and None is no bound.
# Variables count from 1, and -v stands for 1 - x_v.
Row: TypeAlias = tuple[Iterable[tuple[int, int]], int | None, int | None]
Range: TypeAlias = tuple[int, int]  # the least and the greatest value


class RowError(InputError):
    """One row cannot be used. `row` counts from 0, so that a reader can name the line."""

    def __init__(self, row: int, cause: str, remedy: str) -> None:
        super().__init__(f"constraint {row + 1} {cause}: {remedy}")
        self.row, self.cause, self.remedy = row, f"this constraint {cause}", remedy


def bounds(relation: str, side: int) -> tuple[int | None, int | None]:
    """The least and the greatest whole number that stand in a relation, such as <=, to `side`."""
    return (
        None if "<" in relation else side + (relation == ">"),
        None if ">" in relation else side - (relation == "<"),
    )


def row_formula(
    variables: int, rows: Iterable[Row], ranges: Sequence[Range] | None = None
) -> tuple[Formula, list[int]]:
    """The rows that can be violated, and their numbers. Without `ranges`, variables are 0/1."""
    check_size(variables, 0)
    starts, lowers, uppers, kept = [0], [], [], []
    literals: list[int] = []
    coefficients: list[int] = []
    for number, row in enumerate(rows):
        if cleaned := _clean(number, row, variables, ranges):
            terms, lower, upper = cleaned
            literals += terms.keys()
            coefficients += terms.values()
            starts.append(len(literals))
            lowers.append(lower)
            uppers.append(upper)
            kept.append(number)
            check_size(variables, len(literals))
    linear = Linear(_array(coefficients), _array(lowers), _array(uppers))
    formula = Formula(
        variables, _array(starts), _array(literals), _array([1] * len(kept)), 0, linear
    )
    return formula, kept


def rows_of(formula: Formula) -> Iterator[Row]:
    """The inverse of `row_formula`."""
    assert formula.linear
    terms = list(zip(formula.literals.tolist(), formula.linear.coefficients.tolist(), strict=True))
    starts = formula.starts.tolist()
    bounds = zip(formula.linear.lower.tolist(), formula.linear.upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(bounds):
        yield terms[starts[row] : starts[row + 1]], lower, upper


def rows_that_are_clauses(formula: Formula) -> tuple[Formula, BoolArray]:
    """The 0/1 rows that forbid just their least or their greatest sum, and which they are."""
    assert formula.linear
    sizes, owners = formula.linear.coefficients, formula.owners
    floor, ceiling = np.zeros((2, formula.constraints), dtype=np.int64)
    smallest = np.full(formula.constraints, MAX_REACH)
    np.add.at(floor, owners, np.minimum(sizes, 0))
    np.add.at(ceiling, owners, np.maximum(sizes, 0))
    np.minimum.at(smallest, owners, np.abs(sizes))
    below, above = formula.linear.lower - floor, ceiling - formula.linear.upper
    plain = (np.minimum(below, above) <= 0) & (np.maximum(below, above) <= smallest)
    signs = np.sign(sizes) * np.where(below > 0, 1, -1)[owners]
    clauses = replace(formula, literals=formula.literals * signs, linear=None)
    return chosen(clauses, np.flatnonzero(plain)), plain


def _array(values: list[int]) -> IntArray:
    return np.array(values, dtype=np.int64)


def sizes_of(ranges: Sequence[Range]) -> IntArray | None:
    """How many values each variable has, or None if all have two."""
    for variable, (least, most) in enumerate(ranges, 1):
        if not 0 <= most - least < MAX_RANGE:
            raise InputError(
                f"the range of variable {variable} is empty or too wide: give it from 1 to "
                f"{MAX_RANGE:,} values"
            )
    sizes = _array([most - least + 1 for least, most in ranges])
    return None if np.all(sizes == 2) else sizes


def _clean(
    number: int, row: Row, variables: int, ranges: Sequence[Range] | None
) -> tuple[dict[int, int], int, int] | None:
    """The row's terms and bounds, or None if it always holds."""
    given, lower, upper = row
    merged: dict[int, int] = defaultdict(int)
    constant = 0
    for variable, coefficient in given:
        if not 0 < abs(variable) <= variables:
            raise RowError(number, f"has variable {abs(variable)}", f"use 1 to {variables}")
        merged[abs(variable)] += coefficient if variable > 0 else -coefficient
        constant += 0 if variable > 0 else coefficient
    terms, floor, ceiling = {}, 0, 0
    for variable, coefficient in sorted(merged.items()):
        least, most = (0, 1) if ranges is None else ranges[variable - 1]
        constant += coefficient * least
        if reach := coefficient * (most - least):
            terms[variable] = coefficient
            floor, ceiling = floor + min(reach, 0), ceiling + max(reach, 0)
    lower = floor if lower is None else max(lower - constant, floor)
    upper = ceiling if upper is None else min(upper - constant, ceiling)
    if (lower, upper) == (floor, ceiling):
        return None
    factor = math.gcd(*terms.values()) or 1
    lower, upper = -(-lower // factor), upper // factor  # both are rounded inwards
    if lower > upper:
        return {}, 1, 1  # like the empty clause, it never holds
    if (ceiling - floor) // factor > MAX_REACH:
        raise RowError(
            number,
            "has coefficients too large for 64-bit arithmetic, even with their common factor "
            "divided out",
            "round them, so that their sizes add up to less than 2^61",
        )
    return {variable: value // factor for variable, value in terms.items()}, lower, upper


def matrix_rows(matrix: Any, lower: Any, upper: Any, ranges: Any) -> tuple[list[Row], list[Range]]:
    """Check what a user gave to `Problem.from_linear`."""
    if lower is None and upper is None:
        raise InputError("the rows have no bounds: give lower, upper or equal")
    variables, rows = _sparse_rows(matrix)
    lowers = _bounds("lower", lower, len(rows), -math.inf)
    uppers = _bounds("upper", upper, len(rows), math.inf)
    whole = [_whole_row(*row) for row in zip(rows, lowers, uppers, strict=True)]
    return whole, _ranges(ranges, variables)


def _sparse_rows(matrix: Any) -> tuple[int, list[list[tuple[int, int | Fraction]]]]:
    sparse = hasattr(matrix, "tocoo")
    if not sparse:
        matrix = np.array(matrix, dtype=None if isinstance(matrix, np.ndarray) else object)
    if matrix.ndim != 2:
        raise InputError("the matrix must have rows of one length, such as [[1, 2], [0, -1]]")
    check_size(matrix.shape[1], matrix.shape[0])
    places: Any
    if sparse:
        entries = matrix.tocoo()
        places, values = (entries.row, entries.col), entries.data
    else:
        places = np.nonzero(matrix != 0)
        values = matrix[places]
    rows: list[list[tuple[int, int | Fraction]]] = [[] for _ in range(matrix.shape[0])]
    for row, column, value in zip(*(part.tolist() for part in (*places, values)), strict=True):
        rows[row].append((column + 1, _number("a coefficient", value)))
    return matrix.shape[1], rows


def _number(what: str, value: object) -> int | Fraction:
    if isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    try:
        return Fraction(str(value) if isinstance(value, numbers.Number) else "")  # 0.1 is a tenth
    except ValueError:
        raise InputError(f"{what} must be a finite number, not {value!r}") from None


def _bounds(name: str, given: Any, rows: int, none: float) -> list[int | Fraction | None]:
    bounds = np.array(given, dtype=object)
    if bounds.shape not in ((), (rows,)):
        raise InputError(f"the {name} bound must be one number, or one for each of {rows} rows")
    return [
        None if bound in (None, none) else _number(f"a row's {name} bound", bound)
        for bound in np.broadcast_to(bounds, rows).tolist()
    ]


def _whole_row(
    terms: list[tuple[int, int | Fraction]],
    lower: int | Fraction | None,
    upper: int | Fraction | None,
) -> Row:
    """Multiply the row by its common denominator."""
    scale = math.lcm(*(value.denominator for _, value in terms))
    return (
        [(variable, int(value * scale)) for variable, value in terms],
        None if lower is None else math.ceil(lower * scale),
        None if upper is None else math.floor(upper * scale),
    )


def _ranges(given: Any, variables: int) -> list[Range]:
    ends = np.array(given, dtype=object)
    if ends.shape not in ((2,), (variables, 2)):
        raise InputError(
            f"ranges must be one pair (least, greatest), or one for each of {variables} variables"
        )
    return [
        (math.ceil(_number("a range's end", least)), math.floor(_number("a range's end", most)))
        for least, most in np.broadcast_to(ends, (variables, 2)).tolist()
    ]
