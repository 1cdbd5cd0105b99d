"""Bit-slicing: the energies of many assignments for the price of one.

A processor ANDs two words of 64 bits as quickly as two single bits. So turn a
population on its side. Keep one word for each variable, and let bit k of every
word, its lane k, belong to assignment k. One AND for each literal then finds
all the lanes in which a clause is violated.

The energies are kept on their side too: one word holds the ones digit of every
lane, the next the twos digit, and so on. Adding is done as at school, with a
carry, in all lanes at once. Python's integers have as many lanes as we like.

>>> words = pack([[1, 2], [-1, 2], [-1, -2]])
>>> [f"{word:03b}" for word in words]  # lane 0 is on the right
['001', '011']
>>> unpack(energies([[1], [2], [1, 2]], words, lanes=3), lanes=3)
[0, 1, 3]

Tuned: `refimpl/annealing/rows.py`, and `refimpl/annealing/replicas.py`, which
takes whole Metropolis steps in this way.
"""

from .formulas import Assignment, Clauses


def pack(xs: list[Assignment]) -> list[int]:
    """One word for each variable. Its bit k is 1 if xs[k] makes it true."""
    columns = zip(*xs, strict=True)
    return [sum((lit > 0) << k for k, lit in enumerate(c)) for c in columns]


def violated_lanes(clause: list[int], words: list[int], lanes: int) -> int:
    """A word with a 1 in each lane where all the literals are false."""
    result = (1 << lanes) - 1  # a 1 in every lane
    for literal in clause:
        word = words[abs(literal) - 1]
        result &= ~word if literal > 0 else word
    return result


def energies(clauses: Clauses, words: list[int], lanes: int) -> list[int]:
    """The binary digits of every lane's energy, the ones digit first."""
    digits = [0] * len(clauses).bit_length()
    for clause in clauses:
        carry = violated_lanes(clause, words, lanes)
        for place, digit in enumerate(digits):
            digits[place], carry = digit ^ carry, digit & carry
    return digits


def unpack(digits: list[int], lanes: int) -> list[int]:
    """The number in each lane."""
    return [
        sum((digit >> k & 1) << place for place, digit in enumerate(digits))
        for k in range(lanes)
    ]
