"""The words and signs of `.mln` and `.db` files, a statement at a time."""

import os
import re
import unicodedata
from collections.abc import Container, Iterator
from pathlib import Path
from typing import NamedTuple

from doscount.errors import InputError
from doscount.formats.directives import check_comment
from doscount.formats.logic.network import Origin
from doscount.formats.text import MAX_WORDS, Text, quoted, read_text

MAX_TOKENS = 2_500_000  # of a network, or of one statement in a database
MAX_INCLUDES = 100

_TOKEN = re.compile(
    rb"""\ *+(?:
      (?P<comment> //.* | /\*(?s:.*?)\*/ | \#(?!(?:include|fixweight|unique)\b).* )
    | (?P<number> [-+]?+ (?: \d++ (?:\.\d++|\.(?=[eE][-+]?\d))?+ | \.\d++ ) (?:[eE][-+]?\d++)?+
        (?![\w'\x80-\xff-]) )
    | (?P<name> [\w\x80-\xff] [\w'\x80-\xff-]*+
        (?: (?: [.:;$~/\\] [\w'\x80-\xff-]++ ){1,20}+ (?=\ *+[,)}]) )?+ )  # as in cup.n.01
    | \? (?P<variable> [\w\x80-\xff] [\w'\x80-\xff-]*+ )
    | " (?P<string> [^"\n]*+ ) "
    | (?P<sign> <=> | => | =/= | != | <> | \.\.\. | ---++ | \#\w++ | /\* | \n | . ) )""",
    re.VERBOSE,
)
_INCLUDED = re.compile(rb'#include *+(?:"([^"\n]++)"|<([^>\n]++)>)')
CONTINUING = ("<=>", "=>", "^", "v", ",")
BRACKETS = {"(": 1, "{": 1, "[": 1, ")": -1, "}": -1, "]": -1}


class Token(NamedTuple):
    kind: str  # number, name, variable (with its `?` taken off), string or sign; end after the last
    word: str
    place: int

    @property
    def symbol(self) -> str:
        """The word, unless quotes or a `?` keep it from meaning anything."""
        return "" if self.kind in ("string", "variable") else self.word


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
    def declares_type(self) -> bool:
        return (self.peek(1).symbol, self.peek(2).symbol) == ("=", "{")

    def declared_predicate(self, known: Container[str]) -> str:
        """The name, if this is a lone atom, starred or not, of a predicate that is not `known`."""
        stars = next((at for at in range(3) if self.peek(at).symbol != "*"), 0)
        name, symbols = self.peek(stars), [token.symbol for token in self.tokens[stars + 1 :]]
        alone = symbols[:1] + symbols[-1:] == ["(", ")"] and symbols.count("(") == 1
        return name.word if alone and name.kind == "name" and name.word not in known else ""

    @property
    def finished(self) -> bool:
        return self.at >= len(self.tokens)

    def finish(self) -> None:
        if not self.finished:
            raise self.unexpected("the end of the line")

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "the line ends" if token.kind == "end" else f"{quoted(token.word)} stands"
        remedy = "check the line against the syntax of Markov logic files"
        return self.text.refusal(token.place, f"{found} where {wanted} should come", remedy)


def statements(text: Text, most_words: int = MAX_WORDS) -> Iterator[Statement]:
    """Those of a file, and of each file that it includes in the place of the `#include`."""
    files, included = [_own_statements(text, most_words)], 0
    while files:
        statement = next(files[-1], None)
        if statement is None:
            files.pop()
        elif statement.peek().symbol == "#include":
            included += 1
            files.append(_own_statements(_included(statement, included, text), most_words))
        else:
            yield statement


def _included(statement: Statement, count: int, root: Text) -> Text:
    origin = statement.origin
    found = _INCLUDED.match(origin.text.data, origin.place)
    if not found or statement.tokens[-1].place >= found.end():
        raise origin.refusal("#include needs one file name", 'write it like #include "types.mln"')
    name = (found[1] or found[2]).decode()
    path = Path(origin.text.path).absolute().parent / name
    if count > MAX_INCLUDES:
        cause = f"more than {MAX_INCLUDES} files are included"
        raise origin.refusal(cause, "check that no file includes itself")
    if path.suffix == ".db" and ".mln" in root.name:
        raise origin.refusal("a network cannot include a database", "pass it as --evidence")
    if not os.path.isfile(path):
        raise origin.refusal(f"there is no file {quoted(name)}", "check the name")
    text = read_text(path)
    text.warnings = root.warnings
    return text


def _own_statements(text: Text, most_words: int) -> Iterator[Statement]:
    """A line goes on inside brackets, and before or after a connective."""
    text.check_words(most_words)
    tokens: list[Token] = []
    depth, broken = 0, False
    for token in _tokens(text):
        if token.symbol == "\n":
            broken = bool(tokens) and depth <= 0 and tokens[-1].symbol not in CONTINUING
            continue
        if broken and token.symbol not in CONTINUING:
            yield Statement(text, tokens)
            tokens, depth = [], 0
        broken = False
        depth += BRACKETS.get(token.symbol, 0)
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
        elif match[kind].startswith(b"#"):
            check_comment(text, match.start(kind), match[kind])
