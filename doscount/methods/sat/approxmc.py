"""`count --method approxmc`: rounds of hashing as tasks, and what they prove."""

import contextlib
import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from doscount.errors import InputError, check_between
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.options import MethodOptions, checked_confidence
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.sat.listing import listing
from doscount.methods.sat.parities import ParitySolvers, home
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import Core
from doscount.numerals import LOG10_2, log10_of
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import guarantee
from doscount.refimpl.sat.chains import chains
from doscount.refimpl.sat.hashing import Cells, Round, one_round
from doscount.refimpl.stream import generator
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.run import Run
from doscount.runs.states import typed

NAME = "approxmc"
STREAM = 71
LISTED = 1000  # so few models are listed sooner than hashed
PILOT = 6  # the threshold of a round that only looks for the right number of parities
MOST_DIGITS = 400  # that literal weights may add to the support
MOST_RISK = 0.01  # of each bound, when the rounds are cut short
QUICK_PARITIES = 10  # rounds with no more take hundredths of a second


@dataclass(frozen=True)
class Tolerance:
    epsilon: float = 0.8
    confidence: float = 0.95
    rounds: int | None = None  # at least. `auto` asks for more than the guarantee needs


def configure(method: str, options: MethodOptions) -> Tolerance:
    epsilon = options.get("epsilon")
    if epsilon is None:  # a hair less, so that no rounding puts it past --rel-error
        wanted = options.get("rel_error")
        epsilon = min(wanted * (1 - 1e-6), 8) if wanted else Tolerance.epsilon
    check_between("epsilon", epsilon, 1e-4, 9)
    confidence = checked_confidence(options, Tolerance.confidence)
    return Tolerance(epsilon, confidence, options.get("rounds"))


@dataclass(frozen=True, eq=False)
class Hashed:
    """Clauses with no weights, whose count on `support` is that of a core over 10^log10_unit."""

    problem: Problem
    extra: list[list[int]]
    variables: int
    support: list[int]
    log10_unit: float

    @staticmethod
    def of(core: Core) -> "Hashed":
        problem = core.problem
        added = chains(problem.variables, problem.literal_weights)
        if len(added.variables) > MOST_DIGITS:
            raise InputError(
                f"hashing writes literal weights in binary, and these take {len(added.variables)} "
                f"digits, where it can bear {MOST_DIGITS}; use --method sampleminisat"
            )
        # Elimination gives a parity of its own to each of the last, so those are the least bound.
        occurrences = np.bincount(np.abs(problem.formula.literals))
        support = [*sorted(core.support, key=lambda v: -occurrences[v]), *added.variables]
        unit = sum(map(log10_of, added.units))
        return Hashed(problem, added.clauses, added.variables.stop - 1, support, unit)

    @property
    def name(self) -> str:
        return self.problem.fingerprint()[:16]

    def solvers(self, budget: Budget) -> ParitySolvers:
        return ParitySolvers(self.variables, self.problem.formula.clauses() + self.extra, budget)


def count(
    run: Run, problem: Problem, question: CountQuestion, settings: Tolerance
) -> CountFindings:
    found = listing(run, problem, LISTED)
    if found.rest is None:
        return found.findings(Quantity())
    hashed = Hashed.of(found.rest)
    findings = estimate(run, hashed, settings)
    whole = found.findings(findings.value.times(hashed.log10_unit), *findings.doubts)
    if settings.confidence < Tolerance.confidence:
        whole = whole.doubting("the interval's confidence is below 95%; raise --confidence")
    return replace(whole, details=findings.details)


@dataclass(frozen=True)
class Sizes:
    """What a task has seen, even if it was cut short: cell m has cells[m] models, up to `limit`."""

    limit: int
    cells: dict[int, int]


def _round(
    budget: Budget, hashed: Hashed, threshold: int, guess: int | None, name: tuple[int, ...]
) -> Sizes:
    """With no guess, a round with tiny cells finds one."""
    with hashed.solvers(budget) as solvers, contextlib.suppress(OutOfBudget):
        cells, limit = Cells(solvers, hashed.support, generator((*name, 0))), PILOT
        if guess is None:
            guess = one_round(cells, PILOT, 8).guess_for(threshold)
        cells, limit = Cells(solvers, hashed.support, generator(name)), threshold
        one_round(cells, threshold, guess)
    return Sizes(limit, cells.sizes)


class Hashing(Anytime[list[Round], Sizes]):
    """The first round runs alone, and tells the others where to look."""

    work = staticmethod(_round)

    def __init__(self, hashed: Hashed, settings: Tolerance, seed: int) -> None:
        self.name, self.hashed, self.seed = f"rounds {hashed.name}", hashed, seed
        self.threshold = guarantee.threshold_for(settings.epsilon)
        needed = guarantee.rounds_for(settings.epsilon, settings.confidence)
        self.planned = max(needed, settings.rounds or 0)

    def init(self) -> list[Round]:
        return []

    def restored(self, data: Any) -> list[Round]:
        return list(typed(list[Round], data))[: self.planned]

    def tasks(self, state: list[Round], budget: Budget) -> Iterator[tuple[Any, ...]]:
        guess = state[0].guess_for(self.threshold) if state else None
        for number in range(len(state), self.planned if state else 1):
            yield self.hashed, self.threshold, guess, (self.seed, STREAM, number)

    def update(self, state: list[Round], results: list[Sizes]) -> list[Round]:
        small = ([cell for cell in it.cells.items() if cell[1] < it.limit] for it in results)
        return state + [Round(*min(cells)) for cells in small]

    def where(self, state: list[Round]) -> Where:
        return "workers" if state and state[0].parities > QUICK_PARITIES else "brief"

    def progress(self, state: list[Round]) -> tuple[str, float]:
        return f"round {len(state)} of {self.planned}", len(state) / self.planned


def estimate(run: Run, hashed: Hashed, settings: Tolerance) -> CountFindings:
    """The count of `hashed`, from as many rounds as the budget allows."""
    method = Hashing(hashed, settings, run.seed)
    driven = drive(run, method)
    rounds, threshold, planned = driven.state, method.threshold, method.planned
    details = {
        "epsilon": settings.epsilon,
        "threshold": threshold,
        "rounds": len(rounds),
        "standard_error": guarantee.usual_error(threshold, len(rounds)) if rounds else None,
    }
    middle = log10_of(statistics.median_high(it.estimate for it in rounds)) if rounds else -math.inf
    if len(rounds) == planned:
        value = _guaranteed(middle, settings, threshold, planned)
        return CountFindings(value=value, details=details)
    if home() is None:
        run.warn("hashing is far quicker with CryptoMiniSat: pip install pycryptosat")
    first = driven.unfinished or Sizes(threshold, {})
    if rounds:
        first = Sizes(threshold, {rounds[0].parities - 1: threshold, rounds[0].parities: 0})
    doubt = f"hashing ended {len(rounds)} of the {planned} rounds that it needs; {LONGER}"
    value = _cut_short(middle, first, min((1 - settings.confidence) / 2, MOST_RISK))
    return CountFindings(value=value, doubts=(doubt,), details=details)


def _guaranteed(log10: float, settings: Tolerance, threshold: int, rounds: int) -> Quantity:
    """The two ends share the risk that was asked for, as they share the smaller one proved."""
    too_low, too_high = guarantee.median_risks(settings.epsilon, threshold, rounds)
    scale = (1 - settings.confidence) / (too_low + too_high)
    width = math.log10(1 + settings.epsilon)
    lower = Bound(log10 - width, NAME, 1 - scale * too_high)
    upper = Bound(log10 + width, NAME, 1 - scale * too_low)
    return Quantity(
        Estimate(log10, NAME, lower.log10, upper.log10, settings.confidence), lower, upper
    )


def _cut_short(log10: float, first: Sizes, risk: float) -> Quantity:
    """Bounds from the first round alone, since how many others ended depends on what they drew."""
    ends = guarantee.log2_bounds(first.cells, first.limit, risk)
    lower, upper = (
        Bound(it * LOG10_2, NAME, 1 - risk) if math.isfinite(it) else None for it in ends
    )
    if lower is None or upper is None or log10 == -math.inf:
        return Quantity(None, lower, upper)
    return Quantity(Estimate(log10, NAME, lower.log10, upper.log10, 1 - 2 * risk), lower, upper)
