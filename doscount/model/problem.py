"""A problem as the user means it. Input is cleaned here, once, and trusted from then on."""

import hashlib
import itertools
import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError
from doscount.refimpl.formula import Formula, IntArray

MAX_VARIABLES = 10_000_000
MAX_LITERALS = 50_000_000

# An integer or a fraction is exact. A float is a real number that may be rounded.
Weight: TypeAlias = int | Fraction | float


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Constraints over variables. Get one from `doscount.read` or a `from_` method.

    The public attributes are `variables`, `constraints`, `name` and `warnings`.
    """

    # Without the clauses that always hold, and with every weight 1.
    formula: Formula
    # As many as the input had.
    constraints: int
    # One for each constraint of `formula`, where None is a hard one. None if unweighted.
    weights: Sequence[Weight | None] | None = None
    # Added to the energy of every assignment.
    offset: Weight = 0
    # For an integer program: variable v takes the values 0 .. sizes[v] - 1. None if all are 0/1.
    sizes: IntArray | None = None
    # For counting: the variables (from 1) to project on, and the weights of both literals of
    # each weighted variable.
    projection: tuple[int, ...] | None = None
    literal_weights: dict[int, Fraction] = field(default_factory=dict)
    name: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def variables(self) -> int:
        return self.formula.variables

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Problem{name}: {self.variables} variables, {self.constraints} constraints>"

    @staticmethod
    def from_clauses(
        clauses: Iterable[Iterable[int]] | Any,
        variables: int | None = None,
        weights: Iterable[Weight | None] | None = None,
    ) -> "Problem":
        """Make a problem from lists of literals, or from a PySAT `CNF` or `WCNF`.

        Args:
            clauses: each a list of non-zero integers, in which -3 negates variable 3.
            variables: how many there are, if some occur in no clause.
            weights: the cost of violating each clause; `None` or infinity makes it hard.
        """
        source: Any = clauses
        if getattr(source, "atmosts", None) or getattr(source, "atms", None):
            raise InputError("cardinality constraints are not clauses; use Problem.from_linear")
        if variables is None:
            variables = getattr(source, "nv", None)
        if hasattr(source, "wght"):
            weights = [*[None] * len(source.hard), *source.wght]
            source = [*source.hard, *source.soft]
        try:
            rows = [list(clause) for clause in getattr(source, "clauses", source)]
        except TypeError:
            raise InputError("clauses must be lists of integers, such as [[1, -2], [2]]") from None
        flat = list(itertools.chain.from_iterable(rows))
        for literal in flat:
            whole = isinstance(literal, int | np.integer) and not isinstance(literal, bool)
            if not whole or not 0 < abs(literal) <= MAX_VARIABLES:
                raise InputError(
                    f"{literal!r} is not a literal: use integers from 1 to {MAX_VARIABLES:,} "
                    "and their negatives, with no closing 0"
                )
        largest = int(max(map(abs, flat), default=0))
        if variables is None:
            variables = largest
        if not isinstance(variables, numbers.Integral) or variables < largest:
            raise InputError(f"variables={variables!r}, but the clauses need at least {largest}")
        costs = None if weights is None else [_weight(weight) for weight in weights]
        if costs is not None and len(costs) != len(rows):
            raise InputError(f"there are {len(rows)} clauses but {len(costs)} weights")
        starts = np.cumsum([0, *map(len, rows)])
        return clause_problem(int(variables), starts, np.array(flat, dtype=np.int64), costs)

    @staticmethod
    def from_linear(
        matrix: Any,
        *,
        lower: Any = None,
        upper: Any = None,
        equal: Any = None,
        ranges: Any = (0, 1),
    ) -> "Problem":
        """Make the integer program `lower <= matrix @ x <= upper`.

        Args:
            matrix: a row for each constraint and a column for each variable: lists, a NumPy array
                or a SciPy sparse matrix. Numbers are taken exactly, so 0.1 is a tenth.
            lower: one number, or one for each row. `None` or minus infinity is no bound.
            upper: likewise. A row whose two bounds are the same is an equality.
            equal: in place of `lower` and `upper`, where every row is an equality.
            ranges: (least, greatest) value of all the variables, or one such pair for each.
        """
        from doscount.model.linear import matrix_problem

        if equal is not None:
            if lower is not None or upper is not None:
                raise InputError("to mix equalities with inequalities, use lower and upper alone")
            lower = upper = equal
        return matrix_problem(matrix, lower, upper, ranges)

    def fingerprint(self) -> str:
        """A digest of all that decides a result, by which a checkpoint knows its input."""
        arrays = [self.formula.starts, self.formula.literals, self.sizes]
        if linear := self.formula.linear:
            arrays += [linear.coefficients, linear.lower, linear.upper]
        digest = hashlib.sha256()
        for array in arrays:
            digest.update(b"|" if array is None else array.astype("<i8").tobytes() + b"|")
        weights = None if self.weights is None else [str(weight) for weight in self.weights]
        marks = self.projection, sorted((k, str(w)) for k, w in self.literal_weights.items())
        digest.update(repr((self.variables, weights, str(self.offset), marks)).encode())
        return digest.hexdigest()


def _weight(weight: object) -> Weight | None:
    if weight is None or weight == math.inf:
        return None
    if isinstance(weight, numbers.Integral):
        return int(weight)
    if isinstance(weight, float) and math.isfinite(weight) and weight != float(f"{weight:.12g}"):
        return float(weight)  # the outcome of a calculation, and not a decimal that was typed
    try:
        return Fraction(str(weight))  # so that 0.1 means a tenth
    except ValueError:
        raise InputError(f"{weight!r} is not a weight: use a finite number, or None") from None


def check_size(variables: int, literals: int) -> None:
    if variables > MAX_VARIABLES or literals > MAX_LITERALS:
        raise InputError(
            f"the problem is too large: the limits are {MAX_VARIABLES:,} variables "
            f"and {MAX_LITERALS:,} literals"
        )


def clause_problem(
    variables: int,
    starts: IntArray,
    literals: IntArray,
    weights: Sequence[Weight | None] | None = None,
) -> Problem:
    """Merge repeated literals and set aside the clauses that always hold. Repeated clauses stay."""
    check_size(variables, len(literals))
    given = Formula(variables, starts, literals, np.ones(len(starts) - 1, dtype=np.int64))
    span = 2 * max(variables, 1)
    entries = np.sort(given.owners * span + given.codes)
    entries = entries[np.diff(entries, prepend=-1) != 0]
    kept = np.ones(given.constraints, dtype=bool)
    kept[entries[1:][np.diff(entries // 2) == 0] // span] = False
    owners, codes = np.divmod(entries[kept[entries // span]], span)
    lengths = np.bincount(owners, minlength=given.constraints)[kept]
    formula = Formula(
        variables,
        np.concatenate([[0], np.cumsum(lengths)]),
        (codes // 2 + 1) * (2 * (codes % 2) - 1),
        given.weights[kept],
    )
    if weights is not None:
        weights = list(itertools.compress(weights, kept.tolist()))
    return Problem(formula, given.constraints, weights)
