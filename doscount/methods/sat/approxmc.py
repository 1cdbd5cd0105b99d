"""`count --method approxmc`: rounds of hashing as tasks, and what they prove."""

import contextlib
import math
import statistics
from dataclasses import astuple, dataclass, replace

import numpy as np

from doscount.errors import InputError, check_between
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.sat.listing import listing
from doscount.methods.sat.parities import ParitySolvers, home
from doscount.methods.sat.tasks import in_order
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import Core
from doscount.model.solver import Budget
from doscount.numerals import log10_of
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import guarantee
from doscount.refimpl.sat.chains import chains
from doscount.refimpl.sat.hashing import Cells, Round, one_round
from doscount.refimpl.stream import generator
from doscount.runs.run import Run

NAME = "approxmc"
STREAM = 71
LISTED = 1000  # so few models are listed sooner than hashed
PILOT = 6  # the threshold of a round that only looks for the right number of parities
MOST_DIGITS = 400  # that literal weights may add to the support
MOST_RISK = 0.01  # of each bound, when the rounds are cut short
LOG2 = math.log10(2)


@dataclass(frozen=True)
class Settings:
    epsilon: float = 0.8
    confidence: float = 0.95


def configure(method: str, options: MethodOptions) -> Settings:
    epsilon, confidence = options.get("epsilon"), options.get("confidence")
    if epsilon is None:  # a hair less, so that no rounding puts it past --rel-error
        wanted = options.get("rel_error")
        epsilon = min(wanted * (1 - 1e-6), 8) if wanted else Settings.epsilon
    check_between("epsilon", epsilon, 1e-4, 9)
    if confidence is not None:
        check_between("confidence", confidence, 0, 1)
    return Settings(epsilon, confidence or Settings.confidence)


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

    def solvers(self, budget: Budget) -> ParitySolvers:
        return ParitySolvers(self.variables, self.problem.formula.clauses() + self.extra, budget)


def count(run: Run, problem: Problem, question: CountQuestion, settings: Settings) -> CountFindings:
    found = listing(run, problem, LISTED)
    if found.rest is None:
        return found.findings(Quantity())
    hashed = Hashed.of(found.rest)
    findings = estimate(run, hashed, settings)
    whole = found.findings(findings.value.times(hashed.log10_unit), *findings.doubts)
    if settings.confidence < Settings.confidence:
        whole = whole.doubting("the interval's confidence is below 95%; raise --confidence")
    return replace(whole, details=findings.details)


def estimate(run: Run, hashed: Hashed, settings: Settings) -> CountFindings:
    """The count of `hashed`, from as many rounds as the budget allows."""
    threshold = guarantee.threshold_for(settings.epsilon)
    planned = guarantee.rounds_for(settings.epsilon, settings.confidence)
    stage = f"rounds {hashed.problem.fingerprint()[:16]}"
    rounds = [Round(*saved) for saved in run.saved.get(stage, [])]
    first: tuple[int, dict[int, int]] = threshold, {}
    for last in (1, planned):  # the first round tells the others where to look
        guess = _guess(rounds[0], threshold) if rounds else None
        names = ((run.seed, STREAM, number) for number in range(len(rounds), last))
        for first, whole in in_order(run, _round, ((hashed, threshold, guess, n) for n in names)):
            if whole:
                rounds.append(Round(*min(it for it in first[1].items() if it[1] < threshold)))
                run.report(f"round {len(rounds)} of {planned}", len(rounds) / planned)
                run.save(stage, lambda: list(map(astuple, rounds)), force=True)
    details = {
        "epsilon": settings.epsilon,
        "threshold": threshold,
        "rounds": len(rounds),
        "standard_error": guarantee.usual_error(threshold, len(rounds)) if rounds else None,
    }
    if rounds:
        first = threshold, {rounds[0].parities - 1: threshold, rounds[0].parities: 0}
    middle = log10_of(statistics.median_high(it.estimate for it in rounds)) if rounds else -math.inf
    if len(rounds) == planned:
        value = _guaranteed(middle, settings, threshold, planned)
        return CountFindings(value=value, details=details)
    if home() is None:
        run.warn("hashing is far quicker with CryptoMiniSat: install doscount's `solvers` extra")
    doubt = f"hashing ended {len(rounds)} of the {planned} rounds that it needs; {LONGER}"
    value = _cut_short(middle, *first, min((1 - settings.confidence) / 2, MOST_RISK))
    return CountFindings(value=value, doubts=(doubt,), details=details)


def _round(
    budget: Budget, hashed: Hashed, threshold: int, guess: int | None, name: tuple[int, ...]
) -> tuple[int, dict[int, int]]:
    """A threshold and the sizes of the cells that were listed up to it, even if the budget ran out.

    With no guess, a round with tiny cells finds one.
    """
    with hashed.solvers(budget) as solvers, contextlib.suppress(OutOfBudget):
        cells, limit = Cells(solvers, hashed.support, generator((*name, 0))), PILOT
        if guess is None:
            guess = _guess(one_round(cells, PILOT, 8), threshold)
        cells, limit = Cells(solvers, hashed.support, generator(name)), threshold
        one_round(cells, threshold, guess)
    return limit, cells.sizes


def _guess(earlier: Round, threshold: int) -> int:
    """Too many parities cost less than too few: the small cell's models serve the larger one."""
    return (earlier.estimate * 5 // (4 * threshold)).bit_length()


def _guaranteed(log10: float, settings: Settings, threshold: int, rounds: int) -> Quantity:
    """The two ends share the risk that was asked for, as they share the smaller one proved."""
    too_low, too_high = guarantee.median_risks(settings.epsilon, threshold, rounds)
    scale, width = (
        (1 - settings.confidence) / (too_low + too_high),
        math.log10(1 + settings.epsilon),
    )
    lower = Bound(log10 - width, NAME, 1 - scale * too_high)
    upper = Bound(log10 + width, NAME, 1 - scale * too_low)
    return Quantity(
        Estimate(log10, NAME, lower.log10, upper.log10, settings.confidence), lower, upper
    )


def _cut_short(log10: float, threshold: int, first: dict[int, int], risk: float) -> Quantity:
    """Bounds from the cells of the first round alone, finished or not."""
    least, most = map(math.log10, guarantee.mean_between(threshold, risk))
    large = [m for m, size in first.items() if size >= threshold]
    small = [m for m, size in first.items() if size < threshold]
    lower = Bound(max(large) * LOG2 + least, NAME, 1 - risk) if large else None
    upper = Bound(min(small) * LOG2 + most, NAME, 1 - risk) if small else None
    if lower is None or upper is None or log10 == -math.inf:
        return Quantity(None, lower, upper)
    return Quantity(Estimate(log10, NAME, lower.log10, upper.log10, 1 - 2 * risk), lower, upper)
