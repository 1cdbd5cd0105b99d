"""`count --method approxcount`: the median of some trials, with no guarantee."""

import statistics
from dataclasses import dataclass, replace

from doscount.errors import check_whole
from doscount.methods.counting.trials import (
    LOG10_2,
    MAX_TRIALS,
    PILOTS,
    TRIALS,
    Trials,
    checked_settings,
)
from doscount.methods.findings import Estimate
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.refimpl.counting import decimation
from doscount.refimpl.counting.approxcount import ApproxCountTrial
from doscount.runs.run import Run

ENGINE = "approxcount"
SAMPLES = 400
NO_GUARANTEE = (
    "ApproxCount has no guarantee, and can be far out either way; --method walk gives an "
    "interval, and samplecount a proved bound"
)


@dataclass(frozen=True)
class Settings:
    trials: int | None
    sampling: decimation.Settings


def configure(method: str, options: MethodOptions) -> Settings:
    trials = options.get("trials")
    trials = None if trials is None else check_whole("trials", trials, 1, MAX_TRIALS)
    return Settings(trials, checked_settings(options, SAMPLES))


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    trials = Trials(run, problem.formula, settings.sampling)
    if not trials.start():
        return trials.without_trials(ENGINE)
    trials.stage(PILOTS, ApproxCountTrial, 0)
    made = trials.stage(TRIALS, ApproxCountTrial, settings.trials or 1)
    values = [LOG10_2 * trial["log2_value"] for trial in made if trial["count"] is not None]
    if not values:
        doubt = "no trial of ApproxCount ended: give it more time or steps, or fewer --samples"
        return CountFindings(value=trials.in_hand(ENGINE), doubts=(doubt,))
    if len(values) < len(made):
        run.warn(f"{len(made) - len(values)} of {len(made)} trials were cut off, and left out")
    value = replace(trials.in_hand(ENGINE), estimate=Estimate(statistics.median(values), ENGINE))
    return CountFindings(value=value, doubts=(NO_GUARANTEE,), details={"log10_trials": values})
