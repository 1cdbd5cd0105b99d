"""`sample --method auto`: exactly uniform if it can, else provably nearly, else heuristically."""

import contextlib
import functools
from dataclasses import replace

from doscount.errors import InputError
from doscount.methods.auto.entries import Entry, Reduction, Situation
from doscount.methods.auto.race import race
from doscount.methods.counting.components import LITERALS_A_SECOND
from doscount.methods.density.sample import Walkers
from doscount.methods.density.sample import configure as configure
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

ROUND_SHARE, ROUND_SECONDS = 1 / 3, 4.0  # in which hashing must end a round, to be worth going on


def one_round(run: Run, problem: Problem) -> CountFindings:
    """Of hashing, which also shows whether there is a model."""
    if len(problem.formula.literals) <= LITERALS_A_SECOND * run.budget.seconds_left:
        with contextlib.suppress(InputError):
            asked = problem, CountQuestion(), ROUND_SHARE, ROUND_SECONDS, {"confidence": 0.5}
            return consult(run, "approxmc", *asked)
    return CountFindings()


def at_zero(now: Situation) -> Reduction:
    return Reduction(now.problem, replace(now.question, energy=0))


def models(now: Situation) -> Reduction:
    return Reduction(now.problem, replace(now.question, energy=0, models=True))


def sample(run: Run, problem: Problem, question: SampleQuestion, _: Walkers) -> SampleFindings:
    @functools.cache
    def counted() -> CountFindings:
        return CountFindings() if question.energy else one_round(run, problem)

    def wants_models(now: Situation) -> bool:
        found = counted()
        has_model = found.count != 0 and found.value.lower is not None
        return has_model or question.counting or (found.count == 0 and question.energy == 0)

    def can_hash(now: Situation) -> bool:
        return wants_models(now) and (counted().exact or counted().value.estimate is not None)

    def wants_optima(now: Situation) -> bool:
        return question.energy is None and not wants_models(now)

    def needs_walk(now: Situation) -> bool:
        return not wants_models(now) and not (now.best.optimal and len(now.best.assignments))

    budgeted = run.session.options.get("seconds") or run.session.options.get("steps")
    elimination = Entry("elimination", "exact", 0.5 if budgeted else 0.05)
    if question.beta is not None:
        return race(run, problem, question, (elimination, Entry("annealing", "fallback")))
    table = (
        elimination,
        Entry("approxmc", "fallback", 0.6, can_hash, via=models),
        Entry("walk", "fallback", 0.5, wants_models, via=at_zero),
        Entry("sampleminisat", "fallback", 1.0, wants_models, via=models),
        Entry("maxsat", "fallback", 0.6, wants_optima),
        Entry("walk", "fallback", 1.0, needs_walk),
    )
    return race(run, problem, question, table)
