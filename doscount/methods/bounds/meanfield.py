"""`partition --method meanfield`: two certain bounds, quick at any size and for any list of B."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from doscount.methods.bounds.tables import between, check_range, graph_of, pay, spread_out
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.model.factors import SHORT
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.bounds.meanfield import Line, MeanField, finner_bound
from doscount.refimpl.bounds.stacks import Stack, Stacks, clause_stacks
from doscount.refimpl.polling import OutOfBudget, poll
from doscount.refimpl.stream import generator
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.run import Run, Stopped

NAME = "meanfield"
STREAM = 83
MOST_BETAS = 9  # at which the bounds are sought; lines and chords give them at the others
MOST_SWEEPS, TOLERANCE = 40, 1e-2
MOST_ENTRIES = 1 << 25
SWEEP_SECONDS = 30e-6, 8e-9  # nominal, for a stack and for an entry, on each axis
NO_ESTIMATE = "meanfield gives bounds on Z and no estimate; --method minibucket gives both"


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, _: None
) -> PartitionFindings:
    betas, known = spread_out(question.betas)[:MOST_BETAS], dict[float, Thermodynamics]()
    with run.preparing():
        quick = is_quick(problem)
        stacks = _clause_stacks(problem, betas) if quick else Stacks.of(graph_of(problem, betas))
    with contextlib.suppress(OutOfBudget, Stopped), run.preparing():
        for beta in betas:
            if (upper := finner_bound(stacks, beta)) == -math.inf:
                return PartitionFindings.infeasible(question.betas, NAME)
            known[beta] = Thermodynamics(Quantity(upper=Bound(upper / LN10, NAME)))
            poll()
    lines, points = drive(run, Fitting(stacks, betas, run.seed)).state.lines, []
    for beta, point in zip(question.betas, between(question.betas, known), strict=True):
        floors = [line.at(beta) for line in lines if line]
        lower = Bound(max(floors) / LN10, NAME) if floors else None
        points.append(Thermodynamics(Quantity(None, lower, point.z.upper)))
    return PartitionFindings(points=points, doubts=(NO_ESTIMATE,))


@dataclass
class Lines:
    lines: list[Line | None]  # for each B so far


@dataclass
class Fitting(Anytime[Lines, Line | None]):
    stacks: Stacks
    betas: list[float]
    seed: int
    name = "lines"

    def __post_init__(self) -> None:
        self.work = self.fit

    def init(self) -> Lines:
        return Lines([])

    def tasks(self, state: Lines, budget: Budget) -> list[tuple[float, float]]:
        left = self.betas[len(state.lines) :]
        return [(left[0], 1 / len(left))] if left else []

    def fit(self, budget: Budget, beta: float, share: float) -> Line | None:
        field = MeanField(self.stacks, generator((self.seed, STREAM)))
        price = self.stacks.price(*SWEEP_SECONDS)
        own = budget.limited(share * budget.seconds_left, share * budget.steps_left)
        for _ in range(MOST_SWEEPS):
            if not own.affords(price):
                break
            pay(own, price)
            if field.sweep(beta) < TOLERANCE:
                break
        return field.line()

    def update(self, state: Lines, results: list[Line | None]) -> Lines:
        return Lines(state.lines + results)

    def where(self, state: Lines) -> Where:
        return "here"


def is_quick(problem: Problem) -> bool:
    """Whether it is all short clauses, whose tables can be made without a loop over them."""
    formula = problem.formula
    if problem.others or not formula.is_cnf:
        return False
    lengths = np.bincount(formula.owners)
    return bool(lengths.max(initial=0) <= SHORT and (2**lengths).sum() <= MOST_ENTRIES)


def _clause_stacks(problem: Problem, betas: list[float]) -> Stacks:
    costs = np.array([math.inf if cost is None else cost for cost in problem.costs], dtype=float)
    check_range(np.append(costs, float(problem.offset)), betas)
    offset = Stack(np.zeros((0, 1), dtype=np.int64), np.array([float(problem.offset)]))
    return Stacks(problem.domain_sizes, [offset, *clause_stacks(problem.formula, costs)])
