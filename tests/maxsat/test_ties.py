"""Sums of floats that ought to be equal are one level, whichever method adds them up."""

from dataclasses import replace

import pytest
from support import brute_density

import doscount
from doscount import Problem

CLAUSES = [[1], [2], [3], [1, 2, 3], [4], [5], [6], [-4, -5, -6]]
TENTHS = [1, 2, 3, 7, 1, 2, 3, 3]
ONE_CORE = {"jobs": 1, "seed": 1, "steps": 300_000}


@pytest.mark.parametrize("lowest", [None, 4])
@pytest.mark.parametrize("offset", [0, 1e-17])
@pytest.mark.parametrize("method", ["exact", "elimination", "maxsat", "walk"])
def test_ties_are_one_level(method, offset, lowest):
    floats = [it / 10 for it in TENTHS]  # which `from_clauses` would take as exact tenths
    problem = replace(Problem.from_clauses(CLAUSES, 6), weights=floats, offset=offset)
    energies, counts = zip(*sorted(brute_density(CLAUSES, 6, TENTHS).items())[:lowest], strict=True)
    result = doscount.estimate(problem, method=method, lowest=lowest, **ONE_CORE)
    assert 10 * result.energies == pytest.approx(energies)
    assert 10**result.log10_counts == pytest.approx(counts, rel=0.1 if method == "walk" else 1e-9)


@pytest.mark.parametrize("lowest", [None, 1])
@pytest.mark.parametrize("method", ["auto", "elimination", "maxsat"])
def test_levels_too_close_to_tell_apart_lose_no_assignment(method, lowest, tmp_path):
    (tmp_path / "m.uai").write_text("MARKOV 2 2 2 2 1 0 1 1 2 1 1.0000000000001 2 1e-300 1e300")
    result = doscount.estimate(tmp_path / "m.uai", method=method, lowest=lowest, **ONE_CORE)
    assert result.counts == [2, 2][:lowest]


def test_a_loaded_witness_keeps_its_values(tmp_path):
    (tmp_path / "m.uai").write_text("MARKOV 2 3 3 2 1 0 1 1 3 1 1 2 3 1 2 1")
    doscount.estimate(tmp_path / "m.uai", out=tmp_path / "m.json", **ONE_CORE)
    assert doscount.load(tmp_path / "m.json")._competition().endswith("v 2 1")
