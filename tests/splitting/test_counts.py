import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import CASES, brute_density, random_clauses, shared

import doscount
from doscount import InputError, Problem
from doscount.methods.splitting.settings import DEFAULT_RHO

CLAUSES = random_clauses(14, 45, seed=1)
DENSITY = brute_density(CLAUSES, 14)


def count(problem, method, seed=1, **options):
    return doscount.count(problem, method=method, seed=seed, jobs=1, **options)


def covers(result, truth):
    fields = result if isinstance(result, dict) else vars(result)
    return fields["log10_low"] - 1e-9 <= math.log10(truth) <= fields["log10_high"] + 1e-9


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("ssm", {}),
        ("ssm", {"smoothing": "power"}),
        ("ssm", {"smoothing": "step"}),
        ("ssm", {"levels": "0.45,0.3,0.18"}),
        ("ssm", {"splits": 1}),
        ("splitting", {}),
        ("enhanced", {}),
        ("enhanced", {"splits": 2, "sweeps": 2}),
    ],
)
def test_intervals_hold_the_truth(method, options):
    problem = Problem.from_clauses(CLAUSES, 16)
    results = [count(problem, method, seed, particles=400, **options) for seed in range(30)]
    assert sum(covers(result, 4 * DENSITY[0]) for result in results) >= 27
    assert sum(covers(result, 8 * DENSITY[0]) for result in results) <= 10
    estimates = [10**log for result in results for log in result.details["log10_estimates"]]
    assert np.mean(estimates) == pytest.approx(4 * DENSITY[0], rel=0.08)


def test_low_levels():
    result = count(Problem.from_clauses(CLAUSES, 15), "enhanced", replicas=8)
    assert [level["energy"] for level in result.levels][:2] == [1, 2]
    assert all(covers(level, 2 * DENSITY[level["energy"]]) for level in result.levels)


def test_direct_is_a_lower_bound_and_knows_when_it_is_far_off():
    result = count(Problem.from_clauses(CLAUSES, 15), "direct")
    assert (result.kind, result.status, result.log10_high) == ("lower-bound", "converged", None)
    assert 10**result.log10_count == pytest.approx(2 * DENSITY[0])
    loose = count(Problem.from_clauses(np.arange(1, 17).reshape(8, 2)), "direct", particles=500)
    assert loose.status == "unconverged"
    assert 10**loose.log10_count < 3**8 / 2
    assert 10 ** loose.details["log10_capture_recapture"] == pytest.approx(3**8, rel=0.2)


@pytest.mark.parametrize("method", DEFAULT_RHO)
@pytest.mark.parametrize(
    ("clauses", "variables"),
    [
        ([], 0),
        ([], 5),
        ([[1, -1]], 2),
        ([[]], 2),
        ([[1], [-1]], 1),
        ([[1], [-1, 2], [-2, -3]], 3),
        ([[1], [-1, 2, 3], [-2, 4], [1, 5]], 7),
        ([[1, 2], [1, -2], [-1, 2]], 2),
        ([[1, 2], [1, -2], [-1, 2], [-1, -2]], 3),
        (random_clauses(10, 100, seed=1), 10),
        ([list(range(1, 15))], 14),
    ],
)
def test_degenerate_formulas(method, clauses, variables):
    truth = brute_density(clauses, variables).get(0, 0)
    result = count(Problem.from_clauses(clauses, variables), method, particles=300, replicas=8)
    if result.kind == "exact":
        assert result.count == truth
    elif truth == 0:
        assert (result.kind, result.log10_count, result.status) == ("unknown", None, "unconverged")
        assert "no model found" in result.warnings[0]
    elif method == "direct":
        assert result.log10_count <= math.log10(truth) + 1e-9
    else:
        assert covers(result, truth)
    assert str(result)


def test_no_interval_is_given_that_cannot_be_vouched_for():
    hard = Problem.from_clauses(random_clauses(60, 220, seed=1))
    for options in ({"particles": 60}, {"particles": 2000, "replicas": 1}):
        result = count(hard, "ssm", **options)
        assert (result.status, result.log10_high) == ("unconverged", None)
        assert result.warnings


@pytest.mark.parametrize("method", ["splitting", "enhanced"])
def test_a_knapsack(method):
    weights = np.random.default_rng(1).integers(1, 500, 40).tolist()
    ways = [1] + [0] * (sum(weights) // 6)
    for weight in weights:
        ways = [n + (ways[load - weight] if load >= weight else 0) for load, n in enumerate(ways)]
    result = count(Problem.from_linear([weights], upper=len(ways) - 1), method, replicas=8)
    assert covers(result, sum(ways))
    assert result.log10_high - result.log10_low < 0.2


@pytest.mark.parametrize("method", ["splitting", "enhanced"])
def test_a_contingency_table(method):
    rows, columns = (9, 6, 11), (5, 8, 7, 6)
    ways = Counter({columns: 1})  # by what each column still lacks
    for total in rows:
        before, ways = ways, Counter()
        for lacking, number in before.items():
            for cells in itertools.product(*(range(most + 1) for most in lacking)):
                if sum(cells) == total:
                    ways[tuple(np.subtract(lacking, cells).tolist())] += number
    matrix = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    result = count(Problem.from_linear(matrix, equal=rows + columns, ranges=(0, 8)), method)
    assert covers(result, ways[0, 0, 0, 0])
    assert result.log10_high - result.log10_low < 0.3


def test_wide_ranges_huge_coefficients_and_unused_variables():
    ranges = [(0, 10**6), (0, 10**6), (-1, 1), (4, 4), (0, 1), (0, 1)]
    matrix = [[1, 1, 0, 1, 0, 0], [0, 0, 0, 0, 2**59, 2**59 + 1]]
    result = count(Problem.from_linear(matrix, upper=[1004, 2**59], ranges=ranges), "enhanced")
    assert covers(result, 1001 * 1002 // 2 * 3 * 2)
    assert count(Problem.from_linear([[2, 4]], equal=3), "enhanced").count == 0


def test_the_opb_case(tmp_path):
    case = CASES["negated-term.opb"]
    (tmp_path / "case.opb").write_text(case["text"])
    assert covers(
        count(doscount.read(tmp_path / "case.opb"), "enhanced"), int(case["density"]["0"])
    )


@pytest.mark.parametrize("name", ["garden9x9", "stein27_bignum"])
def test_opb_files(name):
    problem = doscount.read(shared(f"opb/{name}.opb"))
    basic, enhanced = (
        count(problem, method, particles=3000) for method in ("splitting", "enhanced")
    )
    assert max(basic.log10_low, enhanced.log10_low) <= min(basic.log10_high, enhanced.log10_high)


PAIR = Problem.from_clauses([[1, 2], [2, 3]])


@pytest.mark.parametrize(
    ("problem", "method", "options", "cause"),
    [
        (PAIR, "ssm", {"particles": 10**8}, "limit is 1 GiB"),
        (PAIR, "ssm", {"particles": 5}, "at least 2"),
        (PAIR, "ssm", {"rho": 1}, "--rho"),
        (PAIR, "ssm", {"sweeps": 10**9}, "--sweeps"),
        (PAIR, "ssm", {"replicas": 0}, "--replicas"),
        (PAIR, "ssm", {"smoothing": "soft"}, "one of"),
        (PAIR, "ssm", {"levels": "0.1,0.2"}, "falling"),
        (PAIR, "ssm", {"levels": "0.1,nan"}, "falling"),
        (PAIR, "ssm", {"iid": True}, "share a variable"),
        (PAIR, "enhanced", {"smoothing": "step"}, "is for --method ssm"),
        (replace(PAIR, projection=(1,)), "ssm", {}, "projection"),
        (replace(PAIR, weights=[-1, None]), "ssm", {}, "no set of solutions"),
    ],
)
def test_refusals(problem, method, options, cause):
    with pytest.raises(InputError, match=cause):
        count(problem, method, **options)
