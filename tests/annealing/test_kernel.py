"""The bit-sliced update, lane by lane, against a plain one that moves one replica."""

import math
import random

import numpy as np
import pytest
from scipy.stats import chi2
from support import random_clauses

from doscount.model.clauses import listed_formula
from doscount.refimpl.annealing import replicas as module
from doscount.refimpl.annealing.circuit import circuit_for
from doscount.refimpl.annealing.coins import LINE, PERIOD, coin_table, toss
from doscount.refimpl.annealing.replicas import Replicas
from doscount.refimpl.formula import Formula
from doscount.refimpl.stream import Stream
from doscount.runs.backend import twin


class Mixed:
    """Clauses of every length and parities, with weights of both signs, and a plain energy."""

    def __init__(self, seed, variables=8, constraints=24, unit=1):
        rng = random.Random(seed)
        self.variables = variables
        self.clauses = random_clauses(variables, constraints, seed, (0, 1, 2, 2, 2, 3, 4, 7))
        self.parities = [rng.random() < 0.25 for _ in self.clauses]
        self.weights = [unit * rng.choice((1, 1, 2, 3, 7, -1, -4)) for _ in self.clauses]

    def energy(self, values):
        total = 0
        for clause, parity, weight in zip(self.clauses, self.parities, self.weights, strict=True):
            true = sum(values[abs(literal) - 1] == (literal > 0) for literal in clause)
            total += weight * ((true % 2 if parity else true) == 0)
        return total

    def circuit(self, backend):
        plain = listed_formula(self.variables, self.clauses)
        formula = Formula(self.variables, plain.starts, plain.literals, np.array(self.weights))
        return twin(circuit_for, backend)(formula, np.array(self.parities))

    def replicas(self, backend, words, priors=0.5):
        priors = np.broadcast_to(priors, self.variables).copy()
        return twin(Replicas, backend)([self.circuit(backend)], priors, words, (1,))


def assignments(replicas, words):
    return [replicas.assignment(replica).tolist() for replica in range(64 * words)]


def by_lane(words):
    """The last axis becomes the 64 bit positions."""
    return np.asarray(words, dtype=np.int64)[..., None] >> np.arange(64) & 1


def test_every_lane_of_every_line_has_exactly_its_share_of_heads():
    lines = np.reshape(coin_table().words, (PERIOD + 1, LINE))
    assert np.array_equal(lines[:, PERIOD:], lines[:, : LINE - PERIOD])
    for heads in (0, 1, 2, 77, 256, 511, 512):
        assert set(by_lane(lines[heads, :PERIOD]).sum(axis=0)) == {heads}


@pytest.mark.parametrize("chance", [0.0007, 0.17, 0.9])
def test_tosses_are_fair_in_every_lane_where_a_pool_of_random_words_is_not(chance):
    tosses, stream = 40_000, Stream((1,))
    places = np.array([toss(stream, chance) for _ in range(tosses)])

    def surprise(heads):
        return np.sum((heads.sum(axis=0) - tosses * chance) ** 2) / (tosses * chance * (1 - chance))

    pool = np.random.default_rng(1).random((PERIOD, 64)) < chance
    limit = chi2.ppf(0.9999, 64)
    assert surprise(by_lane(np.array(coin_table().words)[places])) < limit
    assert surprise(pool[places % LINE]) > limit


@pytest.mark.parametrize(("seed", "beta"), [(1, 0.4), (2, -0.7), (3, 0.0), (4, 2.0)])
def test_each_lane_moves_as_one_plain_replica_would_with_the_same_coins(seed, beta, monkeypatch):
    case = Mixed(seed)
    replicas, circuit, tossed = case.replicas("ref", 1), case.circuit("ref"), []
    before = assignments(replicas, 1)

    def recorded(stream, chance):
        tossed.append(toss(stream, chance))
        return tossed[-1]

    monkeypatch.setattr(module, "toss", recorded)
    replicas.sweep([beta], 0.9, 2)
    false = 2 * case.variables + 1
    for lane, values in enumerate(before):
        coins = (coin_table().words[place] >> lane & 1 for place in tossed)
        for variable in [*range(case.variables)] * 2:
            digits = circuit.digits[slice(*circuit.digit_starts[variable : variable + 2])][:-1]
            places = [place for place in range(len(digits)) if any(digits[: place + 1] != false)]
            attempt, threshold = next(coins), sum(next(coins) << place for place in places)
            threshold = math.inf if next(coins) else threshold
            flipped = [value ^ (other == variable) for other, value in enumerate(values)]
            cost = math.copysign(1, beta) * (case.energy(flipped) - case.energy(values))
            values = flipped if attempt and cost <= threshold else values
        assert values == replicas.assignment(lane).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_both_back_ends_have_the_same_bits_and_the_true_energies(seed):
    case, parents = Mixed(seed, 70, 150), np.random.default_rng(seed).integers(128, size=128)
    both = [case.replicas(backend, 2, np.linspace(0.1, 0.9, 70)) for backend in ("ref", "fast")]
    for replicas in both:
        replicas.sweep([0.3], 0.9, 2)
        before = assignments(replicas, 2)
        assert replicas.energies(0).tolist() == [case.energy(values) for values in before]
        replicas.resample(parents)
        assert assignments(replicas, 2) == [before[parent] for parent in parents]
    assert np.array_equal(both[0].packed(), both[1].packed())


@pytest.mark.compiled
@pytest.mark.parametrize(("beta", "unit"), [(0.3, 1), (-0.25, 1), (0.3, 2**50 + 1)])
def test_every_lane_has_the_boltzmann_distribution(beta, unit):
    """With a unit as large as real weights are given, beta is near the precision of a double."""
    case, priors = Mixed(5, unit=unit), np.linspace(0.2, 0.7, 8)
    states = by_lane(np.arange(256))[:, :8]
    energies = np.array([case.energy(values) // unit for values in states.tolist()])
    replicas, seen = case.replicas("fast", 64, priors), []
    for _ in range(20):
        replicas.sweep([beta / unit], 0.9, 30)
        seen.append(replicas.energies(0).reshape(64, 64) // unit)
    means = np.mean(seen, axis=(0, 2))

    def surprise(beta):
        chances = np.exp(-beta * energies) * np.where(states, priors, 1 - priors).prod(axis=1)
        mean = np.average(energies, weights=chances)
        variance = np.average((energies - mean) ** 2, weights=chances) / (20 * 64)
        return np.sum((means - mean) ** 2) / variance

    assert surprise(beta) < chi2.ppf(0.9999, 64) < surprise(1.08 * beta)
