"""The exact work of `count --method auto`: simplify, and count each component that is easy."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from doscount.methods.counting.search import CHUNK, ENGINE, ROWS, Search, as_clauses
from doscount.methods.exactly import by_elimination
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.solve import corner_of
from doscount.model.features import Feature
from doscount.model.parts import groups, part_of
from doscount.model.problem import Problem
from doscount.model.simplify import Core, Simplified
from doscount.model.solver import CaDiCaL
from doscount.numerals import LN10
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.run import Run

# Shares of the budget. Elimination knows its cost beforehand, so it takes nothing if it must fail.
SIMPLIFYING, FIRST_SEARCH, GUIDED_SEARCH, ELIMINATION = 0.2, 0.03, 0.15, 0.6
SEPARATE = 16  # so many of the largest components are searched one by one, and the others together
LITERALS_A_SECOND = 80_000  # for the work around a SAT solver, which cannot be cut short
LOADED_A_SECOND = 1_000_000  # literals, for the solver alone


@dataclass(frozen=True)
class Rest:
    """What is left to estimate: the count is `factor` times that of `problem`.

    `certain` holds the bounds on that which cannot be wrong.
    """

    problem: Problem
    factor: int | Fraction = 1
    certain: Quantity = Quantity()  # noqa: RUF009


def count_what_is_easy(run: Run, problem: Problem, searched_beside: bool) -> CountFindings | Rest:
    """The exact count, or else what remains. A run that continues does not search again."""
    if "rest" in run.saved:
        return _rest_of_format_1(run, problem)
    is_new = "components" not in run.saved
    if is_new and problem.features & ROWS and (found := _count_rows(run, problem)).exact:
        return found
    if (clauses := as_clauses(problem)) is None:
        return Rest(problem)
    if len(clauses.formula.literals) > LITERALS_A_SECOND * run.seconds_left:
        return _solved_only(run, problem, clauses)
    simple = _simplified(run, clauses)
    if simple.problem.variables == 0:
        engine = "SAT solver" if simple.satisfiable is False else "simplification"
        return CountFindings.exactly(simple.factor, engine)
    name, saved = simple.problem.fingerprint(), run.saved.get("components")
    if not saved or saved["of"] != name:
        before, parts = run.steps, _Parts(run, simple.problem)
        found = parts.count(searched_beside)
        if found.exact:
            return found.times(simple.factor)
        factor = [hex(it) for it in parts.factor.as_integer_ratio()]  # JSON takes no long integers
        saved = {"of": name, "hard": parts.constraints(), "factor": factor}
        if run.interrupted:
            run.steps = before  # they will be taken again
        else:
            run.saved["components"] = saved
            run.save("components", lambda: saved, force=True)
    core = simple.part(saved["hard"])
    return Rest(core.problem, simple.factor * _number(saved["factor"]), _certain_bounds(core))


def _count_rows(run: Run, problem: Problem) -> CountFindings:
    """Linear rows are often easier as they stand than as clauses."""
    search = Search(problem, run.backend)
    _advance(run, [search], GUIDED_SEARCH)
    return search.findings() if search.count is not None else _eliminated(run, problem)


def _solved_only(run: Run, problem: Problem, clauses: Problem) -> CountFindings | Rest:
    """There is no time to simplify so many clauses, but the SAT solver may still settle them."""
    seconds = min(2 * SIMPLIFYING * run.time_limit, run.seconds_left)
    if len(clauses.formula.literals) > LOADED_A_SECOND * seconds:
        return Rest(problem)
    budget = run.budget.limited(seconds, rate=0)
    try:
        solver = CaDiCaL(clauses.variables, clauses.formula.clauses(), budget)
        if not solver.solve():
            return CountFindings.exactly(0, "SAT solver")
    except OutOfBudget:
        return Rest(problem)
    model = np.array(solver.model()) > 0
    if not all(clauses.literal_weights.values()):  # then the model may weigh nothing
        return Rest(problem)
    return Rest(problem, certain=Quantity(lower=_certain_bounds(Core(clauses, (), model)).lower))


def _simplified(run: Run, clauses: Problem) -> Simplified:
    from doscount.methods.sat.listing import simplified

    with run.stage("simplification", 2 * SIMPLIFYING * run.time_limit, math.inf):  # it takes half
        return simplified(run, clauses)


class _Parts:
    """The components of some clauses. `factor` is the product of those that have been counted."""

    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem = run, problem
        self.factor: int | Fraction = 1
        found = sorted(groups(problem), key=len)
        small = [np.sort(np.concatenate(found[:-SEPARATE]))] if len(found) > SEPARATE else []
        self.hard = {
            Search(part_of(problem, group), run.backend): group
            for group in small + found[-SEPARATE:]
        }

    def count(self, searched_beside: bool) -> CountFindings:
        """Exact, or nothing."""
        self._search(list(self.hard), FIRST_SEARCH)
        if self.problem.projection is None and (not searched_beside or len(self.hard) > 1):
            self._search([search for search in self.hard if search.is_guided], GUIDED_SEARCH)
        if self.hard and self.factor:
            found = _eliminated(self.run, part_of(self.problem, self.constraints()))
            if found.exact:
                return found.times(self.factor)
        if Feature.NEGATIVE_WEIGHTS in self.problem.features:  # no estimator needs the time
            self._search(list(self.hard), 1.0)
        if self.hard and self.factor:
            return CountFindings()
        return CountFindings.exactly(self.factor, ENGINE, details={"counter": "built-in"})

    def constraints(self) -> IntArray:
        return np.sort(np.concatenate(list(self.hard.values())))

    def _search(self, searches: list[Search], share: float) -> None:
        _advance(self.run, searches, share)
        counts = {search: search.count for search in searches if search.count is not None}
        self.factor *= math.prod(counts.values())
        self.hard = {search: group for search, group in self.hard.items() if search not in counts}


def _advance(run: Run, searches: list[Search], share: float) -> None:
    """They take turns within a share of the budget. Their preparation comes on top of it."""
    seconds = share * run.usual_seconds
    last_step = run.steps + share * run.step_limit
    while (open_ones := [it for it in searches if not it.done]) and seconds > 0:
        for search in open_ones:
            if run.spent or run.steps >= last_step or any(it.count == 0 for it in searches):
                return
            before, started, was_ready = search.steps, run.elapsed, search.unprepared is None
            search.advance(math.ceil(min(CHUNK, last_step - run.steps)))
            run.steps += search.steps - before
            if was_ready == (search.unprepared is None):
                seconds -= run.elapsed - started
            run.report("counting components")


def _eliminated(run: Run, problem: Problem) -> CountFindings:
    found = None if run.spent else by_elimination(run, problem, CountQuestion(), ELIMINATION)
    return found or CountFindings()


def _certain_bounds(core: Core) -> Quantity:
    if Feature.NEGATIVE_WEIGHTS in core.problem.features:
        return Quantity()
    least, most = (ln / LN10 for ln in core.ln_bounds())
    lower = None if core.model is None else Bound(least, "SAT solver")
    return Quantity(None, lower, Bound(most, "simplification"))


def _number(ratio: list[str]) -> Fraction:
    return Fraction(int(ratio[0], 16), int(ratio[1], 16))


def _rest_of_format_1(run: Run, problem: Problem) -> Rest:
    """There, `auto` did not simplify, and SampleCount and the walk had no corners of their own."""
    saved = run.saved
    rest = part_of(problem, saved["rest"]["constraints"])
    if "chosen" not in saved:
        saved.pop("bound", None)
        trials = {key: saved.pop(key) for key in ["descents"] if key in saved}
        walk = {"whole": True} | {key: saved.pop(key) for key in list(saved) if key != "rest"}
        for method, state in (("samplecount", trials), ("walk", walk)):
            saved[corner_of(method, CountQuestion(), rest)] = {**state, "steps": 0}
        saved |= {"asked": {"samplecount": 0.15}, "chosen": "walk"}
    return Rest(rest, _number(saved["rest"]["factor"]))
