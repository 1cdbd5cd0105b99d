"""`--method maxsat`: prove the least energy, and then count its assignments or draw from them.

A level that is proved is the set of solutions of a formula, so all that `count` and `sample` can do
with solutions applies to it. Its assignments are listed first, since most optima are few, and the
solver that has proved the level is the quickest at that.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.findings import Bound, Quantity
from doscount.methods.maxsat import cpsat
from doscount.methods.maxsat.cores import Prover
from doscount.methods.maxsat.search import Hopeless, LevelSearch
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.levels import ONE, Level, plain_number
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.solve import consult
from doscount.methods.verdict import LONGER
from doscount.model.extremes import resolution
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.spectrum import trusted
from doscount.refimpl.stream import generator
from doscount.runs.run import Exchange, Run, Stopped

STREAM = 0x011
# A level's first assignments may take long to find, and then the counters would fare no better.
# Beyond those, listing goes on only while it is quick.
FEW, FEW_SHARE = 100, 0.6
MANY, MANY_SHARE, MANY_SECONDS = 2000, 0.05, 0.25
LEVEL_SHARE = 1 / 3  # of what is left, for each level, if all of them are wanted


def estimate(run: Run, problem: Problem, question: DensityQuestion, _: None) -> DensityFindings:
    search, wanted = LevelSearch(run, problem, question.lowest), question.lowest
    if (earlier := search.findings()).exact or run.budget.spent:
        return earlier
    with contextlib.suppress(OutOfBudget, Stopped, Hopeless):
        for prover in _prepared(run, search):
            share = 1 / (wanted + 1 - len(search.levels)) if wanted else LEVEL_SHARE
            if not search.levels[-1].value.exact:
                _count(run, search, prover, share)
            if len(search.levels) == wanted or (not wanted and _others_suffice(search)):
                break
    _advise(run, search)
    return search.tell()


def _prepared(run: Run, search: LevelSearch) -> Iterator[Prover]:
    """The levels' provers. Only while it seeks one does Ctrl-C end the work at once."""
    provers = search.provers()
    while True:
        with run.preparing():
            prover = next(provers, None)
        if prover is None:
            return
        yield prover


def _advise(run: Run, search: LevelSearch) -> None:
    is_open = not search.levels and not search.is_finished
    if is_open and cpsat.takes(search.problem) and not cpsat.is_installed():
        run.warn(cpsat.ABSENT)


def _others_suffice(search: LevelSearch) -> bool:
    """For the whole density beside samplers: go on until their levels and these overlap."""
    if (news := search.news()) is None:
        return False
    level, spectrum = search.levels[-1], news.spectrum
    measured = news.scale.floats(spectrum.energies[trusted(spectrum.table)])
    return not level.value.exact or bool(np.any(measured <= float(level.energy)))


def _listed(search: LevelSearch, prover: Prover, share: float) -> tuple[list[IntArray], bool]:
    """Some assignments of the level, and whether those are all."""
    rows: list[IntArray] = []
    found = prover.assignments(MANY + 1)
    for most, limits in ((FEW, (share * FEW_SHARE,)), (MANY, (share * MANY_SHARE, MANY_SECONDS))):
        with search.within(*limits):
            while len(rows) < most:
                if (values := next(found, None)) is None:
                    return rows, bool(rows)
                rows.append(values.astype(np.int8))
            continue
        break
    found.close()
    return rows, False


def _count(run: Run, search: LevelSearch, prover: Prover, share: float) -> None:
    energy = search.levels[-1].energy
    # Under --steps, a run that continues must not pay again for a list that proved too long.
    is_long = run.budget.is_repeatable and search.levels[-1].value != ONE
    rows, complete = ([], False) if is_long else _listed(search, prover, share)
    least = max(len(rows), 1) << len(prover.free)
    listed = Level(energy, Quantity(lower=Bound(math.log10(least), prover.engine)))
    if is_long and (known := search.levels[-1].value.lower) and known.confidence == 1:
        listed = Level(energy, Quantity(lower=known))

    def take(found: CountFindings) -> None:
        count = None if found.count is None else int(found.count)
        search.levels[-1] = Level(
            energy, found.value.with_bounds_of(listed.value), count, found.doubts
        )
        if source := found.value.estimate or found.value.lower:
            search.engines[source.engine] = None
        search.tell()

    if complete or not search.levels[-1].value.estimate:
        take(CountFindings.exactly(least, prover.engine) if complete else CountFindings())
    if not complete and not run.budget.spent:
        with run.preparing():
            level = prover.level()
        take(consult(replace(run, exchange=_Relay(take)), "auto", level, CountQuestion(), share))


@dataclass(frozen=True)
class _Relay(Exchange):
    hear: Callable[[CountFindings], None]

    def post(self, findings: CountFindings) -> None:
        self.hear(findings)


def sample(run: Run, problem: Problem, question: SampleQuestion, _: None) -> SampleFindings:
    """It passes through all the levels below a given energy, which must therefore be low."""
    if question.counting:
        raise InputError("--method maxsat draws whole assignments, all alike; use --method auto")
    run, energy = replace(run, exchange=Exchange()), question.energy
    search, slack = LevelSearch(run, problem, 1 if energy is None else None), resolution(problem)
    doubt = f"the level was not reached, and so not drawn from; {LONGER}"
    drawn = question.unanswered(problem).doubting(doubt)
    is_reached = is_empty = False
    with contextlib.suppress(OutOfBudget, Stopped):
        for prover in _prepared(run, search):
            level = plain_number(search.levels[-1].energy)
            if is_reached := energy is None or abs(level - energy) <= slack:
                drawn = replace(_draw(run, search, prover, question), energy=level)
            if energy is None or level >= energy - slack:
                break
        is_empty = not is_reached
    if is_empty:
        run.warn("no assignment is feasible" if energy is None else "no assignment has that energy")
        drawn = replace(drawn, uniform=True, doubts=())
    _advise(run, search)
    least = search.findings()
    return replace(
        drawn,
        least_energy=None if least.witness is None else plain_number(least.energy),
        witness=least.witness,
        optimal=least.optimal,
        engines=tuple(dict.fromkeys((*least.engines, *drawn.engines))),
    )


def _draw(
    run: Run, search: LevelSearch, prover: Prover, question: SampleQuestion
) -> SampleFindings:
    rows, complete = _listed(search, prover, 1.0)
    if not complete:
        with run.preparing():
            level = prover.level()
        found = consult(run, "auto", level, replace(question, energy=0, models=True))
        return replace(found, assignments=found.assignments[:, : search.problem.variables])
    rng, free, number = generator((run.seed, STREAM)), prover.free, question.number
    if question.distinct and number > (size := len(rows) << len(free)):
        run.warn(f"only {size:,} assignments have that energy, and these are all of them")
        number = size
    drawn: dict[object, IntArray] = {}
    while len(drawn) < number:
        values = rows[rng.integers(len(rows))].copy()
        values[free] = rng.integers(2, size=len(free))
        drawn[values.tobytes() if question.distinct else len(drawn)] = values
    return SampleFindings(assignments=np.array([*drawn.values()]), energy=None, uniform=True)
