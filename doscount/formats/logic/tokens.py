"""The words and signs of Alchemy's `.mln` and `.db` files, a statement at a time."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from doscount.errors import InputError
from doscount.formats.logic.network import Origin
from doscount.formats.text import MAX_WORDS, Text, quoted

MAX_TOKENS = 2_500_000  # of one statement, which may list every constant

_TOKEN = re.compile(
    rb"""\ *+(?:
      (?P<comment> //.* | /\*(?s:.*?)\*/ | \#(?!include).* )
    | (?P<number> [-+]?+ (?: \d++ (?:\.\d++)?+ | \.\d++ ) (?:[eE][-+]?\d++)?+ (?![\w'\x80-\xff-]) )
    | (?P<name> [\w\x80-\xff] [\w'\x80-\xff-]*+ )
    | " (?P<string> [^"\n]*+ ) "
    | (?P<sign> <=> | => | =/= | != | \.\.\. | \#include | /\* | \n | . ) )""",
    re.VERBOSE,
)
_CONTINUING = ("<=>", "=>", "^", "v", ",")
_BRACKETS = {"(": 1, "{": 1, ")": -1, "}": -1}


class Token(NamedTuple):
    kind: str  # number, name, string or sign; end after the last
    word: str
    place: int

    @property
    def symbol(self) -> str:
        """The word, unless quotes keep it from meaning anything."""
        return "" if self.kind == "string" else self.word


class Statement:
    """The tokens of one line, or of several that belong together, with a cursor."""

    def __init__(self, text: Text, tokens: list[Token]) -> None:
        self.text, self.tokens, self.at = text, tokens, 0
        self.origin = Origin(text, tokens[0].place)

    def peek(self, ahead: int = 0) -> Token:
        if self.at + ahead < len(self.tokens):
            return self.tokens[self.at + ahead]
        return Token("end", "", self.tokens[-1].place)

    def accept(self, *symbols: str) -> str:
        """Take the next token if it is one of these. Returns it, or an empty string."""
        symbol = self.peek().symbol
        self.at += symbol in symbols
        return symbol if symbol in symbols else ""

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected(f"'{symbol}'")

    def take(self, what: str, *kinds: str) -> Token:
        if self.peek().kind not in kinds:
            raise self.unexpected(what)
        self.at += 1
        return self.tokens[self.at - 1]

    def name(self, what: str) -> str:
        return self.take(what, "name").word

    def constant(self) -> str:
        return self.take("a constant", "name", "number", "string").word

    def constants(self) -> tuple[str, ...]:
        """`(A, B)`."""
        self.expect("(")
        constants = [self.constant()]
        while self.accept(","):
            constants.append(self.constant())
        self.expect(")")
        return tuple(constants)

    @property
    def finished(self) -> bool:
        return self.at >= len(self.tokens)

    def finish(self) -> None:
        if not self.finished:
            raise self.unexpected("the end of the line")

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "the line ends" if token.kind == "end" else f"{quoted(token.word)} stands"
        remedy = "check the line against Alchemy's syntax"
        return self.text.refusal(token.place, f"{found} where {wanted} should come", remedy)


def statements(text: Text, most_words: int = MAX_WORDS) -> Iterator[Statement]:
    """A line goes on inside brackets, and before or after a connective."""
    text.check_words(most_words)
    tokens: list[Token] = []
    depth, broken = 0, False
    for token in _tokens(text):
        if token.symbol == "\n":
            broken = bool(tokens) and depth <= 0 and tokens[-1].symbol not in _CONTINUING
            continue
        if broken and token.symbol not in _CONTINUING:
            yield Statement(text, tokens)
            tokens, depth = [], 0
        broken = False
        depth += _BRACKETS.get(token.symbol, 0)
        tokens.append(token)
        if len(tokens) > MAX_TOKENS:
            cause = f"this statement has more than {MAX_TOKENS:,} words and signs"
            raise text.refusal(tokens[0].place, cause, "close its brackets, or break it up")
    if tokens:
        yield Statement(text, tokens)


def _tokens(text: Text) -> Iterator[Token]:
    for match in _TOKEN.finditer(text.data):
        kind = str(match.lastgroup)
        if kind == "sign" and match[kind] == b"/*":
            raise text.refusal(match.start(), "this comment never ends", "close it with */")
        if kind != "comment":
            word = unicodedata.normalize("NFC", match[kind].decode())
            yield Token(kind, word, match.start(kind))
