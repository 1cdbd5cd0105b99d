"""The smoothed splitting method, SSM: splitting with continuous levels.

Cerou, Guyader, Rubinstein and Vaisman (2011), Algorithms 3.2 and 3.3.

Energies are whole numbers, so particles tie, and `splitting` cannot keep just
the share that it wants. Here a variable is a number y between 0 and 1, which
means true if it is above 1/2. A false literal misses 1/2 by some gap, and
counts as true to the degree 1 - gap / eps. A clause holds if the degrees of its
literals add up to 1. A huge eps admits every point, and eps = 0 only the
models, so eps serves as the level. No two particles tie, and every share but
the last is rho. That is what makes the error computable (Theorem 4.1).

>>> from random import Random
>>> clauses = [[1, 2], [3, 4], [5, 6], [7, 8], [9, 10]]  # 243 models
>>> 200 < smoothed_splitting(clauses, 10, Random(1), rho=0.5) < 290
True

Tuned: `refimpl/splitting/algorithm.py` and `refimpl/splitting/cube.py`.
"""

from math import ceil
from random import Random

from .formulas import Clauses
from .splitting import clone

Point = list[float]


def gap(literal: int, y: Point) -> float:
    """How far a literal is from being true. It is negative if it is true."""
    value = y[abs(literal) - 1]
    return 0.5 - value if literal > 0 else value - 0.5


def degree(literal: int, y: Point, eps: float) -> float:
    """How true a literal counts as, from 0 to 1."""
    return min(1.0, max(0.0, 1 - gap(literal, y) / eps))


def least_eps(clause: list[int], y: Point) -> float:
    """The least level at which a clause holds.

    If its k nearest literals are partly true, their degrees add up to
    k - (sum of their gaps) / eps. Set that to 1, and take the best k.
    """
    gaps = sorted(gap(literal, y) for literal in clause)
    if gaps[0] < 0:
        return 0.0
    return min(sum(gaps[:k]) / (k - 1) for k in range(2, len(gaps) + 1))


def smoothed_sweep(
    clauses: Clauses, y: Point, eps: float, rng: Random
) -> Point:
    """Draw each number anew, from the interval where all its clauses hold."""
    y = y.copy()
    for v in range(1, len(y) + 1):
        low, high = 0.0, 1.0
        for clause in (c for c in clauses if v in c or -v in c):
            others = sum(degree(lit, y, eps) for lit in clause if abs(lit) != v)
            if others < 1 and v in clause:
                low = max(low, 0.5 - eps * others)
            elif others < 1:
                high = min(high, 0.5 + eps * others)
        y[v - 1] = rng.uniform(low, high)
    return y


def smoothed_splitting(
    clauses: Clauses,
    variables: int,
    rng: Random,
    particles: int = 1000,
    rho: float = 0.2,
) -> float:
    """An estimate of the number of models. It is 0 if none was found."""
    if any(not 2 <= len(c) == len(set(map(abs, c))) for c in clauses):
        raise ValueError("a clause needs two or more variables, each once")
    ys = [[rng.random() for _ in range(variables)] for _ in range(particles)]
    estimate = 2.0**variables
    while estimate > 1e-6:  # below that, there is hardly a model to find
        scores = [max([0.0, *(least_eps(c, y) for c in clauses)]) for y in ys]
        eps = sorted(scores)[ceil(rho * particles) - 1]
        elites = [ys[k] for k in range(particles) if scores[k] <= eps]
        estimate *= len(elites) / particles
        if eps == 0:
            return estimate
        clones = clone(elites, particles, rng)
        ys = [smoothed_sweep(clauses, y, eps, rng) for y in clones]
    return 0.0
