"""UAI models: a product of tables over binary variables, and evidence on some of them.

A row of a table is one assignment of its scope, and so the one way to violate a clause. With
E = -ln(product), that clause costs ln(best entry / this entry), the best entries go into the
offset, and a zero entry is a hard clause. So Z(1) is the model's partition function.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from doscount.formats import numbers
from doscount.formats.text import Text, quoted
from doscount.model.problem import MAX_LITERALS, MAX_VARIABLES, Problem, clause_problem

_WORD_OR_COMMENT = re.compile(rb"[cC#].*|(\S+)")


class _Words:
    """The words of a text, one after another. `place` is that of the last one taken."""

    def __init__(self, text: Text) -> None:
        text.check_words()
        self.text, self.place = text, 0
        self.rest = (match for match in _WORD_OR_COMMENT.finditer(text.data) if match[1])

    def take(self, what: str) -> bytes:
        match = next(self.rest, None)
        if match is None:
            cause = f"the file ends where {what} should come"
            raise self.text.refusal(self.place, cause, "it may be cut off: get it again")
        self.place = match.start()
        return match[0]

    def whole(self, what: str, most: int = 10**18) -> int:
        word = self.take(what)
        return numbers.whole(self.text, self.place, word, what, most)

    def logarithm(self) -> float:
        """That of the next entry of a table, even if the entry is beyond the range of a double."""
        word = self.take("an entry of a table")
        if numbers.is_decimal(word) and 1e-300 < (rounded := float(word)) < 1e300:
            return math.log(rounded)
        value = numbers.exact(self.text, self.place, word, "an entry of a table")
        if value < 0:
            cause = f"the entry {quoted(word)} is negative"
            raise self.text.refusal(self.place, cause, "give plain values, not their logarithms")
        return math.log(value.numerator) - math.log(value.denominator) if value else -math.inf


def read_uai(text: Text, ignore_header: bool, evidence: Text | None) -> Problem:
    """Variable i of the file is variable i + 1, and its value 1 is true."""
    words = _Words(text)
    sizes = _domain_sizes(words)
    fixed = {variable: 0 for variable, size in enumerate(sizes) if size == 1}
    fixed |= _evidence(evidence, sizes) if evidence else {}
    scopes = [_scope(words, len(sizes)) for _ in range(words.whole("the number of factors"))]
    _check_size(text, sizes, scopes)
    literals = [(variable + 1) * (1 if value else -1) for variable, value in fixed.items()]
    starts = list(range(len(fixed) + 1))
    weights: list[float | None] = [None] * len(fixed)
    bests = []
    for scope in scopes:
        rows = list(_rows(words, scope, sizes, fixed))
        best = max((value for _, value in rows if value > -math.inf), default=0.0)
        bests.append(best)
        for row, value in rows:
            if value < best:
                literals += _clause(row, scope, fixed)
                starts.append(len(literals))
                weights.append(None if value == -math.inf else best - value)
    _check_end(words, ignore_header)
    arrays = np.array(starts), np.array(literals, dtype=np.int64)
    problem = clause_problem(len(sizes), *arrays, weights)
    return replace(problem, constraints=len(scopes), offset=0.0 - math.fsum(bests))


def _domain_sizes(words: _Words) -> list[int]:
    text = words.text
    if re.search(r"\.lg(\.|$)", text.name.lower()):
        raise text.refusal(None, "an .LG file holds logarithms", "convert it to plain UAI")
    if (kind := words.take("MARKOV or BAYES")).upper() not in (b"MARKOV", b"BAYES"):
        cause = f"a UAI model starts with MARKOV or BAYES, not {quoted(kind)}"
        raise text.refusal(words.place, cause, "check the file and --format")
    sizes = []
    for variable in range(words.whole("the number of variables", MAX_VARIABLES)):
        sizes.append(words.whole("a domain size"))
        if sizes[-1] not in (1, 2):
            cause = f"variable {variable} has a domain of {sizes[-1]} values"
            raise text.refusal(words.place, cause, "only binary variables are supported")
    return sizes


def _scope(words: _Words, variables: int) -> list[int]:
    size = words.whole("the size of a scope", 30)
    return [words.whole("a variable of this model", variables - 1) for _ in range(size)]


def _check_size(text: Text, sizes: list[int], scopes: list[list[int]]) -> None:
    literals = sum(len(scope) * math.prod(sizes[v] for v in scope) for scope in scopes)
    if literals > MAX_LITERALS:
        cause = f"as clauses, its tables have more than the limit of {MAX_LITERALS:,} literals"
        raise text.refusal(None, cause, "use smaller tables")


def _rows(
    words: _Words, scope: list[int], sizes: list[int], fixed: dict[int, int]
) -> Iterator[tuple[int, float]]:
    """The numbers of the next table's rows that agree with the evidence, and their logarithms.

    The last variable changes fastest, so a row's number, in binary, spells its assignment. It is
    returned with one bit for each variable that is not fixed.
    """
    wanted = math.prod(sizes[variable] for variable in scope)
    if (entries := words.whole("the size of a table")) != wanted:
        cause = f"this table has {entries} entries, but its scope needs {wanted}"
        raise words.text.refusal(words.place, cause, "check it, and the table before it")
    mask = seen = 0
    for variable in scope:
        if sizes[variable] == 2:
            mask, seen = 2 * mask + (variable in fixed), 2 * seen + fixed.get(variable, 0)
    kept = itertools.count()
    for row in range(entries):
        value = words.logarithm()
        if row & mask == seen:
            yield next(kept), value


def _clause(row: int, scope: list[int], fixed: dict[int, int]) -> list[int]:
    """The clause that only the assignment `row` violates."""
    free = [variable + 1 for variable in reversed(scope) if variable not in fixed]
    return [-variable if row >> bit & 1 else variable for bit, variable in enumerate(free)]


def _check_end(words: _Words, ignore: bool) -> None:
    if extra := next(words.rest, None):
        cause = f"{quoted(extra[0])} follows the last table that the header declares"
        if not ignore:
            remedy = "correct the number of factors, or drop the rest with --ignore-header"
            raise words.text.refusal(extra.start(), cause, remedy)
        words.text.warn(f"{cause}; the rest was ignored")


def _evidence(text: Text, sizes: list[int]) -> dict[int, int]:
    """`k variable value ...`. An older dialect starts with the number of such sets."""
    words, length = _Words(text), sum(1 for _ in _Words(text).rest)
    if length == 0:
        text.warn("it is empty, so no variable is observed")
        return {}
    sets = 1 if length % 2 else words.whole("the number of evidence sets")
    if sets != 1 or words.whole("the number of observed variables") != (length - 1) // 2:
        cause = "its first number does not match the rest, or it has several sets of evidence"
        raise text.refusal(words.place, cause, "write one set, as 'COUNT VARIABLE VALUE ...'")
    fixed: dict[int, int] = {}
    for _ in range((length - 1) // 2):
        variable = words.whole("a variable of this model", len(sizes) - 1)
        value = words.whole(f"a value of variable {variable}", sizes[variable] - 1)
        if fixed.setdefault(variable, value) != value:
            raise text.refusal(words.place, f"variable {variable} has two values", "keep one")
    return fixed
