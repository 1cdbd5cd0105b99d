"""Alchemy's files: a network in `.mln`, and facts about it in `.db`."""

import os
from pathlib import Path

from doscount.formats import numbers
from doscount.formats.logic.network import (
    MAX_CONSTANTS,
    MAX_FORMULAS,
    Facts,
    Function,
    Network,
    Origin,
    Predicate,
    Rule,
    applied,
    declared,
)
from doscount.formats.logic.sentences import SentenceParser, typed
from doscount.formats.logic.syntax import Compound, is_quantifier
from doscount.formats.logic.tokens import MAX_TOKENS, Statement, statements
from doscount.formats.text import Text, quoted, read_text

MAX_ARGUMENTS = 16
MAX_INCLUDES = 100
MAX_FACTS = 5_000_000


def read_network(text: Text) -> Network:
    network = Network()
    files, included = [statements(text, MAX_TOKENS)], 0
    while files:
        statement = next(files[-1], None)
        if statement is None:
            files.pop()
        elif statement.accept("#include"):
            included += 1
            files.append(statements(_included(statement, included), MAX_TOKENS))
        else:
            _take(statement, network)
            statement.finish()
    if not network.predicates:
        raise text.refusal(None, "it declares no predicate", "declare one, as in 'Smokes(person)'")
    return network


def _included(statement: Statement, count: int) -> Text:
    name = statement.take("a file name in quotes", "string").word
    statement.finish()
    path = Path(statement.text.path).absolute().parent / name
    if count > MAX_INCLUDES:
        cause = f"more than {MAX_INCLUDES} files are included"
        raise statement.origin.refusal(cause, "check that no file includes itself")
    if not os.path.isfile(path):
        raise statement.origin.refusal(f"there is no file {quoted(name)}", "check the name")
    return read_text(path)


def _take(statement: Statement, network: Network) -> None:
    """Tell what kind of statement it is, by its first tokens and its last."""
    first, second, third = (statement.peek(ahead) for ahead in range(3))
    bare = first.kind == "name" and statement.tokens[-1].symbol == ")"
    if (second.symbol, third.symbol) == ("=", "{"):
        _declare_type(statement, network)
    elif bare and second.symbol == "(" and _is_new(statement, network):
        name = statement.name("a predicate")
        network.predicates[name] = Predicate(*_argument_types(statement), statement.origin)
    elif bare and second.kind == "name" and not is_quantifier(first.word):
        result, name = statement.name("a type"), statement.name("a function")
        if name in network.functions or name in network.predicates:
            raise statement.origin.refusal(f"{quoted(name)} is declared twice", "keep one")
        network.functions[name] = Function(result, _argument_types(statement)[0])
    elif _is_function_value(statement):
        _function_value(statement, network)
    else:
        network.rules.append(_rule(statement, network))
        if len(network.rules) > MAX_FORMULAS:
            raise statement.origin.refusal(f"it has over {MAX_FORMULAS:,} formulas", "use fewer")


def _is_new(statement: Statement, network: Network) -> bool:
    """Whether the statement is a lone atom, and its predicate's first appearance."""
    name = statement.peek().word
    alone = sum(token.symbol == "(" for token in statement.tokens) == 1
    return alone and name not in network.predicates and name not in network.functions


def _is_function_value(statement: Statement) -> bool:
    """`Oslo = capitalOf(Norway)`, with no variable, no weight and no period."""
    tokens = statement.tokens
    shape = [token.symbol for token in (*tokens[1:4:2], tokens[-1])] == ["=", "(", ")"]
    words = (token.symbol for token in (tokens[0], *tokens[4:]))
    return shape and not any(word[:1].islower() or word == "(" for word in words)


def _declare_type(statement: Statement, network: Network) -> None:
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
        marks.append(statement.accept("!", "?"))
    statement.expect(")")
    if len(types) > MAX_ARGUMENTS:
        raise statement.origin.refusal(f"it has over {MAX_ARGUMENTS} arguments", "use fewer")
    if {"!", "?"} <= set(marks):
        raise statement.origin.refusal("its arguments have both ! and ?", "use one of the two")
    return tuple(types), tuple(marks)


def _function_value(statement: Statement, network: Network) -> None:
    value = statement.constant()
    statement.expect("=")
    network.define(statement.name("a function"), statement.constants(), value, statement.origin)


def _rule(statement: Statement, network: Network) -> Rule:
    origin, weight = statement.origin, None
    if statement.peek().kind == "number" and statement.peek(1).symbol not in ("=", "!=", "=/="):
        weight = numbers.weight(*origin, statement.take("a weight", "number").word.encode())
        statement.accept(".")
    parser = SentenceParser(statement)
    sentence = parser.sentence()
    hard = bool(statement.accept("."))
    if hard and weight is not None:
        raise origin.refusal("this formula has a weight and a closing period", "keep one of them")
    types = typed(sentence, network, origin)
    while isinstance(sentence, Compound) and sentence.operator == "FORALL":
        sentence = sentence.parts[0]  # free variables mean just that
    return Rule(sentence, weight, hard, types, origin, tuple(parser.separate))


def read_facts(text: Text, network: Network, unknowns: bool = True) -> Facts:
    """The atoms of a database. Its constants and the values of functions go into the network."""
    facts: Facts = {}
    count = 0
    for statement in statements(text):
        while not statement.finished:
            origin, count = Origin(text, statement.peek().place), count + 1
            if count > MAX_FACTS:
                raise origin.refusal(f"it has over {MAX_FACTS:,} facts", "use fewer")
            if statement.peek(1).symbol == "=":
                _function_value(statement, network)
                continue
            value = {"": True, "!": False, "?": None}[statement.accept("!", "?")]
            if value is None and not unknowns:
                raise origin.refusal("learning needs complete data", "make the atom true or false")
            name, constants = statement.name("an atom"), statement.constants()
            types = declared(network.predicates, name, origin).types
            network.add_constants(name, types, constants, origin)
            if facts.setdefault(name, {}).setdefault(constants, value) is not value:
                raise origin.refusal(f"{applied(name, constants)} has two values", "keep one")
            statement.accept(".", ",")
    if not facts:
        text.warn("it lists no atom")
    return facts
