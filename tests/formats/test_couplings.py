"""Spin systems in files and in Python, in every spelling, against the sums that define them."""

import io
import itertools
import math
import random
from fractions import Fraction

import dimod
import networkx
import numpy as np
import pytest
from pysat.formula import CNF
from reading import density, energies, problem_of
from scipy import io as scipy_io
from scipy import sparse

import doscount
from doscount import InputError
from doscount.formats import as_problem

J = np.array([[0.5, 1, 0, -1], [1, 0, 0.1, 0], [0, 0.1, 0, 2], [-1, 0, 2, -3]])
BONDS = {(i, j): Fraction(str(J[i, j])) for i in range(4) for j in range(i, 4) if J[i, j]}
FLOATS = {pair: float(w) for pair, w in BONDS.items()}


def defined(terms, energy, size=4):
    def value(x, scope, w):
        scope = set(scope)
        if energy == "maxcut":
            return -w * (len({x[v] for v in scope}) == 2)
        if energy in ("qubo", "biqmac"):
            return w * all(x[v] for v in scope) * (len(scope) if energy == "biqmac" else 1)
        return w * math.prod(2 * x[v] - 1 for v in scope) * (-1 if energy == "ising" else 1)

    assignments = itertools.product((0, 1), repeat=size)
    return {x: sum(value(x, scope, w) for scope, w in terms.items()) for x in assignments}


def written(write, *things, **options):
    write(file := io.BytesIO(), *things, **options)
    return file.getvalue()


def table(separator, top="", side=("",) * 4):
    rows = (first + separator.join(map(str, row)) for first, row in zip(side, J, strict=True))
    return top + "\n".join(rows)


MATRICES = {
    "size": table(" ", "c a comment\n4\n"),
    "sizes": table("\t", "4 4\n"),
    "semicolons": table("; "),
    "titles": table(",", "a,b,c,d\n"),
    "pandas": table(",", ",0,1,2,3\n", [f"{at}," for at in range(4)]),
    "pandas, no index": table(",", "0,1,2,3\n"),
    "labels": table(" ", "  a b c d\n", ["a ", "b ", "c ", "d "]),
    "R": table(",", '"","V1","V2","V3","V4"\n', [f'"{at + 1}",' for at in range(4)]),
    "printed": str(J),
    "JSON": str(J.tolist()),
    "savetxt": written(np.savetxt, J, delimiter=",", header="couplings"),
    "npy": written(np.save, np.asfortranarray(J, dtype=np.float32)),
    "market": written(scipy_io.mmwrite, J),
    "sparse market": written(scipy_io.mmwrite, sparse.coo_array(J), symmetry="general"),
}


@pytest.mark.parametrize("energy", ["ising", "spin", "qubo", "biqmac", "maxcut"])
def test_a_symmetric_matrix_however_it_is_given(energy):
    wanted = defined(BONDS, "biqmac" if energy == "qubo" else energy)
    for name, content in MATRICES.items():
        assert energies(problem_of(content, format=energy)) == wanted, name
    nested = {i: dict(enumerate(row)) for i, row in enumerate(J)}
    for source in (J, J.tolist(), sparse.csr_matrix(J), sparse.dok_array(J), nested):
        assert energies(as_problem(source, format=energy)) == wanted, type(source)


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_is_never_clauses(name):
    with pytest.raises(InputError, match=r"square matrix|edge list"):
        problem_of(MATRICES[name])


@pytest.mark.parametrize("energy", ["ising", "qubo", "biqmac"])
def test_one_triangle_however_it_is_given(energy):
    triples = [(*pair, w) for pair, w in FLOATS.items()]
    graph = networkx.Graph([(i, j, {"weight": w, "colour": "#fff"}) for i, j, w in triples])
    fields = {i: w for i, j, w in triples if i == j}
    pairs = {(i, j): w for i, j, w in triples if i != j}
    sources = [np.triu(J), sparse.tril(J), FLOATS, FLOATS.items(), triples, iter(triples)]
    sources += [np.array(triples), graph.edges(data=True), graph.edges, (FLOATS, 0)]
    sources += [(fields, pairs), (J.diagonal(), np.triu(J, 1), 0.0), fields | pairs]
    for source in sources:
        assert energies(as_problem(source, format=energy)) == defined(BONDS, energy), source
        with pytest.raises(InputError, match="format"):
            as_problem(triples if source is sources[5] else source)
    files = [written(np.savetxt, triples), written(np.save, triples), str(triples)]
    files += [written(np.savetxt, np.tril(J)), "\n".join(networkx.generate_edgelist(graph))]
    files += [",i,j,w\n" + "".join(f"{n},{i},{j},{w}\n" for n, (i, j, w) in enumerate(triples))]
    files += ["1\n4 6\n" + "".join(f"{i + 1} {j + 1} {w}\n" for i, j, w in triples)]
    for content in files:
        assert energies(problem_of(content, format=energy)) == defined(BONDS, energy), content


@pytest.mark.parametrize("energy", ["ising", "spin", "qubo"])
@pytest.mark.parametrize("seed", range(8))
def test_terms_of_any_number_of_variables(energy, seed):
    rng = random.Random(seed)
    scopes = [tuple(rng.sample(range(5), rng.randint(1, 4))) for _ in range(6)]
    scopes += [(), (0, 1, 2, 3, 4)]
    terms = {scope: Fraction(rng.randint(-9, 9), 2) for scope in scopes}
    content = "".join("\t".join(map(str, (*it, float(w)))) + "\n" for it, w in terms.items())
    for problem in (problem_of(content, format=energy), as_problem(terms, format=energy)):
        assert energies(problem) == defined(terms, energy, 5)
    if not seed:
        found = doscount.estimate(terms, format=energy, jobs=1)
        assert dict(zip(found.energies, found.counts, strict=True)) == density(problem)


def test_a_polynomial_of_dimod_says_what_it_is():
    terms = {(0, 1, 2): -2, (3,): 1}
    assert energies(as_problem(dimod.BinaryPolynomial(terms, "SPIN"))) == defined(terms, "spin")


@pytest.mark.parametrize(
    ("source", "format", "wanted"),
    [
        ({(1, 1): -5, (1, 2): 4, (2, 2): -3}, "qubo", {-5: 1, -4: 1, -3: 1, 0: 1}),
        ([(1, 2, 1), (2, 3, -1), (1, 3, 1)], "ising", {-1: 6, 3: 2}),
        ([(1, 2, 1), (2, 3, -1)], "ising", {-2: 2, 0: 4, 2: 2}),
        ([[1, 2, 1], [2, 3, -1], [1, 3, 1]], "ising", {-1: 6, 3: 2}),
        ([("a", "b", 0.5)], "spin", {-0.5: 2, 0.5: 2}),
        ([(1, 2), (2, 3)], "maxcut", {0: 2, -1: 4, -2: 2}),
        ([[0, 1, 1], [1, 0, 1], [1, 1, 0]], "ising", {-3: 2, 1: 6}),
        (
            np.array([[-5, 2, 1], [2, -3, 3], [1, 3, -4]]),
            "qubo",
            {-7: 1, -5: 1, -4: 2, -3: 1, -1: 1, 0: 2},
        ),
    ],
)
def test_what_could_pass_for_clauses(source, format, wanted):
    assert density(as_problem(source, format=format)) == wanted
    with pytest.raises(InputError, match='format="qubo"'):
        doscount.estimate(source)


def test_clauses_are_still_clauses():
    for source in ([[1, -2, 3], [-1, 2, 3]], [(1, -2, 3), (-1, 2, 3)], np.array([[-1, 2, 3]] * 2)):
        assert density(as_problem(source))[0] in (6, 7) and not as_problem(source).warnings
    assert density(as_problem([(1, 2, 3)], format="cnf")) == {0: 7, 1: 1}
    assert density(as_problem([(1, 2, 3)], format="dnf")) == {0: 1, 1: 7}
    assert density(problem_of("1 2 0\n-1 3 0\n2 3 0\n"))[0] == 4


@pytest.mark.parametrize(
    ("source", "format"),
    [
        ([[1, 2]], "uai"),
        ([[1, 2]], "nothing"),
        (CNF(from_clauses=[[1, 2]]), "ising"),
        (dimod.BinaryQuadraticModel.from_ising({0: 1}, {}), "qubo"),
        (doscount.Problem.from_clauses([[1]]), "maxcut"),
        ({(1, 2, 3): 1}, "maxcut"),
    ],
)
def test_a_format_is_never_ignored(source, format):
    with pytest.raises(InputError, match="format"):
        as_problem(source, format=format)


@pytest.mark.parametrize(
    ("content", "format", "wanted"),
    [
        ("0 1 1\n1 0 1\n1 1 0\n", "ising", {-3: 2, 1: 6}),
        ("0 1 1\n1 2 1\n0 2 1\n", "ising", {-3: 2, 1: 6}),
        ("0 2\n2 0\n", "ising", {-2: 2, 2: 2}),
        ("type: pm\nsize: 2\nname: x\n1 2 2\n", "ising", {-2: 2, 2: 2}),
        ("p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", "maxcut", {0: 2, -1: 4, -2: 2}),
        ("p col 3 3\ne 1 2\ne 2 1\ne 2 3\n", "maxcut", {0: 2, -1: 4, -2: 2}),
        ("p edge 2 2\ne 1 2 5\ne 2 1 5\n", "maxcut", {0: 2, -5: 2}),
        ("b c {}\nc d {'weight': np.float64(1.0)}\n", "maxcut", {0: 2, -1: 4, -2: 2}),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "maxcut", {0: 2, -1: 4, -2: 2}),
        ("from,to,J\nc,a,1\na,b,1\n", "maxcut", {0: 2, -1: 4, -2: 2}),
        ("0 1\n0 1 2\n", "spin", {-3: 1, -1: 1, 1: 1, 3: 1}),
        ("2 -2\n1 1 1\n1 2 2\n", "biqmac", {0: 2, -1: 1, -5: 1}),
        ("-2 2\n1 1 1\n1 2 2\n", "biqmac", {-5: 1, -3: 1, 3: 1, 5: 1}),
    ],
)
def test_other_lists(content, format, wanted):
    assert density(problem_of(content, format=format)) == wanted


@pytest.mark.parametrize(
    ("content", "format", "cause"),
    [
        ("2\n2 1\n1 2 3\n2 1\n1 2 4\n", "qubo", "2 problems"),
        ("4\n0 1 0 1\n1 0 1 0\n", "ising", "cut off"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n", "ising", "square"),
        (",a,b\nb,0,1\na,1,0\n", "ising", "different orders"),
        ("0\t1\t-1\n1\t2\t0.5\n3\t1\n", None, "edge list"),
        ("1,2,\t0.5\n2,3,\n3,4,1\n", "ising", "line 2: .*no weight"),
        ("weight,i,j\n5,1,2\n", "ising", "not the last column"),
        (MATRICES["titles"].replace("-3.0", "n/a"), "ising", "line 5: 'n/a'"),
        ("0 1 {}\n", None, "edge list"),
        ("// made by hand\nnetwork unknown {\n}\n", None, "BIF"),
        ("chain 2 2 1 5\n2 2\n2 0 1 0 1\n0 0 3\n", None, "WCSP"),
        ("4-queens 2 2 1 5\n2 2\n2 0 1 0 1\n0 0 3\n", "ising", "WCSP"),
        ('{"type": "BinaryQuadraticModel"}', "qubo", "dimod"),
        ("\\ a model\nMinimize\n obj: x1 + x2\n", None, "LP format"),
        ("*Vertices 2\n*Edges\n1 2\n", None, "Pajek"),
        ("what is this\n", None, "no format that is known"),
        (written(np.savez, J), "ising", "npz"),
        (written(np.save, np.array([[{}]])), "ising", "real numbers"),
        (written(np.save, J)[:-1], "ising", "damaged"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_refusals_name_what_the_file_is(content, format, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        problem_of(content, format=format)
    assert "clause" not in str(refusal.value)
