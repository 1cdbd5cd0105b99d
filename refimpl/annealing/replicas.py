"""Thousands of assignments that take the same Metropolis steps together.

Row v holds variable v of every replica. All replicas visit the variables in the same order, so a
circuit can work out in every lane at once what a flip would cost.

Metropolis accepts a flip that costs D > 0 with probability q**D, where q = exp(-beta). Put
another way: draw a threshold T with P(T >= t) = q**t, and accept if T - D >= 0. The binary digits
of such a geometric T are independent: digit j is 1 with odds q**(2**j). So T takes one toss of
coins for each digit, and the comparison is the chain of carries of an addition.

There may be several terms of energy, each with its own beta: hard constraints and soft ones.
A flip must then be accepted by each, and by the literal weights, which keeps detailed balance.
"""

import math
from collections.abc import Sequence
from typing import final

import numpy as np

from ..formula import FloatArray, IntArray
from ..native import (
    Floats,
    Int,
    Ints,
    Table,
    float_zeros,
    floats,
    int_array,
    int_zeros,
    ints,
    table,
)
from ..stream import Stream
from .circuit import AND, GATE, Circuit
from .coins import coin_table, toss
from .rows import LANES, Rows


@final
class Term:
    """A circuit, and the chances of the threshold's digits at its present beta."""

    def __init__(self, circuit: Circuit) -> None:
        self.gates: Table = table(ints(circuit.gates), ints(circuit.gate_starts))
        self.digits: Table = table(ints(circuit.digits), ints(circuit.digit_starts))
        self.places: Int = int(np.diff(circuit.digit_starts)[:-1].max(initial=0))
        self.digit_chance: Floats = float_zeros(self.places)
        self.overflow_chance: Floats = float_zeros(self.places)  # that T >= 2**place
        self.negative: Int = 0  # 1 at a negative beta, which favours high energies

    def set_beta(self, beta: float) -> None:
        self.negative = int(beta < 0)
        rate = abs(beta)
        for place in range(self.places):
            odds = math.exp(-rate)  # squaring the last would lose the digits of a tiny beta
            self.digit_chance[place], self.overflow_chance[place] = odds / (1 + odds), odds
            rate *= 2


@final
class Replicas:
    """64 * `words` assignments. At first, variable v is true with probability priors[v].

    Replica number lane * words + word lives in that lane of that word.
    """

    def __init__(
        self, circuits: list[Circuit], priors: FloatArray, words: Int, name: tuple[int, ...]
    ) -> None:
        self.terms = [Term(circuit) for circuit in circuits]
        self.priors: Floats = floats(priors)
        self.variables: Int = len(priors)
        self.stream = Stream(name)
        used: Int = max(circuit.rows for circuit in circuits)
        self.rows = Rows(used + 2 + 2 * LANES, words, coin_table().words)
        # Wires. The last two each begin a square of 64 rows.
        self.false: Int = 2 * self.variables + 1
        self.flips: Int = 2 * used + 1
        self.carry: Int = self.flips + 2
        self.square: Int = self.carry + 2
        self.second_square: Int = self.square + 2 * LANES
        for variable in range(self.variables):
            self.rows.flip(self.carry, self.flips, toss(self.stream, self.priors[variable]))
            self.rows.copy(self.flips, 2 * variable + 1)

    def sweep(self, betas: Sequence[float | None], attempt: float, sweeps: Int) -> None:
        """Offer each variable in turn a flip, in a share `attempt` of the replicas.

        If that share were 1, a variable that is free would flip every time, and forget nothing.
        A term whose beta is None has no say.
        """
        terms: list[Term] = []
        for which, beta in enumerate(betas):
            if beta is not None:
                terms.append(self.terms[which])
                terms[-1].set_beta(beta)
        self.rows.flip(self.carry, self.flips, toss(self.stream, attempt))
        for _sweep in range(sweeps):
            for variable in range(self.variables):
                if self.priors[variable] != 0.5:
                    self.accept_by_prior(variable)
                for term in terms:
                    self.accept_by_energy(term, variable)
                self.rows.flip(2 * variable + 1, self.flips, toss(self.stream, attempt))

    def accept_by_energy(self, term: Term, variable: Int) -> None:
        """Keep in `flips` the lanes where T - D >= 0.

        A flip costs D = field where the variable is true, and -field where it is false. In two's
        complement -x is (NOT x) + 1, so -D is (field XOR value) + value, digit by digit.
        """
        self.run(term.gates[variable])
        digits, value = term.digits[variable], (2 * variable + 1) ^ term.negative
        sign: Int = len(digits) - 1
        carry = value
        for place in range(sign):
            if digits[place] != self.false or carry != value:  # else the carry stays as it is
                threshold = toss(self.stream, term.digit_chance[place])
                self.rows.carry(digits[place], value, threshold, carry, self.carry)
                carry = self.carry
        # Accept if the sign is not set, or T is beyond every D, or a carry clears the sign.
        overflow = toss(self.stream, term.overflow_chance[sign])
        self.rows.keep(digits[sign] ^ 1, value, overflow, carry, self.flips)

    def accept_by_prior(self, variable: Int) -> None:
        """Leave the likelier value only with the odds of the other one."""
        prior = self.priors[variable]
        heads = toss(self.stream, min(prior, 1 - prior) / max(prior, 1 - prior))
        self.rows.keep(self.false, self.false, heads, 2 * variable + int(prior < 0.5), self.flips)

    def run(self, gates: Ints) -> None:
        for at in range(0, len(gates), GATE):
            if gates[at + 4] == AND:
                self.rows.conjoin(gates[at], gates[at + 1], gates[at + 2], gates[at + 3])
            else:
                self.rows.add(gates[at], gates[at + 1], gates[at + 2], gates[at + 3], gates[at + 4])

    def energies(self, which: int) -> IntArray:
        """One term of the energy, for each replica."""
        term, rows = self.terms[which], self.rows
        self.run(term.gates[self.variables])
        digits = term.digits[self.variables]
        for place in range(LANES):
            rows.copy(digits[place] if place < len(digits) else digits[-1], self.square + 2 * place)
        rows.transpose(self.square)
        return int_array(rows.bits[rows.start(self.square) : rows.start(self.second_square)])

    def resample(self, parents: IntArray) -> None:
        """Make replica r a copy of what replica parents[r] was, 64 variables at a time."""
        rows, bits, chosen = self.rows, self.rows.bits, ints(parents)
        before, after = rows.start(self.square), rows.start(self.second_square)
        for first in range(0, self.variables, LANES):
            last: Int = min(first + LANES, self.variables)
            self.gather(first)
            for replica in range(len(chosen)):
                bits[after + replica] = bits[before + chosen[replica]]
            rows.transpose(self.second_square)
            for variable in range(first, last):
                rows.copy(self.second_square + 2 * (variable - first), 2 * variable + 1)

    def gather(self, first: Int) -> None:
        """Put 64 variables into the square, a word for each replica. The very last is repeated."""
        for place in range(LANES):
            variable: Int = min(first + place, self.variables - 1)
            self.rows.copy(2 * variable + 1, self.square + 2 * place)
        self.rows.transpose(self.square)

    def by_replica(self) -> IntArray:
        """A column of words for each replica, which spell its assignment."""
        rows, blocks = self.rows, []
        for first in range(0, self.variables, LANES):
            self.gather(first)
            words = rows.bits[rows.start(self.square) : rows.start(self.second_square)]
            blocks.append(int_array(words))
        return np.array(blocks or [np.zeros(LANES * rows.words, dtype=np.int64)])

    def set_all(self, values: IntArray) -> None:
        for variable, value in enumerate(values.tolist()):
            self.rows.copy(self.false ^ value, 2 * variable + 1)

    def packed(self) -> IntArray:
        """A copy of the variables' rows."""
        rows = self.rows
        return int_array(rows.bits[rows.start(1) : rows.start(self.false)]).reshape(-1, rows.words)

    def assignment(self, replica: Int) -> IntArray:
        lane, word = replica // self.rows.words, replica % self.rows.words
        values = int_zeros(self.variables)
        for variable in range(self.variables):
            values[variable] = self.rows.bits[self.rows.start(2 * variable + 1) + word] >> lane & 1
        return int_array(values)
