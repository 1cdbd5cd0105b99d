"""FocusedFlatSAT: the Wang-Landau walk, aimed at counting models.

Ermon, Gomes, Sabharwal and Selman (2011). Two things differ from `flatsat`.

Saturation. All energies from some K upward are merged into one level. The
counts still add up to the number of assignments, so n(0) is unharmed, and the
walk has a shorter way to go. K is the mean energy of a random assignment.

Focusing. Near a model, few flips lead down. So half the time we flip a
variable of a violated clause, as local search does. A way down is now proposed
more often than the same way up, which alone would count too many models. The
Metropolis-Hastings rule undoes the favour: multiply the ratio of g by the
chance of proposing the way back, over that of proposing the way forth.

>>> from random import Random
>>> density = focused_flatsat([[1], [2], [3]], 3, Random(1))
>>> {level: round(count) for level, count in density.items()}  # K is 2
{0: 1, 1: 3, 2: 4}

Tuned: `refimpl/walks/flatsat.py`, with `refimpl/states/proposals.py`.
"""

from collections import Counter, defaultdict
from math import ceil, log
from random import Random

from .flatsat import LnGuess, is_flat
from .formulas import (
    Assignment,
    Clauses,
    Density,
    accept,
    energy,
    flipped,
    normalised,
    random_assignment,
    violated,
)

FOCUS = 0.5


def pick(clauses: Clauses, x: Assignment, rng: Random) -> int:
    """The variable to flip: from a violated clause, or else any."""
    broken = violated(clauses, x)
    if broken and rng.random() < FOCUS:
        return abs(rng.choice(rng.choice(broken)))
    return rng.randint(1, len(x))


def chance(clauses: Clauses, x: Assignment, variable: int) -> float:
    """The probability that `pick` gives this variable."""
    broken = violated(clauses, x)
    if not broken:
        return 1 / len(x)
    shares = [sum(abs(lit) == variable for lit in c) / len(c) for c in broken]
    return FOCUS * sum(shares) / len(broken) + (1 - FOCUS) / len(x)


def focused_step(
    clauses: Clauses, x: Assignment, ln_g: LnGuess, top: int, rng: Random
) -> Assignment:
    """One Metropolis-Hastings step. Energies above `top` count as `top`."""
    variable = pick(clauses, x, rng)
    y = flipped(x, variable)
    here, there = min(energy(clauses, x), top), min(energy(clauses, y), top)
    forth, back = chance(clauses, x, variable), chance(clauses, y, variable)
    ln_ratio = ln_g[here] - ln_g[there] + log(back / forth)
    return y if accept(ln_ratio, rng) else x


def focused_flatsat(
    clauses: Clauses, variables: int, rng: Random, rounds: int = 12
) -> Density:
    """n(E) below the mean energy K, and at K the total of all the rest."""
    top = ceil(sum(2 ** -len(clause) for clause in clauses))
    x = random_assignment(variables, rng)
    ln_g: LnGuess = defaultdict(float)
    for halvings in range(rounds):
        visits: Counter[int] = Counter()
        while not is_flat(visits, ln_g):
            for _ in range(1000):
                x = focused_step(clauses, x, ln_g, top, rng)
                level = min(energy(clauses, x), top)
                ln_g[level] += log(1.5) / 2**halvings
                visits[level] += 1
    return normalised(ln_g, variables)
