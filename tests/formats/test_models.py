"""The readers of edge lists, UAI and OPB, each against its definition."""

import itertools
import json
import math
import operator
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from reading import density, energies, ln_z, meaning, problem_of
from support import CASES, ROOT

import doscount
from doscount import InputError


@pytest.mark.parametrize("seed", range(10))
def test_edge_lists_have_the_energies_of_their_definitions(seed):
    rng = random.Random(seed)
    words = [(rng.randint(1, 5), rng.randint(1, 5), f"{rng.randint(-9, 9) / 4}") for _ in range(9)]
    content = "5 9\n" + "".join(f"{i} {j} {w}\n" for i, j, w in words)
    edges = [(i - 1, j - 1, Fraction(w)) for i, j, w in words]
    ising, cut = (energies(problem_of(content, format=name)) for name in ("ising", "maxcut"))
    for values in itertools.product((0, 1), repeat=5):
        s = [2 * value - 1 for value in values]
        assert ising[values] == -sum(w * s[i] * (1 if i == j else s[j]) for i, j, w in edges)
        assert cut[values] == -sum(w for i, j, w in edges if s[i] != s[j])


@pytest.mark.parametrize(
    "content",
    [
        "1 2 1\n2 3 1 # last\n",
        "0 1 1\n1 2 1\n",
        "1,2,1\n2, 3, 1.0\n",
        "3 2\n1 2\n2 3\n",
        "1 2\n2 3\n",
        "c a graph\np edge 3 2\ne 1 2\ne 2 3\n",
        "source,target,weight\n1,2,1\n2,3,1\n",
    ],
)
def test_forms_of_one_graph(content):
    assert density(problem_of(content, format="maxcut")) == {0: 2, -1: 4, -2: 2}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3 3\n1 2 1\n", "3 edges, but the file has 1.*--ignore-header"),
        ("1 2 1\n2 3\n", "line 2: .*no weight"),
        ("1 2 0,5\n", "not a weight"),
        ("1 2 1 4\n", "not an edge"),
        ("1 -2 3\n", "not a vertex"),
        ("1 99999999999 3\n", "limit"),
        ("# nothing\n", "no edge"),
    ],
)
def test_edge_list_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(content, format="ising")


@pytest.mark.parametrize("seed", range(20))
def test_a_uai_model_gives_each_assignment_the_product_of_its_tables(seed, tmp_path):
    rng = random.Random(seed)
    sizes = [2, 2 + seed % 4, 1, 2, 2 + seed % 2]
    scopes = [rng.sample(range(5), rng.randint(0, 3)) for _ in range(4)]
    shapes = [[sizes[v] for v in scope] for scope in scopes]
    entries = [0, 0.5, 1, 1, 3, 7.25, 1e-3]
    tables = [np.reshape(rng.choices(entries, k=math.prod(shape)), shape) for shape in shapes]
    seen = {v: rng.randrange(sizes[v]) for v in rng.sample(range(5), seed % 3)}
    words = ["BAYES", 5, *sizes, 4]
    words += [word for scope in scopes for word in (len(scope), *scope)]
    words += [word for table in tables for word in (table.size, *table.ravel())]
    evidence = [*[1] * (seed % 2), len(seen), *itertools.chain(*seen.items())]
    (tmp_path / "e").write_text(" ".join(map(str, evidence)))
    found = energies(problem_of(" ".join(map(str, words)), evidence=tmp_path / "e"))
    wanted = {
        values: math.prod(
            table[tuple(values[v] for v in scope)]
            for scope, table in zip(scopes, tables, strict=True)
        )
        for values in itertools.product(*map(range, sizes))
        if all(values[v] == value for v, value in seen.items())
    }
    products = {values: math.exp(-energy) for values, energy in found.items()}
    assert products == pytest.approx({values: p for values, p in wanted.items() if p}, rel=1e-12)


def test_the_order_of_pyagrum(tmp_path):
    cases = json.loads((ROOT / "tests/inputs.json").read_text())
    (tmp_path / "e").write_text("1 1 1")
    bayes = problem_of(cases[0]["text"], format="agrum", evidence=tmp_path / "e")
    assert math.exp(ln_z(bayes)) == pytest.approx(0.43) and not bayes.warnings
    assert math.exp(ln_z(problem_of(cases[1]["text"], format="uai"))) == pytest.approx(189)


def test_a_bound_answers_a_competition_where_there_is_no_estimate():
    model = problem_of("MARKOV 2 2 2 1 2 0 1 4 1 2 3 4")
    found = doscount.partition(model, method="meanfield", jobs=1, steps=1000)
    assert 0.9 < float(found._competition().split()[1]) <= 1 + 1e-9


def test_the_uai_case(tmp_path):
    case = CASES["table-order.uai"]
    (tmp_path / "e").write_text(case["evidence"])
    problem = problem_of(case["text"], evidence=tmp_path / "e")
    assert ln_z(problem) / math.log(10) == pytest.approx(case["log10_z"], abs=1e-6)


def test_uai_entries_beyond_a_double():
    problem = problem_of("MARKOV 1 2 1 1 0 2 1e-400 1e400")
    assert energies(problem) == pytest.approx({(0,): 921.034037, (1,): -921.034037})


@pytest.mark.parametrize(
    ("content", "evidence", "cause"),
    [
        ("MARKOV\n2\n2 0\n0", "", "line 3: a variable has no values"),
        ("MARKOV 1 2 1 1 0 2 1", "", "cut off"),
        ("MARKOV 1 2 1 1 0 3 1 1 1", "", "3 entries, but its scope needs 2"),
        ("MARKOV 1 2 1 1 1 2 1 1", "", "too large for a variable"),
        ("MARKOV 1 2 1 1 0 2 1 -1", "", "negative"),
        ("MARKOV 1 2 1 1 0 2 1 inf", "", "not an entry"),
        ("MARKOV 1 2 1 1 0 2 1 1 2 1 1", "", "follows the last table"),
        ("MARKOV 1 2 999999999999999", "", "cut off"),
        ("MARKOV 1 2 1 30" + " 0" * 30, "", "limit of 20,000,000 entries"),
        ("MARKOV 1 2 0", "1 0 2", "a value of variable 0"),
        ("MARKOV 1 2 0", "2 0 0 0 1", "two values"),
        ("MARKOV 2 2 2 0", "2\n1 0 1\n0\n", "2 sets"),
        ("MARKOV 1 2 0", "2 0 1", "does not match"),
    ],
)
def test_uai_refusals(content, evidence, cause, tmp_path):
    (tmp_path / "e").write_text(evidence)
    with pytest.raises(InputError, match=cause):
        problem_of(content, evidence=tmp_path / "e")


RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq, ">": operator.gt}


@pytest.mark.parametrize("seed", range(20))
def test_opb_counts_the_violated_rows(seed):
    rng = random.Random(seed)
    lines, wanted = ["* #variable= 4 #constraint= 3"], Counter()
    for _ in range(3):
        terms = [(rng.randint(-6, 6) / 2, rng.random() < 0.3, rng.randrange(4)) for _ in range(3)]
        relation, side = rng.choice(list(RELATIONS)), rng.randint(-4, 4) / 2
        left = " ".join(f"{c:+g}{rng.choice('* ')}{'~' * n}x{v + 1}" for c, n, v in terms)
        lines.append(f"{left} {relation} {side:g};")
        for x in itertools.product((0, 1), repeat=4):
            wanted[x] += not RELATIONS[relation](sum(c * (x[v] ^ n) for c, n, v in terms), side)
    assert energies(problem_of("\n".join(lines))) == dict(wanted)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("max: 1 x1 x2;\n2 x1\n - x2 >= 1; * why\n", "objective is ignored"),
        ("+2 x0 -1 x1 >= +1;", "x0 is variable 1"),
        ("2 apples - pears >= 1;", "order in which"),
        (f"+{2 * 10**30} x1 -{10**30} x2 >= {10**30}", "no closing ';'"),
    ],
)
def test_opb_dialects(content, warning):
    problem = problem_of(content, "a.opb")
    assert meaning(problem) == meaning(problem_of("+2 x1 -1 x2 >= 1 ;"))
    assert any(warning in text for text in problem.warnings)


def test_opb_soft_constraints_and_variables_of_the_objective():
    problem = problem_of("soft: ;\n[2] +1 x1 >= 1;\n[3] +1 x2 >= 1;\n-1 x1 -1 x2 >= -1;")
    assert density(problem) == {2: 1, 3: 1, 5: 1}
    assert problem_of("min: +1 x3;\n+1 x1 >= 1;").variables == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("+1 x1 >= 1\n+1 x2 >= 1;", "line 1: .*closing ';'"),
        ("min: +1 x1\n+1 x2 >= 1;", "runs into a constraint"),
        ("+1 x1;", "no bound"),
        ("+1 x1 => 1;", "not a number|cannot be read"),
        ("+1e999999999 x1 >= 1;", "not a number"),
        ("+1 x99999999999 >= 1;", "limit"),
        (f"\n+1 x1 +{2**70} x2 >= 5;", "line 2: .*64-bit"),
        ("* #variable= 1 #constraint= 2\n+1 x1 >= 1;", "--ignore-header"),
    ],
)
def test_opb_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(content, format="opb")
