import math
import shlex
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from support import ROOT, brute_density, cli, shared
from typer.testing import CliRunner

import doscount
from doscount import InputError, generate
from doscount.cli import app


def clause_set(problem):
    return Counter(map(frozenset, problem.formula.clauses()))


def density(problem):
    return brute_density(problem.formula.clauses(), problem.variables)


def models(clauses, variables):
    """By splitting on a shortest clause."""
    if not clauses:
        return 2**variables
    shortest = min(clauses, key=len)
    return sum(
        models([c - {-literal} for c in clauses if literal not in c], variables - 1)
        for literal in ([min(shortest), -min(shortest)] if shortest else [])
    )


@pytest.mark.parametrize(
    ("kind", "parameters", "count"),
    [
        ("latin", {"size": 1}, 1),
        ("latin", {"size": 3}, 12),
        ("latin", {"size": 4, "reduced": True}, 4),
        ("langford", {"size": 1}, 0),
        ("langford", {"size": 3}, 2),
        ("langford", {"size": 5}, 0),
        ("langford", {"size": 7}, 52),
        ("pigeonhole", {"holes": 3}, 0),
        ("pigeonhole", {"holes": 4, "pigeons": 2, "functional": True}, 12),
        ("ramsey", {"vertices": 5, "clique": 3, "independent": 3}, 12),
        ("ramsey", {"vertices": 6, "clique": 3, "independent": 3}, 0),
        ("ramsey", {"vertices": 2}, 2),
        ("colouring", {"vertices": 4, "edges": 6, "colours": 5}, 120),
        ("colouring", {"vertices": 4, "edges": 5}, 6),
        ("colouring", {"vertices": 1, "edges": 0}, 3),
    ],
)
def test_known_counts(kind, parameters, count):
    problem = generate(kind, **parameters)
    assert models(list(clause_set(problem)), problem.variables) == count


def test_known_densities():
    assert density(generate("uniform")) == {0: 1, 1: 1, 2: 1, 3: 1}
    assert density(generate("uniform", copies=2)) == dict(enumerate([1, 2, 3, 4, 3, 2, 1]))
    assert density(generate("ising", size=2)) == {0: 2, 2: 12, 4: 2}
    assert density(generate("ising", size=2, torus=True)) == {0: 2, 4: 12, 8: 2}
    ring = generate("ising", size=6, height=1, torus=True)
    assert density(ring) == {e: 2 * math.comb(6, e) for e in (0, 2, 4, 6)}
    chain = generate("spinglass", size=1, height=6, seed=1)
    assert density(chain) == {e: 2 * math.comb(5, e) for e in range(6)}


@pytest.mark.parametrize(
    ("name", "kind", "parameters"),
    [
        ("ising-torus-8", "ising", {"size": 8, "torus": True}),
        ("ising-grid-32", "ising", {"size": 32}),
        ("ramsey-3-4-n7", "ramsey", {"vertices": 7}),
        ("uniform-25", "uniform", {"copies": 25}),
        ("pigeonhole-4x10", "pigeonhole", {"holes": 4, "functional": True, "copies": 10}),
    ],
)
def test_the_formulas_of_the_papers(name, kind, parameters):
    made = doscount.read(shared(f"made/{name}.cnf"))
    assert clause_set(generate(kind, **parameters)) == clause_set(made)


def test_random_clauses_are_uniform():
    seen = clause_set(generate("random", variables=5, clauses=20_000, seed=1))
    assert len(seen) == math.comb(5, 3) * 8 and {len(clause) for clause in seen} == {3}
    assert stats.chisquare(list(seen.values())).pvalue > 0.001
    tilted = [count * (1.2 if 5 in clause else 1) for clause, count in seen.items()]
    assert stats.chisquare(tilted).pvalue < 0.001


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("random", {"variables": 20, "ratio": 4.3}),
        ("spinglass", {"size": 5}),
        ("colouring", {"vertices": 9, "edges": 12}),
    ],
)
def test_a_seed_decides_and_a_drawn_one_is_told(kind, parameters):
    drawn = generate(kind, **parameters)
    seed = int(drawn.name.split("--seed ")[1])
    assert clause_set(generate(kind, seed=seed, **parameters)) == clause_set(drawn)
    zero, one = (clause_set(generate(kind, seed=seed, **parameters)) for seed in (0, 1))
    assert zero != one


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.cnf")), ids=lambda path: path.name)
def test_each_example_is_what_its_first_line_makes(path):
    command = path.read_text().splitlines()[0].removeprefix("c ")
    assert CliRunner().invoke(app, shlex.split(command)[1:]).stdout == path.read_text()
    assert command in (ROOT / "examples/README.md").read_text()


def test_copies_of_a_file(tmp_path):
    source, out = tmp_path / "one.cnf", tmp_path / "two.cnf"
    source.write_text("p cnf 2 2\n-1 0\n0\n")
    assert cli("generate", "copies", "--file", source, "--copies", 2, "--out", out).stdout == ""
    assert density(doscount.read(out)) == {2: 4, 3: 8, 4: 4}
    with pytest.raises(InputError, match="overwrite the input"):
        generate("copies", file=source, copies=2, out=source)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("sudoku", {}, "choose one of random"),
        ("random", {"ratio": 4}, "needs --variables"),
        ("random", {"variables": 9}, "--clauses and --ratio"),
        ("random", {"variables": 2, "clauses": 1}, "--k must be at most 2"),
        ("ising", {"size": 4, "holes": 2}, "does not take --holes"),
        ("ising", {"size": 0}, "from 1 up"),
        ("ising", {"size": 10**6}, "too large"),
        ("latin", {"size": 200}, "too large"),
        ("ramsey", {"vertices": 400, "clique": 20}, "too large"),
        ("uniform", {"copies": 10**12}, "too large"),
        ("colouring", {"vertices": 3, "edges": 4}, "at most 3"),
    ],
)
def test_refusals(kind, parameters, cause):
    with pytest.raises(InputError, match=cause):
        generate(kind, **parameters)


@pytest.mark.parametrize("line", ["x1 2 0", "1 2 <= 1", "1 2 0\nc MUST MULTIPLY BY 2"])
def test_copies_drop_nothing_of_a_file(line, tmp_path):
    (file := tmp_path / "f").write_text(f"p cnf 2 1\n{line}\n")
    with pytest.raises(InputError, match="more than plain clauses"):
        generate("copies", file=file, copies=2)


@pytest.mark.parametrize("kind", ["ising", "spinglass"])
@pytest.mark.parametrize("field", [0, -0.3, 20])
def test_bonds_and_clauses_are_one_lattice(kind, field, tmp_path):
    flags = {"size": 3, "height": 1, "depth": 3, "torus": True, "field": field, "seed": 1}
    bonds = generate(kind, bonds=True, out=tmp_path / "b", **flags)
    clauses = generate(kind, out=tmp_path / "c", **flags)
    problems = bonds, doscount.read(tmp_path / "b"), clauses, doscount.read(tmp_path / "c")
    h = Fraction(str(field))
    for values in np.random.default_rng(1).integers(0, 2, (20, 9)):
        made, read, *costs = (problem.energy(values) for problem in problems)
        assert [read, *(2 * cost - 18 - 9 * abs(h) for cost in costs)] == [made] * 3
        s = (2 * values - 1).reshape(3, 3)
        if kind == "ising":
            pairs = s * np.roll(s, 1, 0) + s * np.roll(s, 1, 1)
            assert made == -int(pairs.sum()) - h * int(s.sum())


def test_a_cube_has_twelve_edges():
    done = CliRunner().invoke(app, shlex.split("generate ising --size 2 --depth 2 --bonds"))
    assert done.stdout.splitlines()[1:5] == ["8 12", "1 2 1", "1 3 1", "1 5 1"]
