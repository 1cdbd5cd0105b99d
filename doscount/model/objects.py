"""What users give in Python: lists, and the objects of PySAT, dimod and NetworkX.

None of those packages is imported. An object is known by its attributes.
"""

import itertools
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.errors import InputError, check_choice
from doscount.model.constraints import Weight
from doscount.model.limits import MAX_VARIABLES
from doscount.model.linear import Row
from doscount.model.quadratic import ENERGIES, repeats
from doscount.refimpl.formula import IntArray

_COUNTING_COMMENT = re.compile(r"c +(p +(show|weight)|ind +\d|weights +[-.\d]|MUST )")


@dataclass(frozen=True)
class Clauses:
    variables: int
    clauses: list[list[int]]
    weights: list[Weight | None] | None
    rows: list[Row]  # PySAT's cardinality constraints, which are hard if there are weights
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Edges:
    labels: list[Any]
    ends: IntArray  # from 1
    values: list[Weight]
    energy: str
    offset: Weight = 0
    warnings: list[str] = field(default_factory=list)


def is_bqm(source: object) -> bool:
    return hasattr(source, "quadratic") and hasattr(getattr(source, "vartype", None), "name")


def is_graph(source: object) -> bool:
    return hasattr(source, "edges") and hasattr(source, "is_directed")


def clauses_of(source: Any, variables: Any, weights: Iterable[object] | None) -> Clauses:
    bounded = getattr(source, "atmosts", None) or getattr(source, "atms", None) or ()
    variables = getattr(source, "nv", None) if variables is None else variables
    marked = any(_COUNTING_COMMENT.match(line) for line in getattr(source, "comments", ()))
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
    return Clauses(int(variables), clauses, costs, rows, (warning,) * marked)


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
    return None if weight is None or weight == math.inf else _finite(weight)


def _finite(weight: object) -> Weight:
    if isinstance(weight, numbers.Integral):
        return int(weight)
    if isinstance(weight, float) and math.isfinite(weight) and weight != float(f"{weight:.12g}"):
        return float(weight)  # the outcome of a calculation, and not a decimal that was typed
    try:
        return Fraction(str(weight))  # so that 0.1 means a tenth
    except ValueError:
        raise InputError(f"{weight!r} is not a weight: use a finite number") from None


def edges_of_bqm(model: Any) -> Edges:
    if not is_bqm(model):
        raise InputError(f"a dimod BinaryQuadraticModel is needed, not a {type(model).__name__}")
    edges = [(v, v, bias) for v, bias in model.linear.items()]
    edges += [(u, v, bias) for (u, v), bias in model.quadratic.items()]
    energy = "spin" if model.vartype.name == "SPIN" else "qubo"
    return _numbered(list(model.variables), edges, energy, _finite(model.offset))


def edges_of_graph(graph: Any, energy: str | None, weight: str | None, field: str | None) -> Edges:
    if not is_graph(graph):
        raise InputError(f"a NetworkX graph is needed, not a {type(graph).__name__}")
    if energy is None:
        raise InputError("a graph does not say what it means: pass format='ising' or 'maxcut'")
    check_choice("format", energy, ENERGIES)
    edges = [(u, v, data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
    fields = [(v, v, data[field]) for v, data in graph.nodes(data=True) if field in data]
    found = _numbered(list(graph.nodes), edges + fields, energy)
    if again := repeats(found.ends[: len(edges)]):
        found.warnings.append(f"{again} edges are there again, and their weights add up")
    if energy == "maxcut" and (fields or any(u == v for u, v, _ in edges)):
        found.warnings.append("loops and fields were ignored, since no cut has them")
    for name, used, items in (("weight", weight, graph.edges), ("field", field, graph.nodes)):
        keys = {
            k for *_, data in items(data=True) for k in data if isinstance(data[k], numbers.Real)
        }
        if keys and used is not None and used not in keys and (name, energy) != ("field", "maxcut"):
            other = min(map(str, keys))
            found.warnings.append(
                f"the attribute {other!r} was ignored; if it is the {name}, use "
                f"Problem.from_graph(..., {name}={other!r})"
            )
    return found


def _numbered(
    labels: list[Any], edges: list[tuple[Any, Any, Any]], energy: str, offset: Weight = 0
) -> Edges:
    """Whole numbers go in rising order, as in a file. Other labels keep their order."""
    if all(isinstance(label, numbers.Integral) for label in labels):
        labels.sort()
    number = {label: v for v, label in enumerate(labels, 1)}
    ends = np.array([(number[u], number[v]) for u, v, _ in edges], dtype=np.int64).reshape(-1, 2)
    return Edges(labels, ends, [_finite(value) for _, _, value in edges], energy, offset)
