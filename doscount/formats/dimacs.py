"""DIMACS CNF, and MaxSAT's WCNF, in which each clause starts with a weight or `h` for hard.

Clauses may span or share lines, so lines matter only where they start with a letter. Those are
dealt with and blanked out, and so are the weights. That leaves a stream of literals and zeros for
NumPy, with every word still in its place, so that a refusal can name its line.
"""

import re
from dataclasses import replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.annotations import Annotations
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.problem import MAX_LITERALS, MAX_VARIABLES, Problem, clause_problem
from doscount.refimpl.formula import IntArray

_MARKED_LINE = re.compile(rb"\n *+((?![hH][ \n])[^-+.\d\n].*)")
_TRAILING_COMMENT = re.compile(rb" 0 ++((?:[cC](?!\S)|#|//).*)")
_HARD_LINE = re.compile(rb"\n *+[hH](?: ++[-+]?\d|\n)")
_WEIGHTED_CLAUSE = re.compile(rb"(\S++)(?:\s++(?!0\s)\S++)*+\s*+0?")
_UNCLOSED_LINE = re.compile(rb"\d(?<![ \n]0) *+\n")
_EDGE_LIST = re.compile(
    rb"\s*+(?:[1-9]\d*+ ++[1-9]\d*+ *+\n\s*+)?+(?:\d++ ++[1-9]\d*+ ++(?!0\s)\S++ *+\n\s*+){2}"
)
_SATLIB_END = re.compile(rb"% *0? *")
_OTHER_DIALECTS = {
    rb"x *-?\d": "XOR clauses",
    rb"[ae] +\d": "quantifiers (QDIMACS)",
    rb"k +\d": "cardinality constraints",
}


def read_dimacs(text: Text, ignore_header: bool, weighted: bool | None) -> Problem:
    """A header or a hard clause decides whether there are weights, and else `weighted` does."""
    text.check_words(MAX_LITERALS)
    file = _File(text, ignore_header)
    if weighted is None and not file.kind and _EDGE_LIST.match(file.body):
        cause = "with no header and no closing 0, this looks like an edge list"
        raise text.refusal(None, cause, "say what it means with --format ising or --format maxcut")
    weights = file.take_weights() if file.is_weighted(weighted) else None
    stream = file.closed(numbers.literals(text, file.body, -1), weights)
    ends = np.flatnonzero(stream == 0)
    starts = np.concatenate([[0], ends - np.arange(len(ends))])
    file.check_clauses(starts, weights is not None)
    used = max(int(np.abs(stream).max(initial=0)), file.notes.highest)
    variables = settle_variables(text, file.header, used)
    return replace(
        clause_problem(variables, starts, stream[stream != 0], weights),
        projection=file.notes.projection(variables),
        literal_weights=file.notes.literal_weights(variables),
    )


class _File:
    """A file that is being read. `body` is what remains, after one extra line feed."""

    def __init__(self, text: Text, ignore_header: bool) -> None:
        self.text, self.ignore_header = text, ignore_header
        self.notes = Annotations(text)
        self.header: Header | None = None
        self.kind = b""
        self.top: Exact | None = None
        data = b"\n" + text.data
        self.body = bytearray(data)
        for match in _MARKED_LINE.finditer(data):
            if _SATLIB_END.fullmatch(match[1]):
                self._end_at(match.start(1))
                break
            if self._take_line(match.start(), match[1]):
                self._blank(*match.span(1))
        if any(mark in self.body for mark in b"cC#/"):
            for match in _TRAILING_COMMENT.finditer(bytes(self.body)):
                self._blank(*match.span(1))

    def _blank(self, start: int, end: int) -> None:
        self.body[start:end] = b" " * (end - start)

    def _end_at(self, place: int) -> None:
        if self.body[place:].strip(b"%0 \n"):
            self.text.warn(f"the % on line {self.text.line(place - 1)} ends the formula early")
        del self.body[place:]

    def _take_line(self, place: int, line: bytes) -> bool:
        """Deal with a line that is not a clause, and say whether it was understood."""
        if line[:2].lower() == b"p ":
            self._take_header(place, line)
            return True
        if self.notes.take(place, line) or line.startswith((b"c", b"C", b"#", b"//")):
            return True
        for start, name in _OTHER_DIALECTS.items():
            if re.match(start, line):
                raise self.text.refusal(place, f"{name} are not supported", "use plain clauses")
        return False

    def _take_header(self, place: int, line: bytes) -> None:
        words = line.lower().split(maxsplit=6)
        if self.header or len(words) < 4 or words[1] not in (b"cnf", b"wcnf", b"pcnf"):
            cause = f"{quoted(line)} is {'a second' if self.header else 'not a valid'} header"
            if not self.ignore_header:
                remedy = "keep one line 'p cnf VARIABLES CLAUSES', or pass --ignore-header"
                raise self.text.refusal(place, cause, remedy)
            self.kind = self.kind or (b"wcnf" if b"wcnf" in words else b"")
            return
        self.kind = words[1]
        variables = numbers.whole(self.text, place, words[2], "a count of variables", MAX_VARIABLES)
        clauses = numbers.whole(self.text, place, words[3], "a count of clauses")
        self.header = Header(place, variables, clauses)
        if self.kind == b"wcnf" and len(words) > 4:
            self.top = numbers.weight(self.text, place, words[4])
            if self.top <= 0:
                raise self.text.refusal(place, "the top weight is not positive", "leave it out")

    def is_weighted(self, asked: bool | None) -> bool:
        if self.kind:  # the counting competition of 2020 wrote `p wcnf` for weights on literals
            found = self.kind == b"wcnf" and not self.notes.weights
        else:
            found = bool(asked or _HARD_LINE.search(self.body))
        if found and asked is False:
            raise self.text.refusal(None, "its clauses have weights", "use --format wcnf")
        return found

    def take_weights(self) -> list[Exact | None]:
        """The first word of each clause, which is then blanked out."""
        weights: list[Exact | None] = []
        known: dict[bytes, Exact | None] = {b"h": None, b"H": None}
        for match in _WEIGHTED_CLAUSE.finditer(bytes(self.body)):
            word = match[1]
            if word not in known:
                value = numbers.weight(self.text, match.start() - 1, word)
                known[word] = None if self.top is not None and value >= self.top else value
            weights.append(known[word])
            self._blank(*match.span(1))
        return weights

    def closed(self, stream: IntArray, weights: list[Exact | None] | None) -> IntArray:
        """The stream with a missing last 0 added, or a stray one dropped."""
        zeros = len(stream) - int(np.count_nonzero(stream))
        if len(stream) and stream[-1]:
            self._check_last_clause()
            stream, zeros = np.append(stream, 0), zeros + 1
        if weights is None:
            surplus = self.header is not None and zeros > self.header.constraints
            stray = surplus and not stream[-2:].any()
            stream = stream[:-1] if stray else stream
        else:
            stray = len(weights) == zeros + 1 and weights[-1] == 0
            del weights[len(weights) - stray :]
            if len(weights) != zeros:
                cause = "the weights do not match the clauses, as if the file were cut off"
                raise self.text.refusal(None, cause, "write each clause as 'WEIGHT LITERALS 0'")
        if stray:
            self.text.warn("a stray 0 after the last clause was ignored")
        return stream

    def _check_last_clause(self) -> None:
        """With no header to count by, lines that all lack their 0 would pass for one clause."""
        lines = self.body.rstrip()
        before = lines[: lines.rfind(b"\n")].rstrip()
        if self.header is None and before and not (b" " + before).endswith((b" 0", b"\n0")):
            remedy = "end each clause with 0, or for an edge list use --format ising or maxcut"
            raise self.text.refusal(len(before) - 1, "this line has no closing 0", remedy)
        self.text.warn("the last clause has no closing 0; check that the file is not cut off")

    def check_clauses(self, starts: IntArray, weighted: bool) -> None:
        found, hint = len(starts) - 1, ""
        if self.header is None and weighted and not found:
            self.text.warn("it has no clause, so it is the empty problem")
        if self.header is None and not weighted:
            if not found:
                raise self.text.refusal(None, "it has no header and no clause", "check the file")
            self.text.warn("read as plain CNF; if clauses start with weights, use --format wcnf")
        if self.header is None and not np.diff(starts).all():
            self.text.warn("a 0 on its own was read as an empty clause, which is always violated")
        if self.header and found < self.header.constraints:
            unclosed = _UNCLOSED_LINE.finditer(self.body)
            if first := next(unclosed, None):
                hint = (
                    f" ({1 + sum(1 for _ in unclosed)} of its lines, from line "
                    f"{self.text.line(first.start() - 1)} on, lack a closing 0 and so run into "
                    "the next)"
                )
        check_constraints(self.text, self.header, found, "clauses", self.ignore_header, hint)
