"""A sweep of random k-SAT over clause ratios (Ermon, Gomes and Selman 2010, section 5.3)."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

from doscount.ensembles.averages import Family
from doscount.ensembles.instances import Instance, instance_seed, measure
from doscount.ensembles.summary import summarise
from doscount.errors import InputError, check_between, check_choice, check_whole, flag
from doscount.methods.findings import Findings
from doscount.methods.solve import header
from doscount.methods.verdict import verdict
from doscount.model.problem import Problem
from doscount.results.ensemble import Ensemble, arrays_of
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.options import READING, Options, check
from doscount.runs.run import Run
from doscount.runs.session import Session

METHODS = ("auto", "exact", "walk")
RATIOS = (3.0, 3.6, 4.0, 4.3, 4.6, 5.0, 5.6, 6.4)  # around the threshold of 3-SAT
THRESHOLDS = {2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}
TEMPERATURES = (0.1, 0.25, 0.5, 1.0, 2.0)
REL_ERROR = 0.25  # for each instance: far less than the instances differ by
STEPS_PER_SQUARED_VARIABLE = 40_000
MOST_VARIABLES, MOST_MEAN_ENERGY, MOST_CLAUSES, MOST_INSTANCES = 1000, 1000, 10**6, 100_000


def ensemble(
    *,
    variables: int = 50,
    ratios: float | Iterable[float] | None = None,
    instances: int = 100,
    k: int = 3,
    temperature: float | Iterable[float] | None = None,
    method: str = "auto",
    **options: Unpack[Options],
) -> Ensemble:
    """Average the density of states over random k-SAT formulas, for each clause ratio.

    Args:
        variables: of each formula.
        ratios: clauses for each variable. By default, eight around the threshold.
        instances: how many formulas for each ratio.
        k: literals in each clause.
        temperature: where to give the mean of log Z. By default 0.1, 0.25, 0.5, 1 and 2.
        method: `auto`, `exact` or `walk`, as for `estimate`.
        **options: the budget, seed, workers and files. `rel_error` (0.25 by default) and `steps`
            apply to each instance, and `seconds` to the whole sweep.
    """
    check_choice("method", method, METHODS)
    check(options)
    for name in READING:
        if options.get(name):
            raise InputError(f"ensemble reads no file, so it takes no {flag(name)}")
    variables = check_whole("variables", variables, 1, MOST_VARIABLES)
    k = check_whole("k", k, 1, min(variables, 20))
    instances = check_whole("instances", instances, 1, MOST_INSTANCES)
    families = _families(variables, k, ratios)
    temperatures = _positive("temperature", TEMPERATURES if temperature is None else temperature)
    betas = [1 / each for each in temperatures]
    effort = _effort(variables, method, options)
    settings = {"variables": variables, "k": k, "temperature": temperatures, **effort}
    del settings["steps"]  # a checkpoint may be continued with more
    whole: Options = {**options, "steps": None}
    identity = {"command": "ensemble", **settings}
    largest = Problem.from_clauses([], variables)
    with Session(whole, Problem.from_clauses([]).fingerprint, identity) as session:
        run = Run.of(session)
        sweep = Sweep(run.seed, families, instances, betas, {**effort, "backend": run.backend})
        measured = sweep.in_turn(drive(run, sweep).state)
        groups = {f: [each for each in measured if each["clauses"] == f.clauses] for f in families}
        points = [summarise(family, group, betas) for family, group in groups.items() if group]
        run.budget.charge(sum(each["steps"] for each in measured) - run.budget.used)
        findings = _Averages(doubts=_doubts(measured, instances * len(families)))
        largest = replace(largest, name=f"random {k}-SAT", constraints=families[-1].clauses)
        judged = verdict(findings, run.budget.wanted_error, session.interrupted)
        head = header(session, method, largest, judged, (method,))
    arrays = arrays_of(points, temperatures)
    result = Ensemble(**head, **arrays, k=k, formulas=list(map(_brief, measured)))
    result._write_files(options.get("out"), options.get("plot"))
    return result


def _positive(name: str, given: Any) -> list[float]:
    many = isinstance(given, Iterable) and not isinstance(given, str)
    values = {check_between(name, each, 1e-9, 1e9) for each in (given if many else [given])}
    if not 0 < len(values) <= 1000:
        raise InputError(f"{flag(name)} takes from 1 to 1,000 numbers")
    return sorted(values)


def _families(variables: int, k: int, ratios: Any) -> list[Family]:
    if ratios is None:
        if k not in THRESHOLDS:
            raise InputError(f"there are no default ratios for --k {k}; give --ratios")
        ratios = [ratio * THRESHOLDS[k] / THRESHOLDS[3] for ratio in RATIOS]
    sizes = sorted({round(ratio * variables) for ratio in _positive("ratios", ratios)})
    most = min(MOST_MEAN_ENERGY * 2**k, MOST_CLAUSES)
    if sizes[0] < 1 or sizes[-1] > most:
        raise InputError(f"--ratios times --variables must give from 1 to {most:,} clauses")
    return [Family(variables, clauses, k) for clauses in sizes]


def _effort(variables: int, method: str, options: Options) -> dict[str, Any]:
    """An instance's budget is in steps and never in seconds, so that a seed gives one result."""
    steps, rel_error = options.get("steps"), options.get("rel_error")
    return {
        "method": method,
        "steps": int(steps or STEPS_PER_SQUARED_VARIABLE * max(variables, 20) ** 2),
        "rel_error": rel_error or REL_ERROR,
        "walkers": options.get("walkers"),
    }


@dataclass
class Measured:
    steps: int  # that each instance was allowed
    done: dict[str, Instance]  # by its clauses and its number


class Sweep(Anytime[Measured, Instance]):
    """The ratios take turns, so that a sweep that ends early is as good for each."""

    name = "instances"
    work = staticmethod(measure)

    def __init__(
        self,
        seed: int,
        families: list[Family],
        instances: int,
        betas: list[float],
        effort: dict[str, Any],
    ) -> None:
        self.seed, self.betas, self.effort = seed, betas, effort
        self.plan = {f"{f.clauses}/{n}": (f, n) for n in range(instances) for f in families}
        self.levels = {family: family.levels for family in families}
        self.pending: deque[str] = deque()

    def init(self) -> Measured:
        return Measured(self.effort["steps"], {})

    def restored(self, data: Any) -> Measured:
        """Without the instances that a change of `steps` would alter."""
        saved, steps = super().restored(data), self.effort["steps"]
        enough = math.inf if saved.steps == steps else min(saved.steps, steps)
        return Measured(steps, {key: it for key, it in saved.done.items() if it["steps"] < enough})

    def tasks(self, state: Measured, budget: Budget) -> Iterator[tuple[Any, ...]]:
        self.pending = deque(key for key in self.plan if key not in state.done)
        for family, number in [self.plan[key] for key in self.pending]:
            seed = instance_seed(self.seed, family.clauses, number)
            yield asdict(family), seed, self.levels[family], self.betas, self.effort

    def update(self, state: Measured, results: list[Instance]) -> Measured:
        (state.done[self.pending.popleft()],) = results
        return state

    def where(self, state: Measured) -> Where:
        return "workers"

    def progress(self, state: Measured) -> tuple[str, float]:
        return f"{len(self.pending):,} instances to go", 1 - len(self.pending) / len(self.plan)

    def in_turn(self, state: Measured) -> list[Instance]:
        """Up to the first that is missing: those beyond are the easy ones, and would bias it."""
        return [state.done[key] for key in itertools.takewhile(state.done.__contains__, self.plan)]


class _Averages(Findings):
    """An average over random formulas is never exact, and has no accuracy to reach."""

    exact, error = False, 0.0


def _doubts(measured: list[Instance], planned: int) -> tuple[str, ...]:
    doubts = []
    if len(measured) < planned:
        doubts.append(
            f"only {len(measured):,} of {planned:,} instances were finished; "
            "with --checkpoint a sweep can be continued"
        )
    if unconverged := sum(each["status"] == "unconverged" for each in measured):
        doubts.append(
            f"the estimates of {unconverged:,} of {len(measured):,} instances did not converge. "
            "They are in the averages, and may have missed low levels; raise --steps"
        )
    return tuple(doubts)


def _brief(instance: Instance) -> dict[str, Any]:
    names = ("clauses", "seed", "status", "steps", "least_energy")
    return {name: value for name, value in instance.items() if name in names}
