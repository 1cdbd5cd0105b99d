"""`--method sampleminisat`: SampleSearch on the independent support of some clauses."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from doscount.errors import check_choice
from doscount.methods.findings import Quantity
from doscount.methods.options import MethodOptions, checked_confidence
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.sat.drawing import Drawing, Space
from doscount.methods.sat.draws import Batch, Draws
from doscount.methods.sat.listing import listing
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import Core
from doscount.numerals import LN10, log10_of
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray
from doscount.refimpl.sat import importance
from doscount.refimpl.sat.proposal import Logistic, fit
from doscount.runs.run import Run

NAME = "sampleminisat"
LISTED = 16
LESSONS = 1500  # the latest draws, from which the proposal learns
NO_MODEL = f"the solver found no model, nor proved that there is none; {LONGER}"


@dataclass(frozen=True)
class ImportanceSettings:
    learning: bool = False
    confidence: float = 0.99


def configure(method: str, options: MethodOptions) -> ImportanceSettings:
    proposal = options.get("proposal") or "uniform"
    check_choice("proposal", proposal, ("uniform", "learned"))
    confidence = checked_confidence(options, ImportanceSettings.confidence)
    return ImportanceSettings(proposal == "learned", confidence)


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: ImportanceSettings
) -> CountFindings:
    found = listing(run, problem, LISTED)
    if found.rest is None or found.rest.model is None:
        return found.findings(Quantity(), NO_MODEL)
    draws = draw(run, found.rest, settings.learning)
    weights = draws.ln_weights
    details: dict[str, float] = {"draws": len(weights)}
    if len(weights):
        details["effective_size"] = importance.effective_size(weights)
        details["log10_mean_weight"] = importance.ln_mean(weights) / LN10 + log10_of(found.factor)
    value = draws.mean_weight(NAME, settings.confidence)
    return replace(found.findings(value, *draws.doubts()), details=details)


def draw(run: Run, core: Core, learning: bool, size: float | None = None) -> Draws:
    """The variables with the most clauses go first. With a `size`, the draws keep their models."""
    assert core.model is not None
    formula, table = core.problem.formula, core.ln_weights()
    occurrences = np.bincount(np.abs(formula.literals), minlength=formula.variables + 1)
    order = sorted(core.support, key=lambda variable: -occurrences[variable])
    prior = (table[:, 1] - table[:, 0])[np.array(order) - 1]

    def proposal_from(past: list[Batch]) -> Logistic:
        if not learning or sum(len(batch.scores) for batch in past) < 10:
            return Logistic(prior)
        columns = zip(*((it.values, it.was_open, it.scores[:, 0]) for it in past), strict=True)
        with threadpool_limits(1):
            return fit(prior, *(np.concatenate(column)[-LESSONS:] for column in columns))

    score = functools.partial(_score, table, size is not None)
    space = Space(formula, core.model, [[-v, v] for v in order], score)
    name = f"draws {core.problem.fingerprint()[:16]}"
    return Drawing(name, space, proposal_from, learning, size).draws(run)


def models_of(draws: Draws, chosen: IntArray, variables: int) -> BoolArray:
    packed = draws.scores[chosen, 1:].astype(np.uint8)
    return np.unpackbits(packed, axis=1, count=variables).astype(bool)


def _score(table: FloatArray, keep: bool, values: IntArray, models: BoolArray) -> FloatArray:
    ln_weights = np.where(models, table[:, 1], table[:, 0]).sum(axis=1)
    return np.column_stack([ln_weights, np.packbits(models[:, : None if keep else 0], axis=1)])
