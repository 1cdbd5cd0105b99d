"""Against sums over all assignments, and against whole numbers where floats would overflow."""

import itertools
import math
from collections import Counter
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, random_instance

GIVEN = ("density_of",)
UNUSED = (0, 1200)  # each unused variable doubles every count


def instance(rng: Random) -> Instance:
    return random_instance(rng, 9, [3] * 28, range(2, 40))


def _logarithms(counts: dict[int, int], unused: int = 0) -> dict[int, float]:
    return {energy: math.log(count << unused) for energy, count in counts.items()}


def ln_sum(solution: Any, formula: Instance, rng: Random) -> None:
    small = [round(rng.uniform(0, 2), 2) for _ in range(3)]
    for shift in (0, 2000, -2000):
        terms = [round(term + shift, 2) for term in small]
        hints = {
            "That is the largest term alone.": max(terms),
            "That is the logarithm of the product.": sum(terms),
            "Add back what you subtracted.": math.log(sum(math.exp(t - max(terms)) for t in terms)),
        }
        right = math.log(sum(map(math.exp, small))) + shift
        expect_close(f"ln_sum({terms})", solution.ln_sum(list(terms)), right, hints)
    for terms, right in (([-2000.0, 2000.0], 2000.0), ([], -math.inf)):
        expect_close(f"ln_sum({terms})", solution.ln_sum(list(terms)), right)


def convolution(solution: Any, formula: Instance, rng: Random) -> None:
    first, second = formula.density, {1: rng.randint(2, 9), 2: rng.randint(2, 9), 40: 1}
    counts: Counter[int] = Counter()
    for a, b in itertools.product(first, second):
        counts[a + b] += first[a] * second[b]
    for unused in UNUSED:
        got = solution.convolve(_logarithms(first, unused), _logarithms(second))
        call = f"convolve(your density times 2**{unused}, that with the counts {second})"
        levels = sorted(energy for energy in got if got[energy] != -math.inf)
        expect(levels == sorted(counts), f"{call} has the levels {levels}, not {sorted(counts)}")
        for energy, right in _logarithms(counts, unused).items():
            pairs = [first[energy - b] * second[b] for b in second if energy - b in first]
            hints = {
                f"That is one of {len(pairs)} pairs of levels with this sum (the one with {pair} "
                "assignments): add them all up.": math.log(pair << unused)
                for pair in pairs
            }
            expect_close(f"level {energy} of {call}", got[energy], right, hints)


def partition_function(solution: Any, formula: Instance, rng: Random) -> None:
    for unused, beta in itertools.product(UNUSED, (0.7, 0, 2.5)):
        plus, minus = (
            math.log(sum(math.exp(sign * beta * e) for e in formula.energies))
            + unused * math.log(2)
            for sign in (1, -1)
        )
        got = solution.ln_z(_logarithms(formula.density, unused), beta)
        hints = {"The sign is wrong: a high energy has a low weight.": plus}
        expect_close(f"ln_z(your density times 2**{unused}, {beta})", got, minus, hints)


def moments(solution: Any, formula: Instance, rng: Random) -> None:
    for unused, beta in itertools.product(UNUSED, (0.7, 2.5)):
        z, first, second = (
            sum(e**power * math.exp(-beta * e) for e in formula.energies) for power in range(3)
        )
        mean, variance = first / z, second / z - (first / z) ** 2
        ln_n = _logarithms(formula.density, unused)
        arguments = f"(your density times 2**{unused}, {beta})"
        hints = {"The normalisation is lost: divide the weights by Z.": first}
        expect_close(f"mean_energy{arguments}", solution.mean_energy(ln_n, beta), mean, hints)
        hints = {
            "That is the variance: multiply it by beta squared.": variance,
            "The variance is about the mean: subtract its square.": beta**2 * second / z,
        }
        got = solution.heat_capacity(ln_n, beta)
        expect_close(f"heat_capacity{arguments}", got, beta**2 * variance, hints)


CHECKS = (ln_sum, convolution, partition_function, moments)
