"""A Markov logic network, and the facts of a database about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias, TypeVar

from doscount.errors import InputError
from doscount.formats.logic.syntax import Sentence, spelled
from doscount.formats.text import Text, quoted
from doscount.model.problem import Weight

MAX_CONSTANTS = 1_000_000  # of all types together
MAX_FORMULAS = 10_000  # after `+`, `*` and splitting have multiplied them
MOST_WARNINGS = 20

T = TypeVar("T")
Constants: TypeAlias = tuple[str, ...]
Facts: TypeAlias = dict[str, dict[Constants, bool | None]]  # by predicate; None is unknown


class Origin(NamedTuple):
    """Where something was written."""

    text: Text
    place: int

    def refusal(self, cause: str, remedy: str) -> InputError:
        return self.text.refusal(self.place, cause, remedy)

    def warn(self, message: str) -> None:
        if len(self.text.warnings) < MOST_WARNINGS:
            self.text.warn(f"line {self.text.line(self.place)}: {message}")


@dataclass(frozen=True)
class Predicate:
    types: tuple[str, ...]
    marks: tuple[str, ...]  # for each argument: "!" for exactly one value, "?" at most one, or ""
    origin: Origin
    starred: bool = False  # Tuffy's mark of a closed predicate


@dataclass(frozen=True)
class Function:
    result: str
    types: tuple[str, ...]
    values: dict[Constants, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Rule:
    """A formula, which stands for one grounding for each value of its free variables."""

    sentence: Sentence
    weight: Weight | None  # None if it is hard, or yet to be learned
    hard: bool
    types: dict[str, str]  # of each variable
    origin: Origin
    separate: tuple[str, ...] = ()  # the variables marked `+`, whose values each get a weight
    unordered: tuple[str, ...] = ()  # those of them that `#unique` names
    fixed: bool = False  # learning keeps the weight
    indivisible: bool = False  # it is never split into clauses


@dataclass
class Network:
    domains: dict[str, dict[str, int]] = field(default_factory=dict)  # constant -> its position
    predicates: dict[str, Predicate] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    constants: int = 0

    def copy(self) -> "Network":
        """One to which a database can add its own constants and values of functions."""
        domains = {type: dict(domain) for type, domain in self.domains.items()}
        functions = {name: replace(f, values=dict(f.values)) for name, f in self.functions.items()}
        return replace(self, domains=domains, functions=functions)

    def domain(self, type: str) -> dict[str, int]:
        return self.domains.setdefault(type, {})

    def add_constant(self, type: str, constant: str, origin: Origin) -> None:
        domain = self.domain(type)
        if constant not in domain:
            domain[constant] = len(domain)
            self.constants += 1
            if self.constants > MAX_CONSTANTS:
                raise origin.refusal(f"there are over {MAX_CONSTANTS:,} constants", "use fewer")

    def add_constants(
        self, name: str, types: Sequence[str], constants: Constants, origin: Origin
    ) -> None:
        """Those that are the arguments of the predicate or function `name`."""
        check_arity(name, len(types), len(constants), origin)
        for type, constant in zip(types, constants, strict=True):
            self.add_constant(type, constant, origin)

    def define(self, name: str, arguments: Constants, value: str, origin: Origin) -> None:
        """Give a function one of its values."""
        function = declared(self.functions, name, origin)
        self.add_constants(name, function.types, arguments, origin)
        self.add_constant(function.result, value, origin)
        if function.values.setdefault(arguments, value) != value:
            raise origin.refusal(f"{applied(name, arguments)} has two values", "keep one")

    def declarations(self) -> str:
        """All of an `.mln` file but its formulas."""
        lines = [
            f"{type} = {{{', '.join(map(spelled, domain))}}}"
            for type, domain in self.domains.items()
        ]
        for name, predicate in self.predicates.items():
            arguments = map("".join, zip(predicate.types, predicate.marks, strict=True))
            lines.append(f"{'*' * predicate.starred}{name}({', '.join(arguments)})")
        for name, function in self.functions.items():
            lines.append(f"{function.result} {name}({', '.join(function.types)})")
            lines += [f"{spelled(v)} = {applied(name, at)}" for at, v in function.values.items()]
        return "\n".join(lines)


@dataclass(frozen=True)
class Database:
    """The facts about one world, and the network with that world's constants."""

    network: Network
    facts: Facts


def applied(name: str, constants: Constants) -> str:
    return f"{name}({', '.join(map(spelled, constants))})"


def declared(table: dict[str, T], name: str, origin: Origin) -> T:
    if name not in table:
        remedy = "check its spelling, or declare it in the .mln file first, as in 'Smokes(person)'"
        raise origin.refusal(f"{quoted(name)} is not declared", remedy)
    return table[name]


def check_arity(name: str, wanted: int, given: int, origin: Origin) -> None:
    if wanted != given:
        cause = f"{quoted(name)} has {given} arguments here, but is declared with {wanted}"
        raise origin.refusal(cause, "make them agree")
