"""`count`: every digit where that is affordable, and else a real number."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from doscount.methods.elimination.budget import (
    FREE_SECONDS,
    INTEGERS,
    REALS,
    RESIDUES,
    Price,
    TooCostly,
)
from doscount.methods.elimination.execution import execute, price_of
from doscount.methods.elimination.planner import Planner
from doscount.methods.elimination.sums import Total
from doscount.methods.findings import Quantity
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.model.features import Feature
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.counting.exact import product
from doscount.refimpl.elimination import residues
from doscount.refimpl.elimination.boltzmann import Boltzmann
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.elimination.propagation import Reduction
from doscount.refimpl.elimination.semiring import Integers, cleared, whole_weights
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.formula import IntArray, assignment_count
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.run import Run, Stopped

WORD_SECONDS = 1.5e-9  # for a product of two words of long integers
LANE_ENTRIES = 1 << 20  # of the largest table, for all the residues that one task works out
FRACTION_SECONDS = 1.0  # the most that is spent to turn a weighted count into a fraction


class _ResidueTotal(Total):
    def identity(self) -> tuple[object, ...]:
        """A count is the value at 1 of the density's polynomial, for each prime."""
        assert isinstance(self.semiring, residues.Residues)
        return *super().identity(), np.ones_like(self.semiring.primes)


def _residue_sums(planner: Planner, tree: Tree, primes: IntArray) -> list[Total]:
    at_once = max(1, LANE_ENTRIES // max(tree.cost.largest, tree.cost.held / 4))
    batches = math.ceil(len(primes) / at_once)
    slicing = planner.sliced(tree, RESIDUES.times(math.ceil(len(primes) / batches)), batches)
    return [_ResidueTotal(slicing, residues.Residues(it)) for it in np.array_split(primes, batches)]


def free_count(reduction: Reduction) -> int:
    return assignment_count(reduction.sizes[reduction.free])


def assignment_bits(tree: Tree) -> float:
    return sum(map(math.log2, tree.sizes))


def _integer_price(tree: Tree, bits: float) -> Price:
    """A table's integers are taken to be as long as its share of the factors."""
    if bits < 100:
        return INTEGERS
    words, seconds = [bits / 30 / len(tree.factors)] * len(tree.factors), 0.0
    for (_, (left, right)), products in zip(tree.steps(), tree.products, strict=True):
        short, long = sorted((words[left], words[right]))
        words.append(short + long)
        seconds += products * WORD_SECONDS * long * (2 + min(short, 6 * short**0.585))
    each = INTEGERS.product + seconds / max(tree.cost.products, 1)
    return replace(INTEGERS, product=each, size=INTEGERS.size + bits / 8)


@dataclass(frozen=True, eq=False)
class _Digits:
    """The sums that give a tree's count by its whole weights."""

    sums: list[Total]
    primes: IntArray | None = None

    @staticmethod
    def of(planner: Planner, tree: Tree, bits: float) -> "_Digits":
        price = _integer_price(tree, bits)
        needed = residues.primes_needed(bits)
        if price.seconds(tree) < RESIDUES.times(needed).seconds(tree) or bits > residues.MOST_BITS:
            return _Digits([Total(planner.sliced(tree, price), Integers())])
        primes = residues.largest_primes(needed)
        return _Digits(_residue_sums(planner, tree, primes), primes)

    def value(self, results: Sequence[Array]) -> int:
        if self.primes is None:
            return int(results[0][0])
        row = np.concatenate(results).astype(np.int64)[None]
        return residues.chinese_remainders(row, self.primes.tolist())[0]


def count(run: Run, problem: Problem, question: CountQuestion, settings: None) -> CountFindings:
    try:
        return _counted(run, problem)
    except Stopped:
        return CountFindings()


def _counted(run: Run, problem: Problem) -> CountFindings:
    planner = Planner(run, REALS)
    graph = planner.graph(problem, hard=True)
    planner.price = REALS.times(4)
    reduction, trees = planner.trees(graph)
    if not reduction.constant.allowed:
        return CountFindings.exactly(0, "elimination")
    commons = [1] * len(trees)
    if problem.literal_weights:
        pairs = list(map(_cleared, trees))
        trees, commons = [tree for tree, _ in pairs], [common for _, common in pairs]
    digits = [_Digits.of(planner, tree, _most_bits(tree)) for tree in trees]
    if sum(total.slicing.work for total in _sums(digits)) < FREE_SECONDS:
        return _with_digits(run, reduction, digits, commons)
    # A pass with real numbers, over the weights' sizes, tells how many digits there really are.
    sizes = execute(run, [Total(planner.sliced(tree, REALS), Boltzmann(0.0)) for tree in trees])
    ln_sizes = [float(size[0]) for size in sizes]
    if -math.inf in ln_sizes:
        return CountFindings.exactly(0, "elimination")
    bits = [ln_size / math.log(2) + 0.01 for ln_size in ln_sizes]
    digits = [_Digits.of(planner, *pair) for pair in zip(trees, bits, strict=True)]
    if Feature.NEGATIVE_WEIGHTS in problem.features:
        return _with_digits(run, reduction, digits, commons)
    if not problem.literal_weights or price_of(_sums(digits)) < FRACTION_SECONDS:
        try:
            return _with_digits(run, reduction, digits, commons)
        except (TooCostly, Stopped, OutOfBudget):
            run.warn("the count is exact to about ten digits; the rest need a larger budget")
    ln_count = float(reduction.constant.ln_values(0.0)) + math.log(free_count(reduction))
    for component, ln_size, common in zip(reduction.components, ln_sizes, commons, strict=True):
        ln_count += len(component.copies) * (ln_size - math.log(common))
    return CountFindings(value=Quantity.exactly(ln_count / LN10, "elimination"))


def allowed_count(planner: Planner, tree: Tree) -> int:
    """Of the assignments that an unweighted tree allows. There must be some."""
    ((ln_count,),) = execute(planner.run, [Total(planner.sliced(tree, REALS), Boltzmann(0.0))])
    digits = _Digits.of(planner, tree, ln_count / math.log(2) + 0.01)
    return digits.value(execute(planner.run, digits.sums))


def _sums(digits: list[_Digits]) -> list[Total]:
    return [total for own in digits for total in own.sums]


def _with_digits(
    run: Run, reduction: Reduction, digits: list[_Digits], commons: list[int]
) -> CountFindings:
    results = iter(execute(run, _sums(digits)))
    copies = [len(component.copies) for component in reduction.components]
    values = [own.value(list(itertools.islice(results, len(own.sums)))) for own in digits]
    top, bottom = (product(list(map(pow, own, copies))) for own in (values, commons))
    fixed = reduction.constant.weights
    whole = Fraction(top * free_count(reduction), bottom) * (1 if fixed is None else fixed.item())
    return CountFindings.exactly(whole, "elimination")


def _cleared(tree: Tree) -> tuple[Tree, int]:
    factors, commons = zip(*map(cleared, tree.factors), strict=True)
    return replace(tree, factors=factors), product(list(commons))


def _most_bits(tree: Tree) -> float:
    heaviest = (np.abs(whole_weights(f)).max() for f in tree.factors if f.weights is not None)
    return assignment_bits(tree) + sum(int(weight).bit_length() for weight in heaviest)
