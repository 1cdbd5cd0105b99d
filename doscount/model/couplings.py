"""Spin systems as Python holds them: dictionaries, tuples, matrices, graphs and dimod's models.

None of SciPy, pandas, NetworkX and dimod is imported. An object is known by its attributes.
"""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError, check_choice
from doscount.model import matrices
from doscount.model.limits import check_size
from doscount.model.names import distinct
from doscount.model.objects import finite
from doscount.model.quadratic import ENERGIES, Terms, repeats

Labelled: TypeAlias = list[tuple[tuple[Any, ...], Any]]  # the labels and the weight of each term
Warn: TypeAlias = Callable[[str], None]


def is_bqm(source: object) -> bool:
    return hasattr(source, "quadratic") and stated_energy(source) is not None


def is_graph(source: object) -> bool:
    return hasattr(source, "edges") and hasattr(source, "is_directed")


def stated_energy(source: object) -> str | None:
    """What one of dimod's models says of itself."""
    vartype = getattr(getattr(source, "vartype", None), "name", "")
    return {"SPIN": "spin", "BINARY": "qubo"}.get(vartype)


def terms_of_bqm(model: Any) -> Terms:
    if not is_bqm(model):
        raise InputError(f"a dimod BinaryQuadraticModel is needed, not a {type(model).__name__}")
    terms = [((v,), bias) for v, bias in model.linear.items()] + list(model.quadratic.items())
    return replace(_numbered(terms, model.variables), offset=finite(model.offset))


def terms_of_graph(
    graph: Any, energy: str | None, weight: str | None, field: str | None, warn: Warn
) -> Terms:
    if not is_graph(graph):
        raise InputError(f"a NetworkX graph is needed, not a {type(graph).__name__}")
    if energy is None:
        raise InputError("a graph does not say what it means: pass format='ising' or 'maxcut'")
    check_choice("format", energy, ENERGIES)
    edges: Labelled = [((u, v), data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
    fields: Labelled = [((v,), data[field]) for v, data in graph.nodes(data=True) if field in data]
    found = _checked(_numbered(edges + fields, graph.nodes), energy, warn)
    for name, used, items in (("weight", weight, graph.edges), ("field", field, graph.nodes)):
        keys = {k for *_, data in items(data=True) for k in data if is_number(data[k])}
        if keys and used is not None and used not in keys and (name, energy) != ("field", "maxcut"):
            other = min(map(str, keys))
            warn(
                f"the attribute {other!r} was ignored; if it is the {name}, use "
                f"Problem.from_graph(..., {name}={other!r})"
            )
    return found


def terms_of(source: Any, energy: str, warn: Warn) -> Terms:
    """From a matrix, a dictionary, rows of labels and a weight, or a tuple (h, J)."""
    if hasattr(source, "tocoo"):
        return _of_sparse(source, energy, warn)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _of_frame(source, energy, warn)
    if is_mapping(source):
        return _of_mapping(source, energy, warn)
    if is_bundle(source):
        return _of_bundle(source, energy, warn)
    rows = _rows(source)
    if is_square(rows) and _is_matrix(source, rows, warn):
        return _of_matrix(rows, energy, warn)
    return _of_rows(rows, energy, warn)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | np.bool_)


def is_mapping(source: object) -> bool:
    return hasattr(source, "items") and hasattr(source, "keys")  # pandas' Series too


def is_square(rows: Sequence[Sequence[Any]]) -> bool:
    return bool(rows) and all(len(it) == len(rows) and all(map(is_number, it)) for it in rows)


def is_bundle(source: Any) -> bool:
    """(h, J), (h, J, offset) or (Q, offset), as dimod's functions take and give them."""
    if not isinstance(source, tuple | list) or len(source) not in (2, 3):
        return False
    couplings = source[0 if is_number(source[1]) else 1]
    nested = isinstance(couplings, list) and all(isinstance(it, list | tuple) for it in couplings)
    return (
        is_mapping(couplings) or getattr(couplings, "ndim", 0) == 2 or (nested and bool(couplings))
    )


def _rows(source: Any) -> list[Any]:
    try:
        rows = list(np.asarray(source) if isinstance(source, np.ndarray) else source)
        if not any(isinstance(row, str | bytes) or is_mapping(row) for row in rows):
            return [row if isinstance(row, list | tuple) else list(row) for row in rows]
    except TypeError:
        pass
    raise InputError(
        f"this {type(source).__name__} is not a square matrix, a dictionary such as "
        "{(1, 2): -0.5}, or a list such as [(1, 2, -0.5)]"
    )


def _is_matrix(source: Any, rows: list[Any], warn: Warn) -> bool:
    """An array is a matrix. Tuples are terms if they can be, and lists are what they look like."""
    entries = [list(map(finite, row)) for row in rows]
    regular, array = matrices.is_symmetric_or_triangular(entries), isinstance(source, np.ndarray)
    if len(rows) == 1 or not matrices.could_be_terms(entries):
        return True
    tuples = isinstance(rows[0], tuple)
    found = array or matrices.is_matrix(entries) or (regular and not tuples and len(rows) > 2)
    if found and not (array and regular):
        warn("these rows were read as a matrix; if they are edges, pass them as {(i, j): w}")
    elif not found and not tuples:
        warn("these rows were read as terms; if they are a matrix, pass them as a NumPy array")
    return found


def _of_matrix(rows: Iterable[Iterable[Any]], energy: str, warn: Warn) -> Terms:
    entries = [[0 if it == 0 else finite(it) for it in row] for row in rows]
    return matrices.dense_terms(entries, energy, warn)


def _of_sparse(matrix: Any, energy: str, warn: Warn) -> Terms:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a matrix of couplings is square, and this one is {matrix.shape}")
    check_size(matrix.shape[0], matrix.nnz)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    ends = np.column_stack([entries.row, entries.col]).astype(np.int64) + 1
    values = list(map(finite, entries.data))
    return matrices.matrix_terms(matrix.shape[0], ends, values, energy, warn)


def _of_frame(frame: Any, energy: str, warn: Warn) -> Terms:
    """A matrix whose rows and columns have the same labels, or a row for each edge."""
    labels, rows = list(frame.columns), list(frame.itertuples(index=False, name=None))
    if len(set(labels)) == len(labels) == len(rows) and set(labels) == set(frame.index):
        rows = list(frame.loc[labels].itertuples(index=False, name=None))
    elif len(labels) != len(rows) or not is_square(rows) or not _is_matrix(frame, rows, warn):
        return _of_rows(rows, energy, warn)
    return replace(_of_matrix(rows, energy, warn), names=distinct(labels))


def _of_rows(rows: list[Any], energy: str, warn: Warn) -> Terms:
    """Each is labels and then a weight, or `((i, j), w)`. If all are two labels, they weigh 1."""
    pairs = all(len(row) == 2 for row in rows)
    if pairs and all(isinstance(key, tuple) and is_number(value) for key, value in rows):
        terms = [(key, value) for key, value in rows]
    elif pairs:
        terms = [(tuple(row), 1) for row in rows]
    else:
        terms = [(tuple(row[:-1]), _weight(row[-1] if row else None)) for row in rows]
        if any(len(scope) != 2 for scope, _ in terms):
            warn("each row was read as any number of variables, and then their coefficient")
    for scope, _ in terms:
        twice = len(scope) > 2 and any(scope.count(label) > 1 for label in scope)
        if twice or any(is_number(label) and label % 1 != 0 for label in scope):
            raise InputError("these rows are no square matrix, nor each some labels and a weight")
    whole = [(tuple(int(v) if is_number(v) else v for v in scope), w) for scope, w in terms]
    return _checked(_numbered(whole), energy, warn)


def _weight(value: Any) -> Any:
    """NetworkX gives a dictionary of attributes in place of a weight."""
    if not isinstance(value, Mapping):
        return value
    if "weight" not in value and any(map(is_number, value.values())):
        raise InputError("these edges have no 'weight'; name theirs with Problem.from_graph")
    return value.get("weight", 1)


def _of_mapping(source: Any, energy: str, warn: Warn) -> Terms:
    """`{(i, j): w}`, with keys of any length; or `{i: {j: w}}`, which is a matrix."""
    items = list(source.items())
    if not items or not all(is_mapping(it) and not isinstance(key, tuple) for key, it in items):
        return _checked(_numbered(_keyed(items)), energy, warn)
    edges = [((u, v), _weight(w)) for u, row in items for v, w in row.items()]
    found = _numbered(edges, source.keys())
    terms = matrices.matrix_terms(found.variables, found.ends, list(found.values), energy, warn)
    return replace(terms, names=found.names)


def _keyed(items: Iterable[tuple[Any, Any]]) -> Labelled:
    return [(tuple(k) if isinstance(k, tuple | frozenset) else (k,), _weight(w)) for k, w in items]


def _of_bundle(source: Any, energy: str, warn: Warn) -> Terms:
    fields, couplings, *offset = ({}, *source) if is_number(source[1]) else source
    if len(offset) > 1 or not hasattr(fields, "__iter__"):
        raise InputError("give (h, J), (h, J, offset) or (Q, offset)")
    if energy == "ising":
        warn("the energy is minus the sum, as 'ising' says; dimod's plus is format='spin'")
    linear = list(fields.items() if is_mapping(fields) else enumerate(fields))
    if is_mapping(couplings) and not hasattr(couplings, "shape"):
        terms, labels = _keyed(couplings.items()), []
    else:
        square = np.array(couplings, dtype=object) if isinstance(couplings, list) else couplings
        matrix = terms_of(square, energy, warn)
        labels = list(getattr(couplings, "columns", range(matrix.variables)))
        if square.shape != (len(labels),) * 2 or (
            not is_mapping(fields) and len(linear) not in (0, len(labels))
        ):
            raise InputError("in (h, J), a matrix J is square, and h has a number for each row")
        linear = linear if is_mapping(fields) else [(labels[at], h) for at, h in linear]
        pairs = ((labels[i - 1], labels[j - 1]) for i, j in matrix.ends.tolist())
        terms = list(zip(pairs, matrix.values, strict=True))
    found = _numbered([((label,), h) for label, h in linear] + terms, labels)
    return replace(_checked(found, energy, warn), offset=finite(offset[0]) if offset else 0)


def _checked(terms: Terms, energy: str, warn: Warn) -> Terms:
    loops = terms.ends[:, 0] == terms.ends[:, 1]
    if energy in ("maxcut", "biqmac") and terms.others:
        raise InputError(f"format={energy!r} takes only pairs; use 'ising', 'spin' or 'qubo'")
    if energy != "qubo" and (again := repeats(terms.ends[~loops])):
        warn(f"{again} edges are there again, and their weights add up")
    if energy == "maxcut" and loops.any():
        warn("loops and fields were ignored, since no cut has them")
    return terms


def _numbered(terms: Labelled, known: Iterable[Any] = ()) -> Terms:
    """Whole numbers go in rising order, as in a file. Other labels keep their order."""
    try:
        labels = list(dict.fromkeys([*known, *(label for scope, _ in terms for label in scope)]))
    except TypeError:
        raise InputError("a label must be a number, a string or a tuple") from None
    if all(isinstance(label, numbers.Integral) for label in labels):
        labels.sort()
    number = {label: v for v, label in enumerate(labels, 1)}
    numbered = [(tuple(number[label] for label in scope), finite(w)) for scope, w in terms]
    edges = [(scope, w) for scope, w in numbered if len(scope) in (1, 2)]
    ends = np.array([(scope[0], scope[-1]) for scope, _ in edges], dtype=np.int64).reshape(-1, 2)
    others = [(scope, w) for scope, w in numbered if len(scope) not in (1, 2)]
    return Terms(len(labels), ends, [w for _, w in edges], others, distinct(labels))
