"""SampleCount.

`Values` maps variables, from 1 up, to their values. Given those that are fixed, `sample` returns
some solutions that agree with them (none if there is none), and `count` returns how many there are.
"""

import itertools
import math
from collections.abc import Callable
from random import Random

Values = dict[int, bool]
Sample = Callable[[Values], list[Values]]
Count = Callable[[Values], int]


def oracles(clauses: list[list[int]], variables: int, rng: Random) -> tuple[Sample, Count]:
    """A `sample` and a `count` to experiment with, which work by listing all the solutions."""
    rows = itertools.product((False, True), repeat=variables)
    models = [
        dict(enumerate(row, 1))
        for row in rows
        if all(any(row[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)
    ]

    def left(fixed: Values) -> list[Values]:
        return [model for model in models if fixed.items() <= model.items()]

    def sample(fixed: Values) -> list[Values]:
        return rng.choices(left(fixed), k=20) if left(fixed) else []

    return sample, lambda fixed: len(left(fixed))


def most_balanced(samples: list[Values], free: list[int]) -> int:
    """A variable of `free` whose values are split most evenly among the samples."""
    return min(free, key=lambda v: abs(2 * sum(each[v] for each in samples) - len(samples)))


def trial(
    variables: int, tosses: int, sample: Sample, count: Count, coin: Callable[[], bool]
) -> int:
    """Fix `tosses` variables, each by one call of `coin`. Return the scaled count of the rest."""
    fixed: Values = {}
    for _ in range(tosses):
        samples = sample(fixed)
        if not samples:
            return 0
        variable = most_balanced(samples, [v for v in range(1, variables + 1) if v not in fixed])
        fixed[variable] = coin()
    return count(fixed) << tosses


def lower_bound(values: list[int], slack: float) -> float:
    """The bound that these values of independent trials give."""
    return min(values) / math.pow(2, slack)


def slack_for(confidence: float, trials: int) -> float:
    """The least slack that gives the bound from so many trials this confidence, such as 0.99."""
    return -math.log2(1 - confidence) / trials


def biased_trial(tosses: int, sample: Sample, count: Count, coin: Callable[[float], bool]) -> float:
    """Fix the variables 1 to `tosses`, in turn, each by one call of `coin`. Return the estimate.

    `coin(p)` is True with probability p. If k of the m samples make the variable true, use
    p = (k + 1) / (m + 2).
    """
    fixed: Values = {}
    probability = 1.0
    for variable in range(1, tosses + 1):
        samples = sample(fixed)
        p = (sum(each[variable] for each in samples) + 1) / (len(samples) + 2)
        fixed[variable] = coin(p)
        probability *= p if fixed[variable] else 1 - p
    return count(fixed) / probability
