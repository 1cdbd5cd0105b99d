"""`count --method exact`: our own search, and Ganak beside it where that takes long."""

import contextlib
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace

from doscount.methods.counting import ganak
from doscount.methods.counting.search import Search, as_clauses, take_turns
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.problem import Problem
from doscount.model.solver import CaDiCaL
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.budget import Budget
from doscount.runs.run import Run
from doscount.runs.solvers import ganak_clash

# Each counter is by far the quicker on some formulas. Ours goes first: for so many steps or
# seconds if it will go on beside Ganak, and for ten times the steps if it will not.
HEAD_START, HEAD_START_SECONDS = 10_000_000, 0.2
POLL_SECONDS = 0.05


def count(run: Run, problem: Problem, question: CountQuestion, settings: None) -> CountFindings:
    if run.session.options.get("checkpoint"):
        run.warn("an exact count cannot be continued, so it keeps no checkpoint")
    with run.preparing():
        search = Search(problem, run.backend)
        found = finish(search, problem, run.budget, tick=lambda: run.report("counting exactly"))
    return concluded(run, problem, found)


def finish(
    search: Search,
    problem: Problem,
    budget: Budget,
    one_core: bool = False,
    tick: Callable[[], object] = lambda: None,
) -> CountFindings:
    """The count, by the search or by Ganak, whose work no step measures."""
    found = CountFindings()
    if not budget.is_repeatable and ganak.can_count(problem):
        head_start = budget.limited(min(HEAD_START_SECONDS, budget.seconds_left / 4), HEAD_START)
        if one_core:
            head_start = budget.limited(budget.seconds_left / 3, 10 * HEAD_START)
        take_turns([search], head_start, tick)
        if search.count is None and budget.seconds_left > 0 and (clauses := as_clauses(problem)):
            with ganak.counting(clauses) as answer:
                take_turns([] if one_core else [search], budget, lambda: tick() or answer.done())
                while search.count is None and budget.seconds_left > 0 and not answer.done():
                    wait([answer], POLL_SECONDS)
                    tick()
                found = answer.result() if answer.done() else found
    if found.exact:
        return found
    take_turns([search], budget, tick)
    if search.count is not None:
        return search.findings()
    limit = "its memory" if search.done else "the budget; give it more, or use --method auto"
    return found.doubting(f"the exact counter did not finish within {limit}")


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
