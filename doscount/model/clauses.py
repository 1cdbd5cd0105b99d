"""Clauses as flat arrays: built from lists, cleaned, and joined with others or with rows."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from doscount.model.limits import check_size
from doscount.refimpl.formula import BoolArray, Formula, IntArray, Linear


def clause_formula(variables: int, lengths: IntArray, literals: IntArray) -> Formula:
    """The clauses as they are, each of weight 1."""
    check_size(variables, len(literals))
    starts = np.concatenate([np.zeros(1, dtype=np.int64), np.cumsum(lengths, dtype=np.int64)])
    return Formula(variables, starts, literals, np.ones(len(lengths), dtype=np.int64))


def listed_formula(variables: int, clauses: Sequence[Sequence[int]]) -> Formula:
    lengths = np.fromiter(map(len, clauses), np.int64)
    return clause_formula(variables, lengths, np.fromiter(itertools.chain(*clauses), np.int64))


def cleaned(given: Formula) -> tuple[Formula, BoolArray]:
    """Sort and merge each clause's literals. Also says which clauses stay: not all can fail."""
    span = 2 * max(given.variables, 1)
    entries = np.sort(given.owners * span + given.codes)
    entries = entries[np.diff(entries, prepend=-1) != 0]
    kept = np.ones(given.constraints, dtype=bool)
    kept[entries[1:][np.diff(entries // 2) == 0] // span] = False
    owners, codes = np.divmod(entries[kept[entries // span]], span)
    lengths = np.bincount(owners, minlength=given.constraints)[kept]
    return clause_formula(given.variables, lengths, (codes // 2 + 1) * (2 * (codes % 2) - 1)), kept


def chosen(formula: Formula, constraints: IntArray) -> Formula:
    """Some of the constraints, over all the variables."""
    part, used = formula.part(constraints)
    literals = (used[np.abs(part.literals) - 1] + 1) * np.sign(part.literals)
    return replace(part, variables=formula.variables, literals=literals)


def as_rows(formula: Formula) -> Formula:
    """The clause x or not y is the row x - y >= 0."""
    if not formula.is_cnf:
        return formula
    negative = np.bincount(formula.owners[formula.literals < 0], minlength=formula.constraints)
    upper = np.maximum(formula.lengths - negative, 1 - negative)
    linear = Linear(np.sign(formula.literals), 1 - negative, upper)
    return replace(formula, literals=np.abs(formula.literals), linear=linear)


def joined(*formulas: Formula) -> Formula:
    """The constraints of all, in order. If any are rows, all become rows."""
    lengths = np.concatenate([formula.lengths for formula in formulas])
    variables = max(formula.variables for formula in formulas)
    if all(formula.is_cnf for formula in formulas):
        return clause_formula(variables, lengths, np.concatenate([it.literals for it in formulas]))
    parts = [as_rows(formula) for formula in formulas]
    fields = (
        (it.linear.coefficients, it.linear.lower, it.linear.upper) for it in parts if it.linear
    )
    whole = clause_formula(variables, lengths, np.concatenate([it.literals for it in parts]))
    return replace(whole, linear=Linear(*map(np.concatenate, zip(*fields, strict=True))))
