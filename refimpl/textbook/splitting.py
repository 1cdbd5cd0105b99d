"""Multilevel splitting: a rare event as a product of common ones.

Cerou, Guyader, Rubinstein and Vaisman (2011), section 7.

A share of one in a billion cannot be measured by sampling, but nine shares of
one in ten can. Draw many random assignments, the particles. Choose a level of
energy that about a share rho of them meet, and note the share that really
does. Clone these elites until the population has its old size, and move the
clones at random within the level, so that they are again a fair sample of it.
Repeat down to level 0. The product of the shares estimates the share of models
among all assignments.

>>> from random import Random
>>> clauses = [[1, 2], [3, 4], [5, 6], [7, 8], [9, 10]]  # 243 models
>>> 200 < multilevel_splitting(clauses, 10, Random(1), rho=0.5) < 290
True

Tuned: `refimpl/splitting/algorithm.py` and `refimpl/splitting/lattice.py`.
"""

from math import ceil
from random import Random
from typing import TypeVar

from .formulas import Assignment, Clauses, energy, flipped, random_assignment

Particle = TypeVar("Particle")


def multilevel_splitting(
    clauses: Clauses,
    variables: int,
    rng: Random,
    particles: int = 1000,
    rho: float = 0.2,
) -> float:
    """An estimate of the number of models. It is 0 if none was found."""
    xs = [random_assignment(variables, rng) for _ in range(particles)]
    estimate, level = 2.0**variables, len(clauses) + 1
    while True:
        energies = sorted(energy(clauses, x) for x in xs)
        level = min(energies[ceil(rho * particles) - 1], level - 1)
        elites = [x for x in xs if energy(clauses, x) <= level]
        estimate *= len(elites) / particles
        if level == 0 or not elites:
            return estimate
        clones = clone(elites, particles, rng)
        xs = [gibbs_sweep(clauses, x, level, rng) for x in clones]


def clone(elites: list[Particle], size: int, rng: Random) -> list[Particle]:
    """Equally many copies of each, and one more of a random few."""
    each, extra = divmod(size, len(elites))
    return elites * each + rng.sample(elites, extra)


def gibbs_sweep(
    clauses: Clauses, x: Assignment, level: int, rng: Random
) -> Assignment:
    """Draw each variable anew, among the values that keep x in the level."""
    for variable in range(1, len(x) + 1):
        y = flipped(x, variable)
        if rng.random() < 0.5 and energy(clauses, y) <= level:
            x = y
    return x
