"""`partition --method samplesearch`: IJGP-SampleSearch (Gogate and Dechter 2011)."""

import functools
from dataclasses import dataclass

import numpy as np

from doscount.errors import InputError
from doscount.methods.questions.partition import (
    Measured,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.sat.drawing import Drawing, Space
from doscount.methods.sat.sampleminisat import NO_MODEL, ImportanceSettings
from doscount.methods.sat.sampleminisat import configure as configure
from doscount.methods.verdict import LONGER
from doscount.model.factors import factor_graph
from doscount.model.orders import good_order
from doscount.model.problem import Problem
from doscount.model.solver import CaDiCaL
from doscount.refimpl.bounds.reduced import Reduced
from doscount.refimpl.elimination import chains
from doscount.refimpl.elimination.factors import FactorGraph
from doscount.refimpl.formula import BoolArray, FloatArray, Formula, IntArray
from doscount.refimpl.polling import OutOfBudget, poll, polled
from doscount.refimpl.sat.importance import weighted_mean
from doscount.refimpl.sat.joingraph import JoinGraphProposal, join_graph, sweep
from doscount.refimpl.sat.zeros import zeros_as_clauses
from doscount.runs.run import Run, Stopped

NAME = "samplesearch"
ENTRIES = 1 << 21  # of all the clusters, about
MOST_ENTRIES = 1 << 14  # of one
ITERATIONS = 5
MOST_ZEROS = 2_000_000


@dataclass(frozen=True, eq=False)
class _Network:
    """A graph, its order of elimination, and its zeros as clauses with one of their models."""

    graph: FactorGraph
    order: list[int]
    zeros: Formula
    literals: list[list[int]]
    witness: BoolArray


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: ImportanceSettings
) -> PartitionFindings:
    betas, points, doubts = question.betas, [], list[str]()
    unknown = PartitionFindings(points=[Thermodynamics() for _ in betas])
    try:
        with run.preparing():
            tables = Reduced.of(factor_graph(problem))
            poll()
            network = _network(run, tables.graph) if tables.feasible else None
    except chains.TooLarge:
        raise InputError("the linear rows are too large for tables; use --method walk") from None
    except (OutOfBudget, Stopped):
        return unknown.doubting(NO_MODEL)
    if network is None:
        return PartitionFindings.infeasible(betas, NAME)
    energy = float(tables.reduction.constant.energies)
    for number, beta in enumerate(betas):
        point = Thermodynamics.exactly(beta, tables.ln_rest(beta), energy, 0.0, NAME)
        if tables.graph.factors:
            whole, turn = run.budget, run.part(f"beta {number}")
            seconds = whole.seconds_left / (len(betas) - number)
            turn.budget = whole.limited(seconds, whole.step_limit / len(betas), turn.memory)
            sampled, flaws = _at(turn, network, beta, settings)
            point = sampled.beside(point)
            doubts += flaws
        points.append(point)
    return PartitionFindings(points=points).doubting(*doubts[:1])


def _network(run: Run, graph: FactorGraph) -> _Network | None:
    """None if the zeros forbid everything."""
    if sum(np.count_nonzero(~factor.allowed) for factor in polled(graph.factors)) > MOST_ZEROS:
        raise InputError(f"the tables have over {MOST_ZEROS:,} zeros; use --method elimination")
    variables, literals, clauses = zeros_as_clauses(graph)
    solver = CaDiCaL(variables, clauses, run.budget.for_task())
    if not solver.solve():
        return None
    zeros, witness = Problem.from_clauses(clauses, variables).formula, np.array(solver.model()) > 0
    poll()
    return _Network(graph, good_order(graph), zeros, literals, witness)


def _at(
    run: Run, network: _Network, beta: float, settings: ImportanceSettings
) -> tuple[Thermodynamics, tuple[str, ...]]:
    graph, order = network.graph, network.order
    try:
        with run.preparing():
            clusters = join_graph(graph, order, beta, min(ENTRIES // len(order), MOST_ENTRIES))
            sweep(clusters)
            for _ in range(ITERATIONS - 1):
                if run.budget.elapsed < run.budget.time_limit / 3:
                    sweep(clusters[::-1])
                    sweep(clusters)
            proposal, turns = JoinGraphProposal(clusters, len(order)), order[::-1]
    except (OutOfBudget, Stopped):
        return Thermodynamics(), (f"no draw was made; {LONGER}",)
    score = functools.partial(_score, graph, np.argsort(turns), beta)
    space = Space(network.zeros, network.witness, [network.literals[v] for v in turns], score)
    draws = Drawing("draws", space, lambda _: proposal).draws(run)
    z = draws.mean_weight(NAME, settings.confidence)
    if z.estimate is None:
        return Thermodynamics(z), draws.doubts()
    energies = draws.scores[:, 1]
    mean = Measured(*weighted_mean(draws.ln_weights, energies))
    variance = Measured(*weighted_mean(draws.ln_weights, (energies - mean.value) ** 2))
    return Thermodynamics.estimated(beta, z, mean, variance), draws.doubts()


def _score(
    graph: FactorGraph, columns: IntArray, beta: float, values: IntArray, models: BoolArray
) -> FloatArray:
    by_variable, energies = values.T[columns], np.zeros(len(values))
    for factor in graph.factors:
        energies += factor.energies[tuple(by_variable[list(factor.scope)])]
    return np.column_stack([-beta * energies, energies])
