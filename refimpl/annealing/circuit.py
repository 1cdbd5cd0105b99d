"""Circuits that add up weights, for all replicas at once.

The field on variable v is what the energy falls by when v goes from false to true. A clause adds
its weight to that if it holds the literal v and all its other literals are false, and subtracts
it if the literal is -v. So a field, like the energy itself, is a weighted sum of bits.

Such a sum is added as on paper. Each bit goes into the columns where its weight has a binary 1,
except that a run of ones is taken as a difference, as in 0111 = 1000 - 0001 (Booth 1951).
Whenever a column holds three bits, a full adder replaces them by one bit there and a carry in the
next column. That takes about one gate for each bit. The gates are listed once, before the run.

Gates are joined by the wires of `rows.py`. The first rows are the variables, so a literal's wire
is its `Formula.codes`. Then comes a row of zeros, and then the rows for the gates' outputs.
"""

from dataclasses import dataclass
from typing import Final, final

import numpy as np

from ..formula import BoolArray, Formula, IntArray, grouped
from ..native import Int, Ints, Table, int_array, int_zeros, ints, table, with_int
from ..polling import poll

GATE: Final = 5  # numbers: three input wires, then those of the sum and of the carry
AND: Final = -1  # in place of a carry's wire, this marks an AND gate


@dataclass(frozen=True)
class Circuit:
    """Sum v is the field on variable v, and the last sum is the energy.

    The gates of sum s stand from gate_starts[s] to gate_starts[s + 1], and likewise the wires of
    its binary digits: the lowest first, and last the sign, as in two's complement.
    """

    gates: IntArray
    gate_starts: IntArray
    digits: IntArray
    digit_starts: IntArray
    rows: int

    @property
    def operations(self) -> tuple[int, int]:
        """How many passes over a row a sweep takes, and how many the energy takes."""
        gates = int(self.gate_starts[-2]) // GATE
        return gates + int(self.digit_starts[-2]), len(self.gates) // GATE - gates


def circuit_for(formula: Formula, is_parity: BoolArray, fields: bool = True) -> Circuit:
    """A constraint marked as a parity asks for an odd number of true literals.

    Without `fields` they are all 0, and the circuit serves only to measure the energy.
    """
    wiring = Wiring(formula, is_parity)
    for variable in range(formula.variables):
        poll()
        if fields:
            wiring.field(variable)
        wiring.finish()
    wiring.energy(formula.base)
    return wiring.circuit()


@final
class Wiring:
    """Lists the gates of one sum after another."""

    def __init__(self, formula: Formula, is_parity: BoolArray) -> None:
        order, starts = grouped(np.abs(formula.literals) - 1, formula.variables)
        self.occurrences: Table = table(ints(formula.owners[order]), ints(starts))
        self.literals: Table = table(ints(formula.codes), ints(formula.starts))
        self.weights: Ints = ints(formula.weights)
        self.is_parity: Ints = ints(is_parity)
        self.false: Int = 2 * formula.variables + 1
        self.gates: Ints = int_zeros(0)
        self.gate_starts: Ints = int_zeros(1)
        self.digits: Ints = int_zeros(0)
        self.digit_starts: Ints = int_zeros(1)
        self.readers: Ints = int_zeros(formula.variables + 1)  # how many still need each row
        self.spare: list[int] = []  # rows that no gate needs any more
        self.columns: list[list[int]] = [[] for _ in range(72)]
        self.constant: Int = 0  # the sum so far is this plus the bits in the columns
        self.least: Int = 0  # and lies between these two
        self.most: Int = 0

    def field(self, variable: Int) -> None:
        couplings: dict[int, int] = {}  # all the constraints on one neighbour act as one
        for constraint in self.occurrences[variable]:
            if not self.weights[constraint]:
                continue
            wire, weight = self.violated(constraint, variable), self.weights[constraint]
            if self.is_parity[constraint]:  # violated either with the variable false, or true
                self.add(self.false ^ 1, -weight)
                weight *= 2
            elif 2 * variable in self.literals[constraint]:
                weight = -weight
            if wire >= self.false - 1:
                self.add(wire, weight)
                continue
            if not wire & 1:  # NOT x is 1 - x
                self.add(self.false ^ 1, weight)
                weight = -weight
            couplings[wire | 1] = couplings.get(wire | 1, 0) + weight
        for neighbour, coupling in couplings.items():
            self.add(neighbour, coupling)

    def energy(self, base: Int) -> None:
        self.add(self.false ^ 1, base)
        for constraint in range(len(self.weights)):
            if self.weights[constraint]:
                self.add(self.violated(constraint, -1), self.weights[constraint])
        self.finish()

    def violated(self, constraint: Int, variable: Int) -> Int:
        """The wire that says whether the constraint is violated, leaving `variable` aside.

        A clause is violated if all its literals are false, and a parity constraint if an even
        number are true. In the latter, the variable left aside counts as false.
        """
        own, parity = self.literals[constraint], self.is_parity[constraint]
        wires: list[int] = [code ^ 1 ^ parity for code in own if code >> 1 != variable]
        neutral = self.false ^ 1 ^ parity
        while len(wires) > 1:
            a, b, c = wires.pop(), wires.pop(), wires.pop() if wires else neutral
            low, high = self.gate(a, b, c, adder=parity != 0)
            self.release(high)
            wires.append(low)
        wire: Int = wires[0] if wires else neutral
        return wire ^ 1 ^ (2 * variable in own) if parity else wire

    def add(self, wire: Int, weight: Int) -> None:
        """Add weight * wire to the sum."""
        if wire == self.false or wire == self.false ^ 1:
            if wire != self.false:
                self.constant += weight
                self.least += weight
                self.most += weight
            return
        if weight < 0:
            self.least += weight
        else:
            self.most += weight
        size: Int = -weight if weight < 0 else weight
        column: Int = 0
        while size:
            if size & 1:
                digit: Int = 1
                if size & 2 and size > 3:
                    digit = -1
                size -= digit
                self.readers[wire >> 1] += 1
                if (digit < 0) == (weight < 0):
                    self.put(wire, column)
                else:  # -x is (NOT x) - 1
                    self.constant -= 1 << column
                    self.put(wire ^ 1, column)
            size >>= 1
            column += 1
        self.release(wire)

    def put(self, wire: Int, column: Int) -> None:
        while len(self.columns[column]) == 2:
            bits = self.columns[column]
            low, wire = self.gate(bits.pop(), bits.pop(), wire, adder=True)
            bits.append(low)
            column += 1
        self.columns[column].append(wire)

    def finish(self) -> None:
        """Add the constant, and reduce each column to one digit."""
        sign: Int = int(max(self.most, -self.least)).bit_length()
        for column in range(sign + 1):
            bits, constant = self.columns[column], self.constant >> column & 1
            if constant and column < sign:
                self.put(self.false ^ 1, column)
            if len(bits) == 2:
                self.put(self.false, column)
            digit: Int = bits[0] if bits else self.false
            self.digits = with_int(self.digits, digit ^ constant if column == sign else digit)
        for bits in self.columns:
            while bits:
                self.release(bits.pop())
        self.constant = self.least = self.most = 0
        self.gate_starts = with_int(self.gate_starts, len(self.gates))
        self.digit_starts = with_int(self.digit_starts, len(self.digits))

    def gate(self, a: Int, b: Int, c: Int, adder: bool) -> tuple[Int, Int]:
        """List a full adder or an AND gate, and give the wires of its outputs."""
        low, high = self.new_wire(), self.new_wire() if adder else AND
        for number in (a, b, c, low, high):
            self.gates = with_int(self.gates, number)
        for wire in (a, b, c):
            self.release(wire)
        return low, high

    def new_wire(self) -> Int:
        """Rows are used again as soon as they are free, so that they stay in the cache."""
        if not self.spare:
            self.spare.append(len(self.readers))
            self.readers = with_int(self.readers, 0)
        row: Int = self.spare.pop()
        self.readers[row] = 1
        return 2 * row + 1

    def release(self, wire: Int) -> None:
        if wire > self.false:
            self.readers[wire >> 1] -= 1
            if not self.readers[wire >> 1]:
                self.spare.append(wire >> 1)

    def circuit(self) -> Circuit:
        gates = int_array(self.gates), int_array(self.gate_starts)
        digits = int_array(self.digits), int_array(self.digit_starts)
        return Circuit(*gates, *digits, len(self.readers))
