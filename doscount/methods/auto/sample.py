"""`sample --method auto`: exactly uniform if it can, else provably nearly, else heuristically."""

import contextlib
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


def one_round(now: Situation) -> CountFindings:
    """Of hashing, which also shows whether there is a model. Asking again takes no new one."""
    preparing = len(now.problem.formula.literals) / LITERALS_A_SECOND
    if now.question.energy or preparing > now.run.budget.seconds_left:
        return CountFindings()
    with contextlib.suppress(InputError):
        asked = now.problem, CountQuestion(), ROUND_SHARE, ROUND_SECONDS, {"confidence": 0.5}
        return consult(now.run, "approxmc", *asked)
    return CountFindings()


def sample(run: Run, problem: Problem, question: SampleQuestion, _: Walkers) -> SampleFindings:
    hashed: list[CountFindings] = []

    def counted(now: Situation) -> CountFindings:
        hashed[:] = hashed or [one_round(now)]
        return hashed[0]

    def wants_models(now: Situation) -> bool:
        found = counted(now)
        has_model = found.count != 0 and found.value.lower is not None
        return has_model or question.counting or (found.count == 0 and question.energy == 0)

    def can_hash(now: Situation) -> bool:
        return wants_models(now) and (counted(now).exact or counted(now).value.estimate is not None)

    def needs_walk(now: Situation) -> bool:
        return not wants_models(now) and not (now.best.optimal and len(now.best.assignments))

    def at_zero(now: Situation) -> Reduction:
        return Reduction(problem, replace(question, energy=0), lambda found: found)

    def models(now: Situation) -> Reduction:
        return Reduction(problem, replace(question, energy=0, models=True), lambda found: found)

    budgeted = run.session.options.get("seconds") or run.session.options.get("steps")
    elimination = Entry("elimination", "exact", 0.5 if budgeted else 0.05)
    if question.beta is not None:
        return race(run, problem, question, (elimination, Entry("annealing", "fallback")))
    table = (
        elimination,
        Entry("approxmc", "fallback", 0.6, can_hash, via=models),
        Entry("walk", "fallback", 0.5, wants_models, via=at_zero),
        Entry("sampleminisat", "fallback", 1.0, wants_models, via=models),
        Entry(
            "maxsat", "fallback", 0.6, lambda now: question.energy is None and not wants_models(now)
        ),
        Entry("walk", "fallback", 1.0, needs_walk),
    )
    return race(run, problem, question, table)
