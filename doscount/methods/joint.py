"""`--magnetisation` by any exact method, which need know nothing of it.

Make every true spin cost more than all the constraints together. A level of that problem is then a
pair, of a number of true spins and an energy, as the two digits of a number are. Its density is the
joint density g(E, M), in which the parts of a problem combine as they always do.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.methods.options import MethodOptions
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.methods.solve import consult
from doscount.model.clauses import listed_formula
from doscount.model.costs import Costs
from doscount.model.extremes import least_possible
from doscount.model.factors import tolerance
from doscount.model.lowering import Scale
from doscount.model.magnet import powers_of, spins_of
from doscount.model.parts import groups
from doscount.model.problem import Problem
from doscount.refimpl.convolution import MOST_LEVELS
from doscount.refimpl.formula import IntArray
from doscount.refimpl.levels import columns_of, with_ties_merged
from doscount.refimpl.magnetisation import known
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.thermodynamics import Profile, point
from doscount.runs.run import Run

MOST_PAIRS = 200_000  # that components may have together: convolving takes the square of this
FEW_SPINS = 32
TOO_MANY = "energy and magnetisation have too many values together to be exact; use --method auto"


@dataclass(frozen=True)
class Counter:
    method: str


def configure(method: str, options: MethodOptions) -> Counter:
    return Counter(method)


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, counter: Counter
) -> DensityFindings:
    found = _density(run, problem, question.magnetisation, counter.method)
    if len(found.spectrum.energies):  # the lowest pair has few true spins, and not a low energy
        best = consult(run, counter.method, problem, DensityQuestion(1))
        if best.optimal:
            found = replace(found, witness=best.witness, least_energy=best.energy)
    return found.lowest(question.lowest)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, counter: Counter
) -> PartitionFindings:
    return summed(_density(run, problem, question.magnetisation, counter.method), question)


def summed(found: DensityFindings, question: PartitionQuestion) -> PartitionFindings:
    """Z and its companions from a density that is exact, or else is missing."""
    spectrum, scale, engine = found.spectrum, found.scale, " and ".join(found.engines)
    if found.infeasible:
        return PartitionFindings.infeasible(question.betas, engine)
    points = [Thermodynamics()] * len(question.betas)
    if spectrum.exact:
        levels = [Profile.of(spectrum, float(scale.unit))]
        sums = (point(b, levels, 0, float(scale.offset), scale.rounding) for b in question.betas)
        points = [Thermodynamics.of(each, engine, sampled=False) for each in sums]
    return PartitionFindings(points=points, doubts=found.doubts, engines=found.engines)


def _density(run: Run, problem: Problem, assumed: int | None, method: str) -> DensityFindings:
    spins, plain, powers = (
        spins_of(problem),
        replace(problem, offset=0),
        powers_of(problem, assumed),
    )
    assert powers is not None
    span, price = _span_and_price(problem, len(spins))
    units = listed_formula(problem.variables, (-1 - spins[:, None]).tolist())
    found = consult(run, method, plain.extended(units, [price] * len(spins)), DensityQuestion())
    doubts, engines = found.doubts, found.engines
    if found.infeasible:
        return DensityFindings(bound=math.inf, engines=engines)
    if not found.spectrum.exact:
        return DensityFindings(doubts=doubts, engines=engines)
    pairs, scale = found.spectrum, found.scale
    step = max(round(price / scale.unit), 1)
    spare = step - math.ceil(span / scale.unit) - pairs.width
    if spare < 0:
        raise InputError(TOO_MANY)
    least = round(scale.lowered(least_possible(plain)))
    true = (pairs.energies + (pairs.width - 1 + spare // 2 - least)) // step
    pairs = replace(pairs, averages=known(powers[true.astype(np.int64)]))
    spectrum = _by_energy(pairs, pairs.energies - true * step, scale)
    scale = replace(scale, offset=scale.offset + Fraction(problem.offset))
    return DensityFindings(spectrum=spectrum, scale=scale, doubts=doubts, engines=engines)


def _span_and_price(problem: Problem, spins: int) -> tuple[Fraction, Fraction]:
    """How far apart two energies can be, and what a true spin is to cost."""
    costs = Costs(problem)
    finite = (table.energies[np.isfinite(table.energies)] for table in problem.tables)
    tabled = Fraction(sum(float(np.ptp(it)) for it in finite if len(it)))
    units = costs.span + math.ceil(tabled / costs.unit)
    pairs, is_whole = (units + 1) * (spins + 1), units < MOST_LEVELS and not tabled
    if is_whole and pairs > MOST_PAIRS and spins > FEW_SPINS and len(groups(problem)) > 1:
        raise InputError(TOO_MANY)
    # Where energies may be rounded or put into bins, leave room between the digits.
    price = units + 1 if is_whole and pairs <= MOST_LEVELS else 2 << units.bit_length()
    return units * costs.unit, price * costs.unit


def _by_energy(pairs: Spectrum, energies: IntArray, scale: Scale) -> Spectrum:
    """Pairs of one energy become one level. Bins stay apart, since M and E go together in them."""
    order = np.argsort(energies, kind="stable")
    spectrum = columns_of(replace(pairs, energies=energies), order)
    return with_ties_merged(spectrum, 0 if scale.coarse else tolerance(scale))
