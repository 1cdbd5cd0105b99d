"""Matrices written out in full: n rows of n numbers, perhaps under their size or with labels."""

import itertools
from dataclasses import replace

from doscount.formats import numbers
from doscount.formats.numbers import Exact
from doscount.formats.rows import Row, rows_of
from doscount.formats.text import Text
from doscount.model import matrices
from doscount.model.names import distinct
from doscount.model.quadratic import Terms


def read_dense(text: Text, energy: str) -> Terms | None:
    """None if the file is no such matrix."""
    found = square(text)
    if found is None:
        return None
    rows, labels, certain = found
    entries = [_numbers(text, row) for row in rows]
    size, regular = len(rows), matrices.is_symmetric_or_triangular(entries)
    if not (certain or matrices.is_matrix(entries) or (size > 3 and energy == "maxcut")):
        if size > 3 or (size == 3 and regular):
            text.warn(f"its lines were read as terms; if they are a matrix, put {size} above them")
        return None
    if size <= 3 and not certain and matrices.could_be_terms(entries) == regular:
        text.warn("it was read as a matrix; if it lists edges, put 'VERTICES EDGES' above them")
    terms = matrices.dense_terms(entries, energy, text.warn)
    return replace(terms, names=labels and distinct(labels))


def square(text: Text) -> tuple[list[Row], list[str] | None, bool] | None:
    """The rows of numbers if they form a square, its labels, and whether it must be a matrix."""
    return _square(text, named=True) or _square(text, named=False)


def _square(text: Text, named: bool) -> tuple[list[Row], list[str] | None, bool] | None:
    lines = rows_of(text, named)
    rows = list(itertools.islice(lines, 2))
    if len(rows) < 2 or rows[0].attributes or rows[1].attributes:
        return None
    top, width = rows[0].words, len(rows[1].words)
    rows += itertools.islice(lines, width)
    body, stated = rows[1:], [b"%d" % width]
    if any(len(row.words) != width for row in body):
        return None
    if top == stated or (top == stated * 2 and width > 3):
        if len(body) != width and width > 3:
            cause = f"a matrix of size {width} needs {width} rows"
            raise text.refusal(rows[0].place, cause, "it may be cut off or damaged: repair it")
        return (body, None, True) if len(body) == width and _all_numbers(body) else None
    if len(body) == width - 1 and len(top) == width and _all_numbers(rows):
        return rows, None, False
    labels = top[-len(body) :]
    names = [label.decode() for label in labels]
    counted = labels == [b"%d" % at for at in range(len(labels))]
    if not (counted or not all(map(numbers.is_decimal, top))):
        return None
    sound = sum(_all_numbers([row]) for row in body)  # a bad cell is for the reader to point at
    if len(body) == width == len(top) and (sound == width or sound > max(2, width // 2)):
        commented = top[0] in (b"c", b"C", b"p") or (counted and width == 2)
        return None if commented else (body, names, False)
    sides, body = [it.words[0] for it in body], [Row(it.place, it.words[1:]) for it in body]
    if len(body) != width - 1 or len(top) not in (width - 1, width) or not _all_numbers(body):
        return None
    if sides != labels and set(sides) == set(labels):
        cause = "its rows and its columns are in different orders"
        raise text.refusal(rows[0].place, cause, "put them in the same order")
    return (body, names, sides == labels) if sides == labels or not top[0] else None


def _all_numbers(rows: list[Row]) -> bool:
    return all(numbers.is_decimal(word) for row in rows for word in row.words)


def _numbers(text: Text, row: Row) -> list[Exact]:
    return [numbers.weight(text, row.place, word) for word in row.words]


def read_market_array(text: Text, symmetric: bool, energy: str) -> Terms:
    """Matrix Market's `array`: the sizes, then column after column, perhaps from the diagonal."""
    values = [it for row in rows_of(text) for it in _numbers(text, row)]
    size = int(values[0]) if values else -1
    wanted = size * (size + 1) // 2 if symmetric else size * size
    if size < 0 or values[:2] != [size, size] or len(values) != 2 + wanted:
        cause = "the matrix is not square, or does not have as many entries as its sizes say"
        raise text.refusal(None, cause, "give all of a square matrix")
    entries: list[list[Exact]] = [[0] * size for _ in range(size)]
    cells = ((i, j) for j in range(size) for i in range(j * symmetric, size))
    for (i, j), value in zip(cells, values[2:], strict=True):
        entries[i][j] = value
        if symmetric:
            entries[j][i] = value
    return matrices.dense_terms(entries, energy, text.warn)
