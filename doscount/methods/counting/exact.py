"""`count --method exact`: our own search, and Ganak beside it where that takes long."""

import contextlib
import math
from collections.abc import Callable, Mapping
from concurrent.futures import wait
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from doscount.methods.counting import components, ganak
from doscount.methods.counting.search import (
    ROWS,
    UNPREPARED_STEPS,
    ExactSearch,
    as_clauses,
    take_turns,
)
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.model.simplify import simplify
from doscount.model.solver import CaDiCaL
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.budget import Budget
from doscount.runs.run import Run, Stopped
from doscount.runs.solvers import ganak_clash

# Each counter is by far the quicker on some formulas. Ours goes first: for so many steps or
# seconds if it will go on beside Ganak, and for ten times the steps if it will not.
HEAD_START, HEAD_START_SECONDS = 10_000_000, 0.2
POLL_SECONDS = 0.05
UNFINISHED = (
    "the exact counter did not finish within the budget; give it more, or use --method auto"
)

Tick: TypeAlias = Callable[[], object]

# `auto` asks for one counter at a time. "brief": our search, as far as it needs no preparation.
# "built-in": our search, after simplifying. "components": for a while on each of those.
Counter: TypeAlias = Literal["brief", "built-in", "ganak", "components"]


@dataclass(frozen=True)
class Choice:
    counter: Counter | None


def configure(method: str, options: Mapping[str, Any]) -> Choice:
    return Choice(options.get("counter"))


def count(run: Run, problem: Problem, question: CountQuestion, choice: Choice) -> CountFindings:
    def tick() -> None:
        run.report("counting exactly")

    if choice.counter is None and run.session.options.get("checkpoint"):
        run.warn("an exact count cannot be continued, so it keeps no checkpoint")
    with contextlib.suppress(OutOfBudget, Stopped), run.preparing():
        if choice.counter is None:
            found = finish(ExactSearch(problem, run.backend), problem, run.budget, tick=tick)
            return concluded(run, problem, found)
        if choice.counter == "components":
            return components.count_what_is_easy(run, problem)
        if choice.counter == "ganak" and ganak.can_count(problem):
            found = _by_ganak(problem, [], run.budget, tick)
            for failure in found.doubts:
                run.warn(failure)
            return replace(found, doubts=())
        return _by_search(run, problem, choice.counter == "brief", tick)
    return CountFindings(doubts=(UNFINISHED,) if choice.counter is None else ())


def _by_search(run: Run, problem: Problem, is_brief: bool, tick: Tick) -> CountFindings:
    """A search is not saved. So a run that is continued makes it again, and pays only once."""
    steps = min(run.budget.step_limit, UNPREPARED_STEPS if is_brief else math.inf)
    budget = run.budget.limited(steps=steps, rate=0)
    factor: int | Fraction = 1
    if not is_brief and problem.features.isdisjoint(ROWS) and (clauses := as_clauses(problem)):
        simple = simplify(clauses, budget.limited(rate=0))
        problem, factor = simple.problem, simple.factor
    search = ExactSearch(problem, run.backend)
    take_turns([search], budget, tick)
    if not budget.interrupted:
        run.budget.charge(max(budget.used - run.budget.used, 0))
    return search.findings().times(factor)


def _by_ganak(
    problem: Problem, rivals: list[ExactSearch], budget: Budget, tick: Tick
) -> CountFindings:
    """Nothing, if the time ends or a rival finishes first."""
    if budget.seconds_left <= 0 or (clauses := as_clauses(problem)) is None:
        return CountFindings()
    with ganak.counting(clauses) as answer:
        take_turns(rivals, budget, lambda: tick() or answer.done())
        clock = budget.limited(rate=0)  # the end of the steps does not stop Ganak
        while all(it.count is None for it in rivals) and not clock.spent:
            if wait([answer], POLL_SECONDS).done:
                return answer.result()
            tick()
    return CountFindings()


def finish(
    search: ExactSearch,
    problem: Problem,
    budget: Budget,
    one_core: bool = False,
    tick: Tick = lambda: None,
) -> CountFindings:
    """The count, by the search or by Ganak, whose work no step measures."""
    found = CountFindings()
    if not budget.is_repeatable and ganak.can_count(problem):
        head_start = budget.limited(min(HEAD_START_SECONDS, budget.seconds_left / 4), HEAD_START)
        if one_core:
            head_start = budget.limited(budget.seconds_left / 3, 10 * HEAD_START)
        take_turns([search], head_start, tick)
        if search.count is None:
            found = _by_ganak(problem, [] if one_core else [search], budget, tick)
    if found.exact:
        return found
    take_turns([search], budget, tick)
    if search.count is not None:
        return search.findings()
    return found.doubting("the exact counter ran out of memory" if search.done else UNFINISHED)


def concluded(run: Run, problem: Problem, found: CountFindings) -> CountFindings:
    """With what the user should hear about Ganak, and about a weighted count of 0."""
    if found.details.get("counter") == ganak.ENGINE and (clash := ganak_clash()):
        run.warn(clash)
    if not found.exact and ganak.home() is None and ganak.takes(problem):
        run.warn(ganak.ABSENT)
    if found.count != 0 or all(weight > 0 for weight in problem.literal_weights.values()):
        return found
    satisfiable = None  # models may weigh nothing, or cancel
    with contextlib.suppress(OutOfBudget):
        if clauses := as_clauses(problem):
            budget = run.budget.limited(steps=run.budget.step_limit, rate=0)
            satisfiable = CaDiCaL(clauses.variables, clauses.formula.clauses(), budget).solve()
    return replace(found, details={**found.details, "satisfiable": satisfiable})
