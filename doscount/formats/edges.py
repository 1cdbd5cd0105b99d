"""Edge lists: a line `i j w` for each edge, perhaps after a line of sizes.

A plain list does not say which energy it means, so the user does. The lists of dimod and qbsolv
do say, and only the vertices that they name exist. listing.py splits the lines, and this module
decides what they mean.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.dense import read_dense, read_market_array
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.listing import (
    GRAPH_KINDS,
    EdgeLines,
    has_names,
    listing_of,
    rows_under_titles,
)
from doscount.formats.rows import VARTYPE, Row
from doscount.formats.text import Text, quoted
from doscount.model.matrices import is_mirrored, matrix_terms
from doscount.model.problem import MAX_VARIABLES, Problem, term_problem
from doscount.model.quadratic import Terms, repeats

MATRIX_MARKET = re.compile(rb"\s*+%%? *MatrixMarket(.*)", re.IGNORECASE)

_GRAPH_MATRIX = re.compile(
    rb"matrix (coordinate|array) (?:real|double|integer|pattern) (symmetric|general)"
)
_DECIMAL_POINT = re.compile(rb"[-+\d ,;]*+\.")
_SIGNED_SIZES = re.compile(rb"-\d++ -?\d++|\d++ -\d++")


def read_edges(text: Text, ignore_header: bool, energy: str) -> Problem:
    text.check_words()
    if banner := MATRIX_MARKET.match(text.data):
        return term_problem(_matrix_market(text, banner[1], ignore_header, energy), energy)
    if not VARTYPE.search(text.data) and (matrix := read_dense(text, energy)):
        return term_problem(matrix, energy)
    named = has_names(text)
    rows = rows_under_titles(text, named)
    start = list(itertools.islice(rows, 2))
    first = b" ".join(start[0].words) if start else b""
    if _SIGNED_SIZES.fullmatch(first) and (energy == "biqmac" or first.startswith(b"-")):
        return _qpbo(text, itertools.chain(start, rows), ignore_header, energy)
    vertices = _lone_number(text, start) if first.isdigit() and start[1:] else None
    edges = listing_of(text, itertools.chain(start, rows), named)
    if not len(edges) and not edges.header:
        raise text.refusal(None, "it has no edge", "write a line 'i j w' for each")
    if vertices is not None:
        edges.header = Header(0, vertices, len(edges))
    if not (edges.header or edges.kind or named or VARTYPE.search(text.data)):
        edges = _without_sizes(text, edges, energy)
    return term_problem(_terms(text, edges, ignore_header, energy), energy)


def _lone_number(text: Text, start: list[Row]) -> int | None:
    """Take a first line of one number out of `start`. Returns it, if it counts the vertices."""
    place, (word,), *_ = start.pop(0)
    number = numbers.whole(text, place, word, "a count", MAX_VARIABLES)
    if len(start[0].words) != 2 or not all(map(bytes.isdigit, start[0].words)):
        text.warn(f"line {text.line(place)} was taken for the number of vertices")
        return number
    if number != 1:
        cause = f"it holds {number} problems, if it is one of OR-Library's files as it seems"
        raise text.refusal(place, cause, "save one of them, from its line 'N M' on")
    text.warn("OR-Library maximises x'Qx, but results start from the least energy; negate Q for it")
    return None


def _qpbo(text: Text, rows: Iterator[Row], ignore_header: bool, energy: str) -> Problem:
    """toulbar2's `N M`: a negative N means spins, and a negative M asks for the maximum."""
    place, words, *_ = next(rows)
    if energy not in ("biqmac", "qubo"):
        cause = "a negative size is toulbar2's sign of spins, whose pairs count twice"
        raise text.refusal(place, cause, "use --format biqmac")
    if energy == "qubo":
        text.warn(
            "its negative size is toulbar2's: the values are +1 and -1, and pairs count twice"
        )
    size, lines = (numbers.whole(text, place, it.lstrip(b"-"), "a size", 10**7) for it in words)
    edges = replace(listing_of(text, rows, False), header=Header(place, size, lines))
    if words[1].startswith(b"-"):
        text.warn("the function is to be maximised, so the energy is minus its value")
        edges.values = [-value for value in edges.values]
    terms = _terms(text, edges, ignore_header, "biqmac")
    if not words[0].startswith(b"-"):
        return term_problem(terms, "biqmac")
    if (terms.ends[:, 0] == terms.ends[:, 1]).any():
        text.warn("an entry on the diagonal was read as a field, as toulbar2 reads it")
    return term_problem(terms.with_pairs_twice(), "spin")


def _terms(text: Text, edges: EdgeLines, ignore_header: bool, energy: str) -> Terms:
    """What the lines under the header mean."""
    lines, unweighted = len(edges), edges.is_unweighted
    if unweighted:
        edges = edges.as_unweighted()
    _check_terms(text, edges, energy)
    graph = edges.kind in GRAPH_KINDS
    if graph or energy == "biqmac":
        edges = _each_once(text, edges, graph and unweighted)
    if not (edges.header and edges.header.constraints == len(edges)):
        check_constraints(text, edges.header, lines, "edges", ignore_header)
    terms = _numbered(text, edges, energy)
    loops = terms.ends[:, 0] == terms.ends[:, 1]
    if again := repeats(terms.ends):
        text.warn(f"{again} edges are listed again, and their weights add up")
    elif energy == "qubo" and edges.header and not edges.kind and not loops.all():
        text.warn(
            "each pair counts once; Biq Mac, OR-Library, MQLib and toulbar2 list one triangle of "
            "a symmetric Q, and for their x'Qx use --format biqmac"
        )
    if energy == "maxcut" and loops.any():
        text.warn(f"{loops.sum()} edges from a vertex to itself were ignored: no cut has them")
    return terms


def _check_terms(text: Text, edges: EdgeLines, energy: str) -> None:
    """A line that is not an edge may be a term of its own, or a sign of damage."""
    pairs_only = energy in ("maxcut", "biqmac") or edges.kind
    longer = any(scope for _, scope, _ in edges.others)
    for place, scope, value in edges.others:
        if pairs_only or not (longer or value < 0 or value % 1):
            remedy = "write two vertices and a weight, as in '1 2 -0.5'"
            raise text.refusal(place, "this line is not an edge", remedy)
        if len(set(scope)) < len(scope):
            cause = "this line is not an edge, and as a term it has a vertex twice"
            raise text.refusal(place, cause, "if it is a row of a matrix, make the matrix square")
    if edges.short:
        last = edges.short == [len(edges.places) - 1] and not edges.others
        cut_off = last and energy != "spin" and edges.values[-1] in range(MAX_VARIABLES)
        if pairs_only or cut_off:
            cause = "this edge has no weight, though others do"
            remedy = "give it one" + ", or write a field as 'i i h'" * (not pairs_only)
            raise text.refusal(edges.places[edges.short[0]], cause, remedy)
    if edges.short or edges.others:
        line = text.line(edges.places[edges.short[0]] if edges.short else edges.others[0][0])
        text.warn(
            f"not every line is an edge (see line {line}): each was read as any number of "
            "variables, and then the coefficient of their product"
        )


def _each_once(text: Text, edges: EdgeLines, unweighted: bool) -> EdgeLines:
    """DIMACS graphs often list an edge from both ends, and mean one edge."""
    if is_mirrored(edges.ends, edges.values):
        kept = np.flatnonzero(edges.ends[:, 0] <= edges.ends[:, 1])
    elif unweighted and repeats(edges.ends):
        kept = np.sort(np.unique(np.sort(edges.ends), axis=0, return_index=True)[1])
    else:
        return edges
    text.warn(f"{len(edges) - len(kept)} edges are listed again, and each is one edge")
    places, values = [edges.places[at] for at in kept], [edges.values[at] for at in kept]
    return replace(edges, places=places, ends=edges.ends[kept], values=values)


def _numbered(text: Text, edges: EdgeLines, energy: str) -> Terms:
    """With the variables numbered from 1, and named if they need it."""
    vertices, names, header = edges.vertices, edges.names, edges.header
    if vertices.max(initial=0) > MAX_VARIABLES:
        beyond = np.flatnonzero(edges.ends.max(axis=1) > MAX_VARIABLES)
        cause = f"a vertex is beyond the limit of {MAX_VARIABLES:,}"
        place = edges.places[beyond[0]] if len(beyond) else None
        raise text.refusal(place, cause, "number them from 1")
    if names:
        variables = len(names)
    elif edges.kind == b"qubo" or (header is None and energy in ("qubo", "biqmac", "spin")):
        labels, vertices = np.unique(vertices, return_inverse=True)
        if header and labels.max(initial=-1) >= header.variables:
            text.warn(f"the header allows labels below {header.variables}, but one is not")
        if labels.max(initial=-1) >= len(labels):
            text.warn(f"only the {len(labels)} listed labels exist; in order, they are 1, 2, ...")
        variables, vertices, names = len(labels), vertices + 1, list(map(str, labels.tolist()))
    else:
        if (vertices == 0).any():
            text.warn("there is a vertex 0, so vertex i is variable i + 1")
            vertices = vertices + 1
        variables = settle_variables(text, header, int(vertices.max(initial=0)))
    rest = iter(vertices[edges.ends.size :].tolist())
    others = [(tuple(itertools.islice(rest, len(scope))), w) for _, scope, w in edges.others]
    return Terms(variables, vertices[: edges.ends.size].reshape(-1, 2), edges.values, others, names)


def _without_sizes(text: Text, edges: EdgeLines, energy: str) -> EdgeLines:
    """Take the first line for `N M`, or for D-Wave's `N M E0`, if it is not an edge."""
    if not edges.places or (edges.others and edges.others[0][0] < edges.places[0]):
        return edges
    vertices, count = edges.ends[0].tolist()
    if vertices > MAX_VARIABLES:
        raise text.refusal(edges.places[0], "this is beyond the limit of vertices", "use fewer")
    if edges.short[:1] == [0]:
        return _without_two_sizes(text, edges, energy)
    rest, line = edges.without_first(vertices, count), text.line(edges.places[0])
    covers = bool(rest.values) and not rest.others and vertices >= rest.ends.max()
    fits = covers and count == len(rest)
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


def _without_two_sizes(text: Text, edges: EdgeLines, energy: str) -> EdgeLines:
    """A first line of two numbers is a header, an edge with no weight, or a field."""
    vertices, count, place = int(edges.ends[0, 0]), edges.values[0], edges.places[0]
    if not isinstance(count, int) or count < 0 or _DECIMAL_POINT.match(text.data, place):
        return edges
    rest = edges.without_first(vertices, count)
    used = (rest.as_unweighted() if rest.is_unweighted else rest).vertices
    if rest.is_unweighted:
        fits = (vertices >= used.max() and count == len(rest)) or count > MAX_VARIABLES
        why, other = "the edges have no weights", "an edge"
    elif not (rest.short or rest.others) and (energy != "spin" or not len(rest)) and vertices:
        return rest
    else:
        fits = vertices >= used.max(initial=0) + (used == 0).any() and count >= len(rest)
        if fits and not rest.short:
            return rest
        why, other = "a line of two numbers can be a field", "a field"
    taken = "a header 'N M'" if fits else f"{other}, since it does not fit as a header 'N M'"
    text.warn(f"{why}, and line {text.line(place)} was taken for {taken}")
    return rest if fits else edges


def _matrix_market(text: Text, banner: bytes, ignore_header: bool, energy: str) -> Terms:
    """In `coordinate` form: `ROWS COLUMNS ENTRIES`, and then one entry for each edge."""
    kind = _GRAPH_MATRIX.fullmatch(words := b" ".join(banner.lower().split()))
    if kind is None:
        remedy = "save it as a real matrix, symmetric or general"
        raise text.refusal(0, f"{quoted(words)} is not a graph", remedy)
    if kind[1] == b"array":
        return read_market_array(text, kind[2] == b"symmetric", energy)
    edges = listing_of(text, rows_under_titles(text), False)
    if edges.header or not edges.places or edges.short[:1] == [0] or edges.values[0] % 1:
        raise text.refusal(None, "its line of sizes is missing", "add 'ROWS COLUMNS ENTRIES'")
    rows, columns = edges.ends[0].tolist()
    if rows != columns or rows > MAX_VARIABLES:
        cause = "the matrix is not square, or is beyond the limit of vertices"
        raise text.refusal(edges.places[0], cause, "give a graph's matrix")
    edges = replace(edges.without_first(rows, int(edges.values[0])), kind=b"matrix")
    edges = edges.as_unweighted() if edges.is_unweighted else edges
    _check_terms(text, edges, energy)
    check_constraints(text, edges.header, len(edges), "entries", ignore_header)
    if energy == "qubo" and kind[2] == b"symmetric":
        text.warn("each entry counts once; for x'Qx over both triangles, use --format biqmac")
    terms = _numbered(text, edges, energy)
    return matrix_terms(terms.variables, terms.ends, list(terms.values), energy, text.warn)
