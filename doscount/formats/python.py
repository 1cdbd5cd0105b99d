"""Which problem a Python object means. It is clauses only if it can be nothing else."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.model import couplings, matrices
from doscount.model.clauses import listed_formula
from doscount.model.constraints import Dnf
from doscount.model.objects import clauses_of
from doscount.model.problem import Problem, term_problem
from doscount.model.quadratic import ENERGIES

_SAY = 'pass format="qubo", "ising", "spin" or "maxcut" to say which energy it means'


def problem_of(source: Any, format: str | None) -> Problem:
    """`format` is obeyed, or refused."""
    if stated := _stated_format(source):
        if format not in (None, stated):
            raise InputError(f"this {type(source).__name__} is format={stated!r}, not {format!r}")
        format = stated
    if isinstance(source, Problem):
        if format in ENERGIES and source.weights is None:
            raise InputError(f"this Problem is clauses, and not {format}: give format to read")
        unused = (
            "format was not used, for a Problem has been read already: give it to doscount.read"
        )
        return replace(source, warnings=(*source.warnings, unused)) if format else source
    if stated in ("cnf", "wcnf"):
        return Problem.from_clauses(source)
    if couplings.is_graph(source):
        return Problem.from_graph(source, format)
    if couplings.is_bqm(source):
        return Problem.from_bqm(source)
    source = list(source) if isinstance(source, Iterator) else source
    if format in ENERGIES:
        warnings: list[str] = []
        terms = couplings.terms_of(source, format, warnings.append)
        return replace(term_problem(terms, format), warnings=tuple(warnings))
    if format == "dnf":
        given = clauses_of(source, None, None)
        whole = Dnf(tuple(tuple(map(int, term)) for term in given.clauses))
        return Problem(listed_formula(given.variables, []), len(whole.terms), others=(whole,))
    if format == "wcnf":
        raise InputError("give weighted clauses as Problem.from_clauses(clauses, weights=...)")
    if format not in (None, "cnf"):
        raise InputError(f"format={format!r} is for a file, not for a {type(source).__name__}")
    return Problem.from_clauses(source) if format else _clauses_if_nothing_else(source)


def _stated_format(source: Any) -> str | None:
    """What one of PySAT's formulas or of dimod's models says of itself."""
    if hasattr(source, "nv"):
        return "wcnf" if hasattr(source, "wght") else "cnf"
    return couplings.stated_energy(source)


def _clauses_if_nothing_else(source: Any) -> Problem:
    if hasattr(source, "tocoo") or couplings.is_mapping(source) or couplings.is_bundle(source):
        raise InputError(f"a {type(source).__name__} of couplings is not clauses: {_SAY}")
    array = isinstance(source, np.ndarray)
    given = source.tolist() if array else source
    if not isinstance(given, Iterable) or not all(isinstance(it, Iterable) for it in given):
        return Problem.from_clauses(source)  # which says what clauses are
    rows = [row if isinstance(row, tuple) else list(row) for row in given]
    if kind := _other_reading(rows, array):
        raise InputError(f'this could be {kind}: {_SAY}, or format="cnf" if it is clauses')
    problem = Problem.from_clauses(rows)
    if len(rows) > 1 and all(len(row) == 3 and min(row[:2]) > 0 for row in rows):
        warning = f"these rows were read as clauses; if they are edges and weights, {_SAY}"
        return replace(problem, warnings=(warning,))
    return problem


def _other_reading(rows: list[Any], array: bool) -> str | None:
    """A clause is usually a list. A bond is usually a tuple, and its vertices are not negative."""
    literals = all(isinstance(it, int | np.integer) and it for row in rows for it in row)
    if couplings.is_square(rows) and len(rows) > 1:
        closed = all(all(row[:-1]) and not row[-1] for row in rows)  # clauses, with DIMACS's 0
        regular = literals and len(rows) > 2 and matrices.is_symmetric_or_triangular(rows)
        if array or regular or not (literals or closed):
            return "a square matrix"
    if any(isinstance(it, str | tuple) for row in rows if len(row) > 1 for it in row[:1]):
        return "edges between labels"
    lengths, tuples = set(map(len, rows)), array or all(isinstance(it, tuple) for it in rows)
    vertices = (v for row in rows for v in (row if lengths == {2} else row[:-1]))
    if max(lengths, default=0) < 2 or not all(couplings.is_number(v) and v >= 0 for v in vertices):
        return None
    twice = literals and any(len(set(map(abs, row))) < len(row) for row in rows)
    weighted = not literals and any(row[-1] != 0 for row in rows if row)
    return "edges" if tuples or (lengths == {3} and (twice or weighted)) else None
