"""Simplify, count each component that is easy, and keep what remains for other methods."""

import contextlib
import math
import weakref
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from doscount.methods.counting.search import ENGINE, ExactSearch, as_clauses, take_turns
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.methods.sat import listing
from doscount.model.features import Feature
from doscount.model.parts import groups, part_of
from doscount.model.problem import Problem
from doscount.model.simplify import Core
from doscount.model.solver import CaDiCaL
from doscount.numerals import LN10
from doscount.refimpl.polling import OutOfBudget, polled
from doscount.runs.run import Run
from doscount.runs.states import plain, typed

# Shares of the budget. A search goes on only where a tree decomposition guides it.
ENCODING, SIMPLIFYING, SOLVING, FIRST_SEARCH, GUIDED_SEARCH = 0.3, 0.2, 0.4, 0.03, 0.15
SEPARATE = 16  # so many of the largest components are searched one by one, and the others together
LITERALS_A_SECOND = 80_000  # nominal, to simplify. Half of that work is worth nothing
LOADED_A_SECOND = 1_000_000  # literals, for the SAT solver alone


@dataclass(frozen=True)
class Remainder:
    """The count is `factor` times that of `problem`."""

    problem: Problem
    factor: int | Fraction = 1
    is_simplified: bool = False


_REMAINDERS: weakref.WeakKeyDictionary[object, dict[str, Remainder]] = weakref.WeakKeyDictionary()


def remainder_of(run: Run, problem: Problem) -> Remainder:
    """What `count_what_is_easy` has left of it in this run, or else all of it."""
    known = _REMAINDERS.get(run.session, {})
    return known.get(problem.fingerprint(), Remainder(problem)) if known else Remainder(problem)


def count_what_is_easy(run: Run, problem: Problem) -> CountFindings:
    """The exact count, or else bounds that cannot be wrong."""
    clauses, budget = None, run.budget
    with contextlib.suppress(OutOfBudget), budget.share(ENCODING).enforced():
        clauses = as_clauses(problem)
    if clauses is None:
        return CountFindings()
    if len(clauses.formula.literals) > LITERALS_A_SECOND * budget.seconds_left:
        return _solved_only(run, clauses)
    simple = listing.simplified(run, clauses, SIMPLIFYING)
    if simple.problem.variables == 0:
        engine = "SAT solver" if simple.satisfiable is False else "simplification"
        return CountFindings.exactly(simple.factor, engine)
    name = f"components {simple.problem.fingerprint()[:16]}"
    searched = run.decide(name, lambda: _searched(run, simple.problem))
    factor = simple.factor * typed(Fraction, searched["factor"])
    if not factor or not len(searched["hard"]):
        return CountFindings.exactly(factor, ENGINE, details={"counter": "built-in"})
    core = simple.part(searched["hard"])
    listing.remember(run, core)
    _REMAINDERS.setdefault(run.session, {})[problem.fingerprint()] = Remainder(
        core.problem, factor, True
    )
    return CountFindings(value=_certain_bounds(core)).times(factor)


def _searched(run: Run, problem: Problem) -> dict[str, Any]:
    """The product of the counts of the easy components, and the constraints of the others."""
    found = sorted(groups(problem), key=len)
    small = [np.sort(np.concatenate(found[:-SEPARATE]))] if len(found) > SEPARATE else []
    searches = {
        ExactSearch(part_of(problem, it), run.backend): it for it in small + found[-SEPARATE:]
    }
    run.report("counting components")
    budget = run.budget.for_task()  # its steps are paid only if they need not be taken again
    take_turns(list(searches), budget.share(FIRST_SEARCH))
    if problem.projection is None and not any(it.count == 0 for it in searches):
        for search in polled(searches, every=1):
            if not search.done:
                search.prepare()
        take_turns([it for it in searches if it.is_guided], budget.share(GUIDED_SEARCH))
    if not budget.interrupted:
        run.budget.charge(budget.used)
    hard = [group for search, group in searches.items() if search.count is None]
    factor = math.prod(search.count for search in searches if search.count is not None)
    return {
        "hard": np.sort(np.concatenate(hard)) if hard else [],
        "factor": plain(Fraction(factor)),
    }


def _solved_only(run: Run, clauses: Problem) -> CountFindings:
    """There is no time to simplify so many clauses, but the SAT solver may still settle them."""
    budget = run.budget.limited(SOLVING * run.budget.seconds_left, rate=0)
    if len(clauses.formula.literals) > LOADED_A_SECOND * budget.seconds_left:
        return CountFindings()
    with contextlib.suppress(OutOfBudget):
        solver = CaDiCaL(clauses.variables, clauses.formula.clauses(), budget)
        if not solver.solve():
            return CountFindings.exactly(0, "SAT solver")
        if all(clauses.literal_weights.values()):  # else the model may weigh nothing
            core = Core(clauses, (), np.array(solver.model()) > 0)
            return CountFindings(value=Quantity(lower=_certain_bounds(core).lower))
    return CountFindings()


def _certain_bounds(core: Core) -> Quantity:
    if Feature.NEGATIVE_WEIGHTS in core.problem.features:
        return Quantity()
    least, most = (ln / LN10 for ln in core.ln_bounds())
    lower = None if core.model is None else Bound(least, "SAT solver")
    return Quantity(None, lower, Bound(most, "simplification"))
