"""Lane by lane against plain arithmetic, with a lane for every assignment. All is exact."""

import itertools
import math
from random import Random
from typing import Any

from doscount.course.assignments.annealing.solution import sliced, unsliced
from doscount.course.checking import Instance, expect, random_instance

GIVEN = ("sliced", "unsliced", "anneal")
PARTS = 4


def instance(rng: Random) -> Instance:
    return random_instance(rng, 8, [2] * 4 + [3] * 22, range(1, 12))


def _population(formula: Instance) -> tuple[list[int], int, int]:
    """The words, the lanes and the full word, where lane k holds the state k."""
    lanes = len(formula.energies)
    return sliced(list(range(lanes))), lanes, (1 << lanes) - 1


def _numbers(name: str, digits: Any, lanes: int) -> list[int]:
    expect(
        all(0 <= word < 1 << lanes for word in digits),
        f"{name} gave a word that is negative or has a 1 beyond its lanes. In Python ~ sets "
        "endlessly many bits: AND the result with full.",
    )
    return unsliced(digits, lanes)


def add_energy(solution: Any, formula: Instance, rng: Random) -> None:
    words, lanes, full = _population(formula)
    for start in ([0] * lanes, [rng.randrange(4) for _ in range(lanes)]):
        given = sliced(start)
        digits = solution.add_energy(given, formula.clauses, list(words), full)
        expect(given == sliced(start), "add_energy changed start: work on a copy")
        for lane, got in enumerate(_numbers("add_energy", digits, lanes)):
            right = start[lane] + formula.energies[lane]
            advice = "A clause is violated where all its literals are false."
            if got < right and (right - got) % (1 << len(digits)) == 0:
                advice = "A carry out of the last digit needs a new digit."
            expect(
                got == right,
                f"in a lane that starts at {start[lane]} and has the energy "
                f"{formula.energies[lane]}, add_energy gave {got}. {advice}",
            )


def at_most(solution: Any, formula: Instance, rng: Random) -> None:
    for sizes in ((8, 8), (4, 16), (16, 4), (1, 4)):
        pairs = list(itertools.product(*map(range, sizes)))
        first, second = (sliced(list(column)) for column in zip(*pairs, strict=True))
        word = solution.at_most(list(first), list(second), (1 << len(pairs)) - 1)
        for (a, b), got in zip(pairs, _numbers("at_most", [word], len(pairs)), strict=True):
            advice = "The highest digit in which the two differ decides."
            if a == b:
                advice = "Equal numbers count."
            elif len(first) != len(second):
                advice = "The missing digits of the shorter number are 0."
            expect(got == (a <= b), f"at_most gave {got} in a lane with {a} and {b}. {advice}")


def flip(solution: Any, formula: Instance, rng: Random) -> None:
    words, lanes, full = _population(formula)
    for variable in range(1, formula.variables + 1):
        allowances, given, bit = [rng.randrange(4) for _ in range(lanes)], list(words), variable - 1
        word = solution.flip(formula.clauses, given, variable, sliced(allowances), full)
        expect(given == words, "flip changed words: return the new word, and work on a copy")
        for lane, got in enumerate(_numbers("flip", [word], lanes)):
            rise = formula.energies[lane ^ (1 << bit)] - formula.energies[lane]
            flipped = got != lane >> bit & 1
            expect(
                flipped == (rise <= allowances[lane]),
                f"in a lane where the energy would change by {rise:+} and the allowance is "
                f"{allowances[lane]}, variable {variable} was {'' if flipped else 'not '}flipped. "
                "Flip where the new energy is at most the old one plus the allowance.",
            )


def resample(solution: Any, formula: Instance, rng: Random) -> None:
    for _ in range(20):
        weights, offset = [rng.randint(0, 9) + 0.5 for _ in range(6)], rng.random()
        ends = [6 * end / sum(weights) for end in itertools.accumulate(weights)]
        below = [0, *(math.ceil(end - offset) for end in ends)]  # how many points lie before each
        right = [parent for parent in range(6) for _ in range(below[parent], below[parent + 1])]
        got = list(solution.resample(list(weights), offset))
        expect(
            got == right,
            f"resample({weights}, {offset:.4f}) gave {got}, but should give {right}. Scale the "
            "weights to add up to 6, and see where the points offset, offset + 1, ... fall.",
        )


CHECKS = (add_energy, at_most, flip, resample)
