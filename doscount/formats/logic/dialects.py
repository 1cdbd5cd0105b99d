"""Where Alchemy, pracmln and Tuffy read the same text differently, and which of them a file means.

Whatever only one of them can write is read under every dialect, and is a sign of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from doscount.formats.logic.arithmetic import leading_expression
from doscount.formats.logic.syntax import CONNECTIVES, is_quantifier
from doscount.formats.logic.tokens import BRACKETS, Statement, Token
from doscount.formats.text import quoted


@dataclass(frozen=True)
class Dialect:
    name: str
    marked_variables: bool = False  # only `?x` is a variable; otherwise any lower-case name is
    narrow_quantifiers: bool = False  # EXIST covers one operand; otherwise all that follows
    or_binds_tighter: bool = False  # `A ^ B v C` is `A ^ (B v C)`
    evidence_closes: bool = True  # otherwise only a star closes a predicate
    period_fixes: bool = False  # `2.` is a fixed weight; otherwise it is the number 2.0
    certain: bool = True  # the user or the file has said so


ALCHEMY = Dialect("Alchemy", period_fixes=True)
PRAC = Dialect("pracmln's PRACGrammar", marked_variables=True, narrow_quantifiers=True)
STANDARD = Dialect("pracmln's StandardGrammar", narrow_quantifiers=True, or_binds_tighter=True)
TUFFY = Dialect("Tuffy", evidence_closes=False)
_TOLD = {"alchemy": ALCHEMY, "pracmln-standard": STANDARD, "tuffy": TUFFY}
FORMATS = ("mln", "pracmln", *_TOLD)


def choose(format: str, statements: Sequence[Statement], several_worlds: bool) -> Dialect:
    """`mln` leaves the tool to the file, and `pracmln` leaves it the grammar."""
    if format in _TOLD:
        return _TOLD[format]
    signs = set(_signs(statements)) | ({"pracmln"} if several_worlds else set())
    if "?x" in signs:
        return PRAC
    if format == "mln" and "tuffy" in signs:
        return replace(TUFFY, certain="pracmln" not in signs)
    variables, constants = _lower_case_names(statements)
    if variables and variables <= constants:
        return replace(PRAC, certain=format == "pracmln")
    if format == "pracmln" or "pracmln" in signs:
        certain = format == "pracmln" or "alchemy" not in signs
        return replace(STANDARD, certain=certain) if variables else replace(PRAC, certain=False)
    return replace(ALCHEMY, certain="alchemy" in signs)


def _signs(statements: Sequence[Statement]) -> Iterator[str]:
    known: set[str] = set()
    for statement in statements:
        tokens, symbols = statement.tokens, [token.symbol for token in statement.tokens]
        if statement.declares_type:
            continue
        if name := statement.declared_predicate(known):
            known.add(name)
            if symbols[0] == "*" or any(a.kind == b.kind == "name" for a, b in pairwise(tokens)):
                yield "tuffy"
        elif any(token.kind == "variable" for token in tokens):
            yield "?x"
        elif {"#fixweight", "#unique", "=/=", "|"} & set(symbols) or leading_expression(statement):
            yield "pracmln"
        elif symbols[0] == "@" or _joins_with_commas(symbols):
            yield "tuffy"
        elif "[" in symbols or "FORALL" in symbols or ("." in symbols[0] and symbols[1:2] == ["."]):
            yield "alchemy"


def _lower_case_names(statements: Sequence[Statement]) -> tuple[set[str], set[str]]:
    """Those among the arguments in formulas, and those that types list as constants."""
    known: set[str] = set()
    arguments: set[str] = set()
    constants: set[str] = set()
    for statement in statements:
        if name := statement.declared_predicate(known):
            known.add(name)
            continue
        (constants if statement.declares_type else arguments).update(
            token.word
            for token, after in pairwise(statement.tokens)
            if token.kind == "name" and token.word[0].islower() and after.symbol in (",", ")", "}")
        )
    return arguments, constants


def doubts(statement: Statement, dialect: Dialect) -> Iterator[str]:
    """How a formula was read, wherever another dialect would read it otherwise."""
    if dialect.marked_variables and (names := _lower_case_names([statement])[0]):
        yield (
            f"{quoted(min(names))} is read as a constant, as in {dialect.name}, for a type lists "
            "it; to read it as a variable, rename it or pass --format pracmln-standard"
        )
    if _mixes_and_with_or(statement.tokens):
        mine, other, format = "(A ^ B) v C", "A ^ (B v C)", "pracmln-standard"
        if dialect.or_binds_tighter:
            mine, other, format = other, mine, "alchemy"
        yield (
            f"A ^ B v C is read as {mine}, as in {dialect.name}; for {other}, add parentheses "
            f"or pass --format {format}"
        )
    if quantifier := _outlasted_parenthesis(statement.tokens):
        yield (
            f"{quoted(quantifier)} stops at its closing parenthesis, as in pracmln; in Alchemy it "
            "covers all that follows: for that, move the parenthesis or pass --format alchemy"
            if dialect.narrow_quantifiers
            else f"{quoted(quantifier)} covers all that follows it, as in {dialect.name}; pracmln "
            "would stop at the closing parenthesis: for that, pass --format pracmln"
        )


def _mixes_and_with_or(tokens: Sequence[Token]) -> bool:
    last = [""]  # the latest connective within each open bracket
    for token in tokens:
        if (step := BRACKETS.get(token.symbol, 0)) > 0:
            last.append("")
        elif step < 0 and len(last) > 1:
            last.pop()
        elif token.symbol in CONNECTIVES:
            if {last[-1], token.symbol} == {"^", "v"}:
                return True
            last[-1] = token.symbol
    return False


def _outlasted_parenthesis(tokens: Sequence[Token]) -> str:
    """The quantifier of an `EXIST y (F)` that a connective follows, or an empty string."""
    symbols = [*(token.symbol for token in tokens), "", "", ""]
    owners: list[str] = []  # of each open parenthesis
    quantifier, expected = "", -1  # where a parenthesis would be that of the quantifier
    for at, symbol in enumerate(symbols[:-1]):
        if is_quantifier(symbol):
            quantifier, expected = symbol, at + 2
        elif at == expected and symbol == ",":
            expected += 2
        elif symbol == "(":
            owners.append(quantifier if at == expected else "")
        elif symbol == ")" and owners:
            owner = owners.pop()
            if owner and symbols[at + 1] in CONNECTIVES:
                return owner
    return ""


def _joins_with_commas(symbols: Sequence[str]) -> bool:
    depths = accumulate(BRACKETS.get(symbol, 0) for symbol in symbols)
    return (")", ",", 0) in zip(symbols, symbols[1:], depths, strict=False)
