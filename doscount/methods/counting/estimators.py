"""Where no exact count is in reach: which estimators `auto` tries, and what it makes of them.

Each that suits the problem gets a short trial, the methods that prove bounds get a share, and the
estimator that did best gets the rest of the budget.
"""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import replace

from doscount.errors import InputError
from doscount.methods.comparison import disagree
from doscount.methods.counting.components import LITERALS_A_SECOND, Rest
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import consult, has_begun
from doscount.methods.verdict import LONGER, suffices
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.numerals import LN10, log10_of, scientific
from doscount.runs.run import Run

# Shares of the budget, for a trial or a bound.
SHARES = {"samplecount": 0.1, "minibucket": 0.04, "approxmc": 0.15}
TRIAL = 0.08
AMPLE_BOUND = 0.3  # for SampleCount, where the estimate can spare the time
CLEAR_WINNER = 0.15  # after a trial with this error and no doubt, no other is tried
FEW_MODELS = 3  # log10 of a number that can be listed
LONG = 20.0  # seconds, of a budget in which every estimator gets a trial
MOST_FLIPPED = 1500  # variables; on more, annealing that showed nothing in its trial seldom will
FINEST_ERROR = 0.005  # asked of an estimator that would stop at 5% with time left
FLIPPING = ("annealing", "walk", "enhanced")
# Nominal costs, so that --steps takes about as long whichever method it goes to.
STEP_SECONDS = 1e-7
STEP_COSTS = {"sampleminisat": 500, "approxmc": 500}  # their step is a call of the SAT solver
LITERAL_SECONDS = 2e-6  # to build a method's tables
MINIBUCKET_SECONDS = 4e-4  # for each constraint, before it has any bound


def estimate(run: Run, whole: Problem, rest: Rest) -> CountFindings:
    """A run that continues asks the same methods again, and keeps to its choice."""
    panel = Panel(run, whole, rest)
    for method, share in run.saved.get("asked", {}).items():
        panel.ask(method, share)
    if "chosen" not in run.saved:
        chosen = trials(panel)
        if run.interrupted:
            return panel.combined()
        run.saved |= {"asked": dict(panel.shares), "chosen": chosen}
    # The rounds of hashing may end with time left.
    for method in [run.saved["chosen"], *["sampleminisat"] * (run.saved["chosen"] == "approxmc")]:
        if not panel.is_settled and (method == run.saved["chosen"] or not run.spent):
            panel.ask(
                method, 1.0 if method in STEP_COSTS and run.step_limit < math.inf else math.inf
            )
    return panel.combined()


def candidates(run: Run, whole: Problem, rest: Rest) -> tuple[str, ...]:
    """In the order of their trials. The walk and hashing need long ones to show anything."""
    slow = ("walk", "approxmc") if min(run.time_limit, run.step_limit * STEP_SECONDS) > LONG else ()
    if Feature.PROJECTION in rest.problem.features:
        return "sampleminisat", *slow[1:]
    if Feature.LINEAR in whole.features:
        return "walk", "annealing", "sampleminisat"
    if rest.certain.lower is None:  # no model is known, from which a SAT solver could sample
        return "annealing", *slow[:1]
    return "annealing", "sampleminisat", *slow


def trials(panel: "Panel") -> str:
    """Try the estimators, ask for the bounds, and name the method that is to go on."""
    if panel.whole.features == {Feature.LINEAR, Feature.MANY_VALUES}:
        panel.ask("minibucket")
        return "enhanced"  # it plans for its budget, so it can have no trial
    for method in candidates(panel.run, panel.whole, panel.rest):
        if error_of(panel.ask(method)) <= CLEAR_WINNER:
            break
    panel.ask("minibucket")
    so_far = panel.combined()
    is_drawn = "sampleminisat" in panel.reports and so_far.value.lower
    if not so_far.exact and (so_far.value.estimate or not is_drawn):  # else it would add little
        panel.ask("samplecount", AMPLE_BOUND if error_of(so_far) <= CLEAR_WINNER else None)
    errors = {method: error_of(found) for method, found in panel.reports.items()}
    if min(errors.values(), default=math.inf) < math.inf:
        return min(errors, key=errors.__getitem__)
    return without_a_lead(panel)


def without_a_lead(panel: "Panel") -> str:
    """No trial gave an estimate, so go by the formula and by how many models were found."""
    rest, lower = panel.rest, panel.combined().value.lower
    if rest.certain.upper is None:  # it was too large to simplify
        return "samplecount"
    is_few = not lower or lower.log10 - log10_of(rest.factor) < FEW_MODELS
    if is_few and not rest.problem.literal_weights:
        return "approxmc"  # which begins by listing them
    if rest.problem.projection is None and rest.problem.variables <= MOST_FLIPPED:
        return "annealing"
    return "sampleminisat"


def least_seconds(method: str, rest: Rest) -> float:
    """What a method spends before it first looks at the clock."""
    formula = rest.problem.formula
    if method == "minibucket":
        return MINIBUCKET_SECONDS * formula.constraints
    if method in STEP_COSTS and rest.certain.upper is None:  # it would simplify first
        return len(formula.literals) / LITERALS_A_SECOND
    return LITERAL_SECONDS * len(formula.literals)


def error_of(found: CountFindings) -> float:
    """For ranking. Hashing proves a wide interval, but does far better; a doubt counts double."""
    if found.value.estimate and found.details.get("standard_error"):
        return 2 * float(found.details["standard_error"])
    return found.value.error * (2 if found.doubts else 1)


class Panel:
    """The latest findings of each method that has been asked, scaled to the whole problem."""

    def __init__(self, run: Run, whole: Problem, rest: Rest) -> None:
        self.run, self.whole, self.rest = run, whole, rest
        self.reports: dict[str, CountFindings] = {}
        self.shares: dict[str, float] = {}

    def ask(self, method: str, share: float | None = None) -> CountFindings:
        """Rows suit the methods that flip variables better than the clauses that encode them."""
        run, features, question = self.run, self.whole.features, CountQuestion()
        as_given = Feature.LINEAR in features and Feature.PROJECTION not in features
        part = Rest(self.whole) if as_given and method in (*FLIPPING, "minibucket") else self.rest
        share = share or SHARES.get(method, TRIAL)
        seconds, steps = share * run.usual_seconds, share * run.step_limit
        time = min(seconds, run.seconds_left, max(steps * STEP_SECONDS, 1.0))
        is_new = not has_begun(run, method, part.problem, question)
        if run.interrupted or (is_new and (run.spent or least_seconds(method, part) > time)):
            return CountFindings()
        options = MethodOptions()
        if method == "sampleminisat":
            options = MethodOptions(proposal="learned", rel_error=run.rel_error or FINEST_ERROR)
        steps /= STEP_COSTS.get(method, 1)
        with contextlib.suppress(InputError):  # the problem has something that it cannot take
            found = consult(
                run, method, part.problem, question, seconds=seconds, steps=steps, options=options
            )
            self.reports[method], self.shares[method] = found.times(part.factor), share
        return self.reports.get(method, CountFindings())

    @property
    def is_settled(self) -> bool:
        return suffices(self.combined(), self.run.rel_error)

    def combined(self) -> CountFindings:
        """The best estimate, between the best bounds."""
        reports = [*self.reports.values()]
        best = min(reports, key=error_of, default=CountFindings())
        if best.exact:
            return best
        if error_of(best) == math.inf:  # an estimate with no interval may be anywhere
            best = CountFindings()
        certain = CountFindings(value=self.rest.certain).times(self.rest.factor)
        best = checked(best, reports)
        value = best.value.with_bounds_of(certain.value, *(it.value for it in reports))
        details = dict(best.details)
        if (bound := self.reports.get("samplecount")) and bound.value.lower and bound.details:
            scaled = {"log10_bound": bound.value.lower.log10}
            details["samplecount"] = bound.details["samplecount"] | scaled
        return replace(best, value=value, details=details).reconciled()


def checked(best: CountFindings, others: Iterable[CountFindings]) -> CountFindings:
    """With a doubt if another estimate disagrees, even a doubted one; withdrawn if by far."""
    own, plain = best.value.estimate, CountFindings(value=best.value)
    for value in (it.value for it in others):
        if own and (other := value.estimate) and disagree(plain, CountFindings(value=value)):
            best = best.doubting(
                f"the methods disagree: {own.engine} makes the count {scientific(own.log10)}, "
                f"and {other.engine} {scientific(other.log10)}; {LONGER}"
            )
            if LN10 * abs(own.log10 - other.log10) - other.error > LN10:
                best = replace(best, value=replace(best.value, estimate=None))
    return best
