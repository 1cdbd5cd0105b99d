"""`estimate --method sampleminisat`: a histogram of feasible assignments that a SAT solver draws.

It is for hard constraints that flips cannot satisfy. A draw of chance q stands for 1/q assignments
of its energy. Nothing steers the draws to the rare energies, so the table is never called complete.
"""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.sat.draws import LEAST_SIZE, TRUSTED_SIZE
from doscount.methods.sat.sampleminisat import draw, models_of
from doscount.model.clauses import chosen
from doscount.model.lowering import MOST_WALK_LEVELS, lower, shift_for, soft_weights
from doscount.model.problem import Problem
from doscount.model.simplify import Core
from doscount.model.solver import CaDiCaL
from doscount.refimpl.formula import BoolArray, Formula, IntArray
from doscount.refimpl.maxsat.histogram import histogram
from doscount.refimpl.sat.solver import models as models_by
from doscount.refimpl.spectrum import Spectrum
from doscount.runs.run import Run

LISTED = 50  # fewer feasible assignments are listed, and so counted exactly
COMMON_LEVELS = 30  # the draws go on until so many equal levels would be known as well as wanted
BLOCK = 1 << 22  # literals that are looked at in one go
RARE = "a SAT solver's draws show only the common energies, so rarer ones may be missing"


def estimate(run: Run, problem: Problem, question: DensityQuestion, _: None) -> DensityFindings:
    formula, scale = lower(problem)
    is_hard = np.array([cost is None for cost in problem.costs], dtype=bool)
    hard = chosen(problem.formula, np.flatnonzero(is_hard))
    soft = replace(chosen(formula, np.flatnonzero(~is_hard)), base=formula.base)
    support = tuple(range(1, problem.variables - problem.auxiliary + 1))
    with run.preparing():
        solver = CaDiCaL(hard.variables, hard.clauses(), run.budget.limited(rate=0))
        if not (listed := [*islice(models_by(solver, support), LISTED)]):
            return DensityFindings(bound=math.inf)
    models = np.array([model[: hard.variables] for model in listed]) > 0
    energies = _energies(soft, models)
    model = models[energies.argmin()]
    first = DensityFindings.of_witness(problem, model.astype(np.int64)).lowest(question.lowest)
    if len(listed) < LISTED:
        keys, counts = np.unique(energies, return_counts=True)
        exact = replace(first, spectrum=Spectrum.of_counts(keys, counts.tolist()), scale=scale)
        return exact.lowest(question.lowest)
    run.exchange.post(first)
    size = COMMON_LEVELS * (2 / run.budget.wanted_error) ** 2
    draws = draw(run, Core(Problem(hard, hard.constraints), support, model), True, size)
    if draws.size < LEAST_SIZE:
        return first.doubting(*draws.doubts())
    models = models_of(draws, np.arange(len(draws.ln_weights)), problem.variables)
    energies = _energies(soft, models)
    shift = shift_for(soft_weights(formula, scale), max(MOST_WALK_LEVELS, formula.constraints + 1))
    spectrum = histogram(energies, draws.ln_weights, shift, TRUSTED_SIZE)
    found = DensityFindings.of_witness(problem, models[energies.argmin()].astype(np.int64))
    found = replace(found, spectrum=replace(spectrum, doubts=draws.doubts_of_reach()), scale=scale)
    return found.doubting(RARE).lowest(question.lowest)


def _energies(soft: Formula, models: BoolArray) -> IntArray:
    energies = []
    for block in np.array_split(models, 1 + len(models) * len(soft.literals) // BLOCK):
        true = block[:, np.abs(soft.literals) - 1] == (soft.literals > 0)
        so_far = np.pad(np.cumsum(true, axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        energies.append((np.diff(so_far[:, soft.starts], axis=1) == 0) @ soft.weights)
    every: IntArray = np.concatenate(energies) + soft.base
    return every
