"""Gates as clauses (Tseitin 1968), and the circuits for parities and sums that are made of them.

A gate is a new variable, with clauses that say in both directions what it equals. Each assignment
of the inputs then extends in exactly one way, so the count is kept. The usual encodings for SAT
solvers leave out one direction, and would count an assignment many times.
"""

import itertools
from collections import deque
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from doscount.model.limits import check_size
from doscount.refimpl.polling import poll

TRUE = 2**40  # a literal that is always true, and that no finished clause holds
FALSE = -TRUE
NODES_PER_TERM = 6  # a wider decision diagram is far harder for exact counters than adders are

Sum: TypeAlias = list[tuple[int, int]]  # (literal, positive coefficient)


class Circuit:
    """Each method returns a literal, and adds to `clauses` what defines it."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.clauses: list[list[int]] = []
        self._literals = 0
        self._known: dict[tuple[int, ...], int] = {}  # so that no conjunction is made twice
        self._sums: dict[tuple[tuple[int, int], ...], list[int]] = {}  # and no sum

    def require(self, *literals: int) -> None:
        if TRUE not in literals:
            self.clauses.append([literal for literal in literals if literal != FALSE])
            self._literals += len(literals)

    def _new(self) -> int:
        self.variables += 1
        check_size(self.variables, self._literals)
        if self.variables % 256 == 0:
            poll()
        return self.variables

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = tuple(sorted(set(literals) - {TRUE}))
        if FALSE in inputs or len(set(map(abs, inputs))) < len(inputs):
            return FALSE
        if len(inputs) < 2:
            return inputs[0] if inputs else TRUE
        if inputs not in self._known:
            gate = self._known[inputs] = self._new()
            for literal in inputs:
                self.require(-gate, literal)
            self.require(gate, *(-literal for literal in inputs))
        return self._known[inputs]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def xor(self, literals: Sequence[int]) -> int:
        """For a few literals only: it takes a clause for each of their assignments."""
        gate = self._new()
        for clause in parity_clauses([*literals, gate], odd=False):
            self.require(*clause)
        return gate

    def shortened(self, literals: Sequence[int], longest: int) -> list[int]:
        """At most `longest` literals with the same parity. A gate stands for three at a time."""
        rest = deque(literals)
        while len(rest) > longest:
            rest.append(self.xor([rest.popleft() for _ in range(3)]))
        return list(rest)

    def majority(self, a: int, b: int, c: int) -> int:
        gate = self._new()
        for one, other in ((a, b), (a, c), (b, c)):
            self.require(-one, -other, gate)
            self.require(one, other, -gate)
        return gate

    def at_most(self, terms: Sum, bound: int) -> int:
        """True if the coefficients of the true literals add up to no more than `bound`."""
        terms = sorted(terms, key=lambda term: -term[1])
        if literal := self._diagram(terms, bound):
            return literal
        if terms[0][0] < 0:  # so that a sum's lower and upper bound share their adders
            rest = sum(size for _, size in terms) - bound - 1
            return -self.at_most([(-literal, size) for literal, size in terms], rest)
        if (key := tuple(terms)) not in self._sums:
            self._sums[key] = self._digits(terms)
        return self._compared(self._sums[key], bound)

    def _diagram(self, terms: Sum, bound: int) -> int | None:
        """A decision diagram (Eén and Sörensson 2006), on which unit propagation misses nothing.

        Node (i, room) is true if the terms from i on add up to at most `room`.
        """
        rests = [*itertools.accumulate((size for _, size in terms[::-1]), initial=0)][::-1]
        levels, nodes = [{bound} if 0 <= bound < rests[0] else set()], 0
        for (_, size), rest in zip(terms, rests[1:], strict=True):
            rooms = levels[-1] | {room - size for room in levels[-1]}
            levels.append({room for room in rooms if 0 <= room < rest})
            nodes += len(levels[-1])
            if nodes > NODES_PER_TERM * len(terms):
                return None
        below: dict[int, int] = {}

        def node(room: int) -> int:
            return below.get(room, FALSE if room < 0 else TRUE)

        for (literal, size), rooms in zip(terms[::-1], levels[-2::-1], strict=True):
            children = {room: (node(room), node(room - size)) for room in sorted(rooms)}
            gates = {two: self._branch(literal, *two) for two in dict.fromkeys(children.values())}
            below = {room: gates[two] for room, two in children.items()}
        return node(bound)

    def _branch(self, literal: int, without: int, within: int) -> int:
        """`within` if the literal is true, else `without`. The first implies the second."""
        if within == without:
            return within
        if (without, within) == (TRUE, FALSE):
            return -literal
        gate = self._new()
        self.require(-gate, without)
        self.require(-gate, -literal, within)
        self.require(gate, -within)
        self.require(gate, literal, -without)
        return gate

    def _digits(self, terms: Sum) -> list[int]:
        """The sum in binary, lowest digit first, by full and half adders (Warners 1998).

        The terms join one by one, and a column never keeps more than two bits waiting. So few
        variables separate the early terms from the late ones, as exact methods need.
        """
        columns: list[list[int]] = [[] for _ in range(sum(it for _, it in terms).bit_length())]

        def add(place: int, bit: int) -> None:
            if place < len(columns):  # a carry beyond the largest sum is never true
                columns[place].append(bit)
                if len(inputs := columns[place]) == 3:
                    columns[place] = [self.xor(inputs)]
                    add(place + 1, self.majority(*inputs))

        for literal, size in terms:
            for place in range(size.bit_length()):
                if size >> place & 1:
                    add(place, literal)
        for place in range(len(columns)):
            if len(inputs := columns[place]) == 2:
                columns[place] = [self.xor(inputs)]
                add(place + 1, self.all_of(inputs))
        return [column[0] if column else FALSE for column in columns]

    def _compared(self, digits: list[int], bound: int) -> int:
        fits = TRUE
        for place, digit in enumerate(digits):
            fits = (self.any_of if bound >> place & 1 else self.all_of)([-digit, fits])
        return fits


def parity_clauses(literals: Sequence[int], odd: bool) -> list[list[int]]:
    """A clause for each assignment of the wrong parity, which violates that one alone."""
    return [
        [-literal if value else literal for literal, value in zip(literals, values, strict=True)]
        for values in itertools.product((0, 1), repeat=len(literals))
        if sum(values) % 2 != odd
    ]
