"""Population annealing: splitting, with temperatures for levels.

Hukushima and Iba (2003); Machta (2010).

At the inverse temperature beta an assignment has the weight exp(-beta * E), and
Z(beta) is the sum of all the weights. At beta = 0 that is the number of
assignments, and random ones, the replicas, are a fair sample. Now raise beta
by a small step d, again and again:

1. Reweight. Give each replica the weight exp(-d * E). The mean of these weights
   estimates Z(beta + d) / Z(beta).
2. Resample. Draw a new population by weight. It is a fair sample at beta + d.
3. Move. Metropolis steps at the new temperature let the copies part again.

The product of the means is an unbiased estimate of Z, however little the
replicas move. But if they move too little, it is usually too small, and now and
then far too large.

>>> from math import exp
>>> from random import Random
>>> z = population_annealing([[1], [2], [3]], 3, Random(1), beta=2.0)
>>> round(z / (1 + exp(-2.0)) ** 3, 1)
1.0

Tuned: `refimpl/annealing/`. See `bitslicing` for what makes it fast.
"""

from math import exp
from random import Random

from .formulas import (
    Assignment,
    Clauses,
    accept,
    energy,
    flipped,
    random_assignment,
)


def population_annealing(
    clauses: Clauses,
    variables: int,
    rng: Random,
    beta: float = 1.0,
    replicas: int = 500,
    stages: int = 10,
) -> float:
    """An estimate of Z(beta)."""
    xs = [random_assignment(variables, rng) for _ in range(replicas)]
    z, d = 2.0**variables, beta / stages
    for stage in range(1, stages + 1):
        weights = [exp(-d * energy(clauses, x)) for x in xs]
        z *= sum(weights) / replicas
        xs = rng.choices(xs, weights, k=replicas)
        xs = [metropolis_sweep(clauses, x, stage * d, rng) for x in xs]
    return z


def metropolis_sweep(
    clauses: Clauses, x: Assignment, beta: float, rng: Random
) -> Assignment:
    """As many Metropolis steps as there are variables."""
    for _ in range(len(x)):
        y = flipped(x, rng.randint(1, len(x)))
        if accept(-beta * (energy(clauses, y) - energy(clauses, x)), rng):
            x = y
    return x
