"""Learning weights.

A group is a list of clauses. A joint density maps a tuple of violations, one for each group, to the
number of worlds that have it. `observed` holds the mean violations of the data.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence

Clauses = list[list[int]]
Density = dict[tuple[int, ...], int]


def violations(clauses: Clauses, world: Sequence[bool]) -> int:
    """How many of the clauses a world violates. `world[0]` is the value of variable 1."""
    return sum(all(world[abs(x) - 1] != (x > 0) for x in clause) for clause in clauses)


def dot(first: Sequence[float], second: Sequence[float]) -> float:
    """The scalar product."""
    return sum(a * b for a, b in zip(first, second, strict=True))


def joint_density(groups: list[Clauses], variables: int) -> Density:
    """The number of worlds for each tuple of violations that occurs."""
    worlds = itertools.product((False, True), repeat=variables)
    return Counter(tuple(violations(group, world) for group in groups) for world in worlds)


def ln_z(density: Density, weights: list[float]) -> float:
    """ln of the partition function."""
    terms = [math.log(count) - dot(weights, level) for level, count in density.items()]
    top = max(terms)
    return top + math.log(sum(math.exp(term - top) for term in terms))


def log_likelihood(density: Density, observed: list[float], weights: list[float]) -> float:
    """The mean of the natural logarithm of the probability of an observed world."""
    return -dot(weights, observed) - ln_z(density, weights)


def gradient(density: Density, observed: list[float], weights: list[float]) -> list[float]:
    """The derivative of `log_likelihood` by each weight."""
    ln_total = ln_z(density, weights)
    chances = [
        count * math.exp(-dot(weights, level) - ln_total) for level, count in density.items()
    ]
    expected = [dot(chances, column) for column in zip(*density, strict=True)]
    return [model - data for model, data in zip(expected, observed, strict=True)]


def learn(density: Density, observed: list[float]) -> list[float]:
    """Weights at which no derivative exceeds 0.001 in size. Give up after 10,000 steps."""
    weights = [0.0] * len(observed)
    for _ in range(10_000):
        slopes = gradient(density, observed, weights)
        if max(map(abs, slopes)) <= 0.001:
            break
        weights = [weight + 0.2 * slope for weight, slope in zip(weights, slopes, strict=True)]
    return weights


def second_derivatives(density: Density, weights: list[float]) -> list[list[float]]:
    """Entry [i][j] is the derivative of `gradient`[i] by weight j. Use no finite differences."""
    ln_sum, groups = ln_z(density, weights), range(len(weights))
    shares = [n * math.exp(-ln_sum - dot(weights, key)) for key, n in density.items()]
    means = [dot(shares, [key[i] for key in density]) for i in groups]
    return [
        [means[i] * means[j] - dot(shares, [key[i] * key[j] for key in density]) for j in groups]
        for i in groups
    ]
