"""The lines of an edge list or a matrix as words, however they are separated."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from doscount.formats.directives import check_comment
from doscount.formats.text import Text

VARTYPE = re.compile(rb"^ *+#.{0,200}?vartype *[:=] *(?:\w+\.)*(\w*)", re.MULTILINE | re.IGNORECASE)
# The lines with which the Spin Glass Server's files open, and Excel's note of the separator.
PREAMBLE = re.compile(rb"(?i)(?:name|type|size|seed) *:|sep=. *$")

_LINE = re.compile(rb"^ *+(\S.*)", re.MULTILINE)
_PLAIN = re.compile(rb"[-+.\d][-+.\deE ]*+")
_WHOLE_CELL = rb'"[^"]*+"|\([^()]*+\)'
_WORD = re.compile(rb"(?:%s|\S)++" % _WHOLE_CELL)
_SEPARATOR = re.compile(rb"(?:%s|[^ ,;])*+ *+([,;])" % _WHOLE_CELL)
_CELLS = {it: re.compile(rb"((?:%s|[^%s])*+)%s" % (_WHOLE_CELL, it, it)) for it in (b",", b";")}
_NESTED = re.compile(rb"\s*+\[\s*+[\[(]")  # as Python prints a list of rows
_UNNESTED = bytes.maketrans(b"[(,\n])", b"    \n\n")
_SAVETXT = re.compile(rb"-?\d\.\d{18}e[-+]\d\d")


class Row(NamedTuple):
    place: int
    words: list[bytes]
    attributes: bytes = b""  # the dictionary with which NetworkX ends a line
    unfinished: bool = False  # its last cell is empty


def rows_of(text: Text, named: bool = False) -> Iterator[Row]:
    """If rows may be `named`, one that starts with a c is no comment."""
    comments = (b"%", b"#", b"//", *(() if named else (b"c", b"C")))
    started = False
    data = text.data.translate(_UNNESTED) if _NESTED.match(text.data) else text.data
    for match in _LINE.finditer(data):
        place, line = match.start(), match[1]
        if _PLAIN.fullmatch(line):
            row = Row(place, line.split())
        elif line.startswith(comments):
            if not VARTYPE.match(line):
                check_comment(text, place, line)
            continue
        else:
            row = _split(place, line)
            if not any(row.words) or (not started and PREAMBLE.match(line)):
                continue
        started = True
        yield _as_typed(row) if _SAVETXT.fullmatch(row.words[0]) else row


def _split(place: int, line: bytes) -> Row:
    head, brace, rest = line.partition(b"{")
    head, comment, _ = head.partition(b"#")
    unfinished, head = head.rstrip().endswith(b","), head.rstrip(b" ,;")
    if separator := _SEPARATOR.match(head):
        words = _CELLS[separator[1]].findall(head + separator[1])
    else:
        words = _WORD.findall(head)
    attributes = b"" if comment else brace + rest
    return Row(place, [word.strip(b' "') for word in words], attributes, unfinished)


def _as_typed(row: Row) -> Row:
    """NumPy's `savetxt` writes a tenth as 1.000000000000000056e-01."""
    words = [repr(float(it)).encode() if _SAVETXT.fullmatch(it) else it for it in row.words]
    return row._replace(words=words)
