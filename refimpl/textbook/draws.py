"""A density from a SAT solver's draws, where flips find nothing feasible.

SampleSearch: Gogate and Dechter (2007).

Give the variables their values in turn. Ask a SAT solver which of the two can
still be completed to a feasible assignment, and toss a coin only if both can.
After k tosses, the assignment had the chance 1 / 2**k. Let it stand for 2**k
assignments of its energy. Then each feasible assignment adds exactly 1 to its
level on average, so the estimate is unbiased. Rare levels are simply missed.

>>> hard, soft = [[1, 2], [-1, -2]], [[1]]
>>> density = drawn_density(hard, soft, 2, Random(1))
>>> {energy: round(count) for energy, count in density.items()}
{0: 1, 1: 1}

Tuned: `refimpl/sat/samplesearch.py` and `refimpl/maxsat/histogram.py`.
"""

from collections import defaultdict
from random import Random

from .cores import AtMost, from_clause, solutions
from .formulas import Assignment, Clauses, Density, energy


def draw(
    hard: list[AtMost], variables: int, rng: Random
) -> tuple[Assignment, int]:
    """A feasible assignment, and one over the chance with which it came."""
    x: Assignment = []
    weight = 1
    for v in range(1, variables + 1):
        longer = [[*x, -v], [*x, v]]
        possible = [y for y in longer if any(solutions(hard, variables, y))]
        x, weight = rng.choice(possible), weight * len(possible)
    return x, weight


def drawn_density(
    hard: Clauses, soft: Clauses, variables: int, rng: Random, draws: int = 1000
) -> Density:
    """The hard clauses must have a model. The soft ones make the energy."""
    constraints = [from_clause(clause) for clause in hard]
    density: Density = defaultdict(float)
    for _ in range(draws):
        x, weight = draw(constraints, variables, rng)
        density[energy(soft, x)] += weight / draws
    return dict(sorted(density.items()))
