"""`marginals --method sampleminisat`: shares among the models that SampleSearch draws."""

import math

import numpy as np

from doscount.errors import InputError
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.sat import sampleminisat
from doscount.methods.sat.draws import LEAST_SIZE, TRUSTED_SIZE
from doscount.methods.sat.listing import listing
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.refimpl.sat import importance
from doscount.refimpl.stream import generator
from doscount.runs.run import Run

STREAM = 84
LISTED = 200
MOST_MODELS, LEAST_MODELS, MOST_VALUES = 20_000, 1000, 1 << 24
SURPLUS = 3  # effective draws, as a multiple of what a fair coin needs for the wanted error


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, _: None
) -> MarginalsFindings:
    if not question.counting:
        raise InputError("sampleminisat draws models and takes no --beta; use --method auto")
    found = listing(run, problem, LISTED)
    if found.factor == 0:
        return MarginalsFindings(infeasible=True)
    number = max(min(MOST_MODELS, MOST_VALUES // (problem.variables + 1)), LEAST_MODELS)
    rng, size, doubts = generator((run.seed, STREAM)), math.inf, tuple[str, ...]()
    models, missed = np.zeros((number, 0), dtype=bool), 0.0
    if (rest := found.rest) is not None:
        if rest.model is None:
            return MarginalsFindings(doubts=(sampleminisat.NO_MODEL,))
        draws = sampleminisat.draw(run, rest, True, SURPLUS / run.budget.wanted_error**2)
        if (size := draws.size) < LEAST_SIZE:
            return MarginalsFindings(doubts=(_too_few(size, "an estimate"),))
        chosen = importance.resample(draws.ln_weights, number, rng)
        models = sampleminisat.models_of(draws, chosen, rest.problem.variables)
        is_few = size < TRUSTED_SIZE
        doubts = (_too_few(size, "safe intervals"),) if is_few else draws.doubts_of_reach()
        missed = draws.unreached()
    true, noise = found.assembled(models, rng).mean(axis=0), 1 / size + 1 / number
    margins = 1.96 * np.sqrt(true * (1 - true) * noise) + 3 * noise + missed / (1 + missed)
    return MarginalsFindings.of_bits(true, margins, doubts)


def _too_few(size: float, purpose: str) -> str:
    return f"the draws are worth only {size:.0f} of equal weight, too few for {purpose}; {LONGER}"
