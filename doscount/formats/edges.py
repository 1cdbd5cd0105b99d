"""Edge lists: a line `i j w` for each edge, perhaps after a line of sizes.

A plain list does not say which energy it means, so the user does. The lists of dimod and qbsolv
do say, and only the vertices that they name exist.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.directives import check_comment
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.problem import MAX_VARIABLES, Problem, edge_problem
from doscount.model.quadratic import repeats
from doscount.refimpl.formula import IntArray

VARTYPE = re.compile(rb"^ *+#.{0,200}?vartype *[:=] *(?:\w+\.)*(\w*)", re.MULTILINE | re.IGNORECASE)
MATRIX_MARKET = re.compile(rb"\s*+%%? *MatrixMarket(.*)", re.IGNORECASE)
GRAPH_KINDS = (b"edge", b"edges", b"col", b"graph", b"tw", b"mc", b"maxcut", b"ising")

_GRAPH_MATRIX = re.compile(rb"matrix coordinate (real|double|integer|pattern) (symmetric|general)")
_LINE = re.compile(rb"^ *+(?:((?:[cC%#]|//).*)|([^#\n]++))", re.MULTILINE)
_TITLES = re.compile(rb"(?:[A-Za-z]\w*+[ ,;]*+){2,3}")  # of the columns
_SEPARATED = re.compile(rb"\d++ *+([,;])")


@dataclass
class _List:
    """The lines of a file. The first may yet turn out to give the sizes."""

    places: list[int]
    ends: IntArray
    values: list[Exact]  # 1 for a line of two words
    short: list[int]  # the places of those lines
    header: Header | None = None
    labelled: bool = False  # the header counts labels from 0, and not all of them need exist

    def without_first(self, variables: int, edges: int) -> "_List":
        first = self.places[0]
        short = [place for place in self.short if place != first]
        header = Header(first, variables, edges)
        return _List(self.places[1:], self.ends[1:], self.values[1:], short, header)


def read_edges(text: Text, ignore_header: bool, energy: str) -> Problem:
    text.check_words()
    if banner := MATRIX_MARKET.match(text.data):
        if not _GRAPH_MATRIX.fullmatch(kind := b" ".join(banner[1].lower().split())):
            remedy = "save it as a real, symmetric matrix in coordinate form"
            raise text.refusal(0, f"{quoted(kind)} is not a graph", remedy)
        edges = _matrix(text, _edge_list(text), kind, ignore_header, energy)
    else:
        edges = _edge_list(text)
        if edges.header is None and not VARTYPE.search(text.data):
            edges = _without_sizes(text, edges, energy)
        check_constraints(text, edges.header, len(edges.values), "edges", ignore_header)
    if edges.short and len(edges.short) < len(edges.values):
        raise text.refusal(
            edges.short[0], "this edge has no weight, though others do", "give it one"
        )
    if edges.ends.max(initial=0) > MAX_VARIABLES:
        cause = f"a vertex is beyond the limit of {MAX_VARIABLES:,}"
        raise text.refusal(edges.places[edges.ends[:, 1].argmax()], cause, "number them from 1")
    variables, ends, names = _numbering(text, edges, energy)
    if again := repeats(ends):
        text.warn(f"{again} edges are listed again, and their weights add up")
    if energy == "maxcut" and (loops := np.count_nonzero(ends[:, 0] == ends[:, 1])):
        text.warn(f"{loops} edges from a vertex to itself were ignored, since no cut has them")
    return replace(edge_problem(variables, ends, edges.values, energy), names=names)


def _numbering(text: Text, edges: _List, energy: str) -> tuple[int, IntArray, list[str] | None]:
    """How many variables there are, the edges between them, and their names if they need any."""
    if edges.labelled or (edges.header is None and energy in ("qubo", "biqmac", "spin")):
        labels, ends = np.unique(edges.ends, return_inverse=True)
        if edges.header and labels.max(initial=-1) >= edges.header.variables:
            text.warn(f"the header allows labels below {edges.header.variables}, but one is not")
        if labels.max(initial=-1) >= len(labels):
            text.warn(f"only the {len(labels)} listed labels exist; in order, they are 1, 2, ...")
        return len(labels), ends.reshape(-1, 2) + 1, list(map(str, labels.tolist()))
    ends = edges.ends
    if (ends == 0).any():
        text.warn("there is a vertex 0, so vertex i is variable i + 1")
        ends = ends + 1
    return settle_variables(text, edges.header, int(ends.max(initial=0))), ends, None


def _lines(text: Text) -> Iterator[tuple[int, bytes]]:
    first = True
    for match in _LINE.finditer(text.data):
        if match[1] and not VARTYPE.match(match[1]):
            check_comment(text, match.start(), match[1])
        elif match[2] and not (first and _TITLES.fullmatch(match[2])):
            yield match.start(), match[2]
        first &= not match[2]


def _edge_list(text: Text) -> _List:
    found = _List([], np.zeros(0, dtype=np.int64), [], [])
    vertices: list[int] = []
    for place, line in _lines(text):
        if line[:2].lower() == b"p " and not found.header and not found.places:
            found.header, found.labelled = _p_line(text, place, line)
            continue
        separated = _SEPARATED.match(line)
        words = line.replace(separated[1], b" ") if separated else line.removeprefix(b"e ")
        i, *rest = words.split(maxsplit=3) or [b""]
        if not 1 <= len(rest) <= 2:
            remedy = "write two vertices and a weight, as in '1 2 -0.5'"
            raise text.refusal(place, f"{quoted(line)} is not an edge", remedy)
        vertices.append(numbers.whole(text, place, i, "a vertex", MAX_VARIABLES))
        vertices.append(numbers.whole(text, place, rest[0], "a vertex"))
        found.places.append(place)
        found.values.append(numbers.weight(text, place, rest[1]) if rest[1:] else 1)
        if not rest[1:]:
            found.short.append(place)
    if not found.places and not found.header:
        raise text.refusal(None, "it has no edge", "write a line 'i j w' for each")
    return replace(found, ends=np.array(vertices, dtype=np.int64).reshape(-1, 2))


def _p_line(text: Text, place: int, line: bytes) -> tuple[Header, bool]:
    """`p edge VERTICES EDGES`, or `p qubo TOPOLOGY LABELS NODES COUPLERS`."""
    words = line.lower().split(maxsplit=7)[1:] or [b""]
    qubo = words[0] == b"qubo"
    if len(words) != (5 if qubo else 3) or not (qubo or words[0] in GRAPH_KINDS):
        remedy = "one starts with 'p edge VERTICES EDGES' or 'p qubo 0 LABELS NODES COUPLERS'"
        raise text.refusal(place, f"{quoted(line)} is not the header of an edge list", remedy)
    vertices = numbers.whole(text, place, words[1 + qubo], "a count of vertices", MAX_VARIABLES)
    lines = sum(numbers.whole(text, place, word, "a count of edges") for word in words[2 + qubo :])
    return Header(place, vertices, lines), qubo


def _without_sizes(text: Text, edges: _List, energy: str) -> _List:
    """Take the first line for `N M`, or for D-Wave's `N M E0`, if it is not an edge."""
    vertices, count = edges.ends[0].tolist()
    rest, line = edges.without_first(vertices, count), text.line(edges.places[0])
    if edges.places[0] in edges.short and not rest.short:
        return rest
    covers = bool(rest.values) and vertices >= rest.ends.max()
    fits = covers and count == len(rest.values)
    if edges.places[0] in edges.short:
        fits |= count > MAX_VARIABLES
        taken = "a header 'N M'" if fits else "an edge, since it does not fit as a header 'N M'"
        text.warn(f"the edges have no weights, and line {line} was taken for {taken}")
        return rest if fits else edges
    # No ground energy is above minus the largest weight.
    if fits and (count > vertices or edges.values[0] <= min(min(rest.values), -max(rest.values))):
        sign = "; if the energy is plus the sum of w s s, use --format spin" * (energy == "ising")
        text.warn(
            f"line {line} was taken for 'SPINS LINES GROUND-ENERGY'; if it is an edge, put a "
            f"line 'VERTICES EDGES' above it{sign}"
        )
        return rest
    if fits or (covers and count > vertices):
        text.warn(f"line {line} was taken for an edge; if it gives sizes, drop its third number")
    return edges


def _matrix(text: Text, edges: _List, kind: bytes, ignore_header: bool, energy: str) -> _List:
    """Matrix Market: `ROWS COLUMNS ENTRIES`, and then one entry for each edge."""
    if edges.header or edges.places[0] in edges.short or edges.values[0].denominator > 1:
        raise text.refusal(None, "its line of sizes is missing", "add 'ROWS COLUMNS ENTRIES'")
    rows, columns = edges.ends[0].tolist()
    if rows != columns:
        raise text.refusal(edges.places[0], "the matrix is not square", "give a graph's matrix")
    edges = edges.without_first(rows, int(edges.values[0]))
    check_constraints(text, edges.header, len(edges.values), "entries", ignore_header)
    entries = {(i, j, w) for (i, j), w in zip(edges.ends.tolist(), edges.values, strict=True)}
    upper = edges.ends[:, 0] < edges.ends[:, 1]
    if energy == "qubo" and kind.endswith(b"symmetric"):
        text.warn("each entry counts once; for x'Qx over both triangles, save it as 'general'")
    if energy == "qubo" or not upper.any() or any((j, i, w) not in entries for i, j, w in entries):
        return edges
    text.warn("the two triangles mirror each other, so each pair of entries is one edge")
    kept = np.flatnonzero(~upper).tolist()
    places, values = [edges.places[at] for at in kept], [edges.values[at] for at in kept]
    short = sorted(set(places) & set(edges.short))
    return _List(places, edges.ends[kept], values, short, edges.header)
