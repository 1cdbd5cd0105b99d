"""The number of solutions, as Z of the problem in which every constraint is hard."""

import math
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from doscount.errors import InputError
from doscount.methods.density import exact
from doscount.methods.density.boltzmann import points_of, survey_for, verdict_on
from doscount.methods.density.parameters import FlatHistogramOptions, Parameters, take_parameters
from doscount.model.lowering import lower
from doscount.model.problem import Problem, Weight
from doscount.numerals import LN10
from doscount.refimpl.components import components, distinct_parts
from doscount.refimpl.formula import Formula
from doscount.refimpl.thermodynamics import LN_Z
from doscount.runs.run import Run


@dataclass(frozen=True)
class SampledCount:
    """Each logarithm is None where it is unknown, as when no model was found."""

    log10_count: float | None = None
    log10_low: float | None = None
    log10_high: float | None = None
    converged: bool = False


def sampled_count(run: Run, method: str, **options: Unpack[FlatHistogramOptions]) -> SampledCount:
    """Count `run.problem`, with its literal weights, in what is left of the run's budget.

    The method `auto` enumerates the small components and walks on the others.
    """
    parameters = take_parameters(method, {**run.options, **options})
    if parameters.saturate is not None and run.problem.literal_weights:
        parameters = replace(parameters, saturate="mean")  # which then merges no feasible level
    found = survey_for(run, _all_hard(run.problem), parameters, [1.0])
    points = points_of(found, [1.0])
    if not points:
        run.warn("the walk found no model, which does not show that there is none")
        return SampledCount()
    status = verdict_on(run, found, points, parameters.walkers, "the count")
    log10, error = float(points[0].rows[0, LN_Z]) / LN10, points[0].error / LN10
    low, high = (log10 - error, log10 + error) if math.isfinite(error) else (None, None)
    return SampledCount(log10, low, high, status != "unconverged")


def exact_count(run: Run) -> int | None:
    """The count by enumeration, if every component is small enough for the budget."""
    if run.problem.sizes is not None or run.problem.literal_weights:
        return None
    problem = _all_hard(run.problem)
    formula = lower(problem)[0]
    parts = distinct_parts(formula, components(formula))
    if not all(exact.affordable(run, [part.formula for part in parts])):
        return None
    found = survey_for(run, problem, Parameters("exact", 1), [1.0])
    if found.impossible():
        return 0
    if not all(spectrum.counts for spectrum in found.spectra):
        return None
    factors = (sum(spectrum.counts or ()) ** copies for spectrum, copies in found.factors())
    return int(math.prod(factors)) << found.unused


def _all_hard(problem: Problem) -> Problem:
    """A literal of weight w becomes the clause of its negation, which costs -ln w."""
    if any(weight < 0 for weight in problem.literal_weights.values()):
        raise InputError("a walk cannot count with negative literal weights; use --method exact")
    formula, marks = problem.formula, problem.literal_weights
    costs: dict[int, Weight | None] = {}
    offset = 0.0
    for variable in sorted({abs(literal) for literal in marks}):
        light, heavy = sorted((variable, -variable), key=lambda literal: marks[literal])
        ln_weights = {
            literal: math.log(marks[literal].numerator) - math.log(marks[literal].denominator)
            for literal in (light, heavy)
            if marks[literal]
        }
        offset -= ln_weights.get(heavy, 0.0)
        costs |= {-literal: None for literal in (light, heavy) if not marks[literal]}
        if 0 < marks[light] < marks[heavy]:
            costs[-light] = ln_weights[heavy] - ln_weights[light]
    if costs:
        starts = np.append(formula.starts, formula.starts[-1] + 1 + np.arange(len(costs)))
        literals = np.append(formula.literals, list(costs))
        formula = Formula(formula.variables, starts, literals, np.ones(len(starts) - 1, np.int64))
    weights = [*[None] * problem.formula.constraints, *costs.values()]
    return Problem(formula, formula.constraints, weights, offset)
