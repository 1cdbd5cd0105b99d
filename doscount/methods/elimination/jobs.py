"""A contraction as tasks: one for each slice, merged in a fixed order."""

import contextlib
import hashlib
import itertools
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

import numpy as np

from doscount.methods.elimination.budget import Price
from doscount.refimpl.elimination.contraction import Contraction
from doscount.refimpl.elimination.factors import Array, Scope
from doscount.refimpl.elimination.rotations import balanced, rotated
from doscount.refimpl.elimination.semiring import Semiring
from doscount.refimpl.elimination.slicing import best_to_fix, cut, spelled
from doscount.refimpl.elimination.tree import Tree

TASK_SECONDS = 0.5  # a longer task is sliced, if that costs little
WASTE = 1.35  # the most by which such slicing may raise the cost
MOST_SLICES = 1 << 24
BRANCH_SECONDS = 0.05  # more work than this is worth a second thread
BLAS_SECONDS = 1e-3  # less work than this never reaches BLAS's threads


@dataclass(frozen=True, eq=False)
class Plan:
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

    def sliced_further(self, power: float) -> "Plan":
        fixed = (*self.fixed, best_to_fix(self.one, power))
        one = rotated(cut(self.tree, fixed), self.price.product / self.price.entry, 5000)
        return Plan(Tree(self.tree.sizes, self.tree.factors, one.pairs), fixed, self.price)


def digest(*parts: object) -> str:
    plain = [part.tolist() if isinstance(part, np.ndarray) else part for part in parts]
    return hashlib.sha256(repr(plain).encode()).hexdigest()[:20]


def divided(tree: Tree, price: Price, memory: float, repeats: int) -> Plan:
    """Slices that fit in memory, and that are short where that is nearly free.

    `repeats` is how many jobs will use the plan, and so make tasks enough by themselves.
    """
    plan = Plan(tree, (), price)
    while (
        price.memory(plan.one) > memory
        and plan.one.cost.largest > 1
        and (plan.slices < MOST_SLICES)
    ):
        plan = plan.sliced_further(2)
    most = WASTE * plan.seconds
    while price.work(plan.one) > TASK_SECONDS * min(repeats, 8):
        if (finer := plan.sliced_further(1)).seconds > most:
            break
        plan = finer
    return Plan(balanced(plan.tree), (), price) if plan.slices == 1 else plan


@dataclass(frozen=True, eq=False)
class Job:
    """Finds the total. A subclass finds something else in each slice, and merges that."""

    plan: Plan
    semiring: Semiring

    @cached_property
    def name(self) -> str:
        """By which a checkpoint knows it."""
        own = [getattr(self, field.name) for field in fields(self)[2:]]
        kinds = type(self).__name__, type(self.semiring).__name__
        return digest(self.plan.name, kinds, *vars(self.semiring).values(), *own)

    def compute(self, work: Contraction, number: int) -> Array:
        return work.total()

    def merge(self, first: Array, second: Array) -> Array:
        return self.semiring.add(first, second)


class Late(Exception):
    """A task has run past its time."""


def compute_slice(
    job: Job, number: int, seconds: float, cores: int, watch: Callable[[int], None] | None = None
) -> Array | None:
    """The task. It gives None if it is not done within the seconds."""
    plan, deadline = job.plan, time.monotonic() + seconds

    def check(entries: int) -> None:
        if time.monotonic() > deadline:
            raise Late
        if watch:
            watch(entries)

    work = Contraction(cut(plan.tree, plan.fixed, number), job.semiring, check)
    size = plan.work / plan.slices
    try:
        with _one_blas_thread(size > BLAS_SECONDS):
            if cores > 1 and size > BRANCH_SECONDS and not plan.price.descends:
                _both_branches(work)
            return job.compute(work, number)
    except Late:
        return None


def _both_branches(work: Contraction) -> None:
    """The two tables below the root, side by side. NumPy lets other threads run as it works."""
    left, right = work.tree.children(work.tree.root)
    abandoned = False

    def check(entries: int) -> None:
        if abandoned:
            raise Late

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(Contraction(work.tree, work.semiring, check).table, right)
        try:
            work.table(left)
            while not other.done():
                work.watch(0)
                time.sleep(0.005)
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
