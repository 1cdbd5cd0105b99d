"""SampleCount.

`Values` maps variables, from 1 up, to their values. Given those that are fixed, `sample` returns
some solutions that agree with them (none if there is none), and `count` returns how many there are.
"""

import math
from collections.abc import Callable, Iterator
from random import Random

Values = dict[int, bool]
Sample = Callable[[Values], list[Values]]
Count = Callable[[Values], int]


def oracles(clauses: list[list[int]], variables: int, rng: Random) -> tuple[Sample, Count]:
    """A `sample` and a `count` to experiment with. Both search, so `sample` is biased."""

    def cubes(rest: list[list[int]], fixed: Values) -> Iterator[Values]:
        """Disjoint ways to satisfy `rest`, in random order. Each may leave some variables free."""
        rest = [clause for clause in rest if all(fixed.get(abs(x)) != (x > 0) for x in clause)]
        rest = [[x for x in clause if abs(x) not in fixed] for clause in rest]
        if not rest:
            yield fixed
        elif shortest := min(rest, key=len):
            for value in rng.sample((False, True), 2):
                yield from cubes(rest, {**fixed, abs(shortest[0]): value})

    def sample(fixed: Values) -> list[Values]:
        samples = []
        for _ in range(20):
            if (cube := next(cubes(clauses, fixed), None)) is None:
                return []
            samples.append({v: cube.get(v, rng.random() < 0.5) for v in range(1, variables + 1)})
        return samples

    return sample, lambda fixed: sum(1 << variables - len(cube) for cube in cubes(clauses, fixed))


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
