"""`count --method karpluby`: the count of a DNF, with its literal weights and its projection."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.clauses import cleaned, listed_formula
from doscount.model.constraints import Dnf
from doscount.model.parts import unused_factor
from doscount.model.problem import Problem
from doscount.numerals import LN10, log10_of
from doscount.refimpl.counting.karp_luby import KarpLuby, Tally
from doscount.refimpl.formula import FloatArray, Formula
from doscount.refimpl.stream import generator
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Assessment, Where, drive
from doscount.runs.run import Run

ENGINE = "karpluby"
CONFIDENCE = 0.95
BATCH_WORK, MOST_DRAWS = 4_000_000, 4096  # literals and variables looked at, and draws, at a time
ROUNDING = 1e-9  # of the logarithm of a bound


def count(run: Run, problem: Problem, question: CountQuestion, settings: None) -> CountFindings:
    terms = _possible_terms(problem)
    whole = unused_factor(replace(problem, others=()))  # the weight of all assignments
    if not whole or not terms.constraints or not terms.lengths.all():
        return CountFindings.exactly(whole if terms.constraints else 0, ENGINE)
    sampler = KarpLuby(terms, _ln_chances(problem))
    batch = np.clip(BATCH_WORK // (len(terms.literals) + terms.variables), 1, MOST_DRAWS)
    tally = drive(run, Tallying(sampler, int(batch), run.seed)).state
    return CountFindings(value=_chance(sampler, tally).times(log10_of(whole)))


def _scores(budget: Budget, sampler: KarpLuby, draws: int, name: tuple[int, ...]) -> FloatArray:
    budget.charge(draws)
    return sampler.scores(draws, generator(name))


class Tallying(Anytime[Tally, FloatArray]):
    """A round is one batch. Thousands of draws take milliseconds, so no worker would repay."""

    name, work = ENGINE, staticmethod(_scores)

    def __init__(self, sampler: KarpLuby, batch: int, seed: int) -> None:
        self.sampler, self.batch, self.seed = sampler, batch, seed

    def init(self) -> Tally:
        return Tally()

    def tasks(self, state: Tally, budget: Budget) -> Iterator[tuple[Any, ...]]:
        yield (
            self.sampler,
            max(int(min(self.batch, budget.steps_left)), 1),
            (self.seed, state.draws),
        )

    def update(self, state: Tally, results: list[FloatArray]) -> Tally:
        return state.adding(np.concatenate(results))

    def assess(self, state: Tally) -> Assessment:
        return Assessment(CountFindings(value=_chance(self.sampler, state)).reconciled().error)

    def where(self, state: Tally) -> Where:
        return "here"


def _possible_terms(problem: Problem) -> Formula:
    """Hidden variables can always be set to suit a term, so their literals are dropped."""
    kinds = [type(constraint) for constraint in problem.others]
    if problem.formula.constraints or kinds != [Dnf]:
        raise InputError("--method karpluby counts only a DNF; use --method auto")
    (dnf,), shown = problem.others, problem.shown
    assert isinstance(dnf, Dnf)
    terms = [
        [literal for literal in term if shown is None or abs(literal) in shown]
        for term in cleaned(listed_formula(problem.variables, dnf.terms))[0].clauses()
    ]
    weightless = {literal for literal, weight in problem.literal_weights.items() if not weight}
    return listed_formula(problem.variables, [it for it in terms if weightless.isdisjoint(it)])


def _ln_chances(problem: Problem) -> FloatArray:
    ln_chances, weights = np.full((problem.variables, 2), -math.log(2)), problem.literal_weights
    for literal, weight in weights.items():
        share = weight and weight / (weight + weights[-literal])
        ln_chances[abs(literal) - 1, int(literal > 0)] = LN10 * log10_of(share)
    return ln_chances


def _chance(sampler: KarpLuby, tally: Tally) -> Quantity:
    """It is at least that of the likeliest term, and at most the sum over all terms."""
    least, most = sampler.ln_largest / LN10, sampler.ln_scale / LN10
    bounds = Quantity(None, Bound(least - ROUNDING, ENGINE), Bound(most + ROUNDING, ENGINE))
    if not tally.total:
        return bounds
    margin = tally.margin(CONFIDENCE)
    middle, low, high = (
        max(least, most + math.log10(min(score, 1))) if score > 0 else least
        for score in (tally.mean, tally.mean - margin, tally.mean + margin)
    )
    estimate = Estimate(middle, ENGINE, low - ROUNDING, high + ROUNDING, CONFIDENCE)
    return replace(bounds, estimate=estimate)
