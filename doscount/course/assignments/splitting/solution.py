"""Counting by splitting.

A state is an integer whose bit i is the value of variable i + 1, so `state ^ (1 << i)` is a flip.
"""

import functools
import math
import operator
from collections.abc import Callable
from random import Random

Energy = Callable[[int], int]


def energy_of(clauses: list[list[int]]) -> Energy:
    """The function that counts the clauses that a state violates."""
    # For each variable and each of its values, a word with a bit for each clause that it satisfies.
    words = [[0, 0] for _ in range(max(abs(x) for clause in clauses for x in clause))]
    for number, clause in enumerate(clauses):
        for x in clause:
            words[abs(x) - 1][x > 0] |= 1 << number

    @functools.lru_cache(2**16)
    def energy(state: int) -> int:
        satisfied = [word[state >> bit & 1] for bit, word in enumerate(words)]
        return len(clauses) - functools.reduce(operator.or_, satisfied).bit_count()

    return energy


def next_level(energies: list[int], level: float, rho: float) -> int:
    """The least energy that has at least a share `rho` of `energies` at or below it.

    But if that is not below the present `level`, which is at first math.inf, then `level` - 1.
    """
    quantile = sorted(energies)[math.ceil(rho * len(energies)) - 1]
    return int(min(quantile, level - 1))


def split(survivors: list[int], particles: int, rng: Random) -> list[int]:
    """`particles` copies in all. Each survivor has equally many, but a random few have one more."""
    each, extra = divmod(particles, len(survivors))
    return survivors * each + rng.sample(survivors, extra)


def sweep(energy: Energy, variables: int, state: int, level: int, rng: Random) -> int:
    """The state after one Gibbs sweep within the states of energy at most `level`."""
    for bit in range(variables):
        other = state ^ (1 << bit)
        if energy(other) <= level and rng.random() < 0.5:
            state = other
    return state


def count(energy: Energy, variables: int, particles: int, rho: float, rng: Random) -> float:
    """An estimate of the number of states of energy 0. It is 0 if some level has no survivor."""
    states = [rng.getrandbits(variables) for _ in range(particles)]
    estimate, level = 2.0**variables, math.inf
    while level > 0:
        level = next_level([energy(state) for state in states], level, rho)
        survivors = [state for state in states if energy(state) <= level]
        if not survivors:
            return 0.0
        estimate *= len(survivors) / particles
        copies = split(survivors, particles, rng)
        states = [sweep(energy, variables, state, level, rng) for state in copies]
    return estimate


def level_counts(stages: list[tuple[list[int], int]], variables: int) -> dict[int, float]:
    """An estimate of the number of states of each energy that some stage leaves behind.

    A stage is the list of its particles' energies, and the level that was then chosen. The first
    stage's particles are uniform on all states, and each later one's on the level before it. Take
    each energy from the one stage in which it lies above the chosen level.
    """
    size = math.pow(2, variables)
    counts: dict[int, float] = {}
    for energies, level in stages:
        for each in energies:
            if each > level:
                counts[each] = counts.get(each, 0.0) + size / len(energies)
        size *= sum(each <= level for each in energies) / len(energies)
    return counts
