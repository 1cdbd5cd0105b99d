"""`learn` by `elimination`: each step of Newton's method is one exact pass over the network."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from doscount.formats.logic.training import Training
from doscount.methods.elimination.budget import TooCostly
from doscount.methods.findings import Quantity
from doscount.methods.questions.learn import NOT_AT_THE_TOP, LearnFindings, LearnQuestion
from doscount.model.factors import factor_graph
from doscount.model.orders import good_order
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.components import Part, components, distinct_parts
from doscount.refimpl.elimination import orders
from doscount.refimpl.elimination.factors import Factor, FactorGraph
from doscount.refimpl.elimination.tree import Tree, bucket_tree
from doscount.refimpl.formula import FloatArray, Formula
from doscount.refimpl.logic.likelihood import TOLERANCE, Posterior, flat_directions
from doscount.refimpl.logic.moments import ExactLikelihood, Subnetwork, Violations, numbers_in_entry
from doscount.refimpl.polling import OutOfBudget, polled
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.memory import available_memory
from doscount.runs.run import Run, Stopped

# Nominal costs, so that a choice of method does not depend on the machine's speed or load.
PASSES = 15
PRODUCT_SECONDS = 1e-4
NUMBER_SECONDS = 1e-8
UNASKED_SECONDS = 3600.0  # the most that is spent without --seconds
SLICE_SECONDS = 60.0  # a pause costs Newton's method its trust region
WIDEST = 26
# A weight with no finite optimum is stopped by the vague prior, where the curvature is about 1e-5.
FLAT = 1e-3


@dataclass(frozen=True)
class Need:
    seconds: float = 0.0
    memory: float = 0.0  # in bytes
    width: float = 0.0


@dataclass(frozen=True)
class Limit:
    most_price: float = field(compare=False)  # in nominal seconds


def configure(method: str, options: Mapping[str, Any]) -> Limit:
    return Limit(options.get("most_price", math.inf))


def learn(run: Run, problem: Problem, question: LearnQuestion, limit: Limit) -> LearnFindings:
    """A run that stops early has the weights that it came to, and continues from them."""
    training, budget = question.training, run.budget
    seconds = UNASKED_SECONDS if budget.time_limit == math.inf else budget.time_limit
    seconds = min(seconds, limit.most_price)
    seconds = max(seconds, run.decide("seconds", lambda: seconds))  # what was begun may go on
    weights = training.stated[~training.fixed]
    with contextlib.suppress(OutOfBudget, Stopped):
        with run.preparing():
            likelihood = replace(_planned(training, seconds), watch=lambda _: budget.spend())
        newton = Newton(question.posterior(likelihood))
        if (reached := drive(run, newton).state.weights) is not None:
            weights = reached
        if newton.finished:
            with run.preparing():
                return _findings(newton.posterior, weights, question.prior is None)
    return LearnFindings(weights=weights, doubts=(NOT_AT_THE_TOP,))


@dataclass
class Iterate:
    weights: FloatArray | None = None


class Newton(Anytime[Iterate, bool]):
    """A task pauses now and then, to be saved. It notes each step, in case it is cut short."""

    name = "newton"

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.work, self.finished = posterior, self.climb, False

    def init(self) -> Iterate:
        return Iterate()

    def tasks(self, state: Iterate, budget: Budget) -> list[tuple[Iterate]]:
        return [] if self.finished else [(state,)]

    def climb(self, budget: Budget, state: Iterate) -> bool:
        turn = budget.limited(SLICE_SECONDS)

        def visit(weights: FloatArray) -> None:
            state.weights = weights
            turn.spend()

        with contextlib.suppress(OutOfBudget):
            state.weights = self.posterior.maximum(state.weights, visit)
            return True
        return False

    def update(self, state: Iterate, results: list[bool]) -> Iterate:
        (self.finished,) = results
        return state

    def where(self, state: Iterate) -> Where:
        return "here"

    def progress(self, state: Iterate) -> tuple[str, None]:
        return "fitting the weights by elimination", None


def _findings(posterior: Posterior, weights: FloatArray, no_prior: bool) -> LearnFindings:
    likelihood = posterior.likelihood
    findings = LearnFindings(
        weights=weights,
        likelihood=Quantity.exactly(likelihood.ln(weights) / LN10, "elimination"),
        standard_errors=posterior.standard_errors(weights),
        sampling_errors=0.0,
        doubts=(NOT_AT_THE_TOP,) if posterior.shortfall(weights) > TOLERANCE else (),
    )
    curvature = likelihood.moments(weights)[1]
    flat = flat_directions(curvature, FLAT)
    if not no_prior or not flat.size:
        return findings
    # What is redundant is flat at any weights; what runs off to infinity is flat only out there.
    anywhere = curvature + likelihood.moments(np.zeros(len(weights)))[1]
    idle = flat_directions(anywhere, 1e-12 * np.linalg.norm(anywhere) + 1e-12)
    return replace(
        findings,
        redundant=np.linalg.norm(idle, axis=1) > FLAT,
        unbounded=idle.shape != flat.shape and np.linalg.norm(flat, axis=1) > FLAT,
    )


def _planned(training: Training, seconds: float) -> ExactLikelihood:
    """Plan every part, and refuse as soon as it is clear that they do not fit the budget."""
    formula = replace(training.problem.formula, weights=training.owners + 1)
    parts, planned, need = distinct_parts(formula, components(formula)), [], Need()
    scopes = sum(max(part.formula.variables, part.formula.constraints / 8) for part in parts)
    _check(Need(PASSES * PRODUCT_SECONDS * scopes), seconds, at_least=True)
    for part in polled(parts, 1):
        planned.append(component := _component(part))
        tree = component.tree
        numbers = numbers_in_entry(int(np.sum(~training.fixed[component.formulas])))
        one_pass = PRODUCT_SECONDS * len(tree.pairs) + NUMBER_SECONDS * numbers * tree.cost.products
        memory = 8 * numbers * (tree.cost.held + 2 * max(tree.products, default=0))
        width = max(need.width, tree.cost.width)
        need = Need(need.seconds + PASSES * one_pass, max(need.memory, memory), width)
        _check(need, seconds, at_least=part is not parts[-1])
    unused = formula.variables - sum(part.formula.variables * len(part.copies) for part in parts)
    violated = np.array(training.violated, dtype=float)
    return ExactLikelihood(planned, unused, violated, training.fixed, training.stated)


def _check(need: Need, seconds: float, at_least: bool) -> None:
    short_of_memory = need.memory > 1e8 and need.memory > available_memory() / 2
    if need.seconds > seconds or short_of_memory:
        tables = f" and {need.memory / 2**30:.2g} GiB, at width {need.width:.0f}" * (need.width > 0)
        remedy = "use a smaller domain" if short_of_memory else "give it more --seconds"
        raise TooCostly(
            f"--method elimination would need {'at least' if at_least else 'about'} "
            f"{need.seconds:.2g} s{tables}; {remedy}, or use --method walk"
        )


def _component(part: Part) -> Subnetwork:
    formulas = np.unique(part.formula.weights) - 1
    return Subnetwork(_tree(_graph(part.formula)), len(part.copies), formulas[formulas >= 0])


def _graph(formula: Formula) -> FactorGraph:
    """Each formula's clauses as tables of their own. A clause's weight is its formula, from 1."""
    owned = defaultdict(list)
    for clause, owner in zip(formula.clauses(), formula.weights.tolist(), strict=True):
        owned[owner - 1].append(clause)
    atoms = formula.variables
    sizes, factors = [2] * atoms, list[Factor]()
    for owner, clauses in owned.items():
        graph = factor_graph(Problem.from_clauses(clauses, atoms), hard=owner < 0)
        shift = len(sizes) - atoms  # past the states of the earlier formulas' long clauses
        sizes += graph.sizes[atoms:]
        for factor in graph.factors:
            scope = tuple(v + shift * (v >= atoms) for v in factor.scope)
            factors.append(Violations(scope, factor.energies, formula=owner))
    return FactorGraph(sizes, factors)


def _tree(graph: FactorGraph) -> Tree:
    neighbours, order = orders.neighbours_of(len(graph.sizes), graph.scopes), good_order(graph)
    if max(orders.bag_sizes(neighbours, graph.sizes, order, 2**WIDEST), default=0) > 2**WIDEST:
        raise TooCostly(
            f"--method elimination found no order of width {WIDEST} or less for this network; "
            "use a smaller domain, or --method walk"
        )
    return bucket_tree(graph, order)
