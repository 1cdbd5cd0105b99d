"""Every encoding, assumption and split, against the definitions worked out by brute force."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from pysat.solvers import Solver
from reading import energies, problem_of

from doscount import InputError, Problem
from doscount.model import circuits, rewriting
from doscount.model.assumptions import assume
from doscount.model.constraints import Dnf, Parity, Polynomial, Table
from doscount.model.encoding import ENCODABLE, encode
from doscount.model.features import Feature, FeatureError
from doscount.model.parts import component, groups, unused_factor
from doscount.model.problem import linear_problem
from doscount.model.weighting import as_energies

KEPT = frozenset(Feature) - ENCODABLE
NONE = frozenset()


def random_problem(rng, counting):
    """Up to seven variables, with any mixture of the kinds of constraint."""
    sizes = [rng.choice([1, 2, 3, 5, 6]) for _ in range(2 * (rng.random() < 0.4))]
    sizes += [2] * (3 if sizes else rng.choice([4, 7]))
    rng.shuffle(sizes)
    variables, weighted = len(sizes), rng.random() < 0.6
    binary = [v for v, size in enumerate(sizes, 1) if size == 2]
    costs = [None, 0, 1, Fraction(5, 2), *[-3] * (not counting)] if weighted else [1]

    def literals(most):
        return tuple(rng.choice(binary) * rng.choice([1, -1]) for _ in range(rng.randint(0, most)))

    def bounds():
        return rng.choice([None, rng.randint(-4, 2)]), rng.choice([None, rng.randint(0, 6)])

    def table():
        scope = tuple(rng.sample(range(1, variables + 1), rng.randint(0, 2)))
        shape = [sizes[v - 1] for v in scope]
        entries = [0.0, *rng.choices([0, 0, 0.5, 2, math.inf], k=math.prod(shape) - 1)]
        return Table(scope, np.reshape(entries[::-1], shape) - (0 if counting else 0.25))

    weights = rng.choices(costs, k=2) if weighted else None
    if rng.random() < 0.5:
        pool = rng.choice([[1], [1, -1], range(-5, 6)])
        rows = [([(v, rng.choice(pool)) for v in range(1, variables + 1)], *bounds()) for _ in "ab"]
        problem = linear_problem(variables, rows, [(0, size - 1) for size in sizes], weights)
    else:
        problem = Problem.from_clauses(
            [(*literals(3), binary[0]) for _ in "ab"], variables, weights
        )
        problem = replace(problem, sizes=None if set(sizes) == {2} else np.array(sizes))
    kinds = [
        lambda: Parity.of(literals(9), rng.random() < 0.5, rng.choice(costs)),
        lambda: Dnf(tuple(literals(3) for _ in range(rng.randint(0, 4))), rng.choice(costs)),
        lambda: Polynomial(
            tuple((literals(3), rng.randint(-3, 4)) for _ in range(4)), *bounds(), rng.choice(costs)
        ),
        *[table] * (2 * weighted),
    ]
    problem = replace(problem, others=tuple(rng.choice(kinds)() for _ in range(rng.randint(0, 2))))
    if counting:
        marked = [sign * v for v in rng.sample(binary, rng.randint(0, 2)) for sign in (1, -1)]
        marks = {literal: Fraction(rng.randint(-1, 5), 3) for literal in marked}
        shown = rng.choice([None, tuple(sorted(rng.sample(range(1, variables + 1), 2)))])
        problem = replace(problem, literal_weights=marks, projection=shown, multiplier=3)
    chosen = rng.choices(range(1, variables + 1), k=rng.choice([0, 0, 1, 3]))
    return assume(problem, [f"{v}={rng.randrange(sizes[v - 1])}" for v in chosen])


def feasible(problem, solutions=False):
    """As `energies`, but hard clauses and rows prune the search, which the gates need."""
    if not problem.auxiliary:
        return {x: e for x, e in energies(problem).items() if not solutions or e == 0}
    formula, found = problem.formula, {}
    hard = np.array([solutions or cost is None for cost in problem.costs[: formula.constraints]])
    last = np.zeros(formula.constraints, dtype=int)
    np.maximum.at(last, formula.owners, np.abs(formula.literals))
    inputs = problem.variables - problem.auxiliary
    partial = [(*x, *[0] * problem.auxiliary) for x in itertools.product((0, 1), repeat=inputs)]
    for gate in range(inputs, problem.variables):
        both = [(*x[:gate], value, *x[gate + 1 :]) for x in partial for value in (0, 1)]
        due = hard.astype(bool) & (last <= gate + 1)
        partial = [x for x in both if not formula.violated(np.array(x))[due].any()]
    for x in partial:
        if (energy := problem.energy(x)) == 0 or (energy < math.inf and not solutions):
            found[x] = energy
    return found


def weighted_count(problem, models):
    shown = range(1, problem.variables + 1) if problem.projection is None else problem.projection
    seen = {tuple((v, x[v - 1]) for v in shown) for x in models}
    marks = problem.literal_weights
    weights = (math.prod(marks.get(v if value else -v, 1) for v, value in it) for it in seen)
    return problem.multiplier * sum(weights)


@pytest.fixture(params=["few gates", "diagrams", "adders"])
def gates(request, monkeypatch):
    """Small constraints are made to take the ways that are meant for large ones."""
    if request.param != "few gates":
        monkeypatch.setattr(rewriting, "SHORT", 1)
        monkeypatch.setattr(rewriting, "CLAUSES_PER_LITERAL", 0)
    if request.param == "adders":
        monkeypatch.setattr(circuits, "NODES_PER_TERM", 0)
    return request.param


SEEDS = 20


@pytest.mark.parametrize("counting", [False, True])
def test_an_encoding_is_a_bijection_that_keeps_the_energy(gates, counting):
    for seed in range(SEEDS):
        rng = random.Random(f"{gates} {counting} {seed}")
        problem = random_problem(rng, counting)
        takes = KEPT | {it for it in sorted(ENCODABLE) if rng.random() < 0.25}
        encoding = encode(problem, takes, counting)
        assert encoding.problem.features <= takes and not encoding.problem.assumed
        wanted, found = feasible(problem, counting), feasible(encoding.problem, counting)
        decoded = [tuple(encoding.decode(np.array(x, dtype=np.int8))) for x in found]
        assert sorted(decoded) == sorted(wanted), seed
        assert list(found.values()) == [wanted[x] for x in decoded], seed
        if counting:
            assert encoding.problem.weights is None
            count = encoding.multiplier * weighted_count(encoding.problem, found)
            assert count == weighted_count(problem, wanted), seed


def test_the_check_notices_a_gate_that_is_defined_in_one_direction():
    problem = replace(Problem.from_clauses([], 8), others=(Dnf(((1, 2, 3, 4), (5, 6, 7, 8))),))
    encoded = encode(problem, NONE, counting=True).problem
    assert len(feasible(encoded, True)) == 31
    clauses = [it for it in encoded.formula.clauses() if len(it) < 5]
    assert len(feasible(replace(Problem.from_clauses(clauses), auxiliary=2), True)) > 31


def split(problem):
    return [component(problem, constraints) for constraints in groups(problem)]


def test_the_counts_of_the_components_multiply():
    for seed in range(60):
        problem = encode(
            random_problem(random.Random(seed), True), frozenset(Feature), True
        ).problem
        counts = [weighted_count(it.problem, feasible(it.problem, True)) for it in split(problem)]
        wanted = weighted_count(problem, feasible(problem, True))
        assert math.prod(counts) * unused_factor(problem) == wanted, seed


def test_the_energies_of_the_components_add():
    for seed in range(40):
        problem = encode(random_problem(random.Random(seed), False), frozenset(Feature)).problem
        parts = split(problem)
        for x in itertools.islice(itertools.product(*map(range, problem.domain_sizes)), 0, None, 7):
            total = sum(it.problem.energy(np.array(x, dtype=int)[it.variables]) for it in parts)
            assert problem.offset + total == problem.energy(x), seed


def test_literal_weights_become_energies_beside_rows():
    marks = {1: Fraction(1, 4), -1: Fraction(2), 2: Fraction(3), -2: Fraction(0)}
    problem = replace(Problem.from_linear([[1, 1, 1]], upper=2), literal_weights=marks)
    z = sum(math.exp(-energy) for energy in energies(as_energies(problem)).values())
    assert z == pytest.approx(3 * (2 * 2 + 1 / 4))


def test_tables_become_clauses_once_for_all_who_ask(monkeypatch):
    problem = problem_of("MARKOV 1 3 1 1 0 3 1 2 3")
    first = encode(problem, KEPT).problem
    monkeypatch.delattr("doscount.model.encoding.table_clauses")
    assert encode(problem, KEPT).problem.fingerprint() == first.fingerprint()


def test_a_refusal_names_the_feature():
    parity = replace(Problem.from_clauses([], 9), others=(Parity.of(range(1, 10)),))
    shown = replace(parity, projection=(1,))
    weighted = Problem.from_clauses([[1]], weights=[2])
    for problem, feature in [(parity, "PARITY"), (weighted, "SOFT_WEIGHTS")]:
        with pytest.raises(FeatureError) as refusal:
            encode(problem, NONE)
        assert refusal.value.feature is Feature[feature]
    with pytest.raises(FeatureError, match="projection"):
        encode(shown, NONE, counting=True)


def test_assumptions_leave_a_formula_unweighted():
    problem = assume(Problem.from_clauses([[1, 2], [-1, 3], [-2]]), "2 -3")
    encoded = encode(problem, NONE).problem
    assert encoded.weights is None and encoded.formula.clauses() == [[-1], []]


@pytest.mark.parametrize("given", ["1 -3", "1,-3 0", [1, -3], np.array([1, -3]), {1: 1, 3: False}])
def test_the_spellings_of_assumptions(given):
    assert assume(Problem.from_clauses([], 3), given).assumed == ((1, 1), (3, 0))


def test_assumptions_by_name_and_by_value():
    named = replace(Problem.from_clauses([], 2), names=["F(A,B)", "S(A)"], known={"S(B)": True})
    assert assume(named, "!F(A, B), S(A) S(B)").assumed == ((1, 0), (2, 1))
    assert energies(assume(named, "-S(B)")) == {}
    program = Problem.from_linear([[1, 1]], upper=9, ranges=(3, 7))
    assert len(energies(assume(program, "1=5"))) == 5
    for problem, wrong in [
        (named, "S(C)"),
        (named, "3"),
        (named, "0"),
        (program, "1"),
        (program, "1=2"),
    ]:
        with pytest.raises(InputError, match="--assume"):
            assume(problem, wrong)


@pytest.mark.parametrize(
    ("content", "size", "most"),
    [
        (f"p cnf 100 1\nx {' '.join(map(str, range(1, 101)))} 0", 100, 20),
        *[
            (f"p cnf+ 1000 1\n{' '.join(map(str, range(1, 1001)))} <= {bound}", 1000, most)
            for bound, most in [(1, 20), (30, 60), (500, 60)]
        ],
        (f"MARKOV 1 100 1 1 0 100 {' '.join(map(str, range(100)))}", 100, 8),
    ],
    ids=["parity", "at most 1", "at most 30", "at most 500", "100 values"],
)
def test_large_constraints_stay_in_proportion(content, size, most):
    assert len(encode(problem_of(content), KEPT).problem.formula.literals) <= most * size


def test_a_large_bound_is_kept_to_the_literal():
    problem = Problem.from_linear([[1] * 200], lower=80, upper=90)
    clauses = encode(problem, NONE, counting=True).problem.formula.clauses()
    with Solver(bootstrap_with=clauses) as solver:
        allowed = Counter(
            ones
            for ones in range(201)
            if solver.solve([v if v * 7 % 200 < ones else -v for v in range(1, 201)])
        )
    assert sorted(allowed) == list(range(80, 91))


def test_thirteen_queens_are_easy_for_a_sat_solver():
    row, column = np.divmod(np.arange(169), 13)
    lines = [kind == it for kind in (row, column, row + column, row - column) for it in set(kind)]
    problem = Problem.from_linear(np.array(lines, dtype=int), lower=[1] * 26 + [0] * 50, upper=1)
    encoded = encode(problem, NONE, counting=True).problem
    with Solver(bootstrap_with=encoded.formula.clauses()) as solver:
        solver.conf_budget(2000)
        assert solver.solve_limited() and problem.energy(np.array(solver.get_model()) > 0) == 0
