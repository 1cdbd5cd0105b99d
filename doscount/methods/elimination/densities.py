"""`estimate`: the whole density, or its lowest levels, with a witness of the least energy."""

import functools
import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from doscount.methods.elimination import budget
from doscount.methods.elimination.budget import FREE_SECONDS, LEVELS, REALS, RESIDUES, TooCostly
from doscount.methods.elimination.counts import assignment_bits, free_count, residue_jobs
from doscount.methods.elimination.execution import affordable, check, execute
from doscount.methods.elimination.jobs import Job
from doscount.methods.elimination.levels import (
    highest,
    level_job,
    levels_of,
    levels_price,
    min_plus_price,
    optimum,
)
from doscount.methods.elimination.planner import Planner
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion, lowest_levels
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.refimpl.convolution import MOST_LEVELS, combine, convolve
from doscount.refimpl.elimination import residues
from doscount.refimpl.elimination.boltzmann import Boltzmann
from doscount.refimpl.elimination.factors import Factor
from doscount.refimpl.elimination.levels import HUGE, Levels, MinPlus
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.native import int_array
from doscount.refimpl.spectrum import REPLICATES, Spectrum
from doscount.runs.run import Run, Stopped

POINT_SECONDS = 2e-5  # of interpolation, for each point
PAIR_SECONDS = 1e-8  # and for each prime and each pair of points
MOST_LANES = 1e7
UNKNOWN = Spectrum(np.zeros(0, dtype=np.int64), np.zeros((REPLICATES, 0)))


def estimate(
    run: Run, problem: Problem, question: DensityQuestion, settings: None
) -> DensityFindings:
    try:
        return _density(run, problem, question.lowest or math.inf)
    except Stopped:
        return DensityFindings(spectrum=UNKNOWN, scale=Scale())


def _density(run: Run, problem: Problem, most: float) -> DensityFindings:
    planner = Planner(run, REALS)
    graph, scale = planner.whole_graph(problem)
    distinct = _distinct_energies(problem)
    lanes = min(distinct, problem.constraints + 1, 500) * min(1 + problem.variables / 30, 10)
    planner.price = RESIDUES.times(lanes) if most > 8 else LEVELS.times(most**2 + 3)
    reduction, trees = planner.trees(graph)
    nothing = DensityFindings(spectrum=replace(UNKNOWN, exact=True, counts=[]), scale=scale)
    if not reduction.constant.allowed:
        return nothing
    ways = [_Way(planner, tree, most, distinct) for tree in trees]
    check(run, [job for way in ways for job in way.jobs])
    spectra = _spectra(planner, ways)
    if any(len(spectrum.energies) == 0 for spectrum in spectra):
        return nothing
    least, witness = [int(spectrum.energies[0]) for spectrum in spectra], None
    try:
        if best := optimum(planner, reduction, trees):
            witness = best[1][: problem.variables]
    except (TooCostly, Stopped):
        run.warn("no time was left to find an assignment of the least energy")
    spectrum = _joined(reduction, spectra, most)
    return DensityFindings(
        spectrum=spectrum,
        scale=scale,
        least=int(reduction.constant.energies) + reduction.summed(least),
        witness=witness,
        truncated=len(spectrum.energies) >= most,
    )


def _distinct_energies(problem: Problem) -> float:
    """A bound: an energy depends only on how many constraints of each weight are violated."""
    if problem.tables:
        return math.inf
    times = Counter(weight for weight in problem.costs if weight).values()
    return math.exp(min(sum(map(math.log1p, times)), 700)) + 0.5


class _Way:
    """The cheaper way to a tree's levels: as lists, or from the polynomial's residues."""

    def __init__(self, planner: Planner, tree: Tree, most: float, distinct: float) -> None:
        self.tree, self.most, self.distinct = tree, most, distinct
        self.least, self.primes = 0, np.zeros(0, dtype=np.int64)
        bits, top = assignment_bits(tree), sum(highest(tree))
        self.semiring = Levels(most, whole=top >= 2**53 or (bits > 53 and most == math.inf))
        price, levels = levels_price(tree, self.semiring, distinct)
        listing = price.seconds(tree) if levels <= MOST_LEVELS else math.inf
        if FREE_SECONDS < self._polynomial_seconds(bits, top) / 4 < listing:
            bits, self.least, top = self._probed(planner, bits, top)
        polynomial = self._polynomial_seconds(bits, top - self.least)
        if polynomial < listing:
            if polynomial > 2 * budget.allowance(planner.run):
                raise budget.refusal(planner.run, tree.cost.width, polynomial)
            self.primes = residues.largest_primes(residues.primes_needed(bits))
            self.jobs = residue_jobs(planner, tree, self.primes, top - self.least + 1)
        elif listing < math.inf:
            self.jobs = [level_job(planner, tree, self.semiring, distinct)]
        else:
            raise TooCostly(
                "elimination would have too many distinct energies to list; ask for the --lowest "
                "few, use `partition`, or use another --method"
            )

    def _polynomial_seconds(self, bits: float, degree: int) -> float:
        lanes = residues.primes_needed(bits) * (min(degree, 1 << 62) + 1)
        if lanes > MOST_LANES or degree > MOST_LEVELS or bits > residues.MOST_BITS:
            return math.inf
        interpolation = (degree + 50) * (POINT_SECONDS + lanes * PAIR_SECONDS)
        return RESIDUES.times(lanes).seconds(self.tree) + interpolation

    def _probed(self, planner: Planner, bits: float, top: int) -> tuple[float, int, int]:
        """The true size of the counts and range of the energies, if they can spare real work."""
        run, tree = planner.run, self.tree
        if self._polynomial_seconds(bits, top) > 6 * budget.allowance(run):
            return bits, 0, top
        mirror = [Factor(f.scope, np.where(f.allowed, -f.energies, math.inf)) for f in tree.factors]
        both = tree, replace(tree, factors=mirror)
        jobs = [Job(planner.plan(it, min_plus_price(it)), MinPlus()) for it in both]
        jobs.append(Job(planner.plan(tree, REALS), Boltzmann(0.0)))
        (least,), (negated,), (ln_count,) = execute(run, jobs)
        if least == math.inf:
            return 1, 0, 0
        return ln_count / math.log(2) + 0.01, int(least), int(-negated)

    def levels(self, results: list[np.ndarray]) -> tuple[list[int], list[int]]:
        if not len(self.primes):
            return levels_of(results[0])
        values = np.concatenate(results).astype(np.int64).reshape(-1, len(self.primes))
        counts = residues.coefficients(values, self.primes, self.least)
        return [self.least + e for e, n in enumerate(counts) if n], [n for n in counts if n]


def _spectra(planner: Planner, ways: list[_Way]) -> list[Spectrum]:
    """Counts that turn out too long for doubles are made again with integers, if there is time."""
    run = planner.run
    results = iter(execute(run, [job for way in ways for job in way.jobs]))
    found = {way: way.levels(list(itertools.islice(results, len(way.jobs)))) for way in ways}
    rounded = [
        way
        for way, (_, counts) in found.items()
        if not len(way.primes) and not way.semiring.whole and max(counts, default=0) >= 2**53
    ]
    again = [
        level_job(planner, w.tree, replace(w.semiring, whole=True), w.distinct) for w in rounded
    ]
    if affordable(run, again) or any(max(found[way][1]) >= HUGE for way in rounded):
        found |= zip(rounded, map(levels_of, execute(run, again)), strict=True)
        rounded = []
    spectra = {way: Spectrum.of_counts(int_array(es), ns) for way, (es, ns) in found.items()}
    return [replace(it, counts=None) if way in rounded else it for way, it in spectra.items()]


def _joined(reduction: Reduction, spectra: list[Spectrum], most: float) -> Spectrum:
    constant = int_array([int(reduction.constant.energies)])
    parts = [(Spectrum.of_counts(constant, [1]), 1)]
    parts += zip(
        spectra, (len(component.copies) for component in reduction.components), strict=True
    )
    if sum(copies * int(part.energies[-1]) for part, copies in parts) >> 62:
        parts = [(replace(it, energies=it.energies.astype(object)), n) for it, n in parts]
    whole = combine(parts) if most == math.inf else _lowest_of(parts, int(most))
    sizes = reduction.sizes[reduction.free]
    others = free_count(replace(reduction, free=reduction.free[sizes != 2]))
    if others > 1:
        counts = whole.counts and [count * others for count in whole.counts]
        whole = replace(whole, table=whole.table + math.log(others), counts=counts)
    return whole.times_free(int(np.sum(sizes == 2)))


def _lowest_of(parts: list[tuple[Spectrum, int]], most: int) -> Spectrum:
    """The product, cut to its lowest levels at every step. Copies are joined by squaring."""

    def times(first: Spectrum, second: Spectrum) -> Spectrum:
        return lowest_levels(convolve(first, second), most)

    def power(spectrum: Spectrum, copies: int) -> Spectrum:
        if copies == 1:
            return lowest_levels(spectrum, most)
        half = power(spectrum, copies // 2)
        return times(times(half, half), spectrum) if copies % 2 else times(half, half)

    return functools.reduce(times, itertools.starmap(power, parts))
