"""A network and its database, read together and ready to be grounded."""

from dataclasses import dataclass

from doscount.formats.logic.databases import has_several_worlds, read_databases
from doscount.formats.logic.dialects import Dialect
from doscount.formats.logic.network import Database, Network, Rule
from doscount.formats.logic.reading import read_network
from doscount.formats.logic.rewriting import Allowance, rewritten
from doscount.formats.text import Text, quoted


@dataclass(frozen=True)
class KnowledgeBase:
    network: Network  # with the constants of all worlds
    dialect: Dialect
    rules: list[Rule]  # one for each weight
    worlds: list[Database]


def load(
    model: Text, data: Text | None, format: str, split: bool, unknowns: bool = True
) -> KnowledgeBase:
    network, dialect = read_network(model, format, data is not None and has_several_worlds(data))
    worlds = [Database(network, {})] if data is None else read_databases(data, network, unknowns)
    network = _merged(network, worlds)
    _check_constants(network)
    if not dialect.certain:
        _warn_of_namesakes(network, dialect)
    allowance = Allowance()
    rules = rewritten(network, split, allowance)
    for world in worlds if split and len(worlds) > 1 else ():
        own = rewritten(world.network, split, allowance)
        if [rule.sentence for rule in own] != [rule.sentence for rule in rules]:
            cause = "split into clauses, a formula with a quantifier differs from world to world"
            raise model.refusal(None, cause, "put it in [square brackets] to keep it whole")
    return KnowledgeBase(network, dialect, rules, worlds)


def _check_constants(network: Network) -> None:
    for predicate in network.predicates.values():
        for type in predicate.types:
            if not network.domain(type):
                remedy = f"list them, as in '{type} = {{A, B}}', or give a .db that has some"
                raise predicate.origin.refusal(f"the type {type} has no constants", remedy)


def _warn_of_namesakes(network: Network, dialect: Dialect) -> None:
    """pracmln's constants may be in lower case, like the variables of the others."""
    for rule in network.rules:
        if names := [name for name, type in rule.types.items() if name in network.domain(type)]:
            rule.origin.warn(
                f"{quoted(names[0])} is read as a variable, as in {dialect.name}, though its type "
                "has a constant of that name; for the constant, put it in quotes"
            )


def _merged(network: Network, worlds: list[Database]) -> Network:
    """The network with the constants of all worlds.

    As in pracmln, each world also gets all those of a type that has a `+` variable, so that the
    same formulas stand in every world.
    """
    if len(worlds) == 1:
        return worlds[0].network
    whole = network.copy()
    origin = next(iter(network.predicates.values())).origin
    for world in worlds:
        for type, domain in world.network.domains.items():
            for constant in domain:
                whole.add_constant(type, constant, origin)
    for type in {rule.types[name] for rule in network.rules for name in rule.separate}:
        for world in worlds:
            world.network.domains[type] = whole.domain(type)
    return whole
