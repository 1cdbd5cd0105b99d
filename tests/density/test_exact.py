"""Enumeration, convolution and the closed forms, against brute force and published tables."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, answer, brute_density, random_clauses, shared

import doscount
from doscount import InputError, Problem
from doscount.refimpl import convolution
from doscount.refimpl.moments import energy_variance, mean_energy

LITERALS = st.integers(-7, 7).filter(bool)
FORMULAS = st.lists(st.lists(LITERALS, max_size=4), max_size=10)
WEIGHTS = st.one_of(st.none(), st.integers(-9, 9), st.fractions(-2, 2, max_denominator=8))


def levels(result):
    assert result.status == "exact"
    return dict(zip(result.energies.tolist(), result.counts, strict=True))


@given(FORMULAS)
def test_any_formula(clauses):
    result = doscount.estimate(Problem.from_clauses(clauses, 8), method="exact")
    assert levels(result) == brute_density(clauses, 8)
    violated = [c for c in clauses if not set(c) & set(result.witness)]
    assert len(violated) == result.least_energy == result.energies[0]


@given(st.lists(st.tuples(st.lists(LITERALS, max_size=3), WEIGHTS), max_size=8))
def test_any_weights(pairs):
    clauses, weights = [clause for clause, _ in pairs], [weight for _, weight in pairs]
    truth = brute_density(clauses, 7, weights)
    result = doscount.estimate(Problem.from_clauses(clauses, 7, weights))
    assert levels(result) == {float(energy): count for energy, count in truth.items()}


@pytest.mark.parametrize("name", [name for name in CASES if "density" in CASES[name]])
def test_cases(name, tmp_path):
    (tmp_path / name).write_text(CASES[name]["text"])
    result = doscount.estimate(tmp_path / name)
    assert levels(result) == {int(e): int(n) for e, n in CASES[name]["density"].items()}
    assert result.warnings or not CASES[name].get("warns")


@pytest.mark.parametrize(
    "name",
    [
        "cnf/uf20-01.cnf",
        "made/ramsey-3-4-n7.cnf",
        "made/pigeonhole-4x10.cnf",
        "made/uniform-25.cnf",
    ],
)
def test_published_densities(name):
    truth = {int(energy): int(count) for energy, count in answer(name)["density"].items()}
    assert levels(doscount.estimate(shared(name), method="exact", jobs=1)) == truth


def test_weights_beyond_a_double_and_a_machine_word():
    clauses, weights = [[1, 2], [-1], [-2, 3], [4]], [2**63 - 1, 2**63 - 2, 2**62 + 1, 1]
    problem = Problem.from_clauses(clauses, 4, weights)
    assert levels(doscount.estimate(problem)) == brute_density(clauses, 4, weights)


def test_many_copies_give_binomials_of_any_length():
    result = doscount.estimate(Problem.from_clauses([[v] for v in range(1, 1501)], 16000))
    assert result.counts == [math.comb(1500, k) << 14500 for k in range(1501)]
    assert len(result.to_dict()["levels"][0]["count"]) > 4300


def test_logarithms_take_over_where_integers_are_too_long(monkeypatch):
    monkeypatch.setattr(convolution, "MOST_DIGIT_WORK", 0)
    result = doscount.estimate(Problem.from_clauses([[v] for v in range(1, 102)]))
    assert result.counts is None
    assert "logarithms" in result.warnings[0]
    assert result.log10_counts == pytest.approx([math.log10(math.comb(101, k)) for k in range(102)])


def test_too_many_real_energies_are_binned_and_keep_z():
    rng = random.Random(3)
    weights = [Fraction(rng.randrange(1, 10**9), 10**9) for _ in range(26)]
    result = doscount.estimate(Problem.from_clauses([[v + 1] for v in range(26)], 26, weights))
    assert result.bin_width > 0
    assert sum(result.counts) == 2**26
    for beta in (-2, 0.5, 40):
        truth = sum(math.log10(1 + math.exp(-beta * weight)) for weight in weights)
        assert result.log10_z(beta) == pytest.approx(truth, abs=1e-7)


def test_saturation_merges_and_marks_the_top():
    clauses = random_clauses(9, 40, seed=4)
    truth = brute_density(clauses, 9)
    result = doscount.estimate(Problem.from_clauses(clauses), saturate=4)
    assert levels(result)[4] == sum(count for energy, count in truth.items() if energy >= 4)
    assert result.merged
    assert result.to_dict()["levels"][-1]["merged"]


def test_a_large_component_is_refused_with_a_remedy():
    with pytest.raises(InputError, match="--method auto"):
        doscount.estimate(Problem.from_clauses(random_clauses(50, 200, 1)), method="exact")


@given(FORMULAS)
def test_the_first_two_moments(clauses):
    formula = Problem.from_clauses(clauses, 7).formula
    energies, counts = np.array(list(brute_density(clauses, 7).items())).T
    mean = np.average(energies, weights=counts)
    assert mean_energy(formula) == pytest.approx(mean)
    assert energy_variance(formula) == pytest.approx(
        np.average((energies - mean) ** 2, weights=counts)
    )
