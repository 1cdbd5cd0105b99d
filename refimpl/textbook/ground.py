"""Ground states: anneal, and then recombine.

Kirkpatrick, Gelatt and Vecchi (1983); Houdayer and Martin (1999).

Metropolis steps at a falling temperature end at a low energy, but on a large
problem seldom at the least: each region is likely to come out right, and yet
some region is sure to come out wrong. Another run goes wrong in other places.

So take several runs as parents. Tie two variables of a clause together if every
parent has them both as in the first parent, or both flipped. That makes a few
blocks out of many variables. Flipping blocks can give each of the parents, and
every patchwork of them. The best patchwork is the child.

Nothing here proves that no lower energy exists.

>>> from random import Random
>>> clauses = [[1, 2], [-1, -2], [3, 4], [-3, -4]]
>>> parents = [[1, -2, 3, 4], [1, 2, 3, -4]]  # each has one half right
>>> energy(clauses, recombined(clauses, parents))
0

Tuned: `refimpl/ground/`, which finds the best patchwork by elimination.
"""

from itertools import combinations, product
from random import Random

from .annealing import metropolis_sweep
from .formulas import Assignment, Clauses, energy, random_assignment


def simulated_annealing(
    clauses: Clauses, variables: int, rng: Random, sweeps: int = 20
) -> Assignment:
    x = random_assignment(variables, rng)
    for sweep in range(1, sweeps + 1):
        x = metropolis_sweep(clauses, x, 5 * sweep / sweeps, rng)
    return x


def blocks(clauses: Clauses, parents: list[Assignment]) -> dict[int, int]:
    """For each variable, the number of its block."""
    first = parents[0]
    kind = {abs(v): [v in x for x in parents] for v in first}
    block = {v: v for v in kind}
    for clause in clauses:
        for u, v in combinations(map(abs, clause), 2):
            if kind[u] == kind[v]:
                old, new = block[u], block[v]
                block = {w: new if b == old else b for w, b in block.items()}
    return block


def recombined(clauses: Clauses, parents: list[Assignment]) -> Assignment:
    """The best way to flip blocks, found by trying all."""
    block = blocks(clauses, parents)
    numbers = sorted(set(block.values()))
    children = []
    for signs in product((1, -1), repeat=len(numbers)):
        sign = dict(zip(numbers, signs, strict=True))
        children.append([v * sign[block[abs(v)]] for v in parents[0]])
    return min(children, key=lambda x: energy(clauses, x))


def ground_state(
    clauses: Clauses, variables: int, rng: Random, depth: int = 2
) -> Assignment:
    """The winner of a tournament, in which children are parents in turn."""
    if depth == 0:
        return simulated_annealing(clauses, variables, rng)
    parents = [
        ground_state(clauses, variables, rng, depth - 1) for _ in range(3)
    ]
    return recombined(clauses, parents)
