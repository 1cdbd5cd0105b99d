"""IJGP-SampleSearch against brute force."""

import itertools
import math

import numpy as np
import pytest
from support import random_clauses

import doscount
from doscount import Problem
from doscount.methods.sat import samplesearch

SIZES = [3, 2, 4, 2, 3, 2, 2]


def network(path):
    """Every pair of variables has a table, and some entries are zero. Returns all the weights."""
    coins, pairs = np.random.default_rng(4), list(itertools.combinations(range(len(SIZES)), 2))
    shapes = [(SIZES[a], SIZES[b]) for a, b in pairs]
    tables = [coins.integers(3, 9, size=it) * (coins.random(it) > 0.06) for it in shapes]
    words = ["MARKOV", len(SIZES), *SIZES, len(pairs), *(f"2 {a} {b}" for a, b in pairs)]
    words += [" ".join(map(str, [table.size, *table.flat])) for table in tables]
    path.write_text("\n".join(map(str, words)))
    weights = [
        math.prod(float(table[x[a], x[b]]) for (a, b), table in zip(pairs, tables, strict=True))
        for x in itertools.product(*map(range, SIZES))
    ]
    return np.array([weight for weight in weights if weight])


def searched(source, beta):
    result = doscount.partition(source, beta, method="samplesearch", seed=1, jobs=1)
    return result.status, result.to_dict()["points"]


@pytest.mark.parametrize("entries", [12, 10_000])
def test_z_and_the_mean_energy(entries, tmp_path, monkeypatch):
    monkeypatch.setattr(samplesearch, "MOST_ENTRIES", entries)
    weights = network(tmp_path / "m.uai")
    status, points = searched(tmp_path / "m.uai", [1.0, -0.5])
    assert status == "converged"
    for point in points:
        powers = weights ** point["beta"]
        truth, mean = math.log10(powers.sum()), -np.average(np.log(weights), weights=powers)
        # With no bucket split, the proposal is perfect and all the weights are equal.
        margin = 2 * (point["log10_high"] - point["log10_z"]) if entries == 12 else 1e-9
        assert abs(point["log10_z"] - truth) < margin
        assert point["log10_lower_bound"] <= truth
        assert (
            abs(point["mean_energy"] - mean) < point["mean_energy_high"] - point["mean_energy_low"]
        )


def test_the_solver_proves_that_nothing_is_feasible():
    clauses = random_clauses(12, 150, seed=1)
    status, points = searched(Problem.from_clauses(clauses, weights=[None] * 150), 1.0)
    assert (status, points[0]["log10_z"]) == ("exact", None)
