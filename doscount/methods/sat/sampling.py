"""Samples of the models by a SAT solver: from a whole list where they are few, and else by hashing
(`approxmc`) or by resampling the draws of SampleSearch (`sampleminisat`)."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import softmax

from doscount.errors import RunError, check_between
from doscount.methods.options import MethodOptions
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.sat import approxmc, drawing, sampleminisat
from doscount.methods.sat.listing import ENGINE, Listed, Listing, list_models, listing
from doscount.methods.sat.tasks import budget_of, in_order
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.model.simplify import Part, ln_size
from doscount.model.solver import Budget
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.polling import OutOfBudget
from doscount.refimpl.sat import importance, unigen
from doscount.refimpl.sat.hashing import Cells
from doscount.refimpl.stream import generator
from doscount.runs.run import Run

STREAM = 73
MOST_LISTED = 50_000
ATTEMPTS = 16  # cells in a task
SURPLUS = 10  # effective draws for each sample that is resampled from them
TURNS = 40  # of drawing more, in search of distinct samples
MOST_VALUES = 1 << 24


@dataclass(frozen=True)
class Settings:
    hashing: bool
    confidence: float = 0.95


# So many models of the rest, or as many as the budget allows, with what is known of their law.
Drawer: TypeAlias = Callable[[Run, Part, int, Settings], SampleFindings]


def configure(method: str, options: MethodOptions) -> Settings:
    if (confidence := options.get("confidence")) is not None:
        check_between("confidence", confidence, 0, 1)
    return Settings(method == approxmc.NAME, confidence or Settings.confidence)


def sample(
    run: Run, problem: Problem, question: SampleQuestion, settings: Settings
) -> SampleFindings:
    assert question.counting
    number = question.number
    limit = min(max(approxmc.LISTED, unigen.FACES * number), MOST_LISTED)
    found = listing(run, problem, limit if settings.hashing else 200)
    if found.factor == 0:
        run.warn("there is no model" + " of any weight" * bool(problem.literal_weights))
        return replace(_nothing(problem.variables), uniform=True, engines=(ENGINE,))
    drawer = _by_hashing if settings.hashing else _by_resampling
    if not question.distinct:
        return _verified(problem, _assembled(run, found, number, drawer, settings), number)
    if (few := _without_replacement(run, found, number)) is not None:
        return _verified(problem, few, 0)
    columns = slice(None) if problem.shown is None else [v - 1 for v in problem.shown]
    for turn in range(TURNS):  # distinct samples are the first to turn up among independent ones
        findings = _assembled(run, found, number << turn, drawer, settings)
        rows = findings.assignments
        first = np.sort(np.unique(rows[:, columns], axis=0, return_index=True)[1])
        if len(first) >= number or run.spent or rows.size > MOST_VALUES:
            break
    return _verified(problem, replace(findings, assignments=rows[first[:number]]), number)


def _assembled(
    run: Run, found: Listing, number: int, drawer: Drawer, settings: Settings
) -> SampleFindings:
    """The parts are independent, so each is drawn by itself."""
    simple, coins = found.simple, generator((run.seed, STREAM))
    findings = replace(_nothing(0), uniform=True, engines=(ENGINE,))
    models = np.zeros((number, simple.problem.variables), dtype=bool)
    if (rest := found.rest) is not None:
        findings = _nothing(rest.problem.variables).doubting(sampleminisat.NO_MODEL)
        if rest.model is not None:
            findings = drawer(run, rest, number, settings)
        models = models[: len(findings.assignments)]
        models[:, rest.variables] = findings.assignments
    for each in found.lists:
        chosen = coins.choice(len(each.models), len(models), p=softmax(_ln_weights(each)))
        models[:, each.part.variables] = each.models[chosen]
    return replace(findings, assignments=simple.extend(models, coins))


def _without_replacement(run: Run, found: Listing, number: int) -> SampleFindings | None:
    """If the whole problem has few models: sort them by ln weight plus Gumbel noise."""
    problem, budget = found.simple.original, budget_of(run)
    never = [[-literal] for literal, weight in problem.literal_weights.items() if weight == 0]
    allowed = problem.extended(
        Problem.from_clauses(never, problem.variables).formula, [1] * len(never)
    )
    shown = tuple(range(1, problem.variables + 1)) if problem.shown is None else problem.projection
    whole = Part(allowed, shown or (), None, np.arange(problem.variables))
    if not problem.literal_weights and found.factor * found.least > 2 * number:
        return None
    listed, complete = list_models(run, whole, 2 * number + 100, budget)
    if not complete:
        return None
    if len(listed.models) < number:
        run.warn(f"there are only {len(listed.models)}")
    keys = _ln_weights(listed) + generator((run.seed, STREAM)).gumbel(size=len(listed.models))
    rows = listed.models[np.argsort(-keys)[:number]]
    return SampleFindings(assignments=rows, energy=0, uniform=True, engines=(ENGINE,))


def _by_hashing(run: Run, rest: Part, number: int, settings: Settings) -> SampleFindings:
    """A count comes first, to choose the size of the cells."""
    hashed = approxmc.Hashed.of(rest)
    count = approxmc.estimate(run, hashed, approxmc.Settings(confidence=settings.confidence))
    if count.doubts or count.value.upper is None:
        return _nothing(rest.problem.variables).doubting(*count.doubts)
    parities = unigen.parities_for(count.value.upper.log10 / approxmc.LOG2)
    stage = f"cells {rest.problem.fingerprint()[:16]}"
    batches: list[BoolArray] = list(run.saved.get(stage, []))
    while (missing := number - sum(map(len, batches))) > 0 and not run.spent:
        wave = range(len(batches), len(batches) + 1 + 2 * missing // ATTEMPTS)
        tasks = ((hashed, parities, (run.seed, STREAM, task)) for task in wave)
        for rows, _ in in_order(run, _attempts, tasks):
            batches.append(rows)
            run.report(f"{sum(map(len, batches)):,} samples")
            run.save(stage, lambda: batches)
    run.save(stage, lambda: batches, force=True)
    none = replace(_nothing(rest.problem.variables), tolerance=unigen.tolerance())
    return replace(none, assignments=np.concatenate([none.assignments, *batches])[:number])


def _attempts(
    budget: Budget, hashed: approxmc.Hashed, parities: int, name: tuple[int, ...]
) -> BoolArray:
    coins, size, rows = generator(name), hashed.problem.variables, []
    with hashed.solvers(budget) as solvers, contextlib.suppress(OutOfBudget):
        for _ in range(ATTEMPTS):
            if model := unigen.attempt(Cells(solvers, hashed.support, coins), parities, coins):
                rows.append(model[:size])
    return np.array(rows, dtype=np.int64).reshape(len(rows), size) > 0


def _by_resampling(run: Run, rest: Part, number: int, settings: Settings) -> SampleFindings:
    """Draw among the draws by their importance weights (Gogate and Dechter 2008)."""

    def enough(batches: list[drawing.Batch]) -> bool:
        weights = drawing.ln_weights_of(drawing.counted(batches, True))
        return importance.effective_size(weights) >= max(SURPLUS * number, drawing.TRUSTED_SIZE)

    batches, size = sampleminisat.draw(run, rest, True, enough, keep=True), rest.problem.variables
    if not (kept := drawing.counted(batches, True)):
        return _nothing(size)
    coins, weights = generator((run.seed, STREAM, 0)), drawing.ln_weights_of(kept)
    chosen, doubts = coins.choice(len(weights), number, p=softmax(weights)), []
    if not enough(batches):  # then a few heavy draws would be chosen again and again
        chosen = np.argsort(-weights - coins.gumbel(size=len(weights)))[:number]
        doubts = [f"the samples are valid, but may be far from uniform; {LONGER}"]
    packed = np.concatenate([batch.scores[:, 1:] for batch in kept])[chosen].astype(np.uint8)
    rows = np.unpackbits(packed, axis=1, count=size).astype(bool)
    return SampleFindings(assignments=rows, energy=0).doubting(*doubts)


def _nothing(variables: int) -> SampleFindings:
    return SampleFindings(assignments=np.zeros((0, variables), dtype=bool), energy=0)


def _ln_weights(listed: Listed) -> FloatArray:
    return np.array([ln_size(weight) for weight in listed.weights()])


def _verified(problem: Problem, findings: SampleFindings, number: int) -> SampleFindings:
    rows = findings.assignments
    if any(problem.formula.violated(values).any() for values in rows):
        raise RunError("a sample failed its check; this is a fault in doscount")
    if len(rows) < number:
        findings = findings.doubting(f"only {len(rows)} of {number} were drawn; {LONGER}")
    return replace(findings, least_energy=0, witness=rows[0]) if len(rows) else findings
