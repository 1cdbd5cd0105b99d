"""`count --method samplecount`: how many trials to make, and the bound that they come to."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from doscount.errors import InputError, check_between, check_whole
from doscount.methods.counting import trials
from doscount.methods.counting.trials import INITIAL, MAX_TRIALS, PILOTS, TRIALS, Record
from doscount.methods.findings import Bound, Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.numerals import LOG10_2
from doscount.refimpl.counting import samplecount
from doscount.refimpl.counting.decimation import DecimationSettings
from doscount.refimpl.counting.samplecount import Guarantee
from doscount.runs.budget import Budget
from doscount.runs.driver import drive
from doscount.runs.run import Run

ENGINE = "samplecount"
MAX_PLANNED = 4096
USUAL_STEPS = 300_000_000  # what to plan for, where nothing limits the run
PILOT_TRIALS = 2
# Plan for these shares of the budget: trials vary, and one that is cut off adds almost nothing.
TIME_MARGIN, STEP_MARGIN = 0.8, 0.65


@dataclass(frozen=True)
class SampleCountSettings:
    guarantee: Guarantee
    sampling: DecimationSettings


def checked_guarantee(options: Mapping[str, Any]) -> Guarantee:
    confidence, slack, number, group = map(options.get, ("confidence", "slack", "trials", "group"))
    if None not in (confidence, slack, number):
        raise InputError("any two of --confidence, --slack and --trials decide the third")
    return Guarantee(
        None if confidence is None else check_between("confidence", confidence, 0, 1),
        None if slack is None else check_between("slack", slack, 1e-6, 1e6),
        None if number is None else check_whole("trials", number, 1, MAX_TRIALS),
        None if group is None else check_whole("group", group, 1, MAX_TRIALS),
    )


def configure(method: str, options: MethodOptions) -> SampleCountSettings:
    guarantee = checked_guarantee(options)
    plan = guarantee.plan()
    if plan["trials"] * plan["group"] > MAX_TRIALS:
        raise InputError(f"that takes over {MAX_TRIALS:,} trials: raise --slack or ask for less")
    sampling = trials.checked_settings(options, DecimationSettings.samples)
    return SampleCountSettings(guarantee, sampling)


class SampleCount(trials.Trials):
    """The plan is made before any coin that counts, from pilot trials that do not."""

    kind = samplecount.SampleCountTrial

    def __init__(self, run: Run, problem: Problem, settings: SampleCountSettings) -> None:
        super().__init__(run, problem.formula, settings.sampling)
        self.guarantee, self.pilots = settings.guarantee, PILOT_TRIALS * settings.guarantee.is_free

    def number(self, state: Record, budget: Budget) -> int:
        plan = state.setdefault("plan", self.guarantee.plan(_affordable(state, budget)))
        return plan["trials"] * plan["group"]


def _affordable(state: Record, budget: Budget) -> int:
    """How many trials like the pilots fit in what is left of the budget."""
    pilots = state["stages"][PILOTS]
    if not pilots or not all(pilot["done"] for pilot in pilots):
        return 0
    steps = STEP_MARGIN * trials.steps_after(state["stages"], budget)
    steps = steps if budget.is_limited else USUAL_STEPS
    by_steps = steps / statistics.fmean(pilot["steps"] for pilot in pilots)
    seconds = max(statistics.fmean(pilot["seconds"] for pilot in pilots), 1e-3)
    by_time = TIME_MARGIN * budget.seconds_left * budget.cores / seconds
    return int(max(0, min(by_steps, by_time, MAX_PLANNED)))


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: SampleCountSettings
) -> CountFindings:
    """The theorem's bound, or the number of models in hand if that is more."""
    state = drive(run, SampleCount(run, problem, settings)).state
    if len(state["stages"]) <= TRIALS:
        return trials.without_trials(run, state, ENGINE)
    made, plan = state["stages"][TRIALS], state["plan"]
    values = [trial["log2_value"] for trial in made]
    log2_in_hand = state["stages"][INITIAL][0]["log2_value"]
    least = plan["combined"] == "least"
    log2_bound = samplecount.log2_lower_bound(values, plan["trials"], plan["slack"], least)
    bound = Bound(LOG10_2 * max(log2_bound, log2_in_hand), ENGINE, plan["confidence"])
    finished = sum(trial["count"] is not None for trial in made)
    coins = statistics.fmean(trial["restrictions"] for trial in made)
    details = {"log10_bound": bound.log10, **plan, "finished": finished, "mean_coins": coins}
    found = CountFindings(value=Quantity(lower=bound), bound_only=True, details={ENGINE: details})
    if finished == len(made):
        return found
    return found.doubting(
        f"{len(made) - finished} of {len(made)} trials were cut off, and count for what they "
        "had proved by then: the bound holds, but more time, steps or --cutoff would raise it"
    )
