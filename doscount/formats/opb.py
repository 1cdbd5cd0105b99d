"""OPB: linear constraints over 0/1 variables, such as `+2 x1 -1 ~x2 >= 1 ;`.

The common dialects are read too: `<=`, `2*x1`, decimals, omitted coefficients, free names, products
such as `+2 x1 ~x2`, and WBO's `[cost]` in front of a soft constraint. Counters add comments:

* xor x1 x2 0  the parity of these variables is 0
* ind 1 2 0    project on x1 and x2; also `* p show`
* w -1 0.3     the weight of a literal
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from doscount.formats import numbers
from doscount.formats.annotations import Annotations
from doscount.formats.directives import check_comment
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.constraints import Parity, Polynomial, Term
from doscount.model.linear import RowError, bounds
from doscount.model.problem import MAX_VARIABLES, Problem, linear_problem

_NAME = rb"[A-Za-z_][\w.\[\](),]*+"
_COMMENT = re.compile(rb"(^|;) *+(\*.*)", re.MULTILINE)
_HEADER = re.compile(rb"#variable *= *(\S++) +#constraint *= *(\S++)", re.IGNORECASE)
_STATEMENT = re.compile(rb"[^;\s][^;]*+")
_KEYWORD = re.compile(rb"(min|max|soft) *:", re.IGNORECASE)
_COST = re.compile(rb"\[\s*+([^\]\s]*+)\s*+\]")
_TERM = re.compile(rb"\s*+([-+]?)\s*+([\d.]++(?:[eE][-+]?\d++)?+)?+\s*+\*?\s*+(~?)(%s)" % _NAME)
_BOUND = re.compile(rb"\s*+(>=|<=|==?|>|<)\s*+([-+]?)\s*+(\S++)\s*+")
_NUMBERED = re.compile(rb"x(?:0|[1-9]\d*)")
_WORDS = re.compile(rb"(?<![\d.])" + _NAME)
_XOR = re.compile(rb"\* *xor ++(?=[^; ])", re.IGNORECASE)
_AS_DIMACS = {
    re.compile(rb"\* *(?:ind|p +show)(?= ++-?x?\d[-x\d ;]*+$)", re.IGNORECASE): b"c p show ",
    re.compile(rb"\* *(?:w|p +weight)(?= ++[-~]?x?\d++ ++[-+.\d])", re.IGNORECASE): b"c p weight ",
    re.compile(rb"\* *(?=t +[pw]*mc *$|must +multiply)", re.IGNORECASE): b"c ",
}


class _Constraint(NamedTuple):
    """Its variables are numbered in the order in which their names appear."""

    place: int
    cost: Exact | None
    terms: list[tuple[Term, int]]
    lower: int | None
    upper: int | None


class _Comments(Annotations):
    """The comments that mean something."""

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.xors: list[tuple[int, bytes]] = []  # each with its place

    def blanked(self, comment: re.Match[bytes]) -> bytes:
        """Note a comment, and return what stands in its place."""
        place, line = comment.start(2), comment[2]
        for start, dimacs in _AS_DIMACS.items():
            if match := start.match(line):
                rest = re.sub(rb"(?<![a-z])x(?=\d)|;", b"", line[match.end() :]).replace(b"~", b"-")
                line = dimacs + rest
        if _XOR.match(line):
            self.xors.append((place, line))
        elif not self.take(place, line):
            check_comment(self.text, place, line)
        return comment[1].ljust(len(comment[0]))

    def other_sign(self, literal: int) -> Fraction:
        value = self.weights[literal][1]
        return 1 - value if value < 1 else Fraction(1)

    def parities(self, names: dict[bytes, int]) -> Iterator[tuple[list[int], bool]]:
        for place, line in self.xors:
            *words, last = line.lstrip(b"* ").split(b";")[0].split()[1:]
            bare = [word.lstrip(b"~-") for word in words]
            if last in (b"0", b"1") and all(it in names or _NUMBERED.fullmatch(it) for it in bare):
                variables = [names.setdefault(name, len(names) + 1) for name in bare]
                flips = sum(word != name for word, name in zip(words, bare, strict=True))
                yield variables, (int(last) + flips) % 2 == 1
            elif all(re.fullmatch(rb"[~-]?x?\d+|=", word) for word in (*words, last)):
                remedy = "list variables and then their parity, as in '* xor x1 x2 1'"
                raise self.text.refusal(place, f"{quoted(line)} cannot be read", remedy)
            else:
                check_comment(self.text, place, line)


def read_opb(text: Text, ignore_header: bool) -> Problem:
    text.check_words()
    header, comments = _header(text), _Comments(text)
    names: dict[bytes, int] = {}
    constraints = list(_constraints(text, _COMMENT.sub(comments.blanked, text.data), names))
    parities = list(comments.parities(names))
    found = len(constraints)
    if header is None and not found + len(parities):
        raise text.refusal(None, "it has no header and no constraint", "check the file")
    if header and parities and header.constraints == found + len(parities):
        text.warn("the header was taken to count the xor lines; check that nothing is cut off")
    else:
        check_constraints(text, header, found, "constraints", ignore_header)
    number = _numbering(text, names)
    if comments.highest and any(name != b"x%d" % number[at] for name, at in names.items()):
        cause = "a projection or a weight gives a variable's number, but the names do not"
        raise text.refusal(None, cause, "name the variables x1, x2, and so on")
    variables = settle_variables(text, header, max(*number, comments.highest))
    weighted = any(constraint.cost is not None for constraint in constraints)
    problem = _problem(text, variables, constraints, number, weighted)
    xors = (
        Parity.of([number[v] for v in vs], odd, None if weighted else 1) for vs, odd in parities
    )
    others = (*problem.others, *xors)
    return comments.applied(replace(problem, others=others, constraints=found + len(parities)))


def _problem(
    text: Text, variables: int, constraints: list[_Constraint], number: list[int], weighted: bool
) -> Problem:
    signed = number + [-variable for variable in number[:0:-1]]  # a negative index negates
    linear, products = [], []
    for it in constraints:
        if all(len(term) == 1 for term, _ in it.terms):
            linear.append(it)
        else:
            terms = tuple((tuple(signed[v] for v in term), size) for term, size in it.terms)
            products.append(Polynomial(terms, it.lower, it.upper, it.cost if weighted else 1))
    rows = [([(signed[v], size) for (v,), size in it.terms], it.lower, it.upper) for it in linear]
    try:
        problem = linear_problem(
            variables, rows, weights=[it.cost for it in linear] if weighted else None
        )
    except RowError as error:
        raise text.refusal(linear[error.row].place, error.cause, error.remedy) from None
    return replace(problem, others=tuple(products))


def _header(text: Text) -> Header | None:
    match = _HEADER.search(text.data)
    if match is None:
        return None
    place = match.start()
    variables = numbers.whole(text, place, match[1], "a count of variables", MAX_VARIABLES)
    return Header(place, variables, numbers.whole(text, place, match[2], "a count of constraints"))


def _constraints(text: Text, body: bytes, names: dict[bytes, int]) -> Iterator[_Constraint]:
    for count, match in enumerate(_STATEMENT.finditer(body)):
        place, statement = match.start(), match[0]
        if count % 1024 == 0 and len(names) > MAX_VARIABLES:
            raise text.refusal(place, f"it has over {MAX_VARIABLES:,} variables", "use fewer")
        if match.end() == len(body):
            text.warn("the last statement has no closing ';'; check that the file is not cut off")
        if keyword := _KEYWORD.match(statement):
            _set_aside(text, place, keyword[1].lower(), statement[keyword.end() :], names)
        elif cost := _COST.match(statement):
            weight = numbers.weight(text, place, cost[1])
            yield _constraint(text, place + cost.end(), statement[cost.end() :], weight, names)
        else:
            yield _constraint(text, place, statement, None, names)


def _set_aside(text: Text, place: int, kind: bytes, rest: bytes, names: dict[bytes, int]) -> None:
    """An objective plays no part, but its variables exist."""
    if re.search(rb"[<=>]", rest):
        raise text.refusal(place, "this statement runs into a constraint", "end it with ';'")
    for name in _WORDS.finditer(rest):
        names.setdefault(name[0], len(names) + 1)
    if kind != b"soft":
        message = "the objective is ignored, and only the constraints count"
    else:
        message = "the top cost is ignored, and assignments of any cost count"
    if rest.strip():
        text.warn(message)


def _constraint(
    text: Text, place: int, statement: bytes, cost: Exact | None, names: dict[bytes, int]
) -> _Constraint:
    terms: list[tuple[list[int], Exact]] = []
    at, bare = 0, False
    while term := _TERM.match(statement, at):
        sign, digits, negated, name = term.groups()
        if sign or digits or not terms:
            size = numbers.exact(text, place + term.start(2), digits, "a number") if digits else 1
            terms.append(([], -size if sign == b"-" else size))
            bare = not digits
        elif bare and b"*" not in term[0]:
            text.warn("names side by side were multiplied; to add them, give each a coefficient")
        variable = names.setdefault(name, len(names) + 1)
        terms[-1][0].append(-variable if negated else variable)
        at = term.end()
    bound = _BOUND.fullmatch(statement, at)
    if bound is None:
        rest = statement[at:].lstrip()
        cause = f"{quoted(rest.splitlines()[0])} cannot be read" if rest else "there is no bound"
        remedy = "write a constraint as '+2 x1 -1 x2 >= 1 ;', with the closing ';'"
        raise text.refusal(place + len(statement.rstrip()) - len(rest.rstrip()), cause, remedy)
    side = numbers.exact(text, place + bound.start(3), bound[2] + bound[3], "a number")
    scale = math.lcm(side.denominator, *(size.denominator for _, size in terms))
    whole = [(tuple(literals), int(size * scale)) for literals, size in terms]
    return _Constraint(place, cost, whole, *bounds(bound[1].decode(), int(side * scale)))


def _numbering(text: Text, names: dict[bytes, int]) -> list[int]:
    """The variable of each name, from position 1: x7 is variable 7 if all names are of its kind."""
    if not all(map(_NUMBERED.fullmatch, names)):
        text.warn("the variables are numbered in the order in which their names first appear")
        return list(range(len(names) + 1))
    if shift := b"x0" in names:
        text.warn("there is an x0, so x0 is variable 1, x1 is variable 2, and so on")
    number = [0]
    for name in names:
        if len(name) > 20 or int(name[1:]) + shift > MAX_VARIABLES:
            cause = f"{quoted(name)} is beyond the limit of {MAX_VARIABLES:,} variables"
            raise text.refusal(text.data.find(name), cause, "number them from 1 without gaps")
        number.append(int(name[1:]) + shift)
    return number
