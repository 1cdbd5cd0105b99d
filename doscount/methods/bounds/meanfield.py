"""`partition --method meanfield`: two certain bounds, quick at any size and for any list of B."""

import contextlib
import math

import numpy as np

from doscount.methods.bounds.tables import STEP_SECONDS, between, check_range, graph_of, spread_out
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
from doscount.refimpl.bounds.stacks import Stack, Stacks
from doscount.refimpl.stream import generator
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
    lines: list[Line | None] = []
    with contextlib.suppress(Stopped), run.stoppable():
        if is_quick(problem):
            stacks = _clause_stacks(problem, betas)
        else:
            stacks = Stacks.of(graph_of(problem, betas))
        for number, beta in enumerate(betas):
            if number > 1 and run.spent:
                break
            if (upper := finner_bound(stacks, beta)) == -math.inf:
                return PartitionFindings.infeasible(question.betas, NAME)
            known[beta] = Thermodynamics(Quantity(upper=Bound(upper / LN10, NAME)))
            lines.append(_line(run, stacks, beta, 1 / (len(betas) - number)))
    points = []
    for beta, point in zip(question.betas, between(question.betas, known), strict=True):
        floors = [line.at(beta) for line in lines if line]
        lower = Bound(max(floors) / LN10, NAME) if floors else None
        points.append(Thermodynamics(Quantity(None, lower, point.z.upper)))
    return PartitionFindings(points=points, doubts=(NO_ESTIMATE,))


def _line(run: Run, stacks: Stacks, beta: float, share: float) -> Line | None:
    field = MeanField(stacks, generator((run.seed, STREAM)))
    per_stack, per_entry = SWEEP_SECONDS
    price = sum(len(it.axes) * (per_stack + per_entry * it.energies.size) for it in stacks.stacks)
    end = run.elapsed + share * run.seconds_left
    affordable = share * run.steps_left * STEP_SECONDS / (price or 1)
    for _ in range(int(min(MOST_SWEEPS, affordable))):
        if run.spent or run.elapsed > end:
            break
        run.steps += int(min(price / STEP_SECONDS, run.steps_left))
        if field.sweep(beta) < TOLERANCE:
            break
    return field.line()


def is_quick(problem: Problem) -> bool:
    """Whether it is all short clauses, whose tables can be made without a loop over them."""
    formula = problem.formula
    if problem.others or not formula.is_cnf:
        return False
    lengths = np.bincount(formula.owners)
    return bool(lengths.max(initial=0) <= SHORT and (2**lengths).sum() <= MOST_ENTRIES)


def _clause_stacks(problem: Problem, betas: list[float]) -> Stacks:
    formula = problem.formula
    lengths = np.bincount(formula.owners, minlength=formula.constraints)
    costs = np.array([math.inf if cost is None else cost for cost in problem.costs], dtype=float)
    check_range(np.append(costs, float(problem.offset)), betas)
    stacks = [Stack(np.zeros((0, 1), dtype=np.int64), np.array([float(problem.offset)]))]
    for length in np.unique(lengths).tolist():
        own = costs[lengths == length]
        literals = formula.literals[lengths[formula.owners] == length].reshape(len(own), length).T
        energies = np.zeros((2,) * length + (len(own),))
        energies[(*(literals < 0).astype(int), np.arange(len(own)))] = own
        stacks.append(Stack(np.abs(literals) - 1, energies))
    return Stacks(problem.domain_sizes, stacks)
