"""FlatSat: the density of states from one random walk.

Wang and Landau (2001); for formulas, Ermon, Gomes and Selman (2010).

A walk that gave each assignment of energy E the weight 1 / n(E) would spend
equally long at every energy, however rare. We do not know n, so we walk with a
guess g. At every visit to E we multiply g(E) by a factor F. An energy that is
visited too often thus repels the walk, until the histogram of visits is flat.
Then g is proportional to n, but for noise that grows with F. So we replace F
by its square root, and go on for another round.

g soon outgrows a float, so we keep ln g and ln F.

>>> from random import Random
>>> density = wang_landau([[1], [2], [3]], 3, Random(1))
>>> {level: round(count) for level, count in density.items()}
{0: 1, 1: 3, 2: 3, 3: 1}

Tuned: `refimpl/walks/flatsat.py`.
"""

from collections import Counter, defaultdict
from math import log
from random import Random

from .formulas import (
    Assignment,
    Clauses,
    Density,
    accept,
    energy,
    flipped,
    normalised,
    random_assignment,
)

LnGuess = defaultdict[int, float]  # ln g(E), which is 0 until E is visited


def step(
    clauses: Clauses, x: Assignment, ln_g: LnGuess, rng: Random
) -> Assignment:
    """Propose a flip. Accept it with probability min(1, g(E) / g(E'))."""
    y = flipped(x, rng.randint(1, len(x)))
    ln_ratio = ln_g[energy(clauses, x)] - ln_g[energy(clauses, y)]
    return y if accept(ln_ratio, rng) else x


def is_flat(visits: Counter[int], ln_g: LnGuess) -> bool:
    """Has every energy met so far 90% of the visits of the most visited?"""
    counts = [visits[level] for level in ln_g]
    return visits.total() > 0 and min(counts) >= 0.9 * max(counts)


def wang_landau(
    clauses: Clauses, variables: int, rng: Random, rounds: int = 12
) -> Density:
    """An estimate of n(E), for each energy that the walk met."""
    x = random_assignment(variables, rng)
    ln_g: LnGuess = defaultdict(float)
    ln_f = log(1.5)
    for _ in range(rounds):
        visits: Counter[int] = Counter()
        while not is_flat(visits, ln_g):
            for _ in range(1000):
                x = step(clauses, x, ln_g, rng)
                level = energy(clauses, x)  # whether x moved or not
                ln_g[level] += ln_f
                visits[level] += 1
        ln_f /= 2
    return normalised(ln_g, variables)
