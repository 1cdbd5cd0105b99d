"""The Wang-Landau walk.

A state is an integer whose bit i is the value of variable i + 1, so `state ^ (1 << i)` is a flip.
The tables `ln_g` and `visits` map an energy to a number; a level that is absent stands at 0.
"""

import functools
import math
import operator
from collections.abc import Callable
from random import Random

Energy = Callable[[int], int]
CHECK_EVERY = 20_000  # steps between two tests of flatness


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


def acceptance(ln_g_here: float, ln_g_there: float) -> float:
    """The probability of accepting a move. The two arguments may differ by thousands."""
    return math.exp(min(0.0, ln_g_here - ln_g_there))


def walk(
    energy: Energy,
    variables: int,
    state: int,
    ln_g: dict[int, float],
    visits: dict[int, int],
    ln_f: float,
    steps: int,
    rng: Random,
) -> int:
    """Take `steps` steps from `state`, updating `ln_g` and `visits`. Return the last state."""
    here = energy(state)
    for _ in range(steps):
        proposed = state ^ (1 << rng.randrange(variables))
        there = energy(proposed)
        if rng.random() < acceptance(ln_g.get(here, 0.0), ln_g.get(there, 0.0)):
            state, here = proposed, there
        ln_g[here] = ln_g.get(here, 0.0) + ln_f
        visits[here] = visits.get(here, 0) + 1
    return state


def is_flat(ln_g: dict[int, float], visits: dict[int, int]) -> bool:
    """Whether every level of `ln_g` has at least 90% of the visits of the most visited."""
    counts = [visits.get(level, 0) for level in ln_g]
    return min(counts) >= 0.9 * max(counts)


def normalise(ln_g: dict[int, float], variables: int) -> dict[int, float]:
    """ln n for each level: `ln_g`, shifted so that n sums to the number of assignments."""
    top = max(ln_g.values())
    ln_total = top + math.log(sum(math.exp(value - top) for value in ln_g.values()))
    return {level: value - ln_total + variables * math.log(2) for level, value in ln_g.items()}


def wang_landau(energy: Energy, variables: int, rounds: int, rng: Random) -> dict[int, float]:
    """ln n for each level, after `rounds` flat histograms. F starts at 1.5."""
    ln_g: dict[int, float] = {}
    state, ln_f = rng.getrandbits(variables), math.log(1.5)
    for _ in range(rounds):
        visits: dict[int, int] = {}
        while not visits or not is_flat(ln_g, visits):
            state = walk(energy, variables, state, ln_g, visits, ln_f, CHECK_EVERY, rng)
        ln_f /= 2
    return normalise(ln_g, variables)


def long_run_acceptance(energy: Energy, variables: int, ln_g: dict[int, float]) -> float:
    """The share of its proposals that a very long walk accepts, if `ln_g` no longer changes.

    Work it out exactly, by a sum over all states, and take no step. `ln_g` has every level, and its
    values may be in the thousands.
    """
    least, accepted, total = min(ln_g.values()), 0.0, 0.0
    for state in range(2**variables):
        here = ln_g[energy(state)]
        weight = math.exp(least - here)
        for bit in range(variables):
            accepted += weight * acceptance(here, ln_g[energy(state ^ (1 << bit))])
            total += weight
    return accepted / total
