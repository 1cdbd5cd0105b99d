"""Parts of a formula that share no variable are independent, and can be solved one by one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .formula import Formula, IntArray, grouped


@dataclass(frozen=True, eq=False)
class Part:
    """A formula that occurs once for each entry of `copies`, over the variables listed there."""

    formula: Formula
    copies: list[IntArray]


def piece(formula: Formula, constraints: IntArray) -> Part:
    """Some constraints as a formula of their own, whose energy is never negative."""
    part, variables = formula.part(constraints)
    return Part(replace(part, base=-int(part.weights[part.weights < 0].sum())), [variables])


def components(formula: Formula) -> list[IntArray]:
    """The constraints of each component of the graph that joins them to their variables."""
    nodes = formula.constraints + formula.variables
    links = formula.owners, formula.constraints + np.abs(formula.literals) - 1
    graph = coo_array((np.ones(len(formula.literals), dtype=bool), links), shape=(nodes, nodes))
    labels = connected_components(graph, directed=False)[1][: formula.constraints]
    found, numbers = np.unique(labels, return_inverse=True)
    order, starts = grouped(numbers.astype(np.int64), len(found))
    return [order[starts[number] : starts[number + 1]] for number in range(len(found))]


def distinct_parts(formula: Formula, groups: list[IntArray]) -> list[Part]:
    """A part for each group of constraints, with those that are the same kept once."""
    parts: dict[bytes, Part] = {}
    for constraints in groups:
        part = piece(formula, constraints)
        small = part.formula
        arrays = [small.starts, small.literals, small.weights]
        if small.linear:
            arrays += [small.linear.coefficients, small.linear.lower, small.linear.upper]
        signature = repr([array.tolist() for array in arrays]).encode()
        if signature in parts:
            parts[signature].copies.extend(part.copies)
        else:
            parts[signature] = part
    return list(parts.values())
