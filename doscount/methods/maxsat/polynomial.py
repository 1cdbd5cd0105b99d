"""`estimate --method polynomial`: the whole density, from a counter that carries a polynomial.

It counts twice. The first count, with no weights, is cheap: it says how wide a digit must be, and
whether the second can end at all.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.methods.counting.search import CHUNK, ExactSearch
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.verdict import LONGER
from doscount.model.costs import Costs, Penalties, with_gates
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.model.simplify import simplify
from doscount.refimpl.maxsat import polynomial
from doscount.refimpl.spectrum import Spectrum
from doscount.runs.run import Run
from doscount.runs.states import plain, typed

MOST_BYTES = 1 << 19  # of the polynomial. One product of two such takes a good part of a second
STEP_BYTES = 2000  # a polynomial of this size about doubles the time of a step of the search


def estimate(run: Run, problem: Problem, question: DensityQuestion, _: None) -> DensityFindings:
    costs = Costs(problem)
    if costs.span > MOST_BYTES:
        raise InputError(_too_long(costs.span))
    levels: dict[int, int] | None = typed(dict[int, int], run.memory.get("levels"))
    if levels is None and (run.budget.spent or (levels := _levels(run, problem, costs)) is None):
        return question.unanswered(problem).doubting(f"the exact counter did not finish; {LONGER}")
    run.keep(lambda: {"levels": plain(levels)}, force=True)
    if not levels:
        return DensityFindings(bound=math.inf)
    energies, counts = map(list, zip(*sorted(levels.items()), strict=True))
    spectrum = Spectrum.of_counts(np.array(energies), counts)
    found = DensityFindings(spectrum=spectrum, scale=Scale(costs.unit, costs.offset))
    return found.lowest(question.lowest)


def _levels(run: Run, problem: Problem, costs: Costs) -> dict[int, int] | None:
    """The number of assignments of each cost; None if the budget ends first."""
    with run.preparing():
        circuit, paid, base = Penalties.of(problem, costs)
        clauses = with_gates(problem, circuit.variables, circuit.clauses)
    # With the weights' variables marked, the first count is simplified as the second will be.
    marked = {sign * abs(literal): Fraction(2) for literal in paid for sign in (1, -1)}
    if not (feasible := _counted(run, replace(clauses, literal_weights=marked), 1)):
        return None if feasible is None else {}
    size = polynomial.digit_bytes(feasible >> len(marked) // 2)
    if (length := size * sum(paid.values())) > MOST_BYTES:
        raise InputError(_too_long(costs.span))
    weights = {literal: Fraction(polynomial.power(paid[literal], size)) for literal in marked}
    count = _counted(run, replace(clauses, literal_weights=weights), 1 + length // STEP_BYTES)
    if count is None:
        return None
    return {base + cost: it for cost, it in polynomial.coefficients(count, size).items()}


def _too_long(span: int) -> str:
    size = f"{span:,}" if span < 10**12 else "too many"
    return (
        f"the weights allow {size} energies, which makes the polynomial too long; "
        "use --method auto, or --lowest"
    )


def _counted(run: Run, clauses: Problem, price: int) -> int | None:
    """Each step of the search is charged as `price` steps."""
    budget = run.budget
    with run.preparing():
        simple = simplify(clauses, budget.limited(rate=0))
        search = ExactSearch(simple.problem, run.backend)
    while not search.done and not budget.spent:
        before = search.steps
        search.advance(1 + int(min(CHUNK, budget.steps_left)) // price)
        budget.charge((search.steps - before) * price)
        run.report("counting exactly")
    return None if search.count is None else int(search.count * simple.factor)
