"""`partition` and `marginals`, with real entries."""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.errors import InputError
from doscount.methods.elimination.budget import FREE_SECONDS, LOGS, REALS, Price, TooCostly
from doscount.methods.elimination.execution import affordable, execute, price_of
from doscount.methods.elimination.planner import Planner
from doscount.methods.elimination.sums import Total
from doscount.methods.questions.marginals import MarginalsFindings, MarginalsQuestion
from doscount.methods.questions.partition import (
    Measured,
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.model.lowering import common_unit
from doscount.model.problem import Problem
from doscount.refimpl.elimination import backward
from doscount.refimpl.elimination.boltzmann import DEEP, Boltzmann, Termwise
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.run import Run, Stopped

MOMENTS = 3.5  # the price of an entry with its moments, in plain ones
SCALED_REACH = 3e4  # beyond this B * energy, a variance from scaled entries is too rough
# A variance is a difference of two numbers. Below the first share of those it is worked out again;
# below the second it is all rounding.
FEW_DIGITS, NO_DIGITS = 1e-9, 1e-13
TERM_BY_TERM = 60e-9  # the seconds of a product, where it is worked out again
PRECISE = 1e9  # beyond this ln Z, doubles no longer hold its units well enough
FROZEN = 60  # a level whose weight is less than exp(-FROZEN) of the whole changes no digit


@dataclass(frozen=True, eq=False)
class _Energies:
    """What the tables of a tree show at a glance."""

    tree: Tree
    reach: float  # the most that the sizes of an assignment's terms can add up to
    spread: float  # about the widest range of energies within a table of the tree

    @staticmethod
    def of(tree: Tree) -> "_Energies":
        if REALS.seconds(tree) < 1e-3:
            finite = np.concatenate([f.energies.ravel() for f in tree.factors])
            reach = float(np.abs(finite[finite < math.inf]).sum())
            return _Energies(tree, reach, 0.0)
        ranges = [f.energies[f.energies < math.inf].tolist() or [0.0] for f in tree.factors]
        spread = tree.cost.width * sum(max(own) - min(own) for own in ranges) / len(tree.sizes)
        return _Energies(tree, sum(max(map(abs, own)) for own in ranges), spread / 2)

    def semiring(self, beta: float, moments: bool) -> Boltzmann:
        limit = SCALED_REACH * math.sqrt(max(1, len(self.tree.factors) / 1000))
        return Boltzmann(beta, moments, careful=moments and abs(beta) * self.reach > limit)

    def cancelled(self, beta: float) -> float:
        """The size of the numbers of which a variance is the difference."""
        size = self.spread or self.reach if self.semiring(beta, True).careful else self.reach
        return size * size

    def price(self, semiring: Boltzmann) -> Price:
        price = LOGS if semiring.careful or abs(semiring.beta) * self.spread > DEEP else REALS
        if not semiring.moments:
            return price
        price = replace(price.times(MOMENTS), step=2 * price.step)
        return replace(price, product=TERM_BY_TERM) if semiring.termwise else price


def effective(problem: Problem, beta: float) -> float:
    """B itself, or a smaller one at which only the extreme level has any weight either.

    That needs a least gap between the levels, which exact weights have.
    """
    if abs(beta) < FROZEN or problem.tables:
        return beta
    gap = common_unit({Fraction(weight) for weight in problem.costs if weight})
    enough = Fraction(FROZEN + float(np.log(problem.domain_sizes).sum())) / gap
    return beta if abs(beta) <= enough else math.copysign(enough, beta)


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, settings: None
) -> PartitionFindings:
    betas = [effective(problem, beta) for beta in question.betas]
    distinct = list(dict.fromkeys(betas))
    planner = Planner(run, REALS.times(len(distinct)))
    try:
        graph = planner.graph(problem)
        planner.price = planner.price.times(2)
        reduction, trees = planner.trees(graph)
        parts = [_Energies.of(tree) for tree in trees]
        totals, moments = _totals(planner, parts, distinct)
        if moments:
            totals = _with_small_variances(planner, parts, distinct, totals)
    except Stopped:
        return PartitionFindings(points=[Thermodynamics() for _ in betas])
    copies = np.array([len(part.copies) for part in reduction.components], dtype=float)
    table = np.reshape(totals, (len(parts), len(distinct), 3 if moments else 1))
    summed = dict(zip(distinct, (copies[:, None, None] * table).sum(axis=0).tolist(), strict=True))
    pairs = zip(question.betas, betas, strict=True)
    points = [_point(run, reduction, beta, used, *summed[used]) for beta, used in pairs]
    return PartitionFindings(points=points)


def _totals(
    planner: Planner, parts: list[_Energies], betas: list[float]
) -> tuple[list[Array], bool]:
    """With the moments if there is time. If that is in doubt, Z alone is made sure of first."""
    run, sums = planner.run, _sums(planner, parts, betas, True)
    at_hand = run.budget.seconds_left / 2 + FREE_SECONDS
    by_clock = run.budget.step_limit == math.inf and price_of(sums) > at_hand
    if affordable(run, sums) and not by_clock:
        return execute(run, sums), True
    totals = execute(run, _sums(planner, parts, betas, False))
    try:
        return execute(run, sums), True
    except (TooCostly, Stopped, OutOfBudget):
        run.warn("there was time for Z alone; its derivatives take about four times as long")
        return totals, False


def _with_small_variances(
    planner: Planner, parts: list[_Energies], betas: list[float], totals: list[Array]
) -> list[Array]:
    """Those that rounding has spoilt, as at a low temperature, are worked out again with care."""
    cases, totals = list(itertools.product(parts, betas)), list(totals)
    spoilt = {
        number: (part, Termwise(beta, moments=True, careful=True))
        for number, (part, beta) in enumerate(cases)
        if totals[number][0] > -math.inf and totals[number][2] < FEW_DIGITS * part.cancelled(beta)
    }
    try:
        again = [Total(planner.sliced(it.tree, it.price(own)), own) for it, own in spoilt.values()]
        for number, total in zip(spoilt, execute(planner.run, again), strict=True):
            totals[number] = total
    except (TooCostly, Stopped, OutOfBudget):
        for number, (part, own) in spoilt.items():
            if totals[number][2] < NO_DIGITS * part.cancelled(own.beta):
                totals[number] = np.array([*totals[number][:2], math.nan])
                planner.run.warn("a heat capacity is so small that it needs a larger budget")
    return totals


def _sums(
    planner: Planner, parts: list[_Energies], betas: list[float], moments: bool
) -> list[Total]:
    sums = []
    for part in parts:
        prices = {s: part.price(s) for s in (part.semiring(beta, moments) for beta in betas)}
        slicings = {it: planner.sliced(part.tree, it, len(betas)) for it in set(prices.values())}
        sums += [Total(slicings[price], semiring) for semiring, price in prices.items()]
    return sums


def _point(
    run: Run,
    reduction: Reduction,
    beta: float,
    used: float,
    ln_z: float,
    mean: float = math.nan,
    variance: float = math.nan,
) -> Thermodynamics:
    """From the components' sums at the effective B."""
    constant = float(reduction.constant.energies)
    if constant == math.inf or ln_z == -math.inf:
        return Thermodynamics.exactly(beta, -math.inf, math.nan, math.nan, "elimination")
    entropy = ln_z + reduction.ln_free + used * mean
    if abs(ln_z) > PRECISE:
        run.warn("B times the energy is too large for doubles to give its variance and entropy")
        entropy = variance = math.nan
    if used != beta:  # only the extreme level is left, and if its mean is unknown, ln Z tells it
        level = -ln_z / used if math.isnan(mean) else mean
        ln_z, variance = ln_z - (beta - used) * level, 0.0
    ln_z += reduction.ln_free - beta * constant
    if not math.isfinite(ln_z):
        raise InputError(f"at --beta {beta:g} even the logarithm of Z is beyond a double's range")
    point = Thermodynamics.exactly(beta, ln_z, mean + constant, variance, "elimination")
    return replace(point, entropy=Measured(entropy, 0.0))


@dataclass(frozen=True, eq=False)
class ValueWeights(Total):
    """Finds ln of the weight of each value of each variable, all in one row."""

    kind = "MarginalsJob"

    def compute(self, work: Contraction, number: int) -> Array:
        slicing, rows = self.slicing, backward.ln_marginals(work.tree, backward.beliefs(work))
        for variable, value in zip(slicing.fixed, slicing.values(number), strict=True):
            taken = np.arange(slicing.tree.sizes[variable]) == value
            rows[variable] = np.where(taken, rows[variable], -math.inf)
        return np.concatenate(rows)

    def merge(self, first: Array, second: Array) -> Array:
        return np.asarray(np.logaddexp(first, second))


def marginals(
    run: Run, problem: Problem, question: MarginalsQuestion, settings: None
) -> MarginalsFindings:
    beta = 0.0 if question.beta is None else effective(problem, question.beta)
    planner, semiring = Planner(run, REALS.descending(4)), Boltzmann(beta)
    try:
        reduction, trees = planner.trees(planner.graph(problem, question.counting))
        prices = [_Energies.of(tree).price(semiring).descending(4) for tree in trees]
        slicings = map(planner.sliced, trees, prices)
        rows = execute(run, [ValueWeights(slicing, semiring) for slicing in slicings])
    except Stopped:
        return MarginalsFindings()
    if not reduction.constant.allowed or any(row.max() == -math.inf for row in rows):
        return MarginalsFindings(infeasible=True)
    own = map(_shares, rows, trees)
    probabilities = reduction.distributions(own, problem.domain_sizes.tolist())
    findings = MarginalsFindings(probabilities=probabilities)
    if any(abs(row.max()) > PRECISE for row in rows):
        return findings.doubting("B times the energy is too large for doubles; lower --beta")
    return findings


def _shares(ln_weights: Array, tree: Tree) -> list[Array]:
    each = np.split(np.exp(ln_weights - ln_weights.max()), np.cumsum(tree.sizes)[:-1])
    return [weights / weights.sum() for weights in each]
