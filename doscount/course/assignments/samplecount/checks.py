"""The theorem, by summing over every outcome of the coins. Nothing here is left to chance."""

import itertools
import math
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, number, random_instance

GIVEN = ("oracles",)
PARTS = 3
Values = dict[int, bool]
RETRIED = "A coin that leaves no solution must stand, and its trial is worth 0: never retry it."


def instance(rng: Random) -> Instance:
    return random_instance(rng, 10, [3] * 26, range(20, 60))  # so that 6 coins can leave none


class Oracles:
    """An exact counter, and a sampler so biased that it knows only the first few solutions."""

    def __init__(self, formula: Instance) -> None:
        self.models = [formula.values(s) for s, energy in enumerate(formula.energies) if not energy]
        self.counted: list[Values] = []

    def left(self, fixed: Values) -> list[Values]:
        return [dict(model) for model in self.models if fixed.items() <= model.items()]

    def sample(self, fixed: Values) -> list[Values]:
        return self.left(fixed)[:5]

    def count(self, fixed: Values) -> int:
        self.counted.append(dict(fixed))
        return len(self.left(fixed))


class OutOfCoins(BaseException):
    """A trial wants one more toss than its script has."""


def _leaves(
    trial: Callable[[Callable[[], bool]], Any], most: int, script: tuple[bool, ...] = ()
) -> Iterator[tuple[int, float]]:
    """For each way that the coins can fall, how many were tossed and the trial's value."""
    coins = list(reversed(script))

    def coin() -> bool:
        if not coins:
            raise OutOfCoins
        return coins.pop()

    try:
        yield len(script), number("trial", trial(coin))
    except OutOfCoins:
        expect(len(script) < most, f"trial tossed more than the {most} coins asked for. {RETRIED}")
        for side in (False, True):
            yield from _leaves(trial, most, (*script, side))


def _imbalance(samples: list[Values], variable: int) -> int:
    return abs(2 * sum(each[variable] for each in samples) - len(samples))


def most_balanced(solution: Any, formula: Instance, rng: Random) -> None:
    models = Oracles(formula).models
    for _ in range(50):
        samples, free = rng.choices(models, k=8), sorted(rng.sample(list(models[0]), 4))
        trues = {v: sum(each[v] for each in samples) for v in free}
        got = solution.most_balanced(samples, list(free))
        expect(got in free, f"most_balanced gave {got!r}, which is not among the free {free}")
        expect(
            _imbalance(samples, got) == min(_imbalance(samples, v) for v in free),
            f"the variables are true in {trues} of 8 samples; most_balanced chose {got}, but "
            "another is nearer to half",
        )


def unbiased(solution: Any, formula: Instance, rng: Random) -> None:
    oracles, truth = Oracles(formula), formula.density[0]
    for tosses in (0, 1, 3, 6, 8):

        def trial(coin: Callable[[], bool], tosses: int = tosses) -> Any:
            return solution.trial(formula.variables, tosses, oracles.sample, oracles.count, coin)

        leaves = list(_leaves(trial, tosses))
        expect(not tosses or len(leaves) > 1, "trial never called coin: it alone may pick a value")
        mean = sum(value / 2**coins for coins, value in leaves)
        hints = {"Each coin halves the solutions on average: scale the count.": truth / 2**tosses}
        if mean > truth:
            hints[f"It is too high, which voids the theorem. {RETRIED}"] = mean
        expect_close(f"the mean of trial over all outcomes of {tosses} coins", mean, truth, hints)


def uses_the_samples(solution: Any, formula: Instance, rng: Random) -> None:
    """The samples are made to disagree on one variable only, and that one should be fixed."""
    for variable in rng.sample(range(1, formula.variables + 1), 4):
        oracles = Oracles(formula)
        pair = [{**oracles.models[0], variable: value} for value in (False, True)]
        side = oracles.models[0][variable]
        solution.trial(formula.variables, 1, lambda _, p=pair: p, oracles.count, lambda s=side: s)
        expect(
            oracles.counted and list(oracles.counted[-1]) == [variable],
            f"the samples differed in variable {variable} alone, so trial should have fixed that "
            "one, and then called count",
        )


def bound(solution: Any, formula: Instance, rng: Random) -> None:
    values = rng.sample(range(8, 400, 8), 5)
    for given in (values, [*values, 0]):
        hints = {
            "The theorem is about the least trial, not the mean.": sum(given) / len(given) / 8,
            "The theorem is about the least trial, not the greatest.": max(given) / 8,
            "Divide by 2 to the power of the slack.": min(given),
            "A trial worth 0 counts: to drop it voids the theorem.": min(values) / 8,
        }
        got = solution.lower_bound(list(given), 3)
        expect_close(f"lower_bound({given}, 3)", got, min(given) / 8, hints)
    for confidence, trials in ((0.99, 7), (0.75, 1)):
        hints = {
            "The logarithm is to base 2.": -math.log(1 - confidence) / trials,
            "All the trials must be too high at once, so they share the slack.": -math.log2(
                1 - confidence
            ),
        }
        got, right = solution.slack_for(confidence, trials), -math.log2(1 - confidence) / trials
        expect_close(f"slack_for({confidence}, {trials})", got, right, hints)


def biased_trial(solution: Any, formula: Instance, rng: Random) -> None:
    """For each way that four coins can fall, the value times that way's chance is its count."""
    oracles = Oracles(formula)
    for sides in itertools.product((False, True), repeat=4):
        fixed: Values = {}
        chances: list[float] = []

        def coin(p: float, sides: Any = sides, fixed: Any = fixed, chances: Any = chances) -> bool:
            expect(len(fixed) < 4, f"biased_trial tossed more than 4 coins. {RETRIED}")
            variable, samples = len(fixed) + 1, oracles.sample(fixed)
            right = (sum(each[variable] for each in samples) + 1) / (len(samples) + 2)
            expect_close(f"with {fixed} fixed, the p of the next coin", p, right)
            fixed[variable] = side = bool(sides[variable - 1])
            chances.append(p if side else 1 - p)
            return side

        got = solution.biased_trial(4, oracles.sample, oracles.count, coin)
        left = len(oracles.left(dict(enumerate(sides, 1))))
        hints = {
            "These coins are not fair, so doubling for each does not keep the mean.": left * 16
        }
        call = f"biased_trial, when the coins fell {list(sides)} and left {left} solutions,"
        expect_close(call, got, left / math.prod(chances), dict(hints))


CHECKS = (most_balanced, unbiased, uses_the_samples, bound, biased_trial)
SECOND_EDITION = (biased_trial,)
