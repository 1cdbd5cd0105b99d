"""Running the Gibbs product of ratios: the stages, and the budget shared out over them."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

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
from doscount.model.lowering import Scale, lower, soft_weights, step_cost
from doscount.model.problem import Problem
from doscount.refimpl.formula import FloatArray, Formula, IntArray
from doscount.refimpl.logs import ln
from doscount.refimpl.spectrum import MET, REPLICATES
from doscount.refimpl.thermodynamics import Point
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.gibbs import ln_ratio
from doscount.refimpl.walks.histogram import averaged
from doscount.runs.run import Run, Stopped

SWEEPS = 400  # at each stage, if there is no budget
MOST_SWEEPS = 1 << 20
MOST_STAGES = 400
BURN_IN = 0.2


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: Parameters
) -> PartitionFindings:
    reached = _points(run, problem, settings.walkers, question.betas)
    known = {point.beta: Thermodynamics.of(point, "gibbs") for point in reached}
    doubt = (
        "Gibbs chains can all freeze in the same way, so their agreement vouches for nothing; "
        "compare with --method walk"
    )
    points = [known.get(beta, Thermodynamics()) for beta in question.betas]
    return PartitionFindings(points=points, doubts=(doubt,))


def _points(run: Run, problem: Problem, walkers: int, betas: Sequence[float]) -> list[Point]:
    """Each walker is an independent chain through all the stages. Ctrl-C leaves the B reached."""
    if min(betas) < 0:
        raise InputError("--method gibbs raises B from 0, so B cannot be negative; use walk")
    formula, scale = lower(problem)
    job = tasks.Job(formula, Binning(scale.hard_shift), 0.0, run.backend)
    stages, unit = _stages(formula, scale, betas), float(scale.unit)
    ln_z = np.full(walkers, formula.variables * math.log(2))
    state: dict[str, Any] = {"stage": 0, "values": [None] * walkers, "ln_z": ln_z, "points": []}
    state = run.saved.get("gibbs", state)
    speed = 0.0
    with contextlib.suppress(Stopped):
        while (stage := state["stage"]) < len(stages):
            (beta, penalty), started = stages[stage], run.elapsed
            sweeps = _sweeps(run, speed, (len(stages) - stage) * walkers * formula.variables)
            energies, values = _sampled(run, job, state, beta * unit, penalty, sweeps)
            speed = sweeps * walkers * formula.variables / (run.elapsed - started)
            points, ln_z = list(state["points"]), state["ln_z"]
            if beta in betas and penalty == stages[-1][1]:
                points.append([beta, _rows(beta, ln_z, energies, job.binning, scale)])
            more = np.subtract(stages[min(stage + 1, len(stages) - 1)], stages[stage]) * [unit, 1]
            ln_z = ln_z + [ln_ratio(chain, job.binning, *more) for chain in energies]
            state = {"stage": stage + 1, "values": values, "ln_z": ln_z, "points": points}
            run.steps += sweeps * walkers * formula.variables
            run.save("gibbs", state.copy)
            run.report(f"B = {beta:.3g}", stage / len(stages))
    run.save("gibbs", state.copy, force=True)
    tasks.forget()
    return [Point(beta, rows) for beta, rows in state["points"] if rows is not None]


def _stages(formula: Formula, scale: Scale, betas: Sequence[float]) -> list[tuple[float, float]]:
    """(B, penalty), in steps of about one over the spread of the energy, through each B asked."""

    def rising(top: float, spread: float) -> list[float]:
        count = min(math.ceil(top * spread) + 8, MOST_STAGES)
        return [float(value) for value in np.linspace(0, top, count + 1)]

    hard = int(np.sum(formula.weights >> scale.hard_shift > 0))
    penalties = rising(math.log(hard) + 3, math.sqrt(hard)) if hard else [0.0]
    spread = float(scale.unit) * math.sqrt(np.sum(soft_weights(formula, scale) ** 2.0))
    warmer = sorted({*rising(max(betas), spread), *betas})
    return [(0.0, penalty) for penalty in penalties[:-1]] + [(b, penalties[-1]) for b in warmer]


def _sweeps(run: Run, speed: float, steps_a_sweep: int) -> int:
    """As many as the budget allows each of the remaining stages, and at least two."""
    allowed = run.steps_left
    if run.time_limit < math.inf:
        allowed = min(allowed, speed * run.seconds_left)
    if allowed == math.inf:
        return SWEEPS
    return int(np.clip(allowed // max(steps_a_sweep, 1), 2, MOST_SWEEPS))


def _sampled(
    run: Run, job: tasks.Job, state: dict[str, Any], beta: float, penalty: float, sweeps: int
) -> tuple[list[IntArray], list[IntArray]]:
    """Each chain's energies after its burn-in, and its last assignment."""
    longest = 1 + int(TASK_NANOSECONDS / step_cost(job.formula) / max(job.formula.variables, 1))
    values, pieces = state["values"], []
    for done in range(0, sweeps, longest):
        name, length = (run.seed, state["stage"], done), min(longest, sweeps - done)
        work = [(job, beta, penalty, start, (*name, w), length) for w, start in enumerate(values)]
        results = run.map(tasks.gibbs, work, brief=True)
        pieces.append([energies for energies, _ in results])
        values = [last for _, last in results]
    return list(np.hstack(pieces)[:, math.ceil(BURN_IN * sweeps) :]), values


def _rows(
    beta: float, ln_z: FloatArray, energies: list[IntArray], binning: Binning, scale: Scale
) -> FloatArray | None:
    """As `Point` has them. Only the samples that break no hard constraint count."""
    feasible = [scale.floats(chain[chain < binning.hard_weight]) for chain in energies]
    if not any(map(len, feasible)):
        return None
    shares = np.array([len(chain) / len(energies[0]) for chain in feasible])
    z = averaged((ln_z + ln(shares))[:, None])[:, 0] - beta * float(scale.offset)
    pooled = np.concatenate(feasible)
    rows = np.column_stack([z, *np.broadcast_arrays(pooled.mean(), pooled.var(), z)])
    for walker, chain in enumerate(feasible[: len(z) - REPLICATES]):
        gaps = chain - pooled.mean()
        pulls = np.array([gaps.sum(), np.sum(gaps**2 - pooled.var())]) / len(pooled)
        rows[REPLICATES + walker, 1:3] += pulls * math.sqrt(len(feasible) / (len(feasible) - 1))
    rows[:, 3] += beta * rows[:, 1]
    rows[MET:REPLICATES, 3] = rows[0, 3]
    return rows
