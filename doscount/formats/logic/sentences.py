"""Parsing one formula, by recursive descent, and giving its variables their types.

From the tightest to the loosest: `!`, `^`, `v`, `=>`, `<=>`, quantifiers. As in Alchemy, equal
connectives group to the left, `=>` included. A dialect may swap `^` and `v`, or make quantifiers
as tight as `!`.
"""

from doscount.formats.logic.dialects import Dialect
from doscount.formats.logic.network import Network, Origin, check_arity, declared
from doscount.formats.logic.syntax import (
    CONNECTIVES,
    Atom,
    Compound,
    Sentence,
    Term,
    is_quantifier,
    nodes,
)
from doscount.formats.logic.tokens import Statement
from doscount.formats.text import quoted

MAX_DEPTH = 30  # of brackets; also the most arrows, and variables, that a formula may have
_WORDS = ("name", "variable")


def variable_name(word: str) -> str:
    """A name in lower case, which `?X` lacks, so that formulas print in Alchemy's notation."""
    return word if word[0].islower() else f"x'{word}"


class SentenceParser:
    def __init__(self, statement: Statement, dialect: Dialect) -> None:
        self.statement, self.dialect = statement, dialect
        self.connectives = ("<=>", "=>", "^", "v") if dialect.or_binds_tighter else CONNECTIVES
        self.bracketed = False  # whether it has square brackets
        self.separate: dict[str, None] = {}  # the variables that are marked `+`
        self._arrows = 0

    def sentence(self, depth: int = 0, level: int = 0) -> Sentence:
        """A formula whose loosest connective is connectives[level], or a tighter one."""
        if level == len(CONNECTIVES):
            return self._operand(depth)
        connective = self.connectives[level]
        spellings = ("^", ",") if connective == "^" else (connective,)
        parts = [self.sentence(depth, level + 1)]
        while self.statement.accept(*spellings):
            parts.append(self.sentence(depth, level + 1))
            if connective.endswith(">"):
                self._arrows += 1
                self._check_depth(self._arrows)
                parts = [Compound(connective, tuple(parts))]
        return parts[0] if len(parts) == 1 else Compound(connective, tuple(parts))

    def _operand(self, depth: int) -> Sentence:
        self._check_depth(depth)
        statement = self.statement
        if sign := statement.accept("!", "*"):
            return Compound(sign, (self._operand(depth + 1),))
        if bracket := statement.accept("(", "["):
            self.bracketed |= bracket == "["
            inner = self.sentence(depth + 1)
            statement.expect(")" if bracket == "(" else "]")
            return inner
        if statement.peek(1).symbol == "|":
            return self._group(depth)
        if is_quantifier(statement.peek().symbol) and statement.peek(1).kind in _WORDS:
            quantifier = statement.name("a quantifier").upper().removesuffix("S")
            bound = [self._variable()]
            while statement.accept(","):
                bound.append(self._variable())
            scope = self._operand if self.dialect.narrow_quantifiers else self.sentence
            return Compound(quantifier, (scope(depth + 1),), tuple(dict.fromkeys(bound)))
        return self._atom(depth)

    def _group(self, depth: int) -> Sentence:
        """pracmln's `P|Q(x)`: a formula with `P(x)`, and another with `Q(x)`."""
        names = []
        while self.statement.peek(1).symbol == "|":
            names.append(self.statement.name("a predicate"))
            self.statement.at += 1
        last = self._term(depth, "a predicate")
        return Compound("|", tuple(Atom(name, last.arguments) for name in (*names, last.name)))

    def _atom(self, depth: int) -> Sentence:
        left = self._term(depth, "a formula")
        if relation := self.statement.accept("=", "!=", "=/=", "<>"):
            equality = Atom("=", (left, self._term(depth)))
            return equality if relation == "=" else Compound("!", (equality,))
        if not left.arguments:
            raise self.statement.unexpected(f"the '(' after {quoted(left.name)}")
        return Atom(left.name, left.arguments)

    def _term(self, depth: int, what: str = "a variable or a constant") -> Term:
        self._check_depth(depth)
        if self.statement.accept("+"):
            self.separate[name := self._variable()] = None
            return Term(name, variable=True)
        if self._at_variable() and self.statement.peek(1).symbol != "(":
            return Term(self._variable(), variable=True)
        token = self.statement.take(what, "name", "number", "string")
        if token.kind != "name" or not self.statement.accept("("):
            return Term(token.word)
        arguments = [self._term(depth + 1)]
        while self.statement.accept(","):
            arguments.append(self._term(depth + 1))
        self.statement.expect(")")
        return Term(token.word, arguments=tuple(arguments))

    def _at_variable(self) -> bool:
        token = self.statement.peek()
        plain = token.kind == "name" and token.word[0].islower()
        return token.kind == "variable" or (plain and not self.dialect.marked_variables)

    def _variable(self) -> str:
        if not self._at_variable():
            start = "with ?" if self.dialect.marked_variables else "in lower case"
            raise self.statement.unexpected(f"a variable, which starts {start},")
        return variable_name(self.statement.take("a variable", *_WORDS).word)

    def _check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            cause = f"this formula has more than {MAX_DEPTH} arrows or levels of nesting"
            raise self.statement.origin.refusal(cause, "break it up")


def typed(sentence: Sentence, network: Network, origin: Origin) -> dict[str, str]:
    """The type of each variable. The constants in the formula join their types' domains."""
    types: dict[str, str] = {}

    def settle(term: Term, type: str) -> None:
        if term.constant:
            return network.add_constant(type, term.name, origin)
        if term.arguments:
            function = declared(network.functions, term.name, origin)
            settle_all(term.name, term.arguments, function.types)
        if (
            own := function.result if term.arguments else types.setdefault(term.name, type)
        ) != type:
            cause = f"{quoted(term.name)} is used both as a {quoted(own)} and as a {quoted(type)}"
            raise origin.refusal(cause, "give each variable one type")

    def settle_all(name: str, terms: tuple[Term, ...], wanted: tuple[str, ...]) -> None:
        check_arity(name, len(wanted), len(terms), origin)
        for term, type in zip(terms, wanted, strict=True):
            settle(term, type)

    def type_of(term: Term) -> str | None:
        if term.arguments:
            return declared(network.functions, term.name, origin).result
        return types.get(term.name) if term.variable else None

    def home_of(term: Term) -> str | None:
        """The one type that has this constant."""
        homes = [type for type, domain in network.domains.items() if term.name in domain]
        return homes[0] if len(homes) == 1 and term.constant else None

    atoms = [node for node in nodes(sentence) if isinstance(node, Atom)]
    for atom in atoms:
        if atom.predicate != "=":
            predicate = declared(network.predicates, atom.predicate, origin)
            settle_all(atom.predicate, atom.terms, predicate.types)
    for atom in sorted(atoms, key=lambda atom: not any(term.arguments for term in atom.terms)):
        if atom.predicate == "=" and not all(term.constant for term in atom.terms):
            left, right = atom.terms
            type = type_of(left) or type_of(right) or home_of(left) or home_of(right)
            if type is None:
                cause = f"neither side of {quoted(str(atom))} has a known type"
                raise origin.refusal(cause, "use one of them in a predicate too")
            settle_all("=", atom.terms, (type, type))
    if len(types) > MAX_DEPTH:
        raise origin.refusal(f"this formula has more than {MAX_DEPTH} variables", "break it up")
    for node in nodes(sentence):
        if isinstance(node, Compound) and (unused := set(node.bound) - types.keys()):
            raise origin.refusal(f"{quoted(min(unused))} is quantified but not used", "remove it")
    return types
