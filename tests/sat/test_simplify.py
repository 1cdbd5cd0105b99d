"""Simplification keeps the count, and what it says of the rest is true."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from sat_support import all_models, brute_count, tangle

from doscount import Problem
from doscount.model.parts import groups
from doscount.model.simplify import simplify
from doscount.refimpl.sat import clauses as rules
from doscount.runs.budget import Budget


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("projected", [False, True])
def test_against_brute_force(weighted, projected):
    left = 0
    for seed in range(80):
        problem = tangle(seed, weighted, projected)
        # Every third is stopped at some point on its way.
        ticks = itertools.count(-random.Random(seed).randrange(60))
        budget = Budget(stop=lambda ticks=ticks: next(ticks) > 0) if seed % 3 == 0 else Budget()
        simple = simplify(problem, budget)
        rest, truth = simple.problem, brute_count(problem)
        assert simple.factor * brute_count(rest) == truth, seed
        parts = map(simple.part, groups(simple.problem))
        assert simple.factor * math.prod(brute_count(it.problem) for it in parts) == truth
        assert budget or simple.satisfiable is not None
        if simple.satisfiable is False:
            continue
        left += rest.variables > 0
        models = all_models(rest)
        distinct = {tuple(row) for row in models[:, np.array(simple.support, dtype=int) - 1]}
        assert len(distinct) == brute_count(replace(rest, literal_weights={})), seed
        assert simple.model is None or not rest.formula.violated(simple.model).any()
        for values in simple.extend(models[:20], np.random.default_rng(seed)):
            assert not problem.formula.violated(values).any(), seed
        if len(models) and all(weight > 0 for weight in rest.literal_weights.values()):
            low, high = simple.ln_bounds()
            assert low - 1e-9 <= math.log(brute_count(rest)) <= high + 1e-9
    assert left > 10


def test_clauses_that_are_set_aside_keep_the_count(monkeypatch):
    monkeypatch.setattr(rules, "LONG", 2)
    for seed in range(80):
        problem = tangle(seed, True, False)
        simple = simplify(problem, Budget())
        assert simple.factor * brute_count(simple.problem) == brute_count(problem), seed


@pytest.mark.parametrize(
    ("more", "left"), [([], {frozenset([1999, 2000])}), ([[2000]], set()), ([[-2000]], set())]
)
def test_a_long_clause_is_not_copied_for_each_literal_that_it_loses(more, left):
    copied = []

    class Counting(rules.Clauses):
        def add(self, clause):
            copied.append(len(clause))
            super().add(clause)

    chain = [[-1], *([v, -v - 1] for v in range(1, 1998))]
    found = Counting([*more, range(1, 2001), *chain], {}, set(), print)
    assert found.all == left and sum(copied) < 10_000
    assert (1999 in dict(found.removals)) == (more == [[-2000]])


def test_a_circuit_is_counted_on_its_inputs():
    coins, clauses = random.Random(1), []
    for output in range(21, 400):
        a, b = (coins.choice([1, -1]) * v for v in coins.sample(range(1, output), 2))
        clauses += [[-output, a], [-output, b], [output, -a, -b]]
    simple = simplify(Problem.from_clauses(clauses), Budget())
    assert (simple.problem.variables, simple.factor) == (0, 2**20)


def test_a_definition_that_is_no_gate_leaves_the_support():
    majority = [[s * 4, -s * a, -s * b] for a, b in [(1, 2), (1, 3), (2, 3)] for s in (1, -1)]
    weights = {4: Fraction(3), -4: Fraction(1)}
    simple = simplify(replace(Problem.from_clauses(majority), literal_weights=weights), Budget())
    assert simple.support == (1, 2, 3)


def test_the_solver_finds_a_backbone_and_a_contradiction():
    forcing = [[1, a * 2, b * 3, c * 4] for a, b, c in itertools.product((1, -1), repeat=3)]
    assert simplify(Problem.from_clauses(forcing), Budget()).factor == 8
    holes = [[3 * pigeon + hole for hole in (1, 2, 3)] for pigeon in range(4)]
    apart = [
        [-a, -b] for hole in zip(*holes, strict=True) for a, b in itertools.combinations(hole, 2)
    ]
    simple = simplify(Problem.from_clauses(holes + apart), Budget())
    assert (simple.satisfiable, simple.factor) == (False, 0)
