"""`estimate`: the whole density, or its lowest levels, with a witness of the least energy."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from doscount.methods.elimination import budget
from doscount.methods.elimination.budget import MIN_PLUS, PRUNED, WINDOWS, Price
from doscount.methods.elimination.lowest import Lowest, Wanted
from doscount.methods.elimination.optima import joined_witness, lowest_of
from doscount.methods.elimination.planner import Planner
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.model.factors import tolerance
from doscount.model.problem import Problem
from doscount.refimpl.convolution import combine, product_of_powers
from doscount.refimpl.elimination.lowest import LevelList
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.formula import assignment_count
from doscount.refimpl.native import int_array
from doscount.refimpl.spectrum import NOTHING, Spectrum
from doscount.runs.run import Run, Stopped

HOPELESS = 1e30  # possible energies, as when most weights differ


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: None
) -> DensityFindings:
    try:
        found = _density(run, problem, question.lowest or math.inf)
    except Stopped:
        found = DensityFindings()
    return found.lowest(question.lowest)


def _density(run: Run, problem: Problem, most: float) -> DensityFindings:
    distinct = _distinct_energies(problem)
    planner = Planner(run, _rough_price(problem, most, distinct))
    graph, scale = planner.whole_graph(problem)
    reduction, trees = planner.trees(graph)
    wanted = Wanted(most, tolerance(scale), distinct)
    found = lowest_of(planner, trees, wanted) if reduction.constant.allowed else []
    bounds = [it.bound for it in found if it.bound is not None]
    if not reduction.constant.allowed or len(bounds) < len(found):
        return DensityFindings(spectrum=replace(NOTHING, exact=True, counts=[]), scale=scale)
    least = int(reduction.constant.energies) + reduction.summed(bounds)
    witness = joined_witness(reduction, found)[: problem.variables]
    if all(it.levels is not None for it in found):
        with run.session.stoppable():
            spectrum = _joined(reduction, found, wanted)
        truncated = len(spectrum.energies) >= most
        return DensityFindings(
            spectrum=spectrum, scale=scale, least=least, witness=witness, truncated=truncated
        )
    optimum = DensityFindings.of_witness(
        problem,
        witness,
        bound=scale.exactly(least) - (scale.rounding or 0),
        optimal=all(it.energy == it.bound for it in found) and not scale.coarse,
    )
    if most < math.inf:
        return optimum
    run.exchange.post(optimum)
    width = max(tree.cost.width for tree in trees)
    if (needed := sum(it.needed for it in found if it.levels is None)) == math.inf:
        raise budget.too_many_levels(width)
    raise budget.refusal(run.budget, width, needed)


def _rough_price(problem: Problem, most: float, distinct: float) -> Price:
    """A whole density costs more with each level, unless hard constraints leave few entries."""
    if most < math.inf:
        return MIN_PLUS
    if None in problem.costs or not all(np.isfinite(it.energies).all() for it in problem.tables):
        return PRUNED
    if not problem.tables and distinct > HOPELESS:
        return MIN_PLUS  # it will be refused, unless it is so narrow that any order will do
    return WINDOWS.times(1 + min(problem.constraints, 1000) / 200)


def _distinct_energies(problem: Problem) -> float:
    """A bound: an energy depends only on how many constraints of each weight are violated."""
    if problem.tables:
        return math.inf
    times = Counter(weight for weight in problem.costs if weight).values()
    return math.exp(min(sum(map(math.log1p, times)), 700)) + 0.5


def _joined(reduction: Reduction, found: list[Lowest], wanted: Wanted) -> Spectrum:
    parts = [([(int(reduction.constant.energies), 1)], 1)]
    pairs = zip(found, reduction.components, strict=True)
    parts += [(it.levels or [], len(component.copies)) for it, component in pairs]
    if wanted.levels < math.inf:
        whole = _spectrum(product_of_powers(parts, wanted.times, [(0, 1)]))
    else:
        spectra = [(_spectrum(levels), copies) for levels, copies in parts]
        if sum(copies * levels[-1][0] for levels, copies in parts) >> 62:
            spectra = [(replace(it, energies=it.energies.astype(object)), n) for it, n in spectra]
        whole = _with_ties_merged(combine(spectra), wanted.tolerance)
    if any(it.rounded for it in found):
        whole = replace(whole, counts=None)
    sizes = reduction.sizes[reduction.free]
    others = assignment_count(sizes[sizes != 2])
    if others > 1:
        counts = whole.counts and [count * others for count in whole.counts]
        whole = replace(whole, table=whole.table + math.log(others), counts=counts)
    return whole.times_free(int(np.sum(sizes == 2)))


def _spectrum(levels: LevelList) -> Spectrum:
    return Spectrum.of_counts(int_array([it for it, _ in levels]), [it for _, it in levels])


def _with_ties_merged(spectrum: Spectrum, tolerance: int) -> Spectrum:
    if not tolerance or spectrum.width > 1:
        return spectrum
    energies: list[int] = spectrum.energies.tolist()
    for level in range(1, len(energies)):
        if energies[level] - energies[level - 1] <= tolerance:
            energies[level] = energies[level - 1]
    return replace(spectrum.merged(int_array(energies), 1), moments=None)
