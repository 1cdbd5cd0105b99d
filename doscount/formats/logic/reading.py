"""An `.mln` file: its types, predicates, functions and formulas."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from doscount.formats import numbers
from doscount.formats.logic.arithmetic import leading_expression, take_expression
from doscount.formats.logic.dialects import Dialect, choose, doubts
from doscount.formats.logic.network import (
    MAX_CONSTANTS,
    MAX_FORMULAS,
    Function,
    Network,
    Predicate,
    Rule,
)
from doscount.formats.logic.sentences import SentenceParser, typed, variable_name
from doscount.formats.logic.syntax import Compound, is_quantifier
from doscount.formats.logic.tokens import MAX_TOKENS, Statement, statements
from doscount.formats.text import Text, quoted
from doscount.model.problem import Weight

MAX_ARGUMENTS = 16


@dataclass(frozen=True)
class Directives:
    """What pracmln's `#fixweight` and `#unique` have said of the next formula."""

    fixed: bool = False
    unordered: tuple[str, ...] = ()


def read_network(text: Text, format: str, several_worlds: bool) -> tuple[Network, Dialect]:
    lines = list(_bounded(text))
    dialect = choose(format, lines, several_worlds)
    network, directives = Network(), Directives()
    for statement in lines:
        if statement.accept("#fixweight"):
            directives = replace(directives, fixed=True)
        elif statement.accept("#unique"):
            directives = replace(directives, unordered=_unique_variables(statement))
        elif not _declare(statement, network):
            network.rules.append(_rule(statement, network, dialect, directives))
            directives = Directives()
        statement.finish()
    if directives != Directives():
        text.warn("no formula follows its last #fixweight or #unique, which was ignored")
    if not network.predicates:
        raise text.refusal(None, "it declares no predicate", "declare one, as in 'Smokes(person)'")
    return network, dialect


def _bounded(text: Text) -> Iterator[Statement]:
    room = 2 * MAX_TOKENS
    for statement in statements(text, MAX_TOKENS):
        room -= len(statement.tokens) + 4
        if room < 0:
            raise statement.origin.refusal("the network is too long", "use a smaller one")
        yield statement


def _unique_variables(statement: Statement) -> tuple[str, ...]:
    statement.expect("{")
    names: list[str] = []
    while not names or statement.accept(","):
        statement.accept("+")
        names.append(variable_name(statement.take("a variable", "name", "variable").word))
    statement.expect("}")
    return tuple(names)


def _declare(statement: Statement, network: Network) -> bool:
    """Take the statement if it is a declaration, which its first tokens and its last tell."""
    first, second = statement.peek(), statement.peek(1)
    two_names = first.kind == second.kind == "name" and statement.tokens[-1].symbol == ")"
    new = statement.declared_predicate(network.predicates)
    if statement.declares_type:
        declare_type(statement, network)
    elif new and new not in network.functions:
        starred = bool(statement.accept("*") + statement.accept("*"))
        statement.at += 1
        network.predicates[new] = Predicate(*_argument_types(statement), statement.origin, starred)
    elif two_names and not is_quantifier(first.word) and second.word not in network.predicates:
        result, name = statement.name("a type"), statement.name("a function")
        if name in network.functions:
            raise statement.origin.refusal(f"{quoted(name)} is declared twice", "keep one")
        network.functions[name] = Function(result, _argument_types(statement)[0])
    elif _is_function_value(statement):
        define_value(statement, network)
    else:
        return False
    return True


def _is_function_value(statement: Statement) -> bool:
    """`Oslo = capitalOf(Norway)`, with no variable, no weight and no period."""
    tokens = statement.tokens
    shape = [token.symbol for token in (*tokens[1:4:2], tokens[-1])] == ["=", "(", ")"]
    words = (token.symbol for token in (tokens[0], *tokens[4:]))
    marked = any(token.kind == "variable" for token in tokens)
    return shape and not marked and not any(word[:1].islower() or word == "(" for word in words)


def declare_type(statement: Statement, network: Network) -> None:
    """`city = {Oslo, Lima}` or `day = {1, ..., 7}`."""
    type, origin = statement.name("a type"), statement.origin
    statement.at += 2
    last = ""
    while not statement.accept("}"):
        if statement.accept("..."):
            statement.accept(",")
            ends = (word.encode() for word in (last, statement.peek().word))
            low, high = (numbers.whole(*origin, end, "the end of a range") for end in ends)
            if not 0 <= high - low < MAX_CONSTANTS:
                cause = f"this range runs backwards, or has over {MAX_CONSTANTS:,} constants"
                raise origin.refusal(cause, "write it like {1, ..., 7}")
            for value in range(low, high):
                network.add_constant(type, str(value), origin)
        last = statement.constant()
        network.add_constant(type, last, origin)
        if statement.peek().symbol not in ("}", "..."):
            statement.expect(",")


def _argument_types(statement: Statement) -> tuple[tuple[str, ...], tuple[str, ...]]:
    statement.expect("(")
    types: list[str] = []
    marks = []
    while not types or statement.accept(","):
        types.append(statement.name("a type"))
        statement.at += statement.peek().kind == "name"  # Tuffy may name the argument
        marks.append(statement.accept("!", "?"))
    statement.expect(")")
    if len(types) > MAX_ARGUMENTS:
        raise statement.origin.refusal(f"it has over {MAX_ARGUMENTS} arguments", "use fewer")
    if {"!", "?"} <= set(marks):
        raise statement.origin.refusal("its arguments have both ! and ?", "use one of the two")
    return tuple(types), tuple(marks)


def define_value(statement: Statement, network: Network) -> None:
    value = statement.constant()
    statement.expect("=")
    network.define(statement.name("a function"), statement.constants(), value, statement.origin)


def _rule(statement: Statement, network: Network, dialect: Dialect, said: Directives) -> Rule:
    origin = statement.origin
    if len(network.rules) == MAX_FORMULAS:
        raise origin.refusal(f"it has over {MAX_FORMULAS:,} formulas", "use fewer")
    weight, fixed = _weight(statement, dialect)
    parser = SentenceParser(statement, dialect)
    sentence = parser.sentence()
    hard = bool(statement.accept("."))
    if hard and weight is not None:
        raise origin.refusal("this formula has a weight and a closing period", "keep one of them")
    fixed = (fixed or said.fixed) and not hard
    if fixed and weight is None:
        raise origin.refusal("this formula's weight is to be kept, but it has none", "give it one")
    if stray := set(said.unordered) - parser.separate.keys():
        cause = f"#unique names {quoted(min(stray))}, which has no + in this formula"
        raise origin.refusal(cause, "make them agree")
    types = typed(sentence, network, origin)
    for doubt in () if dialect.certain else doubts(statement, dialect):
        origin.warn(doubt)
    while isinstance(sentence, Compound) and sentence.operator == "FORALL":
        sentence = sentence.parts[0]  # free variables mean just that
    separate = tuple(parser.separate)
    return Rule(
        sentence, weight, hard, types, origin, separate, said.unordered, fixed, parser.bracketed
    )


def _weight(statement: Statement, dialect: Dialect) -> tuple[Weight | None, bool]:
    """The weight before a formula, and whether Tuffy's `@` or Alchemy's period fixes it."""
    fixed = bool(statement.accept("@"))
    if expression := leading_expression(statement):
        return take_expression(statement, expression), fixed
    if statement.peek().kind != "number" or statement.peek(1).symbol in ("=", "!=", "=/=", "<>"):
        return None, fixed
    word = statement.take("a weight", "number").word
    if statement.accept("."):
        fixed |= dialect.period_fixes or not word.lstrip("+-").isdigit()
    return numbers.weight(*statement.origin, word.encode()), fixed
