"""Small formulas with gates, weights and projections, and their counts by brute force."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from doscount import Problem


def tangle(seed, weighted=False, projected=False, weights=(0, 1, 1, 2, 3, 5, 7, -1)):
    coins = random.Random(seed)
    size, clauses = coins.randint(4, 10), []

    def literals(number):
        return [coins.choice([1, -1]) * v for v in coins.sample(range(1, size + 1), number)]

    for _ in range(coins.randint(0, size + 2)):
        a, b, c = literals(3)
        clauses += coins.choice(
            [
                [[-a, b], [-a, c], [a, -b, -c]],
                [[a, b, c], [a, -b, -c], [-a, b, -c], [-a, -b, c]],
                [[a, -b], [-a, b]],
                *([literals(length)] for length in (1, 2, 2, 3, 3, 3, 3, 4, 4)),
                [literals(3), literals(3), literals(4)],
            ]
        )
    problem = Problem.from_clauses(clauses, size)
    shown = sorted(coins.sample(range(1, size + 1), coins.randint(0, size)))
    if projected:
        problem = replace(problem, projection=tuple(shown))
    if weighted:
        chosen = [v for v in (shown if projected else range(1, size + 1)) if coins.random() < 0.5]
        table = {s * v: Fraction(coins.choice(weights), 2) for v in chosen for s in (1, -1)}
        problem = replace(problem, literal_weights=table)
    return problem


def all_models(problem):
    size = problem.variables
    rows = np.array(list(itertools.product([False, True], repeat=size)), dtype=bool)
    rows = rows.reshape(2**size, size)
    for clause in problem.formula.clauses():
        clause = np.array(clause, dtype=int)
        rows = rows[(rows[:, np.abs(clause) - 1] == (clause > 0)).any(axis=1)]
    return rows


def weighed_models(problem):
    """The weight of each assignment of the shown variables that has a model."""
    shown = range(1, problem.variables + 1) if problem.projection is None else problem.projection
    rows = {tuple(row) for row in all_models(problem)[:, np.array(shown, dtype=int) - 1].tolist()}
    weights = problem.literal_weights
    weighted = [(at, v) for at, v in enumerate(shown) if v in weights]
    return {row: math.prod(weights[v if row[at] else -v] for at, v in weighted) for row in rows}


def brute_count(problem):
    return sum(weighed_models(problem).values())
