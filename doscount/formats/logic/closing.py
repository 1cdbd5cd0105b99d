"""The closed-world assumption: which of the atoms that a database does not list are false."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from doscount.errors import InputError
from doscount.formats.logic.databases import MAX_FACTS
from doscount.formats.logic.loading import KnowledgeBase
from doscount.formats.logic.network import Constants, Database, Network, check_arity, declared
from doscount.formats.logic.syntax import Atom, Term
from doscount.formats.logic.tokens import Statement, statements
from doscount.formats.text import Text, clean_text, quoted


@dataclass
class Query:
    """What `--query` keeps open: whole predicates, and atoms such as `Friends(Anna, x)`."""

    predicates: set[str] = field(default_factory=set)
    atoms: list[Atom] = field(default_factory=list)

    def ground_atoms(self, network: Network) -> Iterator[tuple[str, Constants]]:
        """Those that match `atoms`, as far as the network has their constants."""
        for atom in self.atoms:
            domains = map(network.domain, network.predicates[atom.predicate].types)
            choices = {
                term: list(domain) if term.variable else [term.name] * (term.name in domain)
                for term, domain in zip(atom.terms, domains, strict=True)
            }
            if math.prod(map(len, choices.values())) > MAX_FACTS:
                raise InputError(f"--query: {quoted(str(atom))} has over {MAX_FACTS:,} atoms")
            for constants in itertools.product(*choices.values()):
                values = dict(zip(choices, constants, strict=True))
                yield atom.predicate, tuple(values[term] for term in atom.terms)


def read_query(query: str | Iterable[str], network: Network) -> Query:
    words = query if isinstance(query, Iterable) and not isinstance(query, str) else [query]
    found = Query()
    for statement in statements(clean_text(",".join(map(str, words)).encode(), "--query")):
        while not statement.finished:
            name = statement.name("a predicate")
            types = declared(network.predicates, name, statement.origin).types
            if statement.accept("("):
                found.atoms.append(Atom(name, _terms(statement, name, types, network)))
            else:
                found.predicates.add(name)
            statement.accept(",", ";")
    return found


def _terms(
    statement: Statement, name: str, types: tuple[str, ...], network: Network
) -> tuple[Term, ...]:
    tokens = [statement.take("a constant", "name", "number", "string", "variable")]
    while statement.accept(","):
        tokens.append(statement.take("a constant", "name", "number", "string", "variable"))
    statement.expect(")")
    check_arity(name, len(types), len(tokens), statement.origin)
    terms, type_of = [], dict[Term, str]()
    for token, type in zip(tokens, types, strict=True):
        constant = token.kind != "variable" and token.word in network.domain(type)
        terms.append(term := Term(token.word, variable=not constant))
        variable = token.kind == "variable" or token.symbol[:1].islower()
        if not constant and (not variable or type_of.setdefault(term, type) != type):
            cause = f"{quoted(token.word)} is not a {quoted(type)}"
            raise statement.origin.refusal(cause, "check its spelling")
    return tuple(terms)


def close(base: KnowledgeBase, query: Query) -> list[set[str]]:
    """The closed predicates of each world. Atoms that the query names become unknown facts."""
    closed = []
    for world in base.worlds:
        starred = {name for name, p in world.network.predicates.items() if p.starred}
        listed = set(world.facts) if base.dialect.evidence_closes else set()
        closed.append((starred | listed) - query.predicates)
        for name, constants in query.ground_atoms(world.network):
            world.facts.setdefault(name, {}).setdefault(constants, None)
    return closed


def warn_of_closing(text: Text, base: KnowledgeBase) -> None:
    """Name the predicates that were closed by their evidence alone, where that fixed an atom."""
    names = dict.fromkeys(name for world in base.worlds for name in _incomplete(world))
    if names and base.dialect.evidence_closes:
        text.warn(
            f"the atoms of {', '.join(names)} that it does not list are false, as in Alchemy for "
            "a predicate that has evidence and is not queried; to keep them open, as pracmln and "
            f"Tuffy do, pass --query {','.join(names)}"
        )


def _incomplete(world: Database) -> Iterator[str]:
    for name, facts in world.facts.items():
        predicate = world.network.predicates[name]
        atoms = math.prod(len(world.network.domain(type)) for type in predicate.types)
        if len(facts) < atoms and not predicate.starred:
            yield name
