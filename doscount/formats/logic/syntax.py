"""First-order formulas as trees. `str` gives Alchemy's notation back."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

CONNECTIVES = ("<=>", "=>", "v", "^")  # from the loosest to the tightest
QUANTIFIERS = ("FORALL", "EXIST")


@dataclass(frozen=True)
class Term:
    """A constant, a variable, or a function with its arguments."""

    name: str
    variable: bool = False
    arguments: tuple["Term", ...] = ()

    @property
    def constant(self) -> bool:
        return not self.variable and not self.arguments

    def __str__(self) -> str:
        if self.arguments:
            return f"{self.name}({', '.join(map(str, self.arguments))})"
        return self.name if self.variable else spelled(self.name)

    def substituted(self, values: Mapping[str, "Term"]) -> "Term":
        if self.arguments:
            return replace(self, arguments=tuple(t.substituted(values) for t in self.arguments))
        return values.get(self.name, self) if self.variable else self

    def variables(self) -> list[str]:
        inner = [name for term in self.arguments for name in term.variables()]
        return [self.name] if self.variable else inner


@dataclass(frozen=True)
class Atom:
    predicate: str  # "=" for equality
    terms: tuple[Term, ...]

    def __str__(self) -> str:
        if self.predicate == "=":
            return f"({self.terms[0]} = {self.terms[1]})"
        return f"{self.predicate}({', '.join(map(str, self.terms))})"

    def substituted(self, values: Mapping[str, Term]) -> "Atom":
        return Atom(self.predicate, tuple(term.substituted(values) for term in self.terms))


@dataclass(frozen=True)
class Compound:
    """A connective, `!`, a quantifier over `bound`, or a choice: `*` of sign, `|` of part."""

    operator: str
    parts: tuple["Sentence", ...]
    bound: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.bound:
            return f"{self.operator} {', '.join(self.bound)} ({self.parts[0]})"
        parts = [f"({part})" if self._encloses(part) else str(part) for part in self.parts]
        return self.operator + parts[0] if len(parts) == 1 else f" {self.operator} ".join(parts)

    def _encloses(self, part: "Sentence") -> bool:
        if isinstance(part, Atom) or part.operator in "!*":
            return False
        return not (self.operator in ("=>", "<=>") and part.operator in ("^", "v"))

    def substituted(self, values: Mapping[str, Term]) -> "Compound":
        free = {name: term for name, term in values.items() if name not in self.bound}
        return replace(self, parts=tuple(part.substituted(free) for part in self.parts))


Sentence: TypeAlias = Atom | Compound


def spelled(constant: str) -> str:
    """A constant, in quotes if it could be taken for anything else."""
    plain = re.fullmatch(r"[A-Z][\w'-]*|\d+", constant) and not is_quantifier(constant)
    return constant if plain else f'"{constant}"'


def is_quantifier(word: str) -> bool:
    return word.upper() in (*QUANTIFIERS, "EXISTS")


def nodes(sentence: Sentence) -> Iterator[Sentence]:
    yield sentence
    for part in () if isinstance(sentence, Atom) else sentence.parts:
        yield from nodes(part)


def free_variables(sentence: Sentence) -> list[str]:
    """In the order in which they appear."""
    if isinstance(sentence, Atom):
        names = [name for term in sentence.terms for name in term.variables()]
    else:
        inner = (name for part in sentence.parts for name in free_variables(part))
        names = [name for name in inner if name not in sentence.bound]
    return list(dict.fromkeys(names))
