"""The transition-matrix estimate: count flips, and not visits.

De Oliveira, Penna and Herrmann (1996); Wang and Swendsen (2002).

A flip that leads from energy i to energy j is, read backwards, a flip from j to
i. So there are equally many of the two kinds. Let P(i, j) be the share of all
flips from assignments of energy i that lead to j. Then

    n(i) P(i, j) = n(j) P(j, i).

Any walk whose weights depend on the energy alone sees the assignments of one
energy equally often, and so can measure P. The guess g now only has to bring
the walk to every energy. Its errors do not enter the estimate, which goes on
improving for as long as the walk runs.

>>> from random import Random
>>> density = transition_matrix_estimate([[1], [2], [3]], 3, Random(1))
>>> {level: round(count, 6) for level, count in density.items()}
{0: 1.0, 1: 3.0, 2: 3.0, 3: 1.0}

Tuned: `refimpl/walks/tmmc.py`, and `refimpl/walks/transitions.py`, which fits
all the equations at once and gives error bars.
"""

from collections import Counter, defaultdict
from math import log
from random import Random

from .flatsat import step, wang_landau
from .formulas import (
    Clauses,
    Density,
    energy,
    flipped,
    normalised,
    random_assignment,
)

Flips = defaultdict[int, Counter[int]]  # [i][j]: how many led from i to j


def transition_matrix_estimate(
    clauses: Clauses, variables: int, rng: Random, looks: int = 2000
) -> Density:
    """Walk with a rough g. Now and then, look where every flip would lead."""
    rough = wang_landau(clauses, variables, rng, rounds=4)
    ln_g = defaultdict(float, {e: log(n) for e, n in rough.items()})
    x = random_assignment(variables, rng)
    flips: Flips = defaultdict(Counter)
    for _ in range(looks):
        for _ in range(variables):
            x = step(clauses, x, ln_g, rng)
        neighbours = [flipped(x, v) for v in range(1, variables + 1)]
        flips[energy(clauses, x)].update(energy(clauses, y) for y in neighbours)
    return normalised(solve(flips), variables)


def solve(flips: Flips) -> dict[int, float]:
    """ln n, up to a constant: reach each energy by its best-measured link."""
    ln_n = {max(flips, key=lambda i: flips[i].total()): 0.0}
    while links := [
        (min(flips[i][j], flips[j][i]), i, j)
        for i in ln_n
        for j in flips
        if j not in ln_n and flips[i][j] and flips[j][i]
    ]:
        _, i, j = max(links)
        forth = flips[i][j] / flips[i].total()  # P(i, j)
        back = flips[j][i] / flips[j].total()  # P(j, i)
        ln_n[j] = ln_n[i] + log(forth / back)
    return ln_n
