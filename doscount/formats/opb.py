"""OPB: linear constraints over 0/1 variables, such as `+2 x1 -1 ~x2 >= 1 ;`.

The common dialects are read too: `<=`, `2*x1`, decimals, omitted coefficients, free names, products
such as `+2 x1 ~x2`, and WBO's `[cost]` in front of a soft constraint. gates.py deals with
WBO's `soft:` and with `!=`. Counters add comments:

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
from doscount.formats.gates import SumGates
from doscount.formats.header import Header, check_constraints, settle_variables
from doscount.formats.numbers import Exact
from doscount.formats.text import Text, quoted
from doscount.model.constraints import Parity, Polynomial, Term
from doscount.model.linear import RowError, bounds
from doscount.model.names import SomeNames
from doscount.model.problem import MAX_VARIABLES, Problem, linear_problem, with_products

_NAME = rb"[A-Za-z_][\w.\[\](),]*+"
_COMMENT = re.compile(rb"(^|;) *+(\*.*)", re.MULTILINE)
_HEADER = re.compile(rb"#variable *= *(\S++) +#constraint *= *(\S++)", re.IGNORECASE)
_STATEMENT = re.compile(rb"[^;\s][^;]*+")
_KEYWORD = re.compile(rb"(min|max|soft) *:", re.IGNORECASE)
_COST = re.compile(rb"\[\s*+([^\]\s]*+)\s*+\]")
_TERM = re.compile(rb"\s*+([-+]?)\s*+([\d.]++(?:[eE][-+]?\d++)?+)?+\s*+\*?\s*+(~?)(%s)" % _NAME)
_BOUND = re.compile(rb"\s*+(>=|<=|!=|==?|>|<)\s*+([-+]?)\s*+(\S++)\s*+")
_CONSTANT = re.compile(rb"\s*+([-+]?)\s*+([\d.]++(?:[eE][-+]?\d++)?+)")
_NUMBERED = re.compile(rb"x(?:0|[1-9]\d*)")
_WORDS = re.compile(rb"[\d.]++(?:[eE][-+]?\d++)?+|(%s)" % _NAME)
_XOR = re.compile(rb"\* *xor ++(?=[^; ])", re.IGNORECASE)
_AS_DIMACS = {
    re.compile(rb"\* *(?:ind|p +show)(?= ++-?x?\d[-x\d ;]*+$)", re.IGNORECASE): b"c p show ",
    re.compile(rb"\* *(?:w|p +weight)(?= ++[-~]?x?\d++ ++[-+.\d])", re.IGNORECASE): b"c p weight ",
    re.compile(rb"\* *(?=t +[pw]*mc *$|must +mul?tiply)", re.IGNORECASE): b"c ",
}


class _Constraint(NamedTuple):
    """Its variables are numbered in the order in which their names appear."""

    place: int
    cost: Exact | None
    terms: list[tuple[Term, int]]
    lower: int | None
    upper: int | None
    negated: bool  # the sum must lie outside the bounds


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


class _Statements:
    """All that ends in a semicolon. Variables are numbered as their names appear."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.names: dict[bytes, int] = {}
        self.constraints: list[_Constraint] = []
        self.objective: tuple[int, bytes, int] | None = None  # its place, its words, -1 for max
        self.top: Exact | None = None  # an assignment must cost less

    def read(self, body: bytes) -> None:
        text, names = self.text, self.names
        for count, match in enumerate(_STATEMENT.finditer(body)):
            place, statement = match.start(), match[0]
            if count % 1024 == 0 and len(names) > MAX_VARIABLES:
                raise text.refusal(place, f"it has over {MAX_VARIABLES:,} variables", "use fewer")
            if match.end() == len(body):
                text.warn("the last statement has no closing ';'; check that it is not cut off")
            if keyword := _KEYWORD.match(statement):
                self._take(place + keyword.end(), keyword[1].lower(), statement[keyword.end() :])
                continue
            cost = _COST.match(statement)
            weight, at = (numbers.weight(text, place, cost[1]), cost.end()) if cost else (None, 0)
            self.constraints.append(_constraint(text, place + at, statement[at:], weight, names))

    def _take(self, place: int, kind: bytes, rest: bytes) -> None:
        """The variables of an objective exist even where it plays no part."""
        if re.search(rb"[<=>]", rest):
            raise self.text.refusal(
                place, "this statement runs into a constraint", "end it with ';'"
            )
        if (self.top if kind == b"soft" else self.objective) is not None:
            raise self.text.refusal(place, "this is a second objective or top cost", "keep one")
        if kind == b"soft":
            self.top = numbers.weight(self.text, place, rest.strip()) if rest.strip() else None
            return
        self.objective = place, rest, 1 if kind == b"min" else -1
        for name in filter(None, _WORDS.findall(rest)):
            self.names.setdefault(name, len(self.names) + 1)


def read_opb(text: Text, ignore_header: bool, objective: bool) -> Problem:
    """With `objective` the energy is the `min:` line. Otherwise it is what violations cost."""
    text.check_words()
    header, comments, file = _header(text), _Comments(text), _Statements(text)
    file.read(_COMMENT.sub(comments.blanked, text.data))
    names, parities = file.names, list(comments.parities(file.names))
    found = len(file.constraints)
    if header is None and not found + len(parities) and not (objective and file.objective):
        raise text.refusal(None, "it has no header and no constraint", "check the file")
    if header and parities and header.constraints == found + len(parities):
        text.warn("the header was taken to count the xor lines; check that nothing is cut off")
    else:
        check_constraints(text, header, found, "constraints", ignore_header)
    number = _numbering(text, names)
    renamed = any(name != b"x%d" % number[at] for name, at in names.items())
    if comments.highest and renamed:
        cause = "a projection or a weight gives a variable's number, but the names do not"
        raise text.refusal(None, cause, "name the variables x1, x2, and so on")
    variables = settle_variables(text, header, max(*number, comments.highest))
    signed = number + [-variable for variable in number[:0:-1]]  # a negative index negates
    soft = any(it.cost is not None for it in file.constraints)
    default = None if objective or soft or file.top is not None else 1
    problem = _problem(file, variables, signed, default)
    xors = (Parity.of([number[v] for v in vs], odd, default) for vs, odd in parities)
    problem = replace(problem, others=(*problem.others, *xors), constraints=found + len(parities))
    if renamed:
        spelled = {number[at]: name.decode() for name, at in names.items()}
        problem = replace(problem, names=SomeNames(spelled, problem.variables))
    if objective and file.objective:
        problem = with_products(problem, _sum(text, *file.objective, names, signed))
    elif objective:
        text.warn(f"it has no objective, so the energy is {'what violations cost' if soft else 0}")
    elif file.objective and file.objective[1].strip():
        text.warn("the objective is ignored, and the energy counts violations; see --objective")
    return comments.applied(problem)


def _problem(file: _Statements, variables: int, signed: list[int], default: int | None) -> Problem:
    """A constraint with no cost has the weight `default`."""
    gates, placed = SumGates(variables), []
    for it in file.constraints:
        terms = tuple((tuple(signed[v] for v in term), size) for term, size in it.terms)
        bounded = Polynomial(terms, it.lower, it.upper, default if it.cost is None else it.cost)
        placed.append((it.place, gates.negation(bounded) if it.negated else bounded))
    costs = (it.cost for it in file.constraints)
    soft = [(it, cost) for (_, it), cost in zip(placed, costs, strict=True) if cost is not None]
    if file.top is not None and sum(max(cost, 0) for _, cost in soft) >= file.top:
        gates.definitions.append(gates.cheaper_than(file.top, soft))
    placed += [(0, it) for it in gates.definitions]
    linear = [(place, it) for place, it in placed if _is_linear(it)]
    rows = [([(v, size) for (v,), size in it.terms], it.lower, it.upper) for _, it in linear]
    weights = [it.weight for _, it in linear] if default is None or gates.definitions else None
    try:
        problem = linear_problem(gates.variables, rows, weights=weights)
    except RowError as error:
        raise file.text.refusal(linear[error.row][0], error.cause, error.remedy) from None
    products = tuple(it for _, it in placed if not _is_linear(it))
    return replace(problem, others=products, auxiliary=gates.variables - variables)


def _is_linear(constraint: Polynomial) -> bool:
    return all(len(term) == 1 for term, _ in constraint.terms)


def _header(text: Text) -> Header | None:
    match = _HEADER.search(text.data)
    if match is None:
        return None
    place = match.start()
    variables = numbers.whole(text, place, match[1], "a count of variables", MAX_VARIABLES)
    return Header(place, variables, numbers.whole(text, place, match[2], "a count of constraints"))


def _terms(
    text: Text, place: int, statement: bytes, names: dict[bytes, int], at: int = 0
) -> tuple[list[tuple[list[int], Exact]], int]:
    """The products with their coefficients from `at` on, and where they end."""
    terms: list[tuple[list[int], Exact]] = []
    bare = False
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
    return terms, at


def _sum(
    text: Text, place: int, words: bytes, sign: int, names: dict[bytes, int], signed: list[int]
) -> list[tuple[Term, Exact]]:
    """An objective, times `sign`. A number on its own is the coefficient of an empty product."""
    if sign < 0:
        text.warn("the objective is to be maximised, so the energy is minus its value")
    known = len(names)
    terms, at = _terms(text, place, words, names)
    while constant := _CONSTANT.match(words, at):
        more, at = _terms(text, place, words, names, constant.end())
        terms += [([], numbers.weight(text, place, constant[1] + constant[2])), *more]
    if words[at:].strip() or len(names) > known:
        cause = f"{quoted(words[at:].strip() or words.strip())} cannot be read"
        raise text.refusal(place + at, cause, "write an objective as 'min: +2 x1 -1 x2 ;'")
    if any(max(size, -size) > numbers.MAX_WEIGHT for _, size in terms):
        raise text.refusal(place, "a coefficient is beyond the limit of 1e100", "scale them down")
    return [(tuple(signed[v] for v in term), sign * size) for term, size in terms]


def _constraint(
    text: Text, place: int, statement: bytes, cost: Exact | None, names: dict[bytes, int]
) -> _Constraint:
    terms, at = _terms(text, place, statement, names)
    bound = _BOUND.fullmatch(statement, at)
    if bound is None:
        rest = statement[at:].lstrip()
        cause = f"{quoted(rest.splitlines()[0])} cannot be read" if rest else "there is no bound"
        remedy = "write a constraint as '+2 x1 -1 x2 >= 1 ;', with the closing ';'"
        raise text.refusal(place + len(statement.rstrip()) - len(rest.rstrip()), cause, remedy)
    side = numbers.exact(text, place + bound.start(3), bound[2] + bound[3], "a number")
    scale = math.lcm(side.denominator, *(size.denominator for _, size in terms))
    whole = [(tuple(literals), int(size * scale)) for literals, size in terms]
    lower, upper = bounds(bound[1].decode(), int(side * scale))
    return _Constraint(place, cost, whole, lower, upper, bound[1] == b"!=")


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
