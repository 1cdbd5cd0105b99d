"""The constraints that other tools put among the clauses of a DIMACS file.

x1 2 -3 0        an odd number of the literals is true (CryptoMiniSat)
k 2 1 -2 3 0     at least 2 of them are (KNF)
1 -2 3 <= 2      at most 2 of them are (MiniCard and PySAT), or with >= at least 2
w 2*1 3*-2 <= 4  the same with coefficients (PySAT)

In a weighted file, each starts with its weight or with `h`, as a clause does.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from doscount.formats import numbers
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.constraints import Parity
from doscount.model.linear import Row, RowError, bounds, row_formula
from doscount.model.problem import Problem

_WEIGHT = rb"\n *+(?:(?P<weight>[hH]|[-+.\d]\S*+) ++)?"
# Like a clause, these two run to the next 0, or failing that to the end of the file.
_LITERALS = rb"(?P<words>(?:\s*+[-+]?0*+[1-9]\d*+(?!\S))*+)\s*+(?P<end>0(?!\S)|\Z)"
_LETTERED = re.compile(_WEIGHT + rb"(?:[xX]|[kK] ++(?P<bound>\d{1,18}) )" + _LITERALS)
_BOUNDED = re.compile(
    rb"\n([^\n<=>]*+)([<>]=?|==?) *+([-+]?\d{1,18})(?: ++0)? *+(?=\n|c\s|#|//)(.*)"
)
_TERM = re.compile(rb"([-+]?\d{1,400})\*([-+]?[1-9]\d{0,17})")


@dataclass
class Extensions:
    """`weigh` reads the weight that stands at a place. It is None if the file has no weights."""

    text: Text
    weigh: Callable[[int, bytes], Exact | None] | None
    parities: list[Parity] = field(default_factory=list)
    rows: list[tuple[int, Row, Exact | None]] = field(default_factory=list)  # with place and weight
    highest: int = 0  # of the variables

    def __len__(self) -> int:
        return len(self.parities) + len(self.rows)

    def take(self, body: bytes) -> Iterator[tuple[int, int]]:
        """Read these constraints from a text with no comments, and yield where each stood."""
        if any(mark in body for mark in b"xXkK"):
            for match in _LETTERED.finditer(body):
                self._take_lettered(match)
                yield match.start() + 1, match.end()
        if any(mark in body for mark in b"<=>"):
            for match in _BOUNDED.finditer(body):
                self._take_bounded(match)
                yield match.start() + 1, match.end()

    def _take_lettered(self, match: re.Match[bytes]) -> None:
        place = match.start()
        weight = self._weight(place, match["weight"])
        literals = self._literals(match.start("words") - 1, match["words"])
        if not match["end"]:
            self.text.warn("the last line has no closing 0; check that the file is not cut off")
        if match["bound"]:
            row = [(literal, 1) for literal in literals], int(match["bound"]), None
            self.rows.append((place, row, weight))
        else:
            self.parities.append(Parity.of(literals, weight=weight))

    def _take_bounded(self, match: re.Match[bytes]) -> None:
        place, words = match.start(), match[1].split()
        weight = self._weight(place, words.pop(0) if words and self.weigh else None)
        if words[:1] == [b"w"]:
            pairs = [_TERM.fullmatch(word) or self._not_a_term(place, word) for word in words[1:]]
            sizes, words = [int(pair[1]) for pair in pairs], [pair[2] for pair in pairs]
        else:
            sizes = [1] * len(words)
        literals = self._literals(place, b" ".join(words))
        if 0 in literals:
            cause = "a constraint with a bound has a 0 among its literals"
            raise self.text.refusal(place, cause, "give it a line of its own, as in '1 -2 3 <= 2'")
        terms = list(zip(literals, sizes, strict=True))
        self.rows.append((place, (terms, *bounds(match[2].decode(), int(match[3]))), weight))

    def _not_a_term(self, place: int, word: bytes) -> re.Match[bytes]:
        remedy = "after 'w', write each literal with its coefficient, as in 3*-2"
        raise self.text.refusal(place, f"{quoted(word)} is not a term", remedy)

    def _weight(self, place: int, word: bytes | None) -> Exact | None:
        if self.weigh and word:
            return self.weigh(place, word)
        if self.weigh or word:
            cause = f"this constraint has {'a' if word else 'no'} weight, unlike the clauses"
            raise self.text.refusal(place, cause, "start each with its weight or 'h', or none")
        return 1

    def _literals(self, place: int, words: bytes) -> list[int]:
        literals: list[int] = numbers.literals(self.text, words, place).tolist()
        self.highest = max(self.highest, *map(abs, literals), 0)
        return literals

    def added_to(self, problem: Problem) -> Problem:
        if self.rows:
            try:
                formula, kept = row_formula(problem.variables, (row for _, row, _ in self.rows))
            except RowError as error:
                raise self.text.refusal(
                    self.rows[error.row][0], error.cause, error.remedy
                ) from None
            problem = problem.extended(formula, [self.rows[row][2] for row in kept])
        others = (*problem.others, *self.parities)
        return replace(problem, others=others, constraints=problem.constraints + len(self))
