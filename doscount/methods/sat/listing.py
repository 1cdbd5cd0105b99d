"""The first step of each of these methods: simplify, and list the components with few models."""

import contextlib
import functools
import itertools
import math
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.model.parts import groups
from doscount.model.problem import Problem
from doscount.model.simplify import Core, Part, Simplified, simplify
from doscount.model.solver import CaDiCaL, MiniSat
from doscount.numerals import LN10, log10_of
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.logs import ln_size
from doscount.refimpl.polling import OutOfBudget, polled
from doscount.refimpl.sat.importance import resample
from doscount.refimpl.sat.solver import models
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.run import Run

ENGINE = "SAT solver"
SMALL = 100  # variables, in a component for which the lighter solver is the quicker

_SIMPLIFIED: weakref.WeakKeyDictionary[object, dict[str, Simplified]] = weakref.WeakKeyDictionary()


def simplified(run: Run, problem: Problem, share: float = 0.5) -> Simplified:
    """Once in a run, in this share of its time at most."""
    known, name = _SIMPLIFIED.setdefault(run.session, {}), problem.fingerprint()
    if name not in known:
        run.report("simplifying")
        budget = run.budget.limited(share * run.budget.seconds_left, rate=0)
        with run.preparing():
            known[name] = simplify(problem, budget)
    return known[name]


def remember(run: Run, core: Core) -> None:
    """That it is as simple as it will get."""
    _SIMPLIFIED.setdefault(run.session, {})[core.problem.fingerprint()] = Simplified.of(core)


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

    def ln_weights(self) -> FloatArray:
        return np.array([ln_size(weight) for weight in self.weights()])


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

    def assembled(self, rest: BoolArray, rng: np.random.Generator) -> BoolArray:
        """Samples of the whole problem from some of `rest`. The parts are independent."""
        values = np.zeros((len(rest), self.simple.problem.variables), dtype=bool)
        if self.rest is not None:
            values[:, self.rest.variables] = rest
        for each in self.lists:
            chosen = resample(each.ln_weights(), len(values), rng)
            values[:, each.part.variables] = each.models[chosen]
        return self.simple.extend(values, rng)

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


@dataclass
class Lists:
    """The models of the first so many components, a row for each."""

    models: list[BoolArray] = field(default_factory=list)


def list_models(budget: Budget, part: Part, limit: int) -> BoolArray:
    """All of them, unless there are `limit` or the budget is exhausted."""
    size = part.problem.variables
    rows = [] if part.model is None else [part.model]
    with contextlib.suppress(OutOfBudget):
        kind = MiniSat if size < SMALL else CaDiCaL
        solver = kind(size, part.problem.formula.clauses(), budget)
        for known in rows:
            solver.add([-v if known[v - 1] else v for v in part.support])
        for model in itertools.islice(models(solver, part.support), limit - len(rows)):
            rows.append(np.array(model[:size]) > 0)
    return np.array(rows, dtype=bool).reshape(len(rows), size)


class Lister(Anytime[Lists, BoolArray]):
    """A task for each component, until one has no model."""

    work = staticmethod(list_models)

    def __init__(self, name: str, parts: list[Part], limit: int) -> None:
        self.name, self.parts, self.limit = f"lists {name} {limit}", parts, limit

    def init(self) -> Lists:
        return Lists()

    def tasks(self, state: Lists, budget: Budget) -> Iterator[tuple[Part, int]]:
        for part in self.parts[len(state.models) :]:
            if not state.models or len(state.models[-1]):
                yield part, self.limit

    def update(self, state: Lists, results: list[BoolArray]) -> Lists:
        state.models += results
        return state

    def where(self, state: Lists) -> Where:
        return "here"

    def progress(self, state: Lists) -> tuple[str, None]:
        return f"listing models: {len(state.models[-1])}", None


def listing(run: Run, problem: Problem, limit: int) -> Listing:
    """A component is listed if it has fewer than `limit` models, and the budget allows."""
    simple = simplified(run, problem)
    components = sorted(groups(simple.problem), key=len)
    parts = [simple.part(constraints) for constraints in polled(components)]
    driven = drive(run, Lister(simple.problem.fingerprint()[:16], parts, limit))
    ended = list(map(Listed, parts, driven.state.models))
    if ended and len(ended[-1].models) == 0:
        return Listing(simple, ended[-1:], None, 1)
    whole = [it for it in ended if len(it.models) < limit]
    long = {k: it for k, it in enumerate(ended) if len(it.models) == limit}
    for k, part in enumerate(parts[len(ended) :], len(ended)):
        met = driven.unfinished if k == len(ended) else None
        long[k] = Listed(part, _in_hand(part) if met is None else met)
    if not long:
        return Listing(simple, whole, None, 1)
    least = math.prod(sum(each.weights()) for each in long.values())
    model = np.zeros(simple.problem.variables, dtype=bool)
    for each in long.values() if least else []:
        model[each.part.variables] = each.models[0]
    rest = simple.part(np.concatenate([components[k] for k in long]))
    rest = replace(rest, model=model[rest.variables] if least else None)
    return Listing(simple, whole, rest, least)


def _in_hand(part: Part) -> BoolArray:
    return np.zeros((0, part.problem.variables), bool) if part.model is None else part.model[None]
