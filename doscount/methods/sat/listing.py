"""The first step of each of these methods: simplify, and list the components with few models."""

import contextlib
import functools
import itertools
import math
import weakref
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.methods.sat.tasks import budget_of
from doscount.model.parts import groups
from doscount.model.problem import Problem
from doscount.model.simplify import Part, Simplified, simplify
from doscount.model.solver import Budget, CaDiCaL, MiniSat
from doscount.numerals import LN10, log10_of
from doscount.refimpl.formula import BoolArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat.solver import models
from doscount.runs.run import Run

ENGINE = "SAT solver"
SMALL = 100  # variables, in a component for which the lighter solver is the quicker

_SIMPLIFIED: weakref.WeakKeyDictionary[object, dict[str, Simplified]] = weakref.WeakKeyDictionary()


def simplified(run: Run, problem: Problem) -> Simplified:
    """Once in a run, in half its time at most. What that leaves is not simplified again."""
    known, name = _SIMPLIFIED.setdefault(run.session, {}), problem.fingerprint()
    if name not in known:
        run.report("simplifying")
        reserve = run.seconds_left / 2 if run.seconds_left < math.inf else 0
        budget = Budget(stop=lambda: run.interrupted or run.seconds_left < reserve)
        known[name] = simple = simplify(problem, budget)
        for core in [simple, *simple.parts()] if simple.satisfiable is not False else []:
            same = Simplified.of(core)
            known.setdefault(core.problem.fingerprint(), same)
    return known[name]


@dataclass(frozen=True, eq=False)
class Listed:
    """Models of `part` that differ on its support, a row for each."""

    part: Part
    models: BoolArray

    def weights(self) -> list[int | Fraction]:
        table = self.part.problem.literal_weights
        weighted = [literal for literal in table if literal > 0]
        rows = self.models[:, np.array(weighted, dtype=np.int64) - 1].tolist()
        signed = ((v if true else -v for v, true in zip(weighted, it, strict=True)) for it in rows)
        return [math.prod(table[literal] for literal in literals) for literals in signed]


@dataclass(frozen=True, eq=False)
class Listing:
    """A problem in three factors: what simplification removed, the whole lists, and the rest.

    Attributes:
        rest: the other components together, or None. It has a model if `least` is above zero.
        least: the weight of the models of `rest` that were met on the way.
    """

    simple: Simplified
    lists: list[Listed]
    rest: Part | None
    least: int | Fraction

    @functools.cached_property
    def factor(self) -> int | Fraction:
        return self.simple.factor * math.prod(sum(each.weights()) for each in self.lists)

    def findings(self, value: Quantity, *doubts: str) -> CountFindings:
        """For the whole problem, from what a method has found out about the count of `rest`."""
        if self.rest is None:
            return CountFindings.exactly(self.factor, ENGINE if self.lists else "simplification")
        lower = Bound(log10_of(self.least), ENGINE) if self.least else None
        certain = Quantity(None, lower, Bound(self.rest.ln_bounds()[1] / LN10, "simplification"))
        return CountFindings(value=value.with_bounds_of(certain), doubts=doubts).times(self.factor)


def listing(run: Run, problem: Problem, limit: int) -> Listing:
    """A component is listed if it has fewer than `limit` models, and the budget allows."""
    simple, paid = simplified(run, problem), run.saved.get("listed", False)
    budget = budget_of(run)
    if paid:  # a run that continues lists again, but those steps count once
        budget = Budget(stop=lambda: run.spent and (run.steps_left > 0 or run.interrupted))
    whole: list[Listed] = []
    long: list[Listed] = []
    left = []
    for constraints in sorted(groups(simple.problem), key=len):
        found, complete = list_models(run, simple.part(constraints), limit, budget)
        if complete and len(found.models) == 0:
            whole, long = [found], []
            break
        if complete:
            whole.append(found)
        else:
            long.append(found)
            left.append(constraints)
    if not paid:
        run.steps += int(min(budget.used, run.steps_left))
        run.saved["listed"] = not budget.spent
    if not long:
        return Listing(simple, whole, None, 1)
    least = math.prod(sum(each.weights()) for each in long)
    model = np.zeros(simple.problem.variables, dtype=bool)
    for each in long if least else []:
        model[each.part.variables] = each.models[0]
    rest = simple.part(np.concatenate(left))
    rest = replace(rest, model=model[rest.variables] if least else None)
    return Listing(simple, whole, rest, least)


def list_models(run: Run, part: Part, limit: int, budget: Budget) -> tuple[Listed, bool]:
    """Up to `limit` models, and whether there are no more."""
    size, complete = part.problem.variables, False
    rows = [] if part.model is None else [part.model]
    with contextlib.suppress(OutOfBudget):
        kind = MiniSat if size < SMALL else CaDiCaL
        solver = kind(size, part.problem.formula.clauses(), budget)
        for known in rows:
            solver.add([-v if known[v - 1] else v for v in part.support])
        for model in itertools.islice(models(solver, part.support), limit - len(rows)):
            rows.append(np.array(model[:size]) > 0)
            run.report(f"listing models: {len(rows)}")
        complete = len(rows) < limit
    return Listed(part, np.array(rows, dtype=bool).reshape(len(rows), size)), complete
