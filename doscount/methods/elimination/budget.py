"""What a contraction will cost, and whether the run can pay for it.

Prices are nominal: they are the same on every machine, and so are the decisions made from them.
"""

import math
from dataclasses import dataclass, replace

from doscount.errors import InputError
from doscount.refimpl.elimination.contraction import entries_held
from doscount.refimpl.elimination.tree import Tree
from doscount.runs.budget import STEP_SECONDS, Budget
from doscount.runs.run import Run

FREE_SECONDS = 0.05  # this much is done under any budget
LIGHT_SECONDS = 0.02  # a sum this short is done on the spot, and never saved
UNLIMITED_SECONDS = 120.0  # of one core, where no budget is given
REPEATABLE_BYTES = 2 << 30  # under --steps, more memory than this must not change the slices
CACHE_BYTES = 8 << 20  # the entries of far larger tables take twice as long
UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60))


class TooCostly(InputError):
    """Elimination does not fit the budget. `seconds` is its price on one core, if that is known."""

    def __init__(self, message: str, width: float = math.inf, seconds: float = math.inf) -> None:
        super().__init__(message)
        self.width, self.seconds = width, seconds


@dataclass(frozen=True)
class Price:
    """Seconds for a step, for each entry that it reads or writes, and for each product."""

    step: float
    entry: float
    product: float
    size: float = 8  # bytes of an entry
    descends: bool = False  # whether the tables are needed again

    def times(self, factor: float) -> "Price":
        """For entries of `factor` times as many numbers."""
        entry, product, size = (factor * it for it in (self.entry, self.product, self.size))
        return replace(self, entry=entry, product=product, size=size)

    def descending(self, passes: float) -> "Price":
        """With a pass down the tree, which makes the work that of so many passes up."""
        return Price(
            passes * self.step, passes * self.entry, passes * self.product, self.size, True
        )

    def work(self, tree: Tree) -> float:
        """The seconds that depend on the sizes of the tables."""
        cost = tree.cost
        uncached = min(max(math.log2(self.size * cost.largest / CACHE_BYTES) / 4, 0), 1)
        return self.entry * (1 + uncached) * cost.entries + self.product * cost.products

    def seconds(self, tree: Tree) -> float:
        return self.work(tree) + self.step * (tree.cost.steps + 1)

    def memory(self, tree: Tree) -> float:
        return self.size * (entries_held(tree) if self.descends else 1.5 * tree.cost.held)


@dataclass(frozen=True)
class SparsePrice(Price):
    """With more seconds for each product that no hard constraint forbids."""

    term: float = 0.0

    def work(self, tree: Tree) -> float:
        dense = super().work(tree)
        return dense + self.term * tree.allowed_products if tree.cost.products > 1e5 else dense


# For each kind of entry. Those of residues and levels are for one number or one level.
REALS = Price(50e-6, 3.5e-9, 0.06e-9)
LOGS = Price(130e-6, 14e-9, 0.1e-9, 24)
INTEGERS = Price(30e-6, 10e-9, 80e-9, 40)
RESIDUES = Price(80e-6, 5e-9, 0.06e-9, 12)
MIN_PLUS = Price(60e-6, 0.8e-9, 0.35e-9)
PRUNED = SparsePrice(80e-6, 2e-9, 0.7e-9, term=0.5e-6)  # a whole density, on a trellis
WINDOWS = Price(80e-6, 20e-9, 60e-9)  # the same where nothing is pruned, with few levels
LEVELS = Price(120e-6, 6e-9, 6e-9, 16)


def allowance(budget: Budget, cores: float = math.inf, overhead: float = 0.0) -> float:
    """The seconds of one core that are left to spend, on work that can use so many cores.

    `overhead` is the part that does not depend on the width, and which --steps does not count.
    """
    if not budget.is_limited:
        return UNLIMITED_SECONDS
    by_clock = max(budget.seconds_left, 0) * min(cores, budget.cores)
    return min(by_clock, budget.nominal_seconds(cores) + overhead) + FREE_SECONDS


def memory_per_task(run: Run) -> float:
    at_hand = 0.7 * run.session.dispatcher.memory_per_task()
    return at_hand if run.budget.step_limit == math.inf else min(at_hand, REPEATABLE_BYTES)


def refusal(budget: Budget, width: float, seconds: float, how: str = "about") -> TooCostly:
    """`how` says how well the width and the seconds are known."""
    raised = "--seconds"
    if (steps := seconds / STEP_SECONDS) > budget.steps_left:
        raised = f"--steps (to {1.2 * steps:.1e})"
    advice = f"raise {raised}, or " * (seconds < 1e7) + "use another --method"
    return TooCostly(
        f"elimination does not fit the budget: its width here is {how} {width:.0f}, and it would "
        f"need {how} {duration(seconds)} on one core; {advice}",
        width,
        seconds,
    )


def too_many_levels(width: float) -> TooCostly:
    return TooCostly(
        "elimination would have too many distinct energies to list; ask for the --lowest few, "
        "use `partition`, or use another --method",
        width,
    )


def duration(seconds: float) -> str:
    name, unit = next(((name, unit) for name, unit in UNITS if seconds >= 2 * unit), ("seconds", 1))
    return f"{float(f'{seconds / unit:.2g}'):g} {name}"
