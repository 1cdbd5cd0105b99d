import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from doscount import InputError, Problem
from doscount.model.problem import linear_problem

bounds = st.none() | st.integers(-30, 30)
terms = st.lists(st.tuples(st.sampled_from([1, 2, 3, -1, -2, -3]), st.integers(-6, 6)), max_size=5)
ranges = st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 2)), min_size=3, max_size=3)


@given(st.lists(st.tuples(terms, bounds, bounds), max_size=4), ranges, st.sampled_from([1, 10**30]))
def test_cleaning_keeps_the_energy_of_every_assignment(rows, spans, scale):
    spans = [(least, least + width) for least, width in spans]
    scaled = [
        ([(v, a * scale) for v, a in row], *(b and b * scale + scale // 3 for b in ends))
        for row, *ends in rows
    ]
    problem = linear_problem(3, scaled, spans)
    assert problem.constraints == len(rows)
    for x in itertools.product(*(range(least, most + 1) for least, most in spans)):
        energy = 0
        for row, lower, upper in scaled:
            total = sum(a * (x[v - 1] if v > 0 else 1 - x[-v - 1]) for v, a in row)
            energy += (lower is not None and total < lower) or (upper is not None and total > upper)
        assert problem.formula.energy(np.array(x) - [least for least, _ in spans]) == energy


def test_every_kind_of_matrix_gives_one_problem():
    rows = [[1, 2, 0], [0, -3, 5]]
    kinds = rows, np.array(rows), np.array(rows, float), sparse.csr_array(np.array(rows))
    problems = [Problem.from_linear(kind, lower=[1, None], upper=[math.inf, 2]) for kind in kinds]
    tenths = [[0.1, 0.2, 0], [0, -0.3, 0.5]]
    problems.append(Problem.from_linear(tenths, lower=[0.05, -math.inf], upper=[None, 0.2]))
    assert len({problem.fingerprint() for problem in problems}) == 1
    assert problems[0].sizes is None


def test_ranges_start_at_zero():
    problem = Problem.from_linear([[1, 1]], equal=9, ranges=[(3, 7), (4, 5)])
    assert problem.sizes.tolist() == [5, 2]
    assert problem.formula.linear.lower.tolist() == [2]


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        ([[2**70, 1]], {"lower": 5}, "64-bit"),
        ([[1, 2], [3]], {"lower": 1}, "rows of one length"),
        ([[1, math.nan]], {"lower": 1}, "finite number"),
        ([[1, "2"]], {"lower": 1}, "finite number"),
        ([[1, 2]], {}, "no bounds"),
        ([[1, 2]], {"lower": [1, 2]}, "one for each"),
        ([[1, 2]], {"equal": 1, "upper": 2}, "mix"),
        ([[1, 2]], {"equal": 1, "ranges": (0, math.inf)}, "finite number"),
        ([[1, 2]], {"equal": 1, "ranges": (3, 2)}, "empty"),
    ],
)
def test_refusals(matrix, options, cause):
    with pytest.raises(InputError, match=cause):
        Problem.from_linear(matrix, **options)
