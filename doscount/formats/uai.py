"""UAI models: a product of tables, and evidence on some of their variables.

With E = -ln(product), Z(1) is the model's partition function. Variable i of the file is variable
i + 1, and the value 1 of a binary variable is true.
"""

import itertools
import math
import re
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.formats import numbers
from doscount.formats.directives import check_comment
from doscount.formats.orders import bayes_tables, markov_tables
from doscount.formats.text import MAX_WORDS, Text, quoted
from doscount.model.clauses import listed_formula
from doscount.model.constraints import Table
from doscount.model.problem import MAX_VARIABLES, Problem
from doscount.refimpl.formula import FloatArray

MAX_VALUES = 1_000_000  # of one variable

_COMMENT = re.compile(rb"(?<!\S)[cC#].*")


class _Words:
    """The words of a text. `taken` of them have been used."""

    def __init__(self, text: Text) -> None:
        text.check_words()
        self.text, self.data, self.taken = text, text.data, 0
        if any(mark in text.data for mark in b"cC#"):
            self.data = _COMMENT.sub(self._blanked, text.data)
        self.words = self.data.split()

    def _blanked(self, comment: re.Match[bytes]) -> bytes:
        check_comment(self.text, comment.start(), comment[0])
        return b" " * len(comment[0])

    def place(self, number: int) -> int:
        """Where a word stands. That takes a search, so it is only for messages."""
        word = next(itertools.islice(re.finditer(rb"\S+", self.data), max(number, 0), None), None)
        return word.start() if word else 0

    def refusal(self, cause: str, remedy: str) -> InputError:
        return self.text.refusal(self.place(self.taken - 1), cause, remedy)

    def skip(self, count: int, what: str) -> None:
        if self.taken + count > len(self.words):
            self.taken = len(self.words)
            raise self.refusal(
                f"the file ends where {what} should come", "it may be cut off: get it again"
            )
        self.taken += count

    def whole(self, what: str, most: int = 10**18) -> int:
        self.skip(1, what)
        word = self.words[self.taken - 1]
        if word.isdigit() and len(word) < 19 and (value := int(word)) <= most:
            return value
        return numbers.whole(self.text, self.place(self.taken - 1), word, what, most)

    def energies(self, first: int) -> FloatArray:
        """-ln of each word from number `first` up to the last one taken."""
        words = self.words[first : self.taken]
        known = {word: self._energy(word, first) for word in dict.fromkeys(words)}
        return np.fromiter(map(known.__getitem__, words), float, len(words))

    def _energy(self, word: bytes, first: int) -> float:
        """Even if the entry is beyond the range of a double."""
        if numbers.is_decimal(word):
            if 1e-300 < (rounded := float(word)) < 1e300:
                return 0.0 - math.log(rounded)
            if (value := numbers.exact(self.text, 0, word, "an entry")) >= 0:
                return (
                    math.log(value.denominator) - math.log(value.numerator) if value else math.inf
                )
        place = self.place(self.words.index(word, first))
        numbers.exact(self.text, place, word, "an entry of a table")
        cause = f"the entry {quoted(word)} is negative"
        raise self.text.refusal(place, cause, "give plain values, not their logarithms")


def read_uai(text: Text, ignore_header: bool, format: str | None) -> Problem:
    """`format` is what the user said, if anything: tools differ in the order of a table."""
    words = _Words(text)
    bayes = _is_bayes(words)
    sizes = [_size(words) for _ in range(words.whole("the number of variables", MAX_VARIABLES))]
    scopes = [_scope(words, len(sizes)) for _ in range(words.whole("the number of factors"))]
    shapes = [[sizes[v - 1] for v in scope] for scope in scopes]
    entries = _entries(words, shapes)
    _check_end(words, ignore_header)
    arrange = bayes_tables if bayes else markov_tables
    arrays = arrange(text, format, scopes, shapes, entries)
    return Problem(
        listed_formula(len(sizes), []),
        constraints=len(scopes),
        weights=[],
        offset=0.0,
        sizes=None if set(sizes) <= {2} else np.array(sizes),
        others=tuple(map(_table, scopes, arrays)),
    )


def _is_bayes(words: _Words) -> bool:
    if re.search(r"\.lg(\.|$)", words.text.name.lower()):
        raise words.text.refusal(None, "an .LG file holds logarithms", "convert it to plain UAI")
    words.skip(1, "MARKOV or BAYES")
    if (kind := words.words[0].upper()) not in (b"MARKOV", b"BAYES"):
        cause = f"a UAI model starts with MARKOV or BAYES, not {quoted(words.words[0])}"
        raise words.refusal(cause, "check the file and --format")
    return kind == b"BAYES"


def _size(words: _Words) -> int:
    if not (size := words.whole("a domain size", MAX_VALUES)):
        raise words.refusal("a variable has no values", "give it a domain size from 1 up")
    return size


def _scope(words: _Words, variables: int) -> tuple[int, ...]:
    size = words.whole("the size of a scope", 30)
    return tuple(words.whole("a variable of this model", variables - 1) + 1 for _ in range(size))


def _entries(words: _Words, shapes: list[list[int]]) -> list[FloatArray]:
    """The energies of each table, in the order of the file."""
    lengths, first = [math.prod(shape) for shape in shapes], words.taken
    if sum(lengths) > MAX_WORDS:
        cause = f"its tables have more than the limit of {MAX_WORDS:,} entries"
        raise words.text.refusal(None, cause, "use smaller tables")
    spans = []
    for wanted in lengths:
        if (found := words.whole("the size of a table")) != wanted:
            cause = f"this table has {found} entries, but its scope needs {wanted}"
            raise words.refusal(cause, "check it, and the table before it")
        words.skip(wanted, "an entry of a table")
        spans.append(slice(words.taken - first - wanted, words.taken - first))
    energies = words.energies(first)
    return [energies[span] for span in spans]


def _table(scope: tuple[int, ...], energies: FloatArray) -> Table:
    """If a scope repeats a variable, only the entries in which it agrees with itself matter."""
    if len(set(scope)) == len(scope):
        return Table(scope, energies)
    once = tuple(dict.fromkeys(scope))
    values = np.indices([energies.shape[scope.index(v)] for v in once])
    return Table(once, energies[tuple(values[once.index(v)] for v in scope)])


def _check_end(words: _Words, ignore: bool) -> None:
    if words.taken < len(words.words):
        cause = (
            f"{quoted(words.words[words.taken])} follows the last table that the header declares"
        )
        if not ignore:
            remedy = "correct the number of factors, or drop the rest with --ignore-header"
            raise words.text.refusal(words.place(words.taken), cause, remedy)
        words.text.warn(f"{cause}; the rest was ignored")


def read_evidence(text: Text, model: Problem) -> dict[int, int]:
    """`k variable value ...`. An older dialect starts with the number of such sets."""
    words, sizes = _Words(text), model.domain_sizes.tolist()
    if not (length := len(words.words)):
        text.warn("it is empty, so no variable is observed")
        return {}
    if several := _several_sets(words):
        cause = f"it has {several} sets of evidence"
        raise text.refusal(None, cause, "write one set on one line, as 'COUNT VARIABLE VALUE ...'")
    sets = 1 if length % 2 else words.whole("the number of evidence sets")
    if sets != 1 or words.whole("the number of observed variables") != (length - 1) // 2:
        cause = "its first number does not match the rest, or it has several sets of evidence"
        raise words.refusal(cause, "write one set, as 'COUNT VARIABLE VALUE ...'")
    values: dict[int, int] = {}
    for _ in range((length - 1) // 2):
        variable = words.whole("a variable of this model", len(sizes) - 1)
        value = words.whole(f"a value of variable {variable}", sizes[variable] - 1)
        if values.setdefault(variable + 1, value) != value:
            raise words.refusal(f"variable {variable} has two values", "keep one")
    return values


def _several_sets(words: _Words) -> int:
    """How many there are, if the words fit that too and each set starts a line. Otherwise 0."""
    if not all(word.isdigit() and len(word) < 19 for word in words.words):
        return 0
    starts = set(itertools.accumulate(len(line.split()) for line in words.data.split(b"\n")))
    sets, at = 0, 1
    while at < len(words.words) and at in starts:
        sets, at = sets + 1, at + 1 + 2 * int(words.words[at])
    return sets if at == len(words.words) and sets == int(words.words[0]) > 1 else 0


def observed(model: Problem, values: dict[int, int]) -> Problem:
    """Each observed variable leaves the tables, and gets one that allows only its value."""
    allowed = (
        Table(
            (variable,), np.where(np.arange(model.domain_sizes[variable - 1]) == value, 0, np.inf)
        )
        for variable, value in values.items()
    )
    return replace(model, others=(*allowed, *(table.given(values) for table in model.tables)))
