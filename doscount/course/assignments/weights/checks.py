"""Against sums over all worlds, which use no density."""

import itertools
import math
from collections import Counter
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, number, random_instance

GIVEN = ("violations", "dot")
SIZE = 5  # of each of the three groups


def instance(rng: Random) -> Instance:
    return random_instance(rng, 8, [2] * SIZE + [3] * 2 * SIZE, range(1, 256))


class Network:
    """The student's three groups, and data whose best weights are known."""

    def __init__(self, formula: Instance, rng: Random) -> None:
        self.groups = [formula.clauses[first : first + SIZE] for first in (0, SIZE, 2 * SIZE)]
        energies = [Instance(formula.variables, group).energies for group in self.groups]
        self.worlds = list(zip(*energies, strict=True))
        self.density = dict(Counter(self.worlds))
        self.planted = [round(rng.uniform(0.4, 1.2), 2) * sign for sign in (1, -1, 1)]
        self.observed = self.means(self.planted)

    def scores(self, weights: list[float]) -> list[float]:
        return [-_dot(weights, world) for world in self.worlds]

    def ln_z(self, weights: list[float]) -> float:
        top = max(scores := self.scores(weights))
        return top + math.log(sum(math.exp(score - top) for score in scores))

    def means(self, weights: list[float]) -> list[float]:
        ln_z = self.ln_z(weights)
        chances = [math.exp(score - ln_z) for score in self.scores(weights)]
        return [_dot(chances, column) for column in zip(*self.worlds, strict=True)]


def _dot(first: Any, second: Any) -> float:
    return float(sum(a * b for a, b in zip(first, second, strict=True)))


def joint_density(solution: Any, formula: Instance, rng: Random) -> None:
    network = Network(formula, rng)
    got = dict(solution.joint_density(network.groups, formula.variables))
    expect(
        sum(got.values()) == len(network.worlds),
        f"the joint density sums to {sum(got.values())}, not to all {len(network.worlds)} worlds",
    )
    for level, count in network.density.items():
        expect_close(f"joint_density at the violations {level}", got.get(level, 0), count)


def likelihood(solution: Any, formula: Instance, rng: Random) -> None:
    network = Network(formula, rng)
    for weights in (network.planted, [300.0, -800.0, 1.0]):
        ln_z, fit = network.ln_z(weights), -_dot(weights, network.observed)
        hints = {"The sign is wrong: a violation costs.": network.ln_z([-w for w in weights])}
        got = solution.ln_z(dict(network.density), list(weights))
        expect_close(f"ln_z at the weights {weights}", got, ln_z, hints)
        hints = {
            "The normalisation is lost: subtract ln Z.": fit,
            "The sign of the data's term is wrong: a violation costs.": -fit - ln_z,
        }
        got = solution.log_likelihood(dict(network.density), list(network.observed), list(weights))
        expect_close(f"log_likelihood at the weights {weights}", got, fit - ln_z, hints)


def gradient(solution: Any, formula: Instance, rng: Random) -> None:
    network, weights = Network(formula, rng), [0.1, 0.5, -0.2]
    got = solution.gradient(dict(network.density), list(network.observed), list(weights))
    z = math.exp(network.ln_z(weights))
    for i, (model, data) in enumerate(zip(network.means(weights), network.observed, strict=True)):
        hints = {
            "The sign is wrong: a weight should rise if the model violates its group more often "
            "than the data do.": data - model,
            "The normalisation is lost: the model's mean needs a division by Z.": model * z - data,
        }
        expect_close(f"gradient[{i}] at the weights {weights}", got[i], model - data, hints)


def learning(solution: Any, formula: Instance, rng: Random) -> None:
    network = Network(formula, rng)
    got = [
        number("learn", w) for w in solution.learn(dict(network.density), list(network.observed))
    ]
    worst = max(abs(a - b) for a, b in zip(network.means(got), network.observed, strict=True))
    expect(
        worst <= 0.002,
        f"learn gave {[round(w, 2) for w in got]}, where a derivative is still {worst:.3g}; the "
        f"best weights are {network.planted}. Step up the gradient, until it is nearly 0.",
    )


def second_derivatives(solution: Any, formula: Instance, rng: Random) -> None:
    network = Network(formula, rng)
    weights, means = network.planted, network.observed
    got, ln_z = (
        solution.second_derivatives(dict(network.density), list(weights)),
        network.ln_z(weights),
    )
    chances = [math.exp(score - ln_z) for score in network.scores(weights)]
    for i, j in itertools.product(range(3), repeat=2):
        covariance = _dot(chances, [(w[i] - means[i]) * (w[j] - means[j]) for w in network.worlds])
        hints = {
            "The sign is wrong: the log-likelihood is concave.": covariance,
            "Z depends on the weights too: differentiate the division by it.": -covariance
            - means[i] * means[j],
        }
        call = f"second_derivatives[{i}][{j}] at the weights {weights}"
        expect_close(call, got[i][j], -covariance, hints)


CHECKS = (joint_density, likelihood, gradient, learning, second_derivatives)
SECOND_EDITION = (second_derivatives,)
