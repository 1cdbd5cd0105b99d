"""The focused proposal.

`values` maps each variable, from 1 up, to its value. The literal -3 holds if `values[3]` is False.
No function may change `values`.
"""

import math
from random import Random

Clauses = list[list[int]]
Values = dict[int, bool]


def violated(clauses: Clauses, values: Values) -> Clauses:
    """The clauses in which no literal holds. Their number is the energy."""
    return [clause for clause in clauses if all(values[abs(x)] != (x > 0) for x in clause)]


def flipped(values: Values, variable: int) -> Values:
    """A copy of the assignment, with one variable changed."""
    return {**values, variable: not values[variable]}


def pick(clauses: Clauses, values: Values, focus: float, rng: Random) -> int:
    """Draw the variable to flip."""
    broken = violated(clauses, values)
    if broken and rng.random() < focus:
        return abs(rng.choice(rng.choice(broken)))
    return rng.randint(1, len(values))


def chance(clauses: Clauses, values: Values, variable: int, focus: float) -> float:
    """The probability that `pick` draws this variable."""
    broken = violated(clauses, values)
    if not broken:
        return 1 / len(values)
    pull = sum(1 / len(clause) for clause in broken if variable in map(abs, clause))
    return (1 - focus) / len(values) + focus * pull / len(broken)


def acceptance(
    clauses: Clauses, values: Values, variable: int, focus: float, ln_g: dict[int, float]
) -> float:
    """The probability of accepting the flip of this variable. `ln_g` maps energies to ln g."""
    after = flipped(values, variable)
    here, there = len(violated(clauses, values)), len(violated(clauses, after))
    forth, back = chance(clauses, values, variable, focus), chance(clauses, after, variable, focus)
    return math.exp(min(0.0, ln_g[here] - ln_g[there] + math.log(back / forth)))


def pooled_acceptance(
    clauses: Clauses, values: Values, variable: int, focus: float, ln_g: dict[int, float]
) -> float:
    """The same as `acceptance`, for the pooled proposal of the handout."""

    def pooled_chance(at: Values) -> float:
        pool = {abs(x) for clause in violated(clauses, at) for x in clause} or set(at)
        return (1 - focus) / len(at) + focus * (variable in pool) / len(pool)

    other = flipped(values, variable)
    ln_gain = ln_g[len(violated(clauses, values))] - ln_g[len(violated(clauses, other))]
    return math.exp(min(0.0, math.log(pooled_chance(other) / pooled_chance(values)) + ln_gain))
