"""A contraction as tasks: one for each slice, merged in a fixed order."""

import contextlib
import hashlib
import itertools
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from doscount.methods.elimination.budget import Price
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Array, Scope
from doscount.refimpl.elimination.rotations import balanced, rotated
from doscount.refimpl.elimination.semiring import Semiring
from doscount.refimpl.elimination.slicing import best_to_fix, cut, spelled
from doscount.refimpl.elimination.tree import Tree
from doscount.refimpl.polling import OutOfBudget, poll
from doscount.runs.budget import Budget

R = TypeVar("R")

TASK_SECONDS = 0.5  # a longer task is sliced, if that costs little
WASTE = 1.35  # the most by which such slicing may raise the cost
MOST_SLICES = 1 << 24
BRANCH_SECONDS = 0.05  # more work than this is worth a second thread
BLAS_SECONDS = 1e-3  # less work than this never reaches BLAS's threads


@dataclass(frozen=True, eq=False)
class Slicing:
    """A tree, the variables whose values number its slices, and the price of its entries."""

    tree: Tree
    fixed: Scope
    price: Price

    @property
    def slices(self) -> int:
        return self.tree.size(self.fixed)

    def values(self, number: int) -> list[int]:
        """Those of the fixed variables in a slice."""
        return spelled(self.tree, self.fixed, number)

    @cached_property
    def one(self) -> Tree:
        """A slice. They all cost the same."""
        return cut(self.tree, self.fixed)

    @cached_property
    def work(self) -> float:
        """The seconds of all slices that depend on the sizes of the tables."""
        return self.slices * self.price.work(self.one)

    @property
    def seconds(self) -> float:
        return self.work + self.slices * self.price.step * (len(self.tree.pairs) + 1)

    @cached_property
    def name(self) -> str:
        """Of the sums that the slices make, which do not depend on the shape of the tree."""
        tables = [(f.scope, f.energies, f.weights) for f in self.tree.factors]
        return digest(self.fixed, *itertools.chain(*tables))

    def sliced_further(self, power: float) -> "Slicing":
        fixed = (*self.fixed, best_to_fix(self.one, power))
        one = rotated(cut(self.tree, fixed), self.price.product / self.price.entry, 5000)
        return Slicing(Tree(self.tree.sizes, self.tree.factors, one.pairs), fixed, self.price)


def digest(*parts: object) -> str:
    plain = [part.tolist() if isinstance(part, np.ndarray) else part for part in parts]
    return hashlib.sha256(repr(plain).encode()).hexdigest()[:20]


def divided(tree: Tree, price: Price, memory: float, repeats: int) -> Slicing:
    """Slices that fit in memory, and that are short where that is nearly free.

    `repeats` is how many sums will use them, and so make tasks enough by themselves.
    """
    slicing = Slicing(tree, (), price)
    while (
        price.memory(slicing.one) > memory
        and slicing.one.cost.largest > 1
        and (slicing.slices < MOST_SLICES)
    ):
        slicing = slicing.sliced_further(2)
    most = WASTE * slicing.seconds
    while price.work(slicing.one) > TASK_SECONDS * min(repeats, 8):
        if (finer := slicing.sliced_further(1)).seconds > most:
            break
        slicing = finer
    return Slicing(balanced(slicing.tree), (), price) if slicing.slices == 1 else slicing


@dataclass(frozen=True, eq=False)
class SlicedSum(Generic[R]):
    """Something that is found in each slice, and merged in the order of the slices."""

    slicing: Slicing

    def identity(self) -> tuple[object, ...]:
        """All that decides the result, beside the slices."""
        raise NotImplementedError

    def perform(self, budget: Budget, number: int, cores: int) -> R:
        """One task, for which it pays."""
        raise NotImplementedError

    def merge(self, first: R, second: R) -> R:
        raise NotImplementedError

    def packed(self, result: R) -> Any:
        """As a checkpoint can hold it."""
        raise NotImplementedError

    def unpacked(self, data: Any) -> R:
        raise NotImplementedError

    @property
    def tasks(self) -> int:
        return self.slicing.slices

    @property
    def most_work(self) -> float:
        return self.slicing.work

    @cached_property
    def name(self) -> str:
        """By which a checkpoint knows it."""
        return digest(self.slicing.name, *self.identity())


@dataclass(frozen=True, eq=False)
class Total(SlicedSum[Array]):
    """The total in a semiring. A subclass computes and merges something else, as its own `kind`."""

    kind: ClassVar[str] = "Job"

    semiring: Semiring

    def identity(self) -> tuple[object, ...]:
        own = [getattr(self, field.name) for field in fields(self)[2:]]
        return (self.kind, type(self.semiring).__name__), *vars(self.semiring).values(), *own

    def compute(self, work: Contraction, number: int) -> Array:
        return work.total()

    def merge(self, first: Array, second: Array) -> Array:
        return self.semiring.add(first, second)

    def perform(self, budget: Budget, number: int, cores: int) -> Array:
        slicing = self.slicing
        work = Contraction(cut(slicing.tree, slicing.fixed, number), self.semiring)
        seconds = slicing.work / slicing.slices
        with _one_blas_thread(seconds > BLAS_SECONDS):
            if cores > 1 and seconds > BRANCH_SECONDS and not slicing.price.descends:
                _both_branches(work)
            result = self.compute(work, number)
        budget.pay(seconds)
        return result

    def packed(self, result: Array) -> Any:
        if result.dtype != object:
            return result
        return [result.shape, ["inf" if it == math.inf else hex(it) for it in result.flat]]

    def unpacked(self, data: Any) -> Array:
        if isinstance(data, np.ndarray):
            return data
        numbers = [math.inf if it == "inf" else int(it, 16) for it in data[1]]
        return np.array(numbers, dtype=object).reshape(data[0])


def _both_branches(work: Contraction) -> None:
    """The two tables below the root, side by side. NumPy lets other threads run as it works."""
    left, right = work.tree.children(work.tree.root)
    abandoned = False

    def check(entries: int) -> None:
        if abandoned:
            raise OutOfBudget

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(Contraction(work.tree, work.semiring, check).table, right)
        try:
            work.table(left)
            while not wait([other], timeout=0.02).done:
                poll()
            work.tables[right] = other.result()
        finally:
            abandoned = True


@contextlib.contextmanager
def _one_blas_thread(needed: bool) -> Iterator[None]:
    """Its own threads would fight ours for the cores, and could change the last digits."""
    with _thread_pools().limit(limits=1) if needed else contextlib.nullcontext():
        yield


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
