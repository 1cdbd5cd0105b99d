"""A `.db` file: the facts about one world, or about several that `---` separates."""

import re
from collections.abc import Iterator

from doscount.formats import numbers
from doscount.formats.logic.network import (
    MAX_CONSTANTS,
    Database,
    Network,
    Origin,
    applied,
    declared,
)
from doscount.formats.logic.reading import declare_type, define_value
from doscount.formats.logic.tokens import Statement, statements
from doscount.formats.text import Text

MAX_FACTS = 5_000_000
MAX_WORLDS = 10_000


def has_several_worlds(text: Text) -> bool:
    return re.search(rb"^ *+---++ *+$", text.data, re.MULTILINE) is not None


def read_databases(text: Text, network: Network, unknowns: bool = True) -> list[Database]:
    """Each world has the network's constants and its own. There is at least one."""
    worlds: list[Database] = []
    ended, facts, constants = True, 0, 0
    for statement in statements(text):
        if statement.peek().symbol.startswith("---"):
            statement.at, ended = 1, True
            statement.finish()
            continue
        if ended:
            constants += worlds[-1].network.constants if worlds else 0
            if len(worlds) == MAX_WORLDS or constants > MAX_CONSTANTS:
                cause = f"it has over {MAX_WORLDS:,} worlds or {MAX_CONSTANTS:,} constants"
                raise statement.origin.refusal(cause, "use fewer")
            worlds.append(Database(network.copy(), {}))
            ended = False
        for origin in _take(statement, worlds[-1], unknowns):
            if (facts := facts + 1) > MAX_FACTS:
                raise origin.refusal(f"it has over {MAX_FACTS:,} facts", "use fewer")
    if not any(world.facts for world in worlds):
        text.warn("it lists no atom")
    return worlds or [Database(network.copy(), {})]


def _take(statement: Statement, world: Database, unknowns: bool) -> Iterator[Origin]:
    """Take the facts of one line, and tell where each stands."""
    while not statement.finished:
        yield (origin := Origin(statement.text, statement.peek().place))
        if statement.declares_type:
            declare_type(statement, world.network)
        elif statement.peek(1).symbol == "=":
            define_value(statement, world.network)
        else:
            value = _truth(statement, origin)
            if value is None and not unknowns:
                raise origin.refusal("learning needs complete data", "make the atom true or false")
            name = statement.take("an atom", "name", "variable").word
            constants, types = (
                statement.constants(),
                declared(world.network.predicates, name, origin).types,
            )
            world.network.add_constants(name, types, constants, origin)
            if world.facts.setdefault(name, {}).setdefault(constants, value) is not value:
                raise origin.refusal(f"{applied(name, constants)} has two values", "keep one")
            statement.accept(".", ",")


def _truth(statement: Statement, origin: Origin) -> bool | None:
    """What stands before an atom: `?`, or `!`, or the probability that pracmln and Tuffy allow."""
    if statement.peek().kind == "variable" or statement.accept("?"):
        return None
    stated = True
    if statement.peek().kind == "number":
        word = statement.take("a probability", "number").word.encode()
        probability = numbers.exact(*origin, word, "a probability")
        if probability not in (0, 1):
            remedy = "make the atom true or false, or give it a weight of its own in the .mln file"
            raise origin.refusal("evidence with a probability is not supported", remedy)
        stated = probability == 1
    return stated != bool(statement.accept("!"))
