"""`count --method auto`: exact if that comes soon, and else an estimate beside a proved bound."""

import math
from dataclasses import replace

from doscount.methods.counting import exact
from doscount.methods.counting.samplecount import Settings
from doscount.methods.counting.samplecount import configure as configure
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import consult
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.runs.run import DEFAULT_SECONDS, Run

EXACT_SHARE, EXACT_SECONDS, MOST_EXACT_SHARE = 0.15, 3.0, 0.4
BOUND_SHARE = 0.15


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    if problem.features & {Feature.PROJECTION, Feature.NEGATIVE_WEIGHTS}:
        return exact.count(run, problem, question, None)
    whole = DEFAULT_SECONDS if run.time_limit == run.step_limit == math.inf else run.time_limit
    if not run.saved:
        seconds = min(max(EXACT_SHARE * whole, EXACT_SECONDS), MOST_EXACT_SHARE * whole)
        found = exact.attempt(run, problem, seconds, EXACT_SHARE * run.step_limit)
        if found.exact or run.interrupted:
            return exact.with_satisfiability(run, problem, found)
    bound = CountFindings()
    if not problem.features:
        share = {"seconds": BOUND_SHARE * whole, "steps": BOUND_SHARE * run.step_limit}
        bound = consult(run, "samplecount", problem, question, **share)  # type: ignore[arg-type]
    if bound.exact or run.spent:
        return bound
    found = consult(run, "walk" if problem.sizes is None else "enhanced", problem, question)
    details = {**found.details, **bound.details}
    return replace(found, value=found.value.with_bounds_of(bound.value), details=details)
