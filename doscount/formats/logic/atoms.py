"""The ground atoms of a network: each is a variable, or is fixed by a database."""

import math
from collections.abc import Container, Mapping, Sequence

import numpy as np

from doscount.formats.logic.network import Constants, Database, Origin, applied
from doscount.formats.logic.syntax import Atom, Term
from doscount.model.problem import MAX_VARIABLES
from doscount.refimpl.formula import IntArray

TRUE = 2**40  # in place of a literal, and -TRUE is false


class Atoms:
    """`tables[predicate]` has a literal for each tuple of constants, the last changing fastest.

    An atom that the database does not list is false if its predicate is `closed`, and otherwise a
    variable. The variables are numbered on from those of the world `before`, up to `last`.
    """

    def __init__(
        self, database: Database, closed: Container[str], before: "Atoms | None" = None
    ) -> None:
        self.network = network = database.network
        self.tables: dict[str, IntArray] = {}
        self.last: int = before.last if before else 0
        self._functions: dict[str, IntArray] = {}
        self._room: int = before._room if before else MAX_VARIABLES
        for name, predicate in network.predicates.items():
            table = self._table(predicate.types, -TRUE if name in closed else 0, predicate.origin)
            for constants, value in database.facts.get(name, {}).items():
                literal = 0 if value is None else TRUE if value else -TRUE
                table[self._position(predicate.types, constants)] = literal
            free = np.flatnonzero(table == 0)
            table[free] = self.last + 1 + np.arange(len(free))
            self.tables[name] = table
            self.last += len(free)

    def shape(self, types: Sequence[str]) -> list[int]:
        return [len(self.network.domain(type)) for type in types]

    def _table(self, types: Sequence[str], fill: int, origin: Origin) -> IntArray:
        size = math.prod(self.shape(types))
        self._room -= size
        if self._room < 0:
            cause = f"with this, there are more than {MAX_VARIABLES:,} ground atoms"
            raise origin.refusal(cause, "use fewer constants or arguments")
        return np.full(size, fill)

    def _position(self, types: Sequence[str], constants: Constants) -> int:
        position = 0
        for type, constant in zip(types, constants, strict=True):
            domain = self.network.domains[type]
            position = position * len(domain) + domain[constant]
        return position

    def literals(
        self, atom: Atom, values: Mapping[str, IntArray], types: Mapping[str, str], origin: Origin
    ) -> IntArray:
        """The atom's literal in each grounding. `values` has the positions of the variables."""

        def positions(wanted: Sequence[str], terms: Sequence[Term]) -> IntArray:
            flat = np.zeros(1, dtype=np.int64)
            for type, term in zip(wanted, terms, strict=True):
                flat = flat * len(self.network.domains[type]) + value(type, term)
            return flat

        def value(type: str, term: Term) -> IntArray:
            if term.arguments:
                wanted = self.network.functions[term.name].types
                return self._function(term.name, origin)[positions(wanted, term.arguments)]
            domain = self.network.domains[type]
            return values[term.name] if term.variable else np.array([domain[term.name]])

        if atom.predicate != "=":
            wanted = self.network.predicates[atom.predicate].types
            return self.tables[atom.predicate][positions(wanted, atom.terms)]
        left, right = sorted(atom.terms, key=lambda term: term.constant)
        if left.constant:
            return np.array([TRUE if left == right else -TRUE])
        type = types[left.name] if left.variable else self.network.functions[left.name].result
        return np.where(value(type, left) == value(type, right), TRUE, -TRUE)

    def _function(self, name: str, origin: Origin) -> IntArray:
        """The position of its value for each tuple of arguments."""
        if name not in self._functions:
            function = self.network.functions[name]
            table = self._table(function.types, -1, origin)
            for arguments, value in function.values.items():
                position = self.network.domains[function.result][value]
                table[self._position(function.types, arguments)] = position
            if (table < 0).any():
                missing = applied(name, self.constants(function.types, int(table.argmin())))
                raise origin.refusal(
                    f"{missing} has no value", f"add 'VALUE = {missing}' to the .db"
                )
            self._functions[name] = table
        return self._functions[name]

    def constants(self, types: Sequence[str], position: int) -> Constants:
        """The tuple that has this position in a table."""
        constants = []
        for type in reversed(types):
            position, index = divmod(position, len(self.network.domains[type]))
            constants.append(list(self.network.domains[type])[index])
        return tuple(reversed(constants))


def atoms_of(worlds: Sequence[Database], closed: Sequence[Container[str]]) -> list[Atoms]:
    """Those of independent worlds, which share no variable."""
    found: list[Atoms] = []
    for world, predicates in zip(worlds, closed, strict=True):
        found.append(Atoms(world, predicates, found[-1] if found else None))
    return found
