"""Edge lists: an optional line `N M`, and then a line `i j w` for each edge.

The file does not say what it means, so the user does. With s = +1 for a true variable,

    ising    E = -sum w s_i s_j - sum h s_i, where a line `i i h` is a field
    maxcut   E = minus the weight of the edges whose ends differ

An edge has a better and a worse state. The energy of the better goes into the problem's offset,
and the difference is the weight of two clauses, one for each way of being in the worse.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from doscount.formats import numbers
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.problem import MAX_VARIABLES, Problem, clause_problem
from doscount.refimpl.formula import IntArray

_LINE = re.compile(rb"^ *+(?![cC%#]|//)([^#\n]++)", re.MULTILINE)
_DIMACS_GRAPH = re.compile(rb"p +[a-z]+ |e ")
_TITLES = re.compile(rb"(?:[A-Za-z]\w*+[ ,;]*+){2,3}")  # of the columns
_SEPARATED = re.compile(rb"\d++ *+([,;])")


def read_edges(text: Text, ignore_header: bool, ising: bool) -> Problem:
    text.check_words()
    header, ends, values = _edge_list(text)
    check_constraints(text, header, len(values), "edges", ignore_header)
    if (ends == 0).any():
        text.warn("there is a vertex 0, so vertex i is variable i + 1")
        ends += 1
    variables = settle_variables(text, header, int(ends.max(initial=0)))
    if repeats := len(ends) - len(np.unique(np.sort(ends) @ [MAX_VARIABLES + 2, 1])):
        text.warn(f"{repeats} edges are listed again, and their weights add up")
    return replace(_encoded(text, variables, ends, values, ising), constraints=len(values))


def _lines(text: Text) -> Iterator[tuple[int, list[bytes]]]:
    for number, match in enumerate(_LINE.finditer(text.data)):
        line = match[1]
        if number == 0 and _TITLES.fullmatch(line):
            continue
        if prefix := _DIMACS_GRAPH.match(line):
            line = line[prefix.end() :]
        if separated := _SEPARATED.match(line):
            line = line.replace(separated[1], b" ")
        words = line.split(maxsplit=3)
        if not 2 <= len(words) <= 3:
            remedy = "write two vertices and a weight, as in '1 2 -0.5'"
            raise text.refusal(match.start(), f"{quoted(match[1])} is not an edge", remedy)
        yield match.start(), words


def _edge_list(text: Text) -> tuple[Header | None, IntArray, list[Exact]]:
    """The header, the two ends of each edge, and its weight, which is 1 if no line has any."""
    vertices: list[int] = []
    values: list[Exact] = []
    short: list[int] = []  # the places of the lines with two words
    first = None
    for place, words in _lines(text):
        first = place if first is None else first
        limit = 10**18 if place == first and len(words) == 2 else MAX_VARIABLES
        vertices.append(numbers.whole(text, place, words[0], "a vertex", MAX_VARIABLES))
        vertices.append(numbers.whole(text, place, words[1], "a vertex", limit))
        values.append(numbers.weight(text, place, words[2]) if len(words) == 3 else 1)
        if len(words) == 2:
            short.append(place)
    if first is None:
        raise text.refusal(None, "it has no edge", "write a line 'i j w' for each")
    ends = np.array(vertices, dtype=np.int64).reshape(-1, 2)
    if _starts_with_header(text, first, short, ends):
        return Header(first, vertices[0], vertices[1]), ends[1:], values[1:]
    return None, ends, values


def _starts_with_header(text: Text, first: int, short: list[int], ends: IntArray) -> bool:
    later = [place for place in short if place != first]
    if not later:
        return bool(short)
    if len(short) < len(ends):
        raise text.refusal(later[0], "this edge has no weight, though others do", "give it one")
    if text.data[first : first + 99].lstrip().startswith(b"p"):
        return True
    variables, edges = ends[0].tolist()
    fits = edges > MAX_VARIABLES or (edges == len(ends) - 1 and variables >= ends[1:].max())
    taken = "a header 'N M'" if fits else "an edge, since it does not fit as a header 'N M'"
    text.warn(f"the edges have no weights, and line {text.line(first)} was taken for {taken}")
    return bool(fits)


def _encoded(
    text: Text, variables: int, ends: IntArray, values: list[Exact], ising: bool
) -> Problem:
    clauses: list[int] = []
    weights: list[Exact] = []
    gains: Counter[int] = Counter()  # numerators by denominator: adding fractions is slow
    loops = 0
    for i, j, value in zip(ends[:, 0].tolist(), ends[:, 1].tolist(), values, strict=True):
        sign = (value.numerator > 0) - (value.numerator < 0)
        if sign == 0 or (i == j and not ising):
            loops += abs(sign)
            continue
        cost = value * (2 * sign if ising else sign)
        if ising or sign > 0:
            gains[value.denominator] += abs(value.numerator)
        if i == j:
            clauses += [sign * i] * 2
            weights.append(cost)
        else:
            ally = sign * j if ising else -sign * j  # the literal that should equal i
            clauses += [i, -ally, -i, ally]
            weights += [cost, cost]
    if loops:
        text.warn(f"{loops} edges from a vertex to itself were ignored, since no cut has them")
    starts = 2 * np.arange(len(weights) + 1)
    problem = clause_problem(variables, starts, np.array(clauses, dtype=np.int64), weights)
    gain = sum(Fraction(top, bottom) if bottom > 1 else top for bottom, top in gains.items())
    return replace(problem, offset=-gain)
