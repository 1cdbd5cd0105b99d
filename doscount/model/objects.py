"""Clauses as Python holds them: lists, and PySAT's objects, known by their attributes."""

import itertools
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.model.constraints import Weight
from doscount.model.limits import MAX_VARIABLES
from doscount.model.linear import Row
from doscount.model.names import SomeNames, names_in_comments

_COUNTING_COMMENT = re.compile(r"c +(p +(show|weight)|ind +\d|weights +[-.\d]|MUST )")


@dataclass(frozen=True)
class Clauses:
    variables: int
    clauses: list[list[int]]
    weights: list[Weight | None] | None
    rows: list[Row]  # PySAT's cardinality constraints, which are hard if there are weights
    names: SomeNames | None
    warnings: tuple[str, ...]


def clauses_of(source: Any, variables: Any, weights: Iterable[object] | None) -> Clauses:
    if hasattr(source, "keys") or hasattr(source, "tocoo"):
        raise InputError(
            f'a {type(source).__name__} is not clauses; if it holds couplings, pass format="qubo" '
            'or "ising" to the function that takes it'
        )
    comments = getattr(source, "comments", ())
    bounded = getattr(source, "atmosts", None) or getattr(source, "atms", None) or ()
    variables = getattr(source, "nv", None) if variables is None else variables
    marked = any(_COUNTING_COMMENT.match(line) for line in comments)
    if hasattr(source, "wght"):
        weights = [*[None] * len(source.hard), *source.wght]
        source = [*source.hard, *source.soft]
    try:
        clauses = [list(clause) for clause in getattr(source, "clauses", source)]
    except TypeError:
        raise InputError("clauses must be lists of integers, such as [[1, -2], [2]]") from None
    largest = _largest(list(itertools.chain(*clauses, *(it[0] for it in bounded))))
    variables = largest if variables is None else variables
    if not isinstance(variables, numbers.Integral) or variables < largest:
        raise InputError(f"variables={variables!r}, but the clauses need at least {largest}")
    costs = None if weights is None else [_weight(weight) for weight in weights]
    if costs is not None and len(costs) != len(clauses):
        raise InputError(f"there are {len(clauses)} clauses but {len(costs)} weights")
    warning = "its comments change the count, and are ignored; give the file's name to use them"
    rows = [_at_most(*constraint) for constraint in bounded]
    names = names_in_comments(comments, int(variables))
    return Clauses(int(variables), clauses, costs, rows, names, (warning,) * marked)


def _largest(literals: list[Any]) -> int:
    for literal in literals:
        whole = isinstance(literal, int | np.integer) and not isinstance(literal, bool)
        if not whole or not 0 < abs(literal) <= MAX_VARIABLES:
            raise InputError(
                f"{literal!r} is not a literal: use integers from 1 to {MAX_VARIABLES:,} "
                "and their negatives, with no closing 0"
            )
    return int(max(map(abs, literals), default=0))


def _at_most(literals: list[int], bound: Any, sizes: list[Any] | None = None) -> Row:
    sizes = [1] * len(literals) if sizes is None else list(sizes)
    if len(sizes) != len(literals) or not all(
        isinstance(it, numbers.Integral) for it in [*sizes, bound]
    ):
        raise InputError(
            "an at-most constraint needs a whole bound, and a whole weight for each literal"
        )
    return (
        [(int(it), int(size)) for it, size in zip(literals, sizes, strict=True)],
        None,
        int(bound),
    )


def _weight(weight: object) -> Weight | None:
    return None if weight is None or weight == math.inf else finite(weight)


def finite(weight: object) -> Weight:
    if isinstance(weight, numbers.Integral | np.bool_):
        return int(weight)
    if isinstance(weight, float) and math.isfinite(weight) and weight != float(f"{weight:.12g}"):
        return float(weight)  # the outcome of a calculation, and not a decimal that was typed
    try:
        return Fraction(str(weight))  # so that 0.1 means a tenth
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{weight!r} is not a weight: use a finite number") from None
