"""Population annealing, bit-sliced.

A word is an integer whose bit k, its lane k, belongs to replica k. `words[v - 1]` holds variable v
of every replica. `full` is the word with a 1 in every lane; no word may have a 1 beyond them, or be
negative. A sliced number is a list of words, one for each binary digit, the ones digit first. Two
sliced numbers may differ in length. No function may change a list that it is given.
"""

import itertools
import math
from random import Random

Clauses = list[list[int]]
Sliced = list[int]


def sliced(numbers: list[int]) -> Sliced:
    """One number for each lane, turned on its side."""
    places = range(max(numbers).bit_length())
    return [sum((n >> place & 1) << k for k, n in enumerate(numbers)) for place in places]


def unsliced(digits: Sliced, lanes: int) -> list[int]:
    """The number in each lane."""
    return [sum((d >> k & 1) << place for place, d in enumerate(digits)) for k in range(lanes)]


def add_energy(start: Sliced, clauses: Clauses, words: list[int], full: int) -> Sliced:
    """In each lane, `start` plus the number of violated clauses. Use no loop over the lanes."""
    digits = list(start)
    for clause in clauses:
        carry = full
        for x in clause:
            carry &= ~words[x - 1] if x > 0 else words[-x - 1]
        for place, digit in enumerate(digits):
            digits[place], carry = digit ^ carry, digit & carry
        if carry:
            digits.append(carry)
    return digits


def at_most(a: Sliced, b: Sliced, full: int) -> int:
    """The word with a 1 in each lane where a <= b. Use no loop over the lanes."""
    result = full
    for x, y in itertools.zip_longest(a, b, fillvalue=0):
        result = (~x & y) | (~(x ^ y) & result)
    return result


def flip(clauses: Clauses, words: list[int], variable: int, allowance: Sliced, full: int) -> int:
    """The variable's new word: flipped where that raises the energy by at most the allowance."""
    other = list(words)
    other[variable - 1] ^= full
    before = add_energy(allowance, clauses, words, full)
    return words[variable - 1] ^ at_most(add_energy([], clauses, other, full), before, full)


def resample(weights: list[float], offset: float) -> list[int]:
    """For each of the N new replicas, the number of its parent, by systematic resampling.

    Lay the weights end to end, scaled to the total length N. The parent of replica k is the one
    whose stretch holds the point k + offset. The offset lies between 0 and 1.
    """
    ends = [len(weights) * end / sum(weights) for end in itertools.accumulate(weights)]
    parents, parent = [], 0
    for k in range(len(weights)):
        while parent < len(weights) - 1 and ends[parent] <= k + offset:
            parent += 1
        parents.append(parent)
    return parents


def anneal(clauses: Clauses, variables: int, betas: list[float], lanes: int, rng: Random) -> float:
    """An estimate of Z at the last of the `betas`, which rise from above 0."""
    words, full = [rng.getrandbits(lanes) for _ in range(variables)], (1 << lanes) - 1
    z = math.pow(2, variables)
    for old, beta in itertools.pairwise([0.0, *betas]):
        energies = unsliced(add_energy([], clauses, words, full), lanes)
        weights = [math.exp((old - beta) * energy) for energy in energies]
        z *= sum(weights) / lanes
        parents = resample(weights, rng.random())
        words = [sum((word >> p & 1) << k for k, p in enumerate(parents)) for word in words]
        for variable in rng.choices(range(1, variables + 1), k=variables):
            allowance = sliced([int(rng.expovariate(beta)) for _ in range(lanes)])
            words[variable - 1] = flip(clauses, words, variable, allowance, full)
    return z
