"""`count --method samplecount`: how many trials to make, and the bound that they come to."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from doscount.errors import InputError, check_between, check_whole
from doscount.methods.counting.trials import (
    LOG10_2,
    MAX_TRIALS,
    PILOTS,
    TRIALS,
    Plan,
    Trial,
    Trials,
    checked_settings,
)
from doscount.methods.findings import Bound, Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.refimpl.counting import decimation, samplecount
from doscount.runs.run import Run

ENGINE = "samplecount"
DEFAULT_CONFIDENCE = 0.99
MAX_PLANNED = 4096
USUAL_STEPS = 300_000_000  # what to plan for, where nothing limits the run
PILOT_TRIALS, PILOT_SHARE = 2, 0.15
# Plan for these shares of the budget: trials vary, and one that is cut off adds almost nothing.
TIME_MARGIN, STEP_MARGIN = 0.8, 0.65


@dataclass(frozen=True)
class Guarantee:
    """The parameters of the theorem, as far as the user has chosen them."""

    confidence: float | None = None
    slack: float | None = None
    trials: int | None = None
    group: int | None = None

    @staticmethod
    def checked(options: Mapping[str, Any]) -> "Guarantee":
        confidence, slack, trials, group = map(options.get, Guarantee.__annotations__)
        if None not in (confidence, slack, trials):
            raise InputError("any two of --confidence, --slack and --trials decide the third")
        return Guarantee(
            None if confidence is None else check_between("confidence", confidence, 0, 1),
            None if slack is None else check_between("slack", slack, 1e-6, 1e6),
            None if trials is None else check_whole("trials", trials, 1, MAX_TRIALS),
            None if group is None else check_whole("group", group, 1, MAX_TRIALS),
        )

    @property
    def is_free(self) -> bool:
        """Whether it is left to us to choose the trials."""
        return self.slack is None and self.trials is None and self.group is None

    def plan(self, affordable: int = 0) -> Plan:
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
        return Plan(
            confidence=min(confidence, math.nextafter(1, 0)),  # 1 would mean certain
            slack=slack,
            trials=trials,
            group=self.group or (max(1, affordable // trials) if self.is_free else 1),
            combined="geometric mean" if self.is_free else "least",
        )


@dataclass(frozen=True)
class Settings:
    guarantee: Guarantee
    sampling: decimation.Settings


def configure(method: str, options: MethodOptions) -> Settings:
    guarantee = Guarantee.checked(options)
    plan = guarantee.plan()
    if plan["trials"] * plan["group"] > MAX_TRIALS:
        raise InputError(f"that takes over {MAX_TRIALS:,} trials: raise --slack or ask for less")
    return Settings(guarantee, checked_settings(options, decimation.Settings.samples))


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    """The plan is made before any coin that counts, from pilot trials that do not."""
    trials = Trials(run, problem.formula, settings.sampling)
    if not trials.start():
        return trials.without_trials(ENGINE)
    if "plan" not in trials.record:
        size = PILOT_TRIALS if settings.guarantee.is_free else 0
        pilots = trials.stage(PILOTS, samplecount.SampleCountTrial, size, PILOT_SHARE)
        if run.interrupted:
            return CountFindings(value=trials.in_hand(ENGINE))
        trials.record["plan"] = settings.guarantee.plan(affordable(trials, pilots))
    plan = trials.record["plan"]
    made = trials.stage(TRIALS, samplecount.SampleCountTrial, plan["trials"] * plan["group"])
    return bound_from(made, plan, trials.initial["log2_value"])


def affordable(trials: Trials, pilots: list[Trial]) -> int:
    """How many trials like the pilots fit in what is left of the budget."""
    if not pilots or not all(pilot["done"] for pilot in pilots):
        return 0
    run = trials.run
    if run.time_limit == run.step_limit == math.inf:
        steps: float = USUAL_STEPS
    else:
        steps = STEP_MARGIN * trials.steps_left(TRIALS)
    by_steps = steps / statistics.fmean(pilot["steps"] for pilot in pilots)
    seconds = max(statistics.fmean(pilot["seconds"] for pilot in pilots), 1e-3)
    by_time = TIME_MARGIN * run.seconds_left * run.jobs / seconds
    return int(max(0, min(by_steps, by_time, MAX_PLANNED)))


def bound_from(trials: list[Trial], plan: Plan, log2_in_hand: float) -> CountFindings:
    """The theorem's bound, or the number of models in hand if that is more."""
    values = [trial["log2_value"] for trial in trials]
    least = plan["combined"] == "least"
    log2_bound = samplecount.log2_lower_bound(values, plan["trials"], plan["slack"], least)
    bound = Bound(LOG10_2 * max(log2_bound, log2_in_hand), ENGINE, plan["confidence"])
    finished = sum(trial["count"] is not None for trial in trials)
    coins = statistics.fmean(trial["restrictions"] for trial in trials)
    details = {"log10_bound": bound.log10, **plan, "finished": finished, "mean_coins": coins}
    found = CountFindings(value=Quantity(lower=bound), bound_only=True, details={ENGINE: details})
    if finished == len(trials):
        return found
    return found.doubting(
        f"{len(trials) - finished} of {len(trials)} trials were cut off, and count for what they "
        "had proved by then: the bound holds, but more time, steps or --cutoff would raise it"
    )
