"""OPB: linear constraints over 0/1 variables, such as `+2 x1 -1 ~x2 >= 1 ;`.

The common dialects are read too: `<=`, `2*x1`, decimals, omitted coefficients, free names, and
WBO's `[cost]` in front of a soft constraint.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from doscount.errors import InputError
from doscount.formats import numbers
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.linear import Row, RowError
from doscount.model.problem import MAX_VARIABLES, Problem, linear_problem

_NAME = rb"[A-Za-z_][\w.\[\](),]*+"
_COMMENT = re.compile(rb"(^|;) *+\*.*", re.MULTILINE)
_HEADER = re.compile(rb"#variable *= *(\S++) +#constraint *= *(\S++)", re.IGNORECASE)
_STATEMENT = re.compile(rb"[^;\s][^;]*+")
_KEYWORD = re.compile(rb"(min|max|soft) *:", re.IGNORECASE)
_COST = re.compile(rb"\[\s*+([^\]\s]*+)\s*+\]")
_TERM = re.compile(rb"\s*+([-+]?)\s*+([\d.]++(?:[eE][-+]?\d++)?+)?+\s*+\*?\s*+(~?)(%s)" % _NAME)
_BOUND = re.compile(rb"\s*+(>=|<=|==?|>|<)\s*+([-+]?)\s*+(\S++)\s*+")
_NUMBERED = re.compile(rb"x(?:0|[1-9]\d*)")
_WORDS = re.compile(rb"(?<![\d.])" + _NAME)


class _Constraint(NamedTuple):
    place: int
    cost: Exact | None
    row: Row  # its variables are numbered in the order in which their names appear


def read_opb(text: Text, ignore_header: bool) -> Problem:
    text.check_words()
    header = _header(text)
    names: dict[bytes, int] = {}
    constraints = list(_constraints(text, names))
    if header is None and not constraints:
        raise text.refusal(None, "it has no header and no constraint", "check the file")
    check_constraints(text, header, len(constraints), "constraints", ignore_header)
    number = _numbering(text, names)
    variables = settle_variables(text, header, max(number))
    rows: Iterator[Row] = (
        ([(number[v] if v > 0 else -number[-v], factor) for v, factor in terms], lower, upper)
        for _, _, (terms, lower, upper) in constraints
    )
    costs = [constraint.cost for constraint in constraints]
    weighted = any(cost is not None for cost in costs)
    try:
        return linear_problem(variables, list(rows), weights=costs if weighted else None)
    except RowError as error:
        line = text.line(constraints[error.row].place)
        raise InputError(f"{text.path}, line {line}: {error}") from None


def _header(text: Text) -> Header | None:
    match = _HEADER.search(text.data)
    if match is None:
        return None
    place = match.start()
    variables = numbers.whole(text, place, match[1], "a count of variables", MAX_VARIABLES)
    return Header(place, variables, numbers.whole(text, place, match[2], "a count of constraints"))


def _constraints(text: Text, names: dict[bytes, int]) -> Iterator[_Constraint]:
    body = _COMMENT.sub(lambda comment: comment[1].ljust(len(comment[0])), text.data)
    for count, match in enumerate(_STATEMENT.finditer(body)):
        place, statement = match.start(), match[0]
        if count % 1024 == 0 and len(names) > MAX_VARIABLES:
            raise text.refusal(place, f"it has over {MAX_VARIABLES:,} variables", "use fewer")
        if match.end() == len(body):
            text.warn("the last statement has no closing ';'; check that the file is not cut off")
        if keyword := _KEYWORD.match(statement):
            _set_aside(text, place, keyword[1].lower(), statement[keyword.end() :], names)
        elif cost := _COST.match(statement):
            row = _row(text, place + cost.end(), statement[cost.end() :], names)
            yield _Constraint(place, numbers.weight(text, place, cost[1]), row)
        else:
            yield _Constraint(place, None, _row(text, place, statement, names))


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
    if rest.strip() and not any(warning.endswith(message) for warning in text.warnings):
        text.warn(message)


def _row(text: Text, place: int, statement: bytes, names: dict[bytes, int]) -> Row:
    terms: list[tuple[int, Exact]] = []
    at = 0
    while term := _TERM.match(statement, at):
        sign, digits, negated, name = term.groups()
        if terms and not sign and not digits:
            cause = f"the product with {quoted(name)} is a non-linear term, which is not supported"
            raise text.refusal(place + term.start(4), cause, "give it a variable of its own")
        factor = numbers.exact(text, place + term.start(2), digits, "a number") if digits else 1
        variable = names.setdefault(name, len(names) + 1)
        terms.append((-variable if negated else variable, -factor if sign == b"-" else factor))
        at = term.end()
    bound = _BOUND.fullmatch(statement, at)
    if bound is None:
        rest = statement[at:].lstrip()
        cause = f"{quoted(rest.splitlines()[0])} cannot be read" if rest else "there is no bound"
        remedy = "write a constraint as '+2 x1 -1 x2 >= 1 ;', with the closing ';'"
        raise text.refusal(place + len(statement.rstrip()) - len(rest.rstrip()), cause, remedy)
    side = numbers.exact(text, place + bound.start(3), bound[2] + bound[3], "a number")
    return _whole_row(terms, bound[1], side)


def _whole_row(terms: list[tuple[int, Exact]], relation: bytes, side: Exact) -> Row:
    scale = math.lcm(side.denominator, *(factor.denominator for _, factor in terms))
    bound = int(side * scale)
    return (
        [(variable, int(factor * scale)) for variable, factor in terms],
        None if b"<" in relation else bound + (relation == b">"),
        None if b">" in relation else bound - (relation == b"<"),
    )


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
