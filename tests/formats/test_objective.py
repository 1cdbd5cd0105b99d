"""OPB's objective, top cost and `!=`, each against its definition."""

import itertools
import json
import math
import operator
import random
from collections import Counter

import pytest
from reading import density, problem_of
from support import DATA

import doscount
from doscount import InputError

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq, "!=": operator.ne}
ASSIGNMENTS = list(itertools.product((0, 1), repeat=3))
HEADER = "* #variable= 3 #constraint= 2\n"


def random_sum(rng):
    """Its text, and its value under each assignment."""
    terms = [
        (rng.randint(-6, 6) / 2, rng.choices([1, 2, 3, -1, -2, -3], k=rng.choice([1, 1, 2, 3])))
        for _ in range(rng.randint(1, 3))
    ]
    text = " ".join(f"{c:+g}" + "".join(f" {'~' * (v < 0)}x{abs(v)}" for v in t) for c, t in terms)
    return text, {
        x: sum(c for c, term in terms if all(x[abs(v) - 1] == (v > 0) for v in term))
        for x in ASSIGNMENTS
    }


def random_constraint(rng):
    (text, values), relation = random_sum(rng), rng.choice(list(RELATIONS))
    side = rng.choice(list(values.values()))
    return f"{text} {relation} {side:g};", {x: RELATIONS[relation](values[x], side) for x in values}


@pytest.mark.parametrize("seed", range(20))
def test_the_energy_is_the_objective(seed):
    rng, sign = random.Random(seed), 1 if seed % 4 else -1
    (text, values), (a, first), (b, second) = random_sum(rng), *map(random_constraint, [rng] * 2)
    content = f"{HEADER}{'min' if sign > 0 else 'max'}: -1.5 {text} + 4;\n{a}\n{b}"
    wanted = Counter(sign * (values[x] + 2.5) for x in values if first[x] and second[x])
    assert density(problem_of(content, objective=True)) == wanted
    plain = problem_of(content)
    assert density(plain) == Counter(2 - first[x] - second[x] for x in values)
    assert "--objective" in plain.warnings[-1]


@pytest.mark.parametrize("seed", range(20))
def test_only_what_is_cheaper_than_the_top_cost_is_feasible(seed):
    rng, top = random.Random(seed), seed % 7
    (a, first), (b, second) = random_constraint(rng), random_constraint(rng)
    costs = [2 * (not first[x]) + 2.5 * (not second[x]) for x in ASSIGNMENTS]
    problem = problem_of(f"{HEADER}soft: {top};\n[2] {a}\n[2.5] {b}")
    assert density(problem) == Counter(cost for cost in costs if cost < top)


def test_a_top_cost_can_leave_nothing():
    problem = problem_of("soft: 2 ; [2] +1 x1 >= 1 ; [3] -1 x1 >= 0 ;")
    found = doscount.estimate(problem, jobs=1)
    assert found.status == "exact" and found.least_energy is None


def test_the_objective_is_never_passed_over():
    for source in (problem_of("+1 x1 >= 1;"), [[1]]):
        with pytest.raises(InputError, match="--objective"):
            doscount.count(source, objective=True)
    with pytest.raises(InputError, match="--objective"):
        problem_of("p cnf 1 1\n1 0\n", objective=True)
    with pytest.raises(InputError, match=r"line 1: .*cannot be read"):
        problem_of("min: 2 x1 / 3;", objective=True)


def test_public_programs_are_read_with_their_flags():
    folder = DATA.parent / "public/densities"
    if not folder.exists():
        pytest.skip("../shared/public is absent")
    for row in json.loads((folder / "index.json").read_text()):
        if row["family"] == "pseudo-Boolean":
            problem = doscount.read(folder / row["file"], objective="--objective" in row["args"])
            assert not problem.auxiliary and not problem.warnings
            assert math.fsum(filter(None, problem.costs)) + problem.offset > row["optimum"]
