"""Each step against its definition, and the whole against enumeration."""

import itertools
import math
from collections import Counter
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, margin, number, random_instance

GIVEN = ("energy_of",)
PARTS = 3
DRAWS = 10_000
PARTICLES = 4000
TOLERANCE = 2.0  # a factor


def instance(rng: Random) -> Instance:
    return random_instance(rng, 11, [3] * 34, range(12, 40))


def next_level(solution: Any, formula: Instance, rng: Random) -> None:
    energies = rng.sample(range(20), 8)
    least = sorted(energies)
    for given, level, rho, right, hints in (
        (energies, math.inf, 0.25, least[1], {"That keeps one particle too many.": least[2]}),
        (energies, 20, 0.3, least[2], {"That keeps less than the share rho.": least[1]}),
        ([3, 3, 2, 3, 3, 3, 3, 3], 3, 0.25, 2, {"Ties must not stall the descent.": 3}),
    ):
        got = solution.next_level(list(given), level, rho)
        expect_close(f"next_level({given}, {level}, {rho})", got, right, dict(hints))


def split(solution: Any, formula: Instance, rng: Random) -> None:
    survivors, lucky = rng.sample(range(100), 4), Counter[int]()
    for _ in range(DRAWS):
        copies = Counter(solution.split(list(survivors), 10, rng))
        expect(
            sorted(copies[each] for each in survivors) == [2, 2, 3, 3] and copies.total() == 10,
            f"split({survivors}, 10) made the copies {dict(copies)}; two survivors should have "
            "2 copies, and two should have 3",
        )
        lucky.update(each for each in survivors if copies[each] == 3)
    expect(
        all(abs(lucky[each] / DRAWS - 0.5) < margin(DRAWS, 4) for each in survivors),
        "split favours some survivors: draw at random those that get the extra copies",
    )


def sweep(solution: Any, formula: Instance, rng: Random) -> None:
    """On a star: a centre, and the four states next to it, which have no other neighbour."""
    centre = rng.getrandbits(4)
    star = [centre, *(centre ^ (1 << bit) for bit in range(4))]
    ends, stays = Counter[int](), 0
    for start in star * (DRAWS // len(star)):
        end = solution.sweep(lambda state: (state ^ centre).bit_count(), 4, start, 1, rng)
        expect(end in star, f"sweep gave {end!r}, which is not a state at or below the level")
        ends[end] += 1
        stays += end == start
    expect(stays < DRAWS, "sweep never moves. A state whose energy equals the level is allowed.")
    for state in star:
        expect(
            abs(ends[state] / DRAWS - 0.2) < margin(DRAWS, 5),
            f"sweep does not keep the uniform distribution: of five states, one ended with "
            f"{ends[state] / DRAWS:.0%} of the particles. Where a flip is not allowed, stay; "
            "do not try another in its place.",
        )


def ties(solution: Any, formula: Instance, rng: Random) -> None:
    """Three states in four are models, so the one share is that of independent draws."""
    got = number("count", solution.count(lambda state: int(state % 4 == 0), 6, PARTICLES, 0.2, rng))
    advice = "Multiply by the share that really survived, which with ties is not rho."
    if got <= 1:
        advice = "The shares give a probability: multiply it by the number of all states."
    expect(
        abs(got / 64 - 0.75) < margin(PARTICLES, 1),
        f"48 of 64 states are models, but count gave {got:.3g}. {advice}",
    )
    got = solution.count(lambda state: 1 + state % 3, 6, 100, 0.2, rng)
    expect_close("count, where there is no model,", got, 0)


def count(solution: Any, formula: Instance, rng: Random) -> None:
    got = number("count", solution.count(formula.energy, formula.variables, PARTICLES, 0.2, rng))
    expect(
        1 / TOLERANCE < got / formula.density[0] < TOLERANCE,
        f"count gave {got:.3g}, but the small formula has {formula.density[0]} models. Multiply "
        "2**variables by the surviving share at every level, down to and including level 0.",
    )


def level_counts(solution: Any, formula: Instance, rng: Random) -> None:
    """Each population is its whole set, some times over, so the estimates are the true counts."""
    top = max(formula.density)
    steps = itertools.pairwise((top, 4, 2, 0))
    stages = [([e for e in formula.energies if e <= a] * rng.randint(2, 3), b) for a, b in steps]
    got = solution.level_counts([(list(each), level) for each, level in stages], formula.variables)
    for energy in sorted(formula.density.keys() - {0}):
        right, seen = formula.density[energy], next(each for each, b in stages if energy > b)
        hints = {
            "That is a number of particles: each stands for some number of states.": float(
                seen.count(energy)
            ),
            "A later stage is uniform on its own set, not on all states: use that set's size.": (
                2.0**formula.variables * seen.count(energy) / len(seen)
            ),
        }
        call = f"level_counts at energy {energy}, after stages with the levels 4, 2 and 0,"
        expect_close(call, got.get(energy, 0), right, hints)


CHECKS = (next_level, split, sweep, ties, count, level_counts)
SECOND_EDITION = (level_counts,)
