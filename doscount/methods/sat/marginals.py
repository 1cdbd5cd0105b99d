"""`marginals --method sampleminisat`: shares among the models that SampleSearch draws."""

import math

import numpy as np
from scipy.special import softmax

from doscount.errors import InputError
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.sat import drawing, sampleminisat
from doscount.methods.sat.listing import listing
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import ln_size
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
    models = np.zeros((number, found.simple.problem.variables), dtype=bool)
    coins, size = generator((run.seed, STREAM)), math.inf
    if (rest := found.rest) is not None:
        if rest.model is None:
            return MarginalsFindings(doubts=(sampleminisat.NO_MODEL,))

        def enough(batches: list[drawing.Batch]) -> bool:
            return _size(batches) >= SURPLUS / run.wanted_error**2

        batches = sampleminisat.draw(run, rest, True, enough, keep=True)
        if (size := _size(batches)) < drawing.LEAST_SIZE:
            return MarginalsFindings(doubts=(_too_few(size, "an estimate"),))
        kept = drawing.counted(batches, True)
        packed = np.concatenate([batch.scores[:, 1:] for batch in kept]).astype(np.uint8)
        chosen = coins.choice(len(packed), number, p=softmax(drawing.ln_weights_of(kept)))
        models[:, rest.variables] = np.unpackbits(packed[chosen], 1, rest.problem.variables)
    for each in found.lists:
        chances = softmax([ln_size(weight) for weight in each.weights()])
        models[:, each.part.variables] = each.models[coins.choice(len(chances), number, p=chances)]
    true, noise = found.simple.extend(models, coins).mean(axis=0), 1 / size + 1 / number
    margins = 1.96 * np.sqrt(true * (1 - true) * noise) + 3 * noise
    return MarginalsFindings.within(
        list(np.column_stack([1 - true, true])),
        list(np.column_stack([margins, margins])),
        doubts=(_too_few(size, "safe intervals"),) if size < drawing.TRUSTED_SIZE else (),
    )


def _size(batches: list[drawing.Batch]) -> float:
    weights = drawing.ln_weights_of(drawing.counted(batches, True))
    return importance.effective_size(weights) if len(weights) >= drawing.LEAST_DRAWS else 0.0


def _too_few(size: float, purpose: str) -> str:
    return f"the draws are worth only {size:.0f} of equal weight, too few for {purpose}; {LONGER}"
