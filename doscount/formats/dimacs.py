"""DIMACS CNF and DNF, and MaxSAT's WCNF, where a clause starts with a weight or `h` for hard.

Clauses may span or share lines, so lines matter only where they start with a letter. Those are
dealt with and blanked out, and so are the weights. That leaves a stream of literals and zeros for
NumPy, with every word still in its place, so that a refusal can name its line.
"""

import itertools
import re
from dataclasses import replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.annotations import Annotations
from doscount.formats.directives import check_comment
from doscount.formats.extensions import Extensions
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.clauses import listed_formula
from doscount.model.constraints import Dnf
from doscount.model.names import names_in_comments
from doscount.model.problem import MAX_LITERALS, MAX_VARIABLES, Problem, clause_problem
from doscount.refimpl.formula import IntArray

_MARKED_LINE = re.compile(rb"\n *+((?![hH][ \n])[^-+.\d\n].*)")
_TRAILING_COMMENT = re.compile(rb" 0 ++((?:[cC](?!\S)|#|//).*)")
_HARD_LINE = re.compile(rb"\n *+[hH](?: ++[-+]?[\dwxk]|\n)")
_WEIGHTED_CLAUSE = re.compile(rb"(\S++)(?:\s++(?!0\s)\S++)*+\s*+0?")
_UNCLOSED_LINE = re.compile(rb"\d(?<![ \n]0) *+\n")
_EDGE_LIST = re.compile(
    rb"\s*+(?:[1-9]\d*+ ++[1-9]\d*+ *+\n\s*+)?+(?:\d++ ++[1-9]\d*+ ++(?!0\s)\S++ *+\n\s*+){2}"
)
_SATLIB_END = re.compile(rb"% *0? *")
_QUANTIFIER = re.compile(rb"[aer] +[\d.]")
_KINDS = (b"cnf", b"cnf+", b"xcnf", b"knf", b"pcnf", b"wpcnf", b"wcnf", b"wcnf+", b"wknf", b"dnf")


def read_dimacs(text: Text, ignore_header: bool, format: str | None) -> Problem:
    """A header or a hard clause decides what the lines are, and else `format` does."""
    text.check_words(MAX_LITERALS)
    file = _File(text, ignore_header)
    weighted, terms = file.is_weighted(format), file.has_terms(format)
    extensions = file.take_extensions(weighted)
    if format is None and not file.kind and _EDGE_LIST.match(file.body):
        cause = "with no header and no closing 0, this looks like an edge list"
        remedy = "say what it means with --format ising, maxcut, spin, qubo or biqmac"
        raise text.refusal(None, cause, remedy)
    weights = file.take_weights() if weighted else None
    stream = file.closed(numbers.literals(text, file.body, -1), weights, len(extensions))
    ends = np.flatnonzero(stream == 0)
    starts, literals = np.concatenate([[0], ends - np.arange(len(ends))]), stream[stream != 0]
    file.check_clauses(starts, weighted or terms, extensions)
    used = max(int(np.abs(stream).max(initial=0)), file.notes.highest, extensions.highest)
    variables = settle_variables(text, file.header, used)
    names = names_in_comments(file.comments, variables)
    if not terms:
        problem = replace(clause_problem(variables, starts, literals, weights), names=names)
        return file.notes.applied(extensions.added_to(problem))
    if extensions:
        raise text.refusal(None, "a DNF has lines that are not terms", "keep only conjunctions")
    flat = literals.tolist()
    whole = Dnf(tuple(tuple(flat[a:b]) for a, b in itertools.pairwise(starts.tolist())))
    problem = Problem(listed_formula(variables, []), len(whole.terms), others=(whole,), names=names)
    return file.notes.applied(problem)


class _File:
    """A file that is being read. `body` is what remains, after one extra line feed."""

    def __init__(self, text: Text, ignore_header: bool) -> None:
        self.text, self.ignore_header = text, ignore_header
        self.notes = Annotations(text)
        self.header: Header | None = None
        self.kind = b""
        self.comments: list[str] = []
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
        if line[:2] == b"w " and re.search(rb"[<=>]", line):
            return False
        if self.notes.take(place, line):
            return True
        if line.startswith((b"c", b"C", b"#", b"//")):
            check_comment(self.text, place, line)
            if line[1:].lstrip()[:1].isdigit():
                self.comments.append(line.decode())
            return True
        if _QUANTIFIER.match(line):
            raise self.text.refusal(place, "quantifiers are not supported", "use plain clauses")
        return False

    def _take_header(self, place: int, line: bytes) -> None:
        words = line.lower().split(maxsplit=6)
        kind = words[1] if words[1:] and not words[1].isdigit() else b""
        if kind and kind not in _KINDS:
            remedy = (
                "the headers that are read start with p cnf, cnf+, knf, wcnf, wcnf+, wknf or dnf"
            )
            raise self.text.refusal(
                place, f"the format {quoted(b'p ' + kind)} is not supported", remedy
            )
        if self.kind and kind not in (b"", self.kind):
            raise self.text.refusal(place, "this is a second header, of another kind", "keep one")
        self.kind = self.kind or kind
        if self.header or len(words) < 4 or not kind:
            cause = f"{quoted(line)} is {'a second' if self.header else 'not a valid'} header"
            if not self.ignore_header:
                wanted = f"p {(self.kind or b'cnf').decode()} VARIABLES CLAUSES"
                remedy = f"keep one line '{wanted}', or pass --ignore-header"
                raise self.text.refusal(place, cause, remedy)
            return
        variables = numbers.whole(self.text, place, words[2], "a count of variables", MAX_VARIABLES)
        clauses = numbers.whole(self.text, place, words[3], "a count of clauses")
        self.header = Header(place, variables, clauses)
        if kind.startswith((b"wc", b"wk")) and len(words) > 4:
            self.top = numbers.weight(self.text, place, words[4])
            if self.top <= 0:
                raise self.text.refusal(place, "the top weight is not positive", "leave it out")

    def is_weighted(self, format: str | None) -> bool:
        if self.kind:  # the counting competition of 2020 wrote `p wcnf` for weights on literals
            found = self.kind.startswith((b"wc", b"wk")) and not self.notes.weights
            if format == "wcnf" and not self.kind.startswith(b"w"):
                kind = self.kind.decode()
                self.text.warn(
                    f"its header says 'p {kind}', so no weights were read, despite --format"
                )
        else:
            found = bool(format == "wcnf" or _HARD_LINE.search(self.body))
        if found and format in ("cnf", "dnf"):
            raise self.text.refusal(None, "its clauses have weights", "use --format wcnf")
        if found and self.notes.listed:
            self.text.warn("'c weights' was ignored, since the clauses have weights of their own")
        else:
            self.notes.take_listed(self.header.variables if self.header else None)
        return found

    def has_terms(self, format: str | None) -> bool:
        found = self.kind == b"dnf" if self.kind else format == "dnf"
        if format is not None and found != (format == "dnf"):
            cause = f"its header says 'p {self.kind.decode()}', and not {format}"
            raise self.text.refusal(None, cause, "leave out --format, or correct the header")
        return found

    def take_extensions(self, weighted: bool) -> Extensions:
        extensions = Extensions(self.text, self._weight if weighted else None)
        for span in extensions.take(bytes(self.body)):
            self._blank(*span)
        return extensions

    def _weight(self, place: int, word: bytes) -> Exact | None:
        if word in (b"h", b"H"):
            return None
        value = numbers.weight(self.text, place, word)
        return None if self.top is not None and value >= self.top else value

    def take_weights(self) -> list[Exact | None]:
        """The first word of each clause, which is then blanked out."""
        weights: list[Exact | None] = []
        known: dict[bytes, Exact | None] = {}
        for match in _WEIGHTED_CLAUSE.finditer(bytes(self.body)):
            if (word := match[1]) not in known:
                known[word] = self._weight(match.start() - 1, word)
            weights.append(known[word])
            self._blank(*match.span(1))
        return weights

    def closed(self, stream: IntArray, weights: list[Exact | None] | None, more: int) -> IntArray:
        """The stream with a missing last 0 added, or a stray one dropped, beside `more` lines."""
        zeros = len(stream) - int(np.count_nonzero(stream))
        if len(stream) and stream[-1]:
            self._check_last_clause()
            stream, zeros = np.append(stream, 0), zeros + 1
        if weights is None:
            surplus = self.header is not None and zeros + more > self.header.constraints
            stray = surplus and zeros > 0 and not stream[-2:].any()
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

    def check_clauses(self, starts: IntArray, certain: bool, extensions: Extensions) -> None:
        """`certain` is false if a file with no header could be other than it was taken for."""
        found, hint = len(starts) - 1 + len(extensions), ""
        if self.header and found - len(extensions.parities) == self.header.constraints:
            return  # some tools leave their XOR lines out of the count
        if self.header is None and certain and not found:
            self.text.warn("it has no clause, so it is the empty problem")
        if self.header is None and not certain:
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
