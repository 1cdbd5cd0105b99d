"""The lines of an edge list, before it is known what the first one means.

A line is some vertices and then a weight. So `3 1` is a field of 1 on vertex 3, unless the file
turns out to have no weights at all.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.header import Header
from doscount.formats.numbers import Exact
from doscount.formats.rows import Row, rows_of
from doscount.formats.text import Text, quoted
from doscount.model.constraints import Term
from doscount.model.problem import MAX_VARIABLES
from doscount.refimpl.formula import IntArray

GRAPH_KINDS = (b"edge", b"edges", b"col", b"graph", b"tw", b"mc", b"maxcut", b"ising")

_TITLE = re.compile(rb"[A-Za-z][\w ]*+")
_ATTRIBUTE = re.compile(rb"""["'](\w++)["'] *+: *+(?:np\.\w++\()?([^,})]*+)""")


@dataclass
class EdgeLines:
    """`places`, `ends` and `values` are of the lines with one vertex or two."""

    places: list[int] = field(default_factory=list)
    ends: IntArray = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))
    values: list[Exact] = field(default_factory=list)
    short: list[int] = field(default_factory=list)  # the numbers of those that have two words
    others: list[tuple[int, Term, Exact]] = field(default_factory=list)  # each with its place
    names: list[str] | None = None  # of the vertices 1, 2, ...
    header: Header | None = None
    kind: bytes = b""  # the word after `p`, or `dictionaries` for the lines of NetworkX

    def __len__(self) -> int:
        return len(self.places) + len(self.others)

    @property
    def vertices(self) -> IntArray:
        """With repeats."""
        longer = np.array([v for _, scope, _ in self.others for v in scope], dtype=np.int64)
        return np.concatenate([self.ends.ravel(), longer])

    @property
    def is_unweighted(self) -> bool:
        """Whether every line is two vertices."""
        whole = (type(it) is int and 0 <= it <= 10**18 for it in self.values)
        return len(self.short) == len(self) > 0 and all(whole)

    def as_unweighted(self) -> "EdgeLines":
        ends = np.column_stack([self.ends[:, 0], np.array(self.values, dtype=np.int64)])
        return replace(self, ends=ends, values=[1] * len(ends), short=[])

    def without_first(self, vertices: int, lines: int) -> "EdgeLines":
        """The first line was the header."""
        header, short = Header(self.places[0], vertices, lines), [n - 1 for n in self.short if n]
        places, ends, values = self.places[1:], self.ends[1:], self.values[1:]
        return replace(self, places=places, ends=ends, values=values, short=short, header=header)


def rows_under_titles(text: Text, named: bool = False) -> Iterator[Row]:
    """Without the titles of the columns, and without the column in which pandas counts rows."""
    rows = rows_of(text, named)
    for first in itertools.islice(rows, 1):
        indexed = not first.words[0]
        titles = first.words[indexed:]
        worded = indexed or all(map(_TITLE.fullmatch, titles))
        if first.attributes or len(titles) not in (2, 3) or not worded:
            return itertools.chain([first], rows)
        if len(titles) == 3 and b"weight" in map(bytes.lower, titles[:2]):
            raise text.refusal(first.place, "the weight is not the last column", "move it there")
        if indexed:
            return (it._replace(words=it.words[1:] or it.words) for it in rows)
    return rows


def has_names(text: Text) -> bool:
    """Whether every line is two vertices and a weight, and the vertices are not just numbered."""
    some = False
    for _, words, attributes, _ in rows_under_titles(text, named=True):
        numbered = [numbers.is_decimal(word) for word in words]
        if (len(words) != 2) if attributes else numbered != [False, False, True]:
            return False
        some |= not all(numbered)
    return some


def listing_of(text: Text, rows: Iterator[Row], named: bool) -> EdgeLines:
    found = EdgeLines()
    ends: list[int] = []
    labels: dict[bytes, int] = {}
    for place, words, attributes, unfinished in rows:
        if words[0] in (b"p", b"P") and not (named or found.header or len(found)):
            found.header, found.kind = _p_line(text, place, words)
            continue
        if words[0] == b"e" and words[1:] and not named:
            words = words[1:]
        if attributes:
            words, found.kind = [*words, _weight_among(text, place, attributes)], b"dictionaries"
        if unfinished and len(words) == 2 and len(found):  # a line of sizes may be padded
            raise text.refusal(place, "this edge has no weight in its last cell", "give it one")
        if named:
            scope = [labels.setdefault(word, len(labels) + 1) for word in words[:-1]]
        else:
            scope = [_vertex(text, place, word) for word in words[:-1]]
        value = numbers.weight(text, place, words[-1])
        if len(scope) not in (1, 2):
            found.others.append((place, tuple(scope), value))
            continue
        if len(scope) == 1:
            found.short.append(len(found.places))
        ends += scope[0], scope[-1]
        found.places.append(place)
        found.values.append(value)
    names = [label.decode() for label in labels] if named else None
    return replace(found, ends=np.array(ends, dtype=np.int64).reshape(-1, 2), names=names)


def _vertex(text: Text, place: int, word: bytes) -> int:
    return numbers.whole(text, place, word.removesuffix(b".0").removesuffix(b"."), "a vertex")


def _weight_among(text: Text, place: int, attributes: bytes) -> bytes:
    """NetworkX takes an edge with no `weight` to weigh 1."""
    if b"}" not in attributes:
        raise text.refusal(place, "this dictionary does not end", "it may be cut off: repair it")
    found: dict[bytes, bytes] = {key: it.strip() for key, it in _ATTRIBUTE.findall(attributes)}
    for key in () if b"weight" in found else found:
        if numbers.is_decimal(found[key]) and len(text.warnings) < 5:
            text.warn(f"the attribute {quoted(key)} was ignored; only 'weight' is read")
    return found.get(b"weight", b"1")


def _p_line(text: Text, place: int, line: list[bytes]) -> tuple[Header, bytes]:
    """`p edge VERTICES EDGES`, or `p qubo TOPOLOGY LABELS NODES COUPLERS`."""
    words = [word.lower() for word in line[1:]] or [b""]
    qubo = words[0] == b"qubo"
    if len(words) != (5 if qubo else 3) or not (qubo or words[0] in GRAPH_KINDS):
        cause = f"{quoted(b' '.join(line))} is not the header of an edge list"
        remedy = "one starts with 'p edge VERTICES EDGES' or 'p qubo 0 LABELS NODES COUPLERS'"
        raise text.refusal(place, cause, remedy)
    vertices = numbers.whole(text, place, words[1 + qubo], "a count of vertices", MAX_VARIABLES)
    lines = sum(numbers.whole(text, place, word, "a count of edges") for word in words[2 + qubo :])
    return Header(place, vertices, lines), words[0]
