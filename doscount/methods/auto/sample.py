"""`sample --method auto`: exactly uniform if it can, else provably nearly, else heuristically."""

import contextlib
import math
from dataclasses import replace

from doscount.errors import InputError
from doscount.methods.counting.components import LITERALS_A_SECOND
from doscount.methods.density.sample import Settings
from doscount.methods.density.sample import configure as configure
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.solve import consult
from doscount.model.problem import Problem
from doscount.runs.run import Run

TRIAL_STEPS = 30_000  # in which hashing must end a round, to be worth going on with
TRIAL_SECONDS = 4.0


def sample(run: Run, problem: Problem, question: SampleQuestion, _: Settings) -> SampleFindings:
    def ask(method: str, question: SampleQuestion, share: float) -> SampleFindings:
        seconds, steps = share * run.seconds_left, share * run.step_limit
        return consult(run, method, problem, question, seconds=seconds, steps=steps)

    budgeted = run.options.get("seconds") or run.options.get("steps")
    with contextlib.suppress(InputError):
        exact = ask("elimination", question, 0.5 if budgeted else 0.05)
        if exact.uniform or run.interrupted:
            return exact
    trial = CountFindings() if question.energy else _trial(run, problem)
    has_model = trial.count != 0 and trial.value.lower is not None
    if not (has_model or question.counting or (trial.count == 0 and question.energy == 0)):
        return ask("walk", question, 1)
    models = replace(question, energy=0, models=True)
    plan = [("walk", replace(question, energy=0), 0.5), ("sampleminisat", models, 1.0)]
    if trial.exact or trial.value.estimate:
        plan.insert(0, ("approxmc", models, 0.6))
    found: list[tuple[SampleFindings, list[str]]] = []
    earlier = run.warnings
    for step in plan:
        run.warnings = list(earlier)  # only those of the method that is chosen will stay
        with contextlib.suppress(InputError):
            found.append((ask(*step), run.warnings))
        if found and (not found[-1][0].doubts or run.spent):
            break
    best, run.warnings = max(found, key=lambda it: (not it[0].doubts, len(it[0].assignments)))
    return best


def _trial(run: Run, problem: Problem) -> CountFindings:
    """One round of hashing, which also shows whether there is a model."""
    if len(problem.formula.literals) > LITERALS_A_SECOND * run.seconds_left:
        return CountFindings()  # simplifying it first would overrun the budget
    seconds = min(TRIAL_SECONDS, run.seconds_left / 3) if run.time_limit < math.inf else math.inf
    steps = min(TRIAL_STEPS, run.step_limit / 4)
    try:
        return consult(
            run,
            "approxmc",
            problem,
            CountQuestion(),
            seconds=seconds,
            steps=steps,
            options={"confidence": 0.5},
        )
    except InputError:
        return CountFindings()
