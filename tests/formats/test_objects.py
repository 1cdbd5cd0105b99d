"""The objects of PySAT, dimod and NetworkX, each against its own library."""

import itertools
import random

import dimod
import networkx
import pytest
from dimod.serialization import coo
from pysat.formula import CNF, CNFPlus, WCNFPlus
from pysat.solvers import Minicard
from reading import density, energies, problem_of

import doscount
from doscount import InputError, Problem


def test_a_cnf_plus_has_the_models_that_minicard_finds():
    formula = CNFPlus()
    formula.extend([[1, -2], [3, 4, 6]])
    formula.append([[1, 1, -3, 4, 5], 2], is_atmost=True)
    with Minicard(bootstrap_with=formula) as solver:
        wanted = len(list(solver.enum_models()))
    assert doscount.count(formula, jobs=1, steps=10**6).count == wanted
    assert density(problem_of(formula.to_dimacs())) == density(Problem.from_clauses(formula))


@pytest.mark.parametrize("format", ["legacy", "mse22"])
def test_a_wcnf_plus_and_its_file(format, tmp_path):
    formula = WCNFPlus()
    formula.append([1], weight=2)
    formula.append([2], weight=3)
    formula.append([[1, 2], 4, [2, 3]], is_atmost=True)
    with open(tmp_path / "f", "w") as file:
        formula.to_fp(file, format=format)
    wanted = {2: 1, 3: 1, 5: 1}
    assert (
        density(Problem.from_clauses(formula)) == density(doscount.read(tmp_path / "f")) == wanted
    )


def test_comments_that_pysat_keeps_are_pointed_out():
    assert Problem.from_clauses(CNF(from_string="c p show 1 0\n1 2 0\n")).warnings


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("labels", [[7, 0, 3, 4], ["b", ("a", 1), 2, "c"]])
def test_a_bqm_keeps_its_energies(vartype, labels):
    rng = random.Random(1)
    linear = {label: rng.gauss() for label in labels}
    quadratic = {pair: rng.gauss() for pair in itertools.combinations(labels, 2)}
    model = dimod.BinaryQuadraticModel(linear, quadratic, 0.5, vartype)
    problem, low = Problem.from_bqm(model), min(model.vartype.value)
    order = sorted(labels) if 7 in labels else list(model.variables)
    assert problem.names == list(map(str, order))
    for values, energy in energies(problem).items():
        sample = {label: value or low for label, value in zip(order, values, strict=True)}
        assert energy == pytest.approx(model.energy(sample))
    if 7 in labels:
        written = energies(problem_of(coo.dumps(model, vartype_header=True)))
        assert written == pytest.approx(
            {x: e - 0.5 for x, e in energies(problem).items()}, abs=1e-4
        )


def test_a_bqm_goes_straight_to_a_function():
    model = dimod.BinaryQuadraticModel.from_ising({0: 1, 1: -2}, {(0, 1): 3, (1, 2): -1})
    levels = doscount.estimate(model, jobs=1, assume={0: 1}).to_dict()["levels"]
    wanted = {it.energy for it in dimod.ExactSolver().sample(model).data() if it.sample[0] == 1}
    assert {level["energy"] for level in levels} == wanted


def test_a_literal_is_not_silently_taken_for_a_label():
    problem = problem_of("# vartype=SPIN\n0 1 1\n", assume="1")
    assert problem.assumed == ((1, 1),) and "1 is '0'" in problem.warnings[0]


def test_a_graph_has_the_cuts_of_networkx():
    graph = networkx.MultiGraph(networkx.petersen_graph().subgraph(range(7)))
    graph.add_edge(0, "x", weight=-2.5)
    graph.add_edge(0, 1, weight=3)
    graph.add_node("alone")
    for values, energy in energies(Problem.from_graph(graph, "maxcut")).items():
        side = list(itertools.compress(graph, values))
        assert energy == -networkx.cut_size(graph, side, weight="weight")


def test_a_graph_as_an_ising_model():
    graph = networkx.path_graph(2)
    graph.nodes[0]["field"] = 3
    assert energies(Problem.from_graph(graph, "ising")) == {
        (0, 0): 2,
        (0, 1): 4,
        (1, 0): -2,
        (1, 1): -4,
    }
    assert doscount.estimate(graph, format="ising", jobs=1).to_dict()["levels"][0]["energy"] == -4
    with pytest.raises(InputError, match="format='ising'"):
        doscount.estimate(graph)
    graph.edges[0, 1]["J"] = 2
    assert "weight='J'" in Problem.from_graph(graph, "ising").warnings[0]
