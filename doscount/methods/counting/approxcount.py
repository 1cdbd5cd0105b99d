"""`count --method approxcount`: the median of some trials, with no guarantee."""

import statistics
from dataclasses import dataclass, replace

from doscount.errors import check_whole
from doscount.methods.counting import trials
from doscount.methods.counting.trials import MAX_TRIALS, TRIALS, Record
from doscount.methods.findings import Estimate
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.numerals import LOG10_2
from doscount.refimpl.counting.approxcount import ApproxCountTrial
from doscount.refimpl.counting.decimation import DecimationSettings
from doscount.runs.budget import Budget
from doscount.runs.driver import drive
from doscount.runs.run import Run

ENGINE = "approxcount"
SAMPLES = 400
NO_GUARANTEE = (
    "ApproxCount has no guarantee, and can be far out either way; --method walk gives an "
    "interval, and samplecount a proved bound"
)


@dataclass(frozen=True)
class ApproxCountSettings:
    trials: int | None
    sampling: DecimationSettings


def configure(method: str, options: MethodOptions) -> ApproxCountSettings:
    number = options.get("trials")
    number = None if number is None else check_whole("trials", number, 1, MAX_TRIALS)
    return ApproxCountSettings(number, trials.checked_settings(options, SAMPLES))


class ApproxCount(trials.Trials):
    kind = ApproxCountTrial

    def __init__(self, run: Run, problem: Problem, settings: ApproxCountSettings) -> None:
        super().__init__(run, problem.formula, settings.sampling)
        self.wanted = settings.trials or 1

    def number(self, state: Record, budget: Budget) -> int:
        return self.wanted


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: ApproxCountSettings
) -> CountFindings:
    state = drive(run, ApproxCount(run, problem, settings)).state
    if len(state["stages"]) <= TRIALS:
        return trials.without_trials(run, state, ENGINE)
    made, certain = state["stages"][TRIALS], trials.certain_bound(state, ENGINE)
    values = [LOG10_2 * trial["log2_value"] for trial in made if trial["count"] is not None]
    if not values:
        doubt = "no trial of ApproxCount ended: give it more time or steps, or fewer --samples"
        return CountFindings(value=certain, doubts=(doubt,))
    if len(values) < len(made):
        run.warn(f"{len(made) - len(values)} of {len(made)} trials were cut off, and left out")
    value = replace(certain, estimate=Estimate(statistics.median(values), ENGINE))
    return CountFindings(value=value, doubts=(NO_GUARANTEE,), details={"log10_trials": values})
