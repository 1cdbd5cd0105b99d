import math

import numpy as np
import pytest
from scipy import stats

from doscount import InputError, Problem
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.settings import configure
from doscount.methods.splitting.theory import ssm_theory
from doscount.refimpl.splitting import theorem
from doscount.refimpl.splitting.algorithm import Splitting

PAIRS, RHO, PARTICLES = 11, 0.5, 120
LOG_SHARE = PAIRS * math.log(3 / 4)  # T = 4 and r = 0.68


def test_the_papers_example():
    answer = ssm_theory(15, 20, 0.2, 1000)
    expected = {"levels": 6, "remainder": 0.2235, "relative_error": 0.166, "relative_bias": 0.024}
    assert answer == pytest.approx({**expected, "wrong_levels_bound": 1}, abs=5e-4)


def test_particles_needed_are_just_enough():
    needed = ssm_theory(15, 20, rel_error=0.05)["particles_needed"]
    errors = [ssm_theory(15, 20, particles=n)["relative_error"] for n in (needed, needed - 1)]
    assert errors[0] <= 0.05 < errors[1]


def test_the_bound_on_wrong_levels():
    margin = min(0.5 - 0.18**0.5, 0.18 ** (1 / 3) - 0.5)
    expected = 6 * math.exp(-2 * 1000 * margin**2)
    assert theorem.wrong_levels_bound(math.log(0.18), 0.5, 1000) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "variables", "rho", "levels", "remainder"),
    [
        (8, 3, 0.2, 0, 1),
        (1, 0, 0.2, 0, 1),
        (3, 2, 0.2, 0, 0.75),
        (1, 58, 0.25, 29, 1),
        (3, 100_001, 0.5, 99_999, 0.75),
        (2**5000, 5002, 0.5, 2, 1),
        ("1e400", 1329, 0.5, 0, 10**400 / 2**1329),
    ],
    ids=range(7),
)
def test_edge_cases(count, variables, rho, levels, remainder):
    answer = ssm_theory(count, variables, rho)
    assert (answer["levels"], answer["remainder"]) == (levels, pytest.approx(remainder))


@pytest.mark.parametrize("count", [0, -1, 17, "many", math.nan, math.inf])
def test_impossible_counts(count):
    with pytest.raises(InputError, match="--count"):
        ssm_theory(count, 4)


def ideal_runs(runs, **options):
    """(estimate / truth, levels taken) of the i.i.d. SSM, on clauses that share no variable."""
    problem = Problem.from_clauses([[2 * k + 1, -2 * k - 2] for k in range(PAIRS)])
    setup = prepare(problem, configure("ssm", {"iid": True, "rho": RHO, **options}), "fast")
    space, design = setup.space(), setup.design()
    outcomes = []
    for seed in range(runs):
        run = Splitting(space, design, (seed,))
        while run.level > 0:
            run.advance(1)
        outcomes.append((math.exp(run.state.log_share - LOG_SHARE), len(run.state.stages) - 1))
    return np.array(outcomes).T


@pytest.fixture(scope="module")
def ratios():
    return ideal_runs(4000, particles=PARTICLES)[0]


def test_bias(ratios):
    def deviation(bias):
        return abs(ratios.mean() - 1 - bias) / stats.sem(ratios)

    assert deviation(theorem.relative_bias(4, RHO, PARTICLES)) < 3
    assert deviation(0) > 5
    assert deviation(4 / (RHO * PARTICLES)) > 5  # without the factor 1 - rho


def test_the_corrected_interval_covers(ratios):
    ends = np.array([theorem.interval(math.log(x) + LOG_SHARE, RHO, PARTICLES) for x in ratios])
    assert 0.935 < np.mean((ends[:, 0] < LOG_SHARE) & (ends[:, 1] > LOG_SHARE)) < 0.965


def test_variance(ratios):
    predicted = theorem.relative_error(LOG_SHARE, RHO, PARTICLES) ** 2
    assert ratios.var() / ratios.mean() ** 2 == pytest.approx(predicted, rel=0.06)


def test_normality_and_the_number_of_levels():
    ratios, levels = ideal_runs(300, particles=2000)
    standard = (ratios - 1) / theorem.relative_error(LOG_SHARE, RHO, 2000)
    assert stats.kstest(standard, "norm").pvalue > 0.01
    assert stats.kstest(standard * 1.5, "norm").pvalue < 0.01
    assert np.mean(levels != 4) <= theorem.wrong_levels_bound(LOG_SHARE, RHO, 2000) < 0.5


def test_fixed_levels_have_no_bias():
    ratios, _ = ideal_runs(1500, particles=40, levels=(0.7, 0.55, 0.42, 0.25))
    assert abs(ratios.mean() - 1) < 3 * stats.sem(ratios) < theorem.relative_bias(4, RHO, 40) / 2
