"""`--method sampleminisat`: SampleSearch on the independent support of some clauses."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from doscount.errors import check_between, check_choice
from doscount.methods.findings import Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.sat import drawing
from doscount.methods.sat.drawing import Batch, Search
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
class Settings:
    learning: bool = False
    confidence: float = 0.99


def configure(method: str, options: MethodOptions) -> Settings:
    proposal, confidence = options.get("proposal") or "uniform", options.get("confidence")
    check_choice("proposal", proposal, ("uniform", "learned"))
    if confidence is not None:
        check_between("confidence", confidence, 0, 1)
    return Settings(proposal == "learned", confidence or Settings.confidence)


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    found = listing(run, problem, LISTED)
    if found.rest is None or found.rest.model is None:
        return found.findings(Quantity(), NO_MODEL)

    def enough(batches: list[Batch]) -> bool:
        return drawing.is_accurate(drawing.counted(batches, settings.learning), run.rel_error)

    batches = draw(run, found.rest, settings.learning, enough)
    value, doubts = drawing.mean_weight(batches, settings.learning, NAME, settings.confidence)
    weights = drawing.ln_weights_of(drawing.counted(batches, settings.learning))
    details: dict[str, float] = {"draws": len(weights)}
    if len(weights):
        details["effective_size"] = importance.effective_size(weights)
        details["log10_mean_weight"] = importance.ln_mean(weights) / LN10 + log10_of(found.factor)
    return replace(found.findings(value, *doubts), details=details)


def draw(
    run: Run, core: Core, learning: bool, enough: Callable[[list[Batch]], bool], keep: bool = False
) -> list[Batch]:
    """The variables with the most clauses go first. With `keep`, scores end with their models."""
    assert core.model is not None
    formula, table = core.problem.formula, core.ln_weights()
    occurrences = np.bincount(np.abs(formula.literals))
    order = sorted(core.support, key=lambda variable: -occurrences[variable])
    prior = (table[:, 1] - table[:, 0])[np.array(order) - 1]

    def proposal_from(past: list[Batch]) -> Logistic:
        if not learning or sum(len(batch.scores) for batch in past) < 10:
            return Logistic(prior)
        columns = zip(*((it.values, it.was_open, it.scores[:, 0]) for it in past), strict=True)
        with threadpool_limits(1):
            return fit(prior, *(np.concatenate(column)[-LESSONS:] for column in columns))

    score = functools.partial(_score, table, keep)
    search = Search(formula, core.model, [[-v, v] for v in order], score)
    stage = f"draws {core.problem.fingerprint()[:16]}"
    return drawing.draw_until(run, stage, search, proposal_from, enough)


def _score(table: FloatArray, keep: bool, values: IntArray, models: BoolArray) -> FloatArray:
    ln_weights = np.where(models, table[:, 1], table[:, 0]).sum(axis=1)
    return np.column_stack([ln_weights, np.packbits(models[:, : None if keep else 0], axis=1)])
