"""`count --method auto`: exact if that comes soon, and else an estimate beside a proved bound.

1. a share of the budget goes to the exact count of the whole problem;
2. the independent components that are easy to count are counted, and set aside;
3. a smaller share goes to SampleCount, on what remains;
4. all the rest goes to the walk.
"""

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.methods.counting import exact
from doscount.methods.counting.descents import Wish, prove_bound
from doscount.methods.counting.meaning import exact_only
from doscount.methods.counting.trials import Trials
from doscount.model.parts import part_of, unused_factor
from doscount.model.problem import Problem
from doscount.numerals import scientific
from doscount.refimpl.counting.descent import Settings
from doscount.results.count import Count
from doscount.runs.run import DEFAULT_SECONDS, Run

EXACT_SHARE, EXACT_SECONDS, MOST_EXACT_SHARE = 0.15, 3.0, 0.4
COMPONENT_SHARE, COMPONENT_STEPS = 0.1, 5_000_000
BOUND_SHARE, BOUND_STEPS = 0.15, 100_000_000
UNKNOWN = {"kind": "unknown", "status": "unconverged"}
LOGS = ("log10_count", "log10_low", "log10_high")


def count_automatically(run: Run, settings: Settings, wish: Wish) -> dict[str, Any]:
    run.use_default_budget()
    if reason := exact_only(run.problem):
        return exact.count_exactly(run, f"no sampler can count {reason}, so raise --seconds")
    if "rest" not in run.saved:
        if answer := try_exact(run):
            return answer
        rest = set_aside_easy_components(run)
        if "kind" in rest:
            return rest
        if run.interrupted:
            return UNKNOWN
        run.saved["rest"] = rest
        run.save("rest", lambda: rest, force=True)
    rest = run.saved["rest"]
    with counting_only(run, part_of(run.problem, rest["constraints"])):
        bound = lower_bound(run, settings, wish)
        estimate = UNKNOWN if bound["kind"] == "exact" or run.spent else walk_answer(run, "walk")
    factor = Fraction(*(int(part, 16) for part in rest["factor"]))
    if bound["kind"] == "exact":
        return Count._exact_fields(bound["count"] * factor) | {"status": "exact"}
    log10_factor = Count._exact_fields(factor)["log10_count"]
    return verdict(run, scaled(estimate, log10_factor), scaled(bound, log10_factor))


def time_scale(run: Run) -> float:
    """The seconds to share out. With only --rel-error, those of a usual run."""
    return DEFAULT_SECONDS if run.time_limit == run.step_limit == math.inf else run.time_limit


def try_exact(run: Run) -> dict[str, Any] | None:
    whole = time_scale(run)
    seconds = min(max(EXACT_SHARE * whole, EXACT_SECONDS), MOST_EXACT_SHARE * whole)
    tried = exact.attempt_whole(run, seconds, EXACT_SHARE * run.step_limit)
    return None if tried.count is None else exact.exact_answer(run, tried)


def set_aside_easy_components(run: Run) -> dict[str, Any]:
    """The hard constraints and the others' count; or, if that settles it, the exact answer."""
    from doscount.refimpl.components import components

    problem = run.problem
    groups = sorted(components(problem.formula), key=len)
    deadline = run.elapsed + COMPONENT_SHARE * time_scale(run)
    step_limit = run.steps + COMPONENT_SHARE * run.step_limit
    factor, hard = unused_factor(problem), []
    for group in groups:
        count, steps = None, min(COMPONENT_STEPS, step_limit - run.steps)
        seconds = deadline - run.elapsed
        if len(groups) > 1 and min(steps, seconds) > 0 and not run.interrupted:
            count = exact.attempt(run, part_of(problem, group), seconds, steps, alone=True).count
        if count is None:
            hard.append(group)
        else:
            factor *= count
    if factor == 0 or not hard:
        return exact.exact_answer(run, exact.Attempt(run.backend, count=factor))
    parts = [hex(factor.numerator), hex(factor.denominator)]  # JSON takes no long integers
    return {"constraints": np.sort(np.concatenate(hard)), "factor": parts}


@contextlib.contextmanager
def counting_only(run: Run, part: Problem) -> Iterator[None]:
    whole, run.problem = run.problem, part
    try:
        yield
    finally:
        run.problem = whole


def lower_bound(run: Run, settings: Settings, wish: Wish) -> dict[str, Any]:
    """SampleCount's answer, where it applies. A checkpoint keeps it once it is final."""
    if run.problem.literal_weights or run.problem.formula.linear is not None:
        return UNKNOWN
    if "bound" not in run.saved:
        seconds = min(BOUND_SHARE * time_scale(run), run.seconds_left)
        descents = Trials(run, settings, seconds, BOUND_SHARE * run.step_limit)
        answer = prove_bound(descents, wish, BOUND_STEPS)
        if run.interrupted or answer["kind"] == "exact":
            return answer
        run.saved.pop("descents", None)
        run.saved["bound"] = answer
        run.save("bound", lambda: answer, force=True)
    return dict(run.saved["bound"])


def scaled(answer: dict[str, Any], log10_factor: float) -> dict[str, Any]:
    logs = {name: answer[name] + log10_factor for name in LOGS if answer.get(name) is not None}
    if bound := answer.get("details", {}).get("samplecount"):
        logs["details"] = {"samplecount": {**bound, "log10_bound": logs["log10_count"]}}
    return {**answer, **logs}


def verdict(run: Run, estimate: dict[str, Any], bound: dict[str, Any]) -> dict[str, Any]:
    """Put the walk's answer and SampleCount's together."""
    if bound["kind"] == "unknown":
        if estimate["kind"] == "unknown" and not run.interrupted:
            run.warn(
                "nothing is known of the count: give it more time, or all of it to --method exact"
            )
        return estimate
    if estimate["kind"] == "unknown":
        if not run.interrupted:
            run.warn(
                "local search found models but the walk did not, so there is a lower bound and no "
                "estimate; --method samplecount gives the bound all of the time"
            )
        return {**bound, "status": "unconverged"}
    answer = {**estimate, "details": bound["details"]}
    high = estimate["log10_count"] if estimate["log10_high"] is None else estimate["log10_high"]
    if bound["log10_count"] > high:
        run.warn(
            f"the two methods disagree: SampleCount proves at least "
            f"{scientific(bound['log10_count'])} models, more than the walk allows; trust the "
            "bound, and give the walk more time"
        )
        answer["status"] = "unconverged"
    return answer


def walk_answer(run: Run, method: str, **flat_histogram: Any) -> dict[str, Any]:
    from doscount.methods.density.counts import sampled_count

    sampled = sampled_count(run, method, **flat_histogram)
    if sampled.log10_count is None:
        return UNKNOWN
    logs = {name: getattr(sampled, name) for name in LOGS}
    confidence = None if sampled.log10_low is None and sampled.log10_high is None else 0.95
    status = "converged" if sampled.converged else "unconverged"
    return {"kind": "estimate", **logs, "confidence": confidence, "status": status}
