"""`count --method samplecount` and `approxcount`: how many trials, and what they come to."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from doscount.errors import InputError, check_between, check_whole
from doscount.methods.counting.trials import PILOTS, TRIALS, Trial, Trials
from doscount.refimpl.counting import samplecount
from doscount.refimpl.counting.approxcount import ApproxCountTrial
from doscount.refimpl.counting.descent import Settings
from doscount.results.count import Count
from doscount.runs.run import Run

LOG10_2 = math.log10(2)
DEFAULT_CONFIDENCE = 0.99
APPROXCOUNT_SAMPLES = 400
MAX_TRIALS = 100_000
MAX_PLANNED = 4096
USUAL_STEPS = 300_000_000  # what to plan for, where nothing limits the run
PILOT_TRIALS, PILOT_SHARE = 2, 0.15
# Plan for these shares of the budget: trials vary, and one that is cut off adds almost nothing.
TIME_MARGIN, STEP_MARGIN = 0.85, 0.65


@dataclass(frozen=True)
class Wish:
    """The parameters of the theorem, as far as the user has chosen them."""

    confidence: float | None = None
    slack: float | None = None
    trials: int | None = None
    group: int | None = None

    @staticmethod
    def checked(given: dict[str, Any]) -> "Wish":
        wish: dict[str, Any] = {}
        if "confidence" in given:
            wish["confidence"] = check_between("confidence", given["confidence"], 0, 1)
        if "slack" in given:
            wish["slack"] = check_between("slack", given["slack"], 1e-6, 1e6)
        for name in given.keys() & {"trials", "group"}:
            wish[name] = check_whole(name, given[name], 1, MAX_TRIALS)
        if {"confidence", "slack", "trials"} <= wish.keys():
            raise InputError("any two of --confidence, --slack and --trials decide the third")
        return Wish(**wish)

    @property
    def is_free(self) -> bool:
        """Whether it is left to us to choose the trials."""
        return self.slack is None and self.trials is None and self.group is None

    def parameters(self, affordable: int = 0) -> dict[str, Any]:
        """Slack, groups and their size. Left free, they use about `affordable` trials."""
        confidence = self.confidence or DEFAULT_CONFIDENCE
        bits = max(-math.log2(1 - confidence), 1e-9)
        if self.trials is not None:
            trials = self.trials
        elif self.slack is not None:
            trials = max(1, math.ceil(bits / self.slack - 1e-9))
        else:
            trials = max(math.ceil(bits), math.isqrt(affordable))
        slack = self.slack or bits / trials
        if self.slack is not None:
            confidence = samplecount.confidence(slack, trials)
        group = self.group or (max(1, affordable // trials) if self.is_free else 1)
        return {
            "confidence": min(confidence, math.nextafter(1, 0)),  # 1 would mean certain
            "slack": slack,
            "trials": trials,
            "group": group,
            "combined": "geometric mean" if self.is_free else "least",
        }

    def check_effort(self) -> None:
        plan = self.parameters()
        if plan["trials"] * plan["group"] > MAX_TRIALS:
            raise InputError(
                f"that takes over {MAX_TRIALS:,} trials: raise --slack or ask for less"
            )


def settings_for(method: str, given: dict[str, Any]) -> Settings:
    samples = APPROXCOUNT_SAMPLES if method == "approxcount" else Settings.samples
    residual = given.get("residual")
    return Settings(
        samples=check_whole("samples", given.get("samples", samples), 2, 10_000),
        cutoff=check_whole("cutoff", given.get("cutoff", Settings.cutoff), 1, 10**10),
        residual=None if residual is None else check_whole("residual", residual, 0),
    )


def prove_bound(descents: Trials, wish: Wish, usual_steps: float = math.inf) -> dict[str, Any]:
    """SampleCount's answer. The plan is made from pilots that do not count, before any coin."""
    if not descents.open():
        return answer_of_opening(descents)
    if "plan" not in descents.record:
        pilots = PILOT_TRIALS if wish.is_free else 0
        done = descents.stage(PILOTS, samplecount.SampleCountTrial, pilots, PILOT_SHARE)
        if descents.run.interrupted:
            return answer_of_opening(descents)
        descents.record["plan"] = wish.parameters(affordable(descents, done, usual_steps))
    plan = descents.record["plan"]
    trials = descents.stage(TRIALS, samplecount.SampleCountTrial, plan["trials"] * plan["group"])
    values = [trial["log2_value"] for trial in trials]
    least = plan["combined"] == "least"
    log2_bound = samplecount.log2_lower_bound(values, plan["trials"], plan["slack"], least)
    # The models that the opening holds are a bound too, and one that cannot be wrong.
    log10_bound = LOG10_2 * max(log2_bound, descents.opening["log2_value"])
    counted = sum(trial["count"] is not None for trial in trials)
    enough = counted == len(trials) or (wish.is_free and counted >= max(plan["trials"] * 2, 1))
    if not enough and descents.run.method != "auto":
        descents.run.warn(
            f"{len(trials) - counted} of {len(trials)} trials were cut off, and count for what "
            "they had proved by then: the bound holds, but more time, steps or --cutoff would "
            "raise it"
        )
    coins = statistics.fmean(trial["restrictions"] for trial in trials)
    details = {**plan, "finished": counted, "mean_coins": coins}
    answer = bound_answer(log10_bound, plan["confidence"], details)
    return {**answer, "status": "converged" if enough else "unconverged"}


def affordable(descents: Trials, pilots: list[Trial], usual_steps: float) -> int:
    """How many trials like the pilots fit in what is left of the budget."""
    if not pilots or not all(pilot["done"] for pilot in pilots):
        return 0
    steps = statistics.fmean(pilot["steps"] for pilot in pilots)
    seconds = max(statistics.fmean(pilot["seconds"] for pilot in pilots), 1e-3)
    if descents.deadline == descents.step_limit == math.inf:
        usual_steps = min(usual_steps, USUAL_STEPS)
    by_steps = min(STEP_MARGIN * descents.steps_left(TRIALS), usual_steps) / steps
    by_time = TIME_MARGIN * descents.seconds_left * descents.run.jobs / seconds
    return int(max(0, min(by_steps, by_time, MAX_PLANNED)))


def bound_answer(log10: float, confidence: float, details: dict[str, Any]) -> dict[str, Any]:
    bound = {"log10_bound": log10, "confidence": confidence, **details}
    fields = {"log10_count": log10, "log10_low": log10, "confidence": confidence}
    return {"kind": "lower-bound", **fields, "details": {"samplecount": bound}}


def answer_of_opening(descents: Trials) -> dict[str, Any]:
    """No descent could start, or none was needed."""
    run, opening = descents.run, descents.opening
    if opening["count"] is not None:
        if run.method != "auto":
            run.warn("the formula was counted without sampling; --residual N forces a descent")
        return {**Count._exact_fields(int(opening["count"], 16)), "status": "exact"}
    remedy = "try a larger --cutoff" if opening["done"] else "give it more time or steps"
    found = opening["log2_value"] > -math.inf
    if not run.interrupted and run.method != "auto":
        run.warn(
            f"local search found too few models to go on; {remedy}"
            if found
            else f"local search found no model, which does not show that there is none; {remedy}"
        )
    answer = bound_answer(LOG10_2 * opening["log2_value"], 1.0, {})
    return {**(answer if found else {"kind": "unknown"}), "status": "unconverged"}


def approximate(descents: Trials, wish: Wish) -> dict[str, Any]:
    """ApproxCount's answer: the median of its trials."""
    run = descents.run
    if not descents.open():
        return answer_of_opening(descents)
    descents.stage(PILOTS, ApproxCountTrial, 0)
    trials = descents.stage(TRIALS, ApproxCountTrial, wish.trials or 1)
    values = [LOG10_2 * trial["log2_value"] for trial in trials if trial["count"] is not None]
    if not values:
        run.warn("no trial of ApproxCount ended: give it more time or steps, or fewer --samples")
        answer = bound_answer(LOG10_2 * descents.opening["log2_value"], 1.0, {})
        return {**answer, "status": "unconverged"}
    if len(values) < len(trials):
        run.warn(f"{len(trials) - len(values)} of {len(trials)} trials were cut off, and left out")
    run.warn(
        "ApproxCount has no guarantee, and can be far out either way; --method walk gives an "
        "interval, and samplecount a proved bound"
    )
    fields = {"log10_count": statistics.median(values), "details": {"log10_trials": values}}
    return {"kind": "estimate", **fields, "status": "unconverged"}


def whole_budget(run: Run, settings: Settings) -> Trials:
    return Trials(run, settings, run.seconds_left, run.step_limit)
