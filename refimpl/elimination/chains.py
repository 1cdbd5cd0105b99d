"""A long constraint as a chain of small tables.

A table for a clause of 50 literals would have 2^50 entries. But a machine that reads the variables
in turn need remember only whether a literal was true; for a parity, one bit; for a linear row, the
sum so far. Make that state a new variable between the links of a chain. The old variables determine
it, so no count changes.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..polling import poll
from .factors import Array, Factor

S = TypeVar("S", bound=Hashable)


class TooLarge(Exception):
    """A machine has more moves, or its chain more entries, than were allowed."""


@dataclass(frozen=True)
class Machine(Generic[S]):
    """`step(state, position, value)` is the next state; `holds(state)` judges the last one."""

    start: S
    step: Callable[[S, int, int], S]
    holds: Callable[[S], bool]


def parity_machine(odd: bool) -> Machine[int]:
    return Machine(0, lambda bit, _, value: bit ^ value, lambda bit: bit == odd)


def sum_machine(
    terms: Sequence[tuple[int, Sequence[range]]], lower: float, upper: float
) -> Machine[tuple[int, int] | bool]:
    """For lower <= sum of coefficient * product <= upper: rows, polynomials, DNF and clauses.

    A term is a coefficient and, for each variable of its product, the numbers that its values
    stand for. The state is the sum and the product so far, until the outcome is certain.
    """
    places = [(c, numbers, i == len(own)) for c, own in terms for i, numbers in enumerate(own, 1)]
    reaches = [c * max(numbers[0], numbers[-1]) * last for c, numbers, last in places]
    falls = [*itertools.accumulate((min(it, 0) for it in reversed(reaches)), initial=0)][::-1]
    rises = [*itertools.accumulate((max(it, 0) for it in reversed(reaches)), initial=0)][::-1]

    def judged(total: int, product: int, position: int) -> tuple[int, int] | bool:
        least, most = total + falls[position], total + rises[position]
        if most < lower or least > upper:
            return False
        return True if lower <= least and most <= upper else (total, product)

    def step(state: tuple[int, int] | bool, position: int, value: int) -> tuple[int, int] | bool:
        if isinstance(state, bool):
            return state
        coefficient, numbers, last = places[position]
        total, product = state[0], state[1] * numbers[value]
        if last:
            total, product = total + coefficient * product, 1
        return judged(total, product, position + 1)

    return Machine(judged(sum(c for c, own in terms if not own), 1, 0), step, bool)


def transitions(
    machine: Machine[S], sizes: Sequence[int], most: float = math.inf
) -> tuple[list[Array], Array]:
    """For each position, the next state's number by state and value; and which last states hold.

    States with the same future are merged, from the end backward, so the machine is the smallest.
    """
    states, moves = [machine.start], []
    for position, size in enumerate(sizes):
        if (most := most - len(states) * size) < 0:
            raise TooLarge
        poll()
        names: dict[S, int] = {}
        after = [machine.step(state, position, value) for state in states for value in range(size)]
        moves.append(np.reshape([names.setdefault(s, len(names)) for s in after], (-1, size)))
        states = list(names)
    holds, merged = np.unique([machine.holds(state) for state in states], return_inverse=True)
    for position in reversed(range(len(sizes))):
        futures: dict[tuple[int, ...], int] = {}
        rows = map(tuple, merged[moves[position]].tolist())
        merged = np.array([futures.setdefault(row, len(futures)) for row in rows])
        moves[position] = np.array(list(futures))
    return moves, holds


def table(
    variables: Sequence[int], moves: list[Array], energies: Array, sizes: list[int]
) -> Factor:
    """A short constraint as one factor. `energies` are those of the last states."""
    scope = tuple(sorted(set(variables)))
    values = dict(zip(scope, np.indices([sizes[v] for v in scope], sparse=True), strict=True))
    states = np.zeros((), dtype=np.int64)
    for variable, move in zip(variables, moves, strict=True):
        states = move[states, values[variable]]
    return Factor(scope, np.asarray(energies[states], dtype=energies.dtype))


def chain(
    variables: Sequence[int], moves: list[Array], energies: Array, sizes: list[int]
) -> list[Factor]:
    """A long constraint as its links. The new variables are appended to `sizes`."""
    state, factors = len(sizes), []
    sizes += [len(move) for move in moves]
    for variable, move, following in zip(variables, moves, moves[1:], strict=False):
        link = np.full((*move.shape, len(following)), math.inf, dtype=energies.dtype)
        link[move[..., None] == np.arange(len(following))] = 0
        factors.append(Factor((state, variable, state + 1), link))
        state += 1
    return [*factors, Factor((state, variables[-1]), energies[moves[-1]])]
