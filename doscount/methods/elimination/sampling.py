"""`sample`: independent and exact samples of the models, of one energy, or at a temperature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.methods.elimination.budget import LEVELS, REALS, Price, TooCostly
from doscount.methods.elimination.counts import assignment_bits, free_count
from doscount.methods.elimination.execution import execute
from doscount.methods.elimination.levels import level_sum, levels_of, levels_price
from doscount.methods.elimination.lowest import Wanted
from doscount.methods.elimination.optima import joined_witness, lowest_of
from doscount.methods.elimination.planner import Planner
from doscount.methods.elimination.reals import PRECISE, effective
from doscount.methods.elimination.reals import _Energies as Energies
from doscount.methods.elimination.sums import Slicing, Total
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.model.factors import tolerance
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.refimpl.elimination import backward
from doscount.refimpl.elimination.boltzmann import Boltzmann
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.levels import HUGE, Levels
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.semiring import Semiring
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.formula import IntArray
from doscount.refimpl.stream import generator
from doscount.runs.run import Run, Stopped

Name = tuple[int, ...]  # of a random stream
Window = tuple[int, int]  # the least and the greatest energy that will do

DRAW_SECONDS = 6e-8  # for one sample at one step
MOST_ROUNDS = 30


def _ln_weights(total: Array, window: Window | None) -> Array:
    """Of each level of a total, with none outside the window; or of the total itself."""
    if window is None:
        return total
    levels = zip(*total.reshape(2, -1).tolist(), strict=True)
    return np.array([math.log(n) if window[0] <= e <= window[1] else -math.inf for e, n in levels])


@dataclass(frozen=True, eq=False)
class SliceWeights(Total):
    """Finds ln of the weight of each slice."""

    kind = "SliceWeights"

    window: Window | None

    def compute(self, work: Contraction, number: int) -> Array:
        return np.logaddexp.reduce(_ln_weights(work.total(), self.window), keepdims=True)

    def merge(self, first: Array, second: Array) -> Array:
        return np.concatenate([first, second])


@dataclass(frozen=True, eq=False)
class SliceDraws(SliceWeights):
    """Finds numbers[s] samples in slice s, or none if it has no weight."""

    kind = "Draws"

    numbers: IntArray
    stream: Name

    def compute(self, work: Contraction, number: int) -> Array:
        wanted, random = int(self.numbers[number]), generator((*self.stream, number))
        none = np.zeros((0, len(work.tree.sizes)), dtype=np.int64)
        if wanted == 0:
            return none
        work.prepare()
        total = work.total()
        if (weights := _ln_weights(total, self.window)).max() == -math.inf:
            return none
        energies = None
        if self.window is not None:
            energies = total[backward.draw(weights[None], np.zeros(wanted, dtype=np.int64), random)]
        values = backward.samples(work, wanted, random, energies)
        values[:, list(self.slicing.fixed)] = self.slicing.values(number)
        return values


@dataclass(frozen=True, eq=False)
class _Source:
    """A component's samples: those in the window, or with none, by their weights."""

    tree: Tree
    semiring: Semiring
    price: Price
    window: Window | None = None

    def draws(self, planner: Planner, number: int, stream: Name) -> Total:
        price = self.price.descending(2)
        price = replace(price, step=1.5 * price.step + number * DRAW_SECONDS)
        slicing, numbers = planner.sliced(self.tree, price), np.array([number])
        if slicing.slices > 1:
            up = Slicing(slicing.tree, slicing.fixed, self.price)
            (weights,) = execute(planner.run, [SliceWeights(up, self.semiring, self.window)])
            numbers = np.zeros(slicing.slices, dtype=np.int64)
            if weights.max() > -math.inf:
                cases = np.zeros(number, dtype=np.int64)
                chosen = backward.draw(weights[None], cases, generator(stream))
                numbers = np.bincount(chosen, minlength=slicing.slices)
        return SliceDraws(slicing, self.semiring, self.window, numbers, (*stream, 1))


def _drawn(
    planner: Planner, reduction: Reduction, sources: Sequence[_Source], number: int, stream: Name
) -> IntArray:
    """A row for each sample; or no row, if some component has none."""
    run, random, components = planner.run, generator(stream), reduction.components
    sums = [
        source.draws(planner, number * len(component.copies), (*stream, 1 + position))
        for position, (source, component) in enumerate(zip(sources, components, strict=True))
    ]
    values = np.zeros((number, len(reduction.sizes)), dtype=np.int64)
    free = reduction.free
    values[:, free] = random.integers(reduction.sizes[free], size=(number, len(free)))
    for component, rows in zip(components, execute(run, sums), strict=True):
        if not len(rows):
            return values[:0]
        values[:, np.ravel(component.copies)] = random.permutation(rows).reshape(number, -1)
    return reduction.restored(values)


def sample(run: Run, problem: Problem, question: SampleQuestion, settings: None) -> SampleFindings:
    none = SampleFindings(
        assignments=np.zeros((0, problem.variables), dtype=np.int64), energy=question.energy
    )
    kind = _thermal if question.beta is not None else _models if question.counting else _of_energy
    try:
        found = kind(run, problem, question, none)
    except Stopped:
        return none
    if not len(found.assignments):
        nothing = {_thermal: "no assignment is feasible", _models: "there is no model"}
        run.warn(nothing.get(kind, "no feasible assignment has this energy"))
    return replace(found, uniform=True)


def _collected(
    run: Run,
    problem: Problem,
    question: SampleQuestion,
    draw: Callable[[int, Name], IntArray],
    exist: Callable[[], int],
) -> IntArray:
    """Distinct samples are the first to turn up among independent ones."""
    number = question.number
    rows = draw(number, (run.seed, 0))[:, : problem.variables]
    if not question.distinct or not len(rows):
        return rows
    for turn in range(1, MOST_ROUNDS):
        rows = rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])][:number]
        if len(rows) < number and turn == 1 and (total := exist()) < number:
            run.warn(f"there are only {total}")
            number = total
        if len(rows) == number:
            return rows
        more = min(number << turn, max(1 << 20, 4 * number))
        rows = np.concatenate([rows, draw(more, (run.seed, turn))[:, : problem.variables]])
    raise TooCostly("some models weigh too little to turn up; leave out --distinct")


def _models(
    run: Run, problem: Problem, question: SampleQuestion, none: SampleFindings
) -> SampleFindings:
    planner = Planner(run, REALS.descending(2))
    reduction, trees = planner.trees(planner.graph(problem, hard=True))
    if not reduction.constant.allowed:
        return none
    sources = [_Source(tree, Boltzmann(0.0), REALS) for tree in trees]

    def draw(number: int, stream: Name) -> IntArray:
        return _drawn(planner, reduction, sources, number, stream)

    def exist() -> int:
        totals = execute(run, [level_sum(planner, tree, Levels(1)) for tree in trees])
        return _together(reduction, [int(total[1]) for total in totals])

    rows = _collected(run, problem, question, draw, exist)
    if not len(rows):
        return none
    return replace(none, assignments=rows, energy=0, least_energy=0, witness=rows[0])


def _thermal(
    run: Run, problem: Problem, question: SampleQuestion, none: SampleFindings
) -> SampleFindings:
    planner, beta = Planner(run, REALS.descending(2)), effective(problem, question.beta or 0.0)
    reduction, trees = planner.trees(planner.graph(problem))
    if not reduction.constant.allowed:
        return none
    parts, semiring = list(map(Energies.of, trees)), Boltzmann(beta)
    sources = [_Source(part.tree, semiring, part.price(semiring)) for part in parts]
    rows = _drawn(planner, reduction, sources, question.number, (run.seed, 0))
    found = replace(none, assignments=rows[:, : problem.variables])
    if any(abs(beta) * part.reach > PRECISE for part in parts):
        return found.doubting("B times the energy is too large for doubles; lower --beta")
    return found


def _together(reduction: Reduction, counts: list[int]) -> int:
    pairs = zip(reduction.components, counts, strict=True)
    return free_count(reduction) * math.prod(n ** min(len(it.copies), 64) for it, n in pairs)


def _of_energy(
    run: Run, problem: Problem, question: SampleQuestion, none: SampleFindings
) -> SampleFindings:
    planner = Planner(run, REALS)
    graph, scale = planner.whole_graph(problem)
    planner.price = LEVELS.times(4)
    reduction, trees = planner.trees(graph)
    found = lowest_of(planner, trees, Wanted()) if reduction.constant.allowed else []
    if not reduction.constant.allowed or any(it.bound is None for it in found):
        return none
    if any(it.bound != it.energy for it in found):
        raise TooCostly("elimination had no time to prove the least energy; raise the budget")
    minima, constant = [it.energy for it in found], int(reduction.constant.energies)
    least = constant + reduction.summed(minima)
    witness = joined_witness(reduction, found)[: problem.variables]
    none = replace(none, least_energy=scale.exactly(least), witness=witness, doubts=scale.doubts)
    low, high = _window(scale, least, question.energy)
    if max(low, least) > min(high, constant + reduction.summed([t.spans[-1] for t in trees])):
        return none
    if high == least or not trees:
        semirings = [Levels(1)] * len(trees)
        windows = [(energy, energy) for energy in minima]
    else:  # the components' energies are no longer independent
        reduction, trees = planner.trees(graph, split=False)
        semirings = [Levels(ceiling=high - constant)]
        windows = [(low - constant, high - constant)]
    semirings = [_roomy(planner, *pair) for pair in zip(trees, semirings, strict=True)]
    sources = [
        _Source(tree, semiring, levels_price(tree, semiring), window)
        for tree, semiring, window in zip(trees, semirings, windows, strict=True)
    ]

    def draw(number: int, stream: Name) -> IntArray:
        return _drawn(planner, reduction, sources, number, stream)

    def exist() -> int:
        sums = [level_sum(planner, *pair) for pair in zip(trees, semirings, strict=True)]
        levels = zip(map(levels_of, execute(run, sums)), windows, strict=True)
        counts = [sum(n for e, n in zip(*it, strict=True) if e >= w[0]) for it, w in levels]
        return _together(reduction, counts)

    energy = none.least_energy if question.energy is None else question.energy
    return replace(none, assignments=_collected(run, problem, question, draw, exist), energy=energy)


def _roomy(planner: Planner, tree: Tree, semiring: Levels) -> Levels:
    """With Python's integers, if the energies or the counts are too large for doubles."""
    whole = tree.factors[0].energies.dtype == object
    if not whole and assignment_bits(tree) > math.log2(HUGE):
        whole = execute(planner.run, [level_sum(planner, tree, semiring)])[0].max() >= HUGE
    return replace(semiring, whole=whole)


def _window(scale: Scale, least: int, energy: float | None) -> Window:
    """The whole energies that stand for the user's.

    One that is not whole may be a rounded printout, and so may any where the weights are real.
    """
    slack = Fraction(tolerance(scale))
    if energy is None:
        return least, least + int(slack)
    whole = energy == int(energy) and not scale.rounding
    if not whole and (scale.rounding or scale.unit < 1e-9 * abs(energy)):
        exact = scale.lowered(energy).denominator == 1 and scale.unit > math.ulp(energy)
        slack += 0 if exact and not scale.rounding else Fraction(1e-12 * abs(energy)) / scale.unit
    wanted, slack = scale.lowered(energy), slack + Fraction(1, 10**6)
    return math.ceil(wanted - slack), math.floor(wanted + slack)
