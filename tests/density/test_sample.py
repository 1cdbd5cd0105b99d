from collections import Counter

import pytest
from scipy import stats
from support import assert_backends_agree, brute_density, cli_json, dimacs, random_clauses

import doscount
from doscount import Problem

CLAUSES = random_clauses(9, 28, seed=21)
PROBLEM = Problem.from_clauses(CLAUSES, 10)
TRUTH = brute_density(CLAUSES, 10)


def walked(*arguments, **options):
    return doscount.sample(*arguments, method="walk", **options)


def violated(clauses, literals):
    return sum(not set(clause) & set(literals) for clause in clauses)


def test_samples_are_uniform_within_the_level():
    result = walked(PROBLEM, 1, 3000, seed=1, jobs=1)
    drawn = Counter(map(tuple, result.to_dict()["samples"]))
    assert (result.status, drawn.total(), len(drawn)) == ("converged", 3000, TRUTH[1])
    assert {violated(CLAUSES, literals) for literals in drawn} == {1}
    assert stats.chisquare(list(drawn.values())).pvalue > 1e-3
    assert stats.chisquare([n * (1.5 if k[0] > 0 else 1) for k, n in drawn.items()]).pvalue < 1e-3


def test_distinct_samples_end_with_the_level():
    result = walked(PROBLEM, 0, 1000, distinct=True, seed=1, jobs=1)
    assert len(set(map(bytes, result.assignments))) == len(result.assignments) == TRUTH[0]
    assert "only" in result.warnings[0]


def test_the_least_energy_is_the_default_and_has_a_witness(tmp_path):
    clauses = random_clauses(30, 240, seed=22)
    (tmp_path / "f.cnf").write_text(dimacs(clauses, 30))
    result = cli_json("sample", tmp_path / "f.cnf", "--number", 3, "--seed", 1, "--steps", 10**6)
    assert len(result["samples"]) == 3
    for literals in [result["witness"], *result["samples"]]:
        assert violated(clauses, literals) == result["least_energy"] == result["energy"] > 0


def test_real_weights_and_hard_clauses():
    weights = [None if c < 6 else 0.1 * (1 + c % 3) for c in range(28)]
    problem = Problem.from_clauses(CLAUSES, 9, [w and round(w, 1) for w in weights])
    for literals in walked(problem, 0.6, 20, seed=1, jobs=1).to_dict()["samples"]:
        paid = [w for c, w in zip(CLAUSES, weights, strict=True) if violated([c], literals)]
        assert sum(paid) == pytest.approx(0.6)


@pytest.mark.parametrize("energy", [-1, 0.5, 27, 1000])
def test_an_energy_that_cannot_occur(energy):
    result = walked(PROBLEM, energy)
    assert (result.status, len(result.assignments)) == ("exact", 0)
    assert "no feasible assignment" in result.warnings[0]


def test_not_found_is_not_called_impossible():
    result = walked(Problem.from_clauses(random_clauses(40, 400, 1)), 0, steps=1e5, seed=1)
    assert (result.status, len(result.assignments)) == ("unconverged", 0)
    assert result.least_energy > 0


def test_unused_variables_are_fair_coins():
    result = walked(Problem.from_clauses([[-7], [90_000]], 100_000), 0, 50, seed=1, jobs=1)
    assert result.status == "converged"
    assert result.assignments[:, [6, 89_999]].tolist() == [[False, True]] * 50
    assert stats.binomtest(int(result.assignments.sum()), 5_000_000).pvalue > 1e-3


def test_back_ends_agree():
    assert_backends_agree(walked, PROBLEM, 2, 5, steps=20_000, seed=1)
