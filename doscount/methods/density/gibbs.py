"""Running the Gibbs product of ratios: the budget is shared out over its stages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError
from doscount.methods.density import tasks
from doscount.methods.density.parameters import Parameters
from doscount.methods.density.parameters import configure as configure
from doscount.methods.density.rounds import TASK_NANOSECONDS
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.verdict import LONGER
from doscount.model.lowering import lower, soft_weights, step_cost
from doscount.model.problem import Problem
from doscount.refimpl.formula import FloatArray, IntArray
from doscount.refimpl.thermodynamics import Point
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.gibbs import ln_ratio
from doscount.refimpl.walks.ratios import BURN_IN, point_rows, schedule
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, drive
from doscount.runs.run import Run

SWEEPS = 400  # at each stage, if there is no budget
MOST_SWEEPS = 1 << 20
PLANNED_SHARE = 0.85  # of the time: only the last stage gives the answer, so it must be reached
FROZEN = (
    "Gibbs chains can all freeze in the same way, so their agreement vouches for nothing; "
    "compare with --method walk"
)

Swept: TypeAlias = tuple[IntArray, IntArray]


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    if min(question.betas) < 0:
        raise InputError("--method gibbs raises B from 0, so B cannot be negative; use walk")
    if settings.saturate is not None:
        run.warn("--saturate has no effect on gibbs, which takes every energy as it is")
    with run.preparing():
        method = Cooling(run, problem, settings.walkers, question.betas)
    state = drive(run, method).state
    tasks.forget()
    if state.swept > 1:  # a stage that was cut short still has its samples
        state = method.next_stage(state)
    known = {beta: Thermodynamics.of(Point(beta, rows), "gibbs") for beta, rows in state.reached}
    points = [known.get(beta, Thermodynamics()) for beta in question.betas]
    short = [f"the chains did not reach every B; {LONGER}"] * (state.stage < len(method.stages))
    return PartitionFindings(points=points, doubts=(*short, FROZEN))


@dataclass(frozen=True)
class Chains:
    """Each walker is an independent chain through all the stages."""

    stage: int
    values: list[IntArray | None]
    ln_z: FloatArray
    points: list[tuple[float, FloatArray | None]]  # None where no sample was feasible
    sweeps: int = 0  # that this stage is to have
    energies: list[IntArray] = field(default_factory=list)  # of its sweeps so far, in pieces

    @property
    def swept(self) -> int:
        return sum(piece.shape[1] for piece in self.energies)

    @property
    def reached(self) -> list[tuple[float, FloatArray]]:
        return [(beta, rows) for beta, rows in self.points if rows is not None]


class Cooling(Anytime[Chains, Swept]):
    name, synchronous, grace = "gibbs", True, 1.0
    work = staticmethod(tasks.gibbs)

    def __init__(self, run: Run, problem: Problem, walkers: int, betas: Sequence[float]) -> None:
        formula, scale = lower(problem)
        self.seed, self.walkers, self.betas, self.scale = run.seed, walkers, betas, scale
        self.job = tasks.Job(formula, Binning(scale.hard_shift), 0.0, run.backend)
        self.unit, self.variables, self.sweeps = float(scale.unit), formula.variables, 0
        spread = self.unit * math.sqrt(np.sum(soft_weights(formula, scale) ** 2.0))
        self.stages = schedule(betas, spread, int(np.sum(formula.weights >> scale.hard_shift > 0)))
        self.longest = 1 + int(TASK_NANOSECONDS / step_cost(formula) / max(self.variables, 1))

    def init(self) -> Chains:
        ln_z = np.full(self.walkers, self.variables * math.log(2))
        return Chains(0, [None] * self.walkers, ln_z, [])

    def tasks(self, state: Chains, budget: Budget) -> list[tuple[Any, ...]]:
        if state.stage == len(self.stages):
            return []
        self.sweeps = state.sweeps or self.affordable(len(self.stages) - state.stage, budget)
        beta, penalty = self.stages[state.stage]
        name = self.seed, state.stage, state.swept
        length = min(self.longest, self.sweeps - state.swept)
        return [
            (self.job, beta * self.unit, penalty, values, (*name, walker), length)
            for walker, values in enumerate(state.values)
        ]

    def affordable(self, stages: int, budget: Budget) -> int:
        """The sweeps that the budget allows each of so many stages, and at least two."""
        steps = budget.steps_left
        if budget.time_limit < math.inf:
            steps = min(steps, PLANNED_SHARE * (budget.pace or 0) * budget.seconds_left)
        if steps == math.inf:
            return SWEEPS
        return int(np.clip(steps // max(stages * self.walkers * self.variables, 1), 2, MOST_SWEEPS))

    def update(self, state: Chains, results: list[Swept]) -> Chains:
        energies, values = zip(*results, strict=True)
        pieces = [*state.energies, np.array(energies)]
        state = replace(state, values=list(values), sweeps=self.sweeps, energies=pieces)
        return state if state.swept < state.sweeps else self.next_stage(state)

    def next_stage(self, state: Chains) -> Chains:
        chains = np.hstack(state.energies)[:, math.ceil(BURN_IN * state.swept) :]
        here, following = (*self.stages, self.stages[-1])[state.stage : state.stage + 2]
        (beta, penalty), binning, points = here, self.job.binning, state.points
        if beta in self.betas and penalty == self.stages[-1][1]:
            feasible = [self.scale.floats(it[it < binning.hard_weight]) for it in chains]
            if any(map(len, feasible)):
                offset = float(self.scale.offset)
                rows = point_rows(beta, state.ln_z, feasible, chains.shape[1], offset)
                points = [*points, (beta, rows)]
        more = np.subtract(following, here) * [self.unit, 1]
        ln_z = state.ln_z + [ln_ratio(chain, binning, *more) for chain in chains]
        return Chains(state.stage + 1, state.values, ln_z, points)

    def progress(self, state: Chains) -> tuple[str, float]:
        beta, _ = self.stages[min(state.stage, len(self.stages) - 1)]
        return f"B = {beta:.3g}", state.stage / len(self.stages)
