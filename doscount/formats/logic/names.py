"""The names of ground atoms, such as `Friends(Anna,Bob)`. There may be millions, so each is
spelled out only when it is asked for. With several worlds, `2:Smokes(Anna)` is in the second."""

import bisect
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from doscount.formats.logic.atoms import TRUE, Atoms
from doscount.refimpl.formula import IntArray


@dataclass(frozen=True, eq=False)
class _Block:
    """The atoms of one predicate in one world."""

    predicate: str
    domains: list[list[str]]
    literals: IntArray

    @cached_property
    def free(self) -> IntArray:
        return np.flatnonzero(np.abs(self.literals) != TRUE)

    def name(self, position: int) -> str:
        constants = []
        for domain in reversed(self.domains):
            position, index = divmod(position, len(domain))
            constants.append(domain[index])
        return f"{self.predicate}({','.join(map(_spelled, reversed(constants)))})"

    def literal(self, arguments: Sequence[str]) -> int:
        """Raises `ValueError` unless these are its constants, as they read without spaces."""
        position = 0
        for domain, word in zip(self.domains, arguments, strict=True):
            bare = ["".join(constant.split()) for constant in domain]
            position = position * len(domain) + bare.index(word.strip('"'))
        return int(self.literals[position])


def _spelled(constant: str) -> str:
    return constant if re.fullmatch(r'[^\s,;()"]+', constant) else f'"{constant}"'


def _blocks(worlds: Sequence[Atoms]) -> Iterator[_Block]:
    for number, atoms in enumerate(worlds, 1):
        prefix = f"{number}:" * (len(worlds) > 1)
        listed = {type: list(domain) for type, domain in atoms.network.domains.items()}
        for name, predicate in atoms.network.predicates.items():
            yield _Block(prefix + name, [listed[t] for t in predicate.types], atoms.tables[name])


class AtomNames(Sequence[str]):
    """Of the atoms that are variables, in their order, and then of the auxiliary `variables`."""

    def __init__(self, worlds: Sequence[Atoms], variables: int) -> None:
        self._blocks, self._variables = list(_blocks(worlds)), variables
        self._starts = list(itertools.accumulate((len(b.free) for b in self._blocks), initial=0))

    def __len__(self) -> int:
        return self._variables

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[each] for each in chosen]
        if chosen >= self._starts[-1]:
            return f"auxiliary{chosen + 1}"
        number = bisect.bisect_right(self._starts, chosen) - 1
        block = self._blocks[number]
        return block.name(int(block.free[chosen - self._starts[number]]))


class KnownAtoms(Mapping[str, bool]):
    """The values of the atoms that the evidence fixes, by listing them or by leaving them out."""

    def __init__(self, worlds: Sequence[Atoms]) -> None:
        self._blocks = {block.predicate: block for block in _blocks(worlds)}

    def __getitem__(self, name: str) -> bool:
        predicate, _, rest = name.partition("(")
        try:
            literal = self._blocks[predicate].literal(re.findall(r'"[^"]*"|[^,)]+', rest))
        except ValueError:
            raise KeyError(name) from None
        if abs(literal) != TRUE or not rest.endswith(")"):
            raise KeyError(name)
        return literal > 0

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks.values():
            for position in np.flatnonzero(np.abs(block.literals) == TRUE).tolist():
                yield "".join(block.name(position).split())

    def __len__(self) -> int:
        return sum(len(block.literals) - len(block.free) for block in self._blocks.values())
