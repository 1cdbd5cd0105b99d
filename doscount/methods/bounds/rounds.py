"""Mini-buckets at one B, in rounds of growing tables: tune the bound, then sample from it."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doscount.methods.bounds.tables import pay
from doscount.methods.elimination.budget import memory_per_task
from doscount.refimpl.bounds.minibuckets import MOST_PASSES, Layout, WeightedMiniBuckets
from doscount.refimpl.bounds.particles import Step, populate, steps_of
from doscount.refimpl.bounds.populations import MARGINALS, Populations, as_row, best_of
from doscount.refimpl.bounds.reduced import Reduced
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.stream import generator
from doscount.runs.budget import STEP_SECONDS, Budget
from doscount.runs.driver import Anytime, Assessment, Where
from doscount.runs.run import Run

STREAM = 81
BITS = (1, 4, 7, 10, 13, 16, 18, 20, 22, 24, 26)  # a round's tables have at most 2^BITS entries
FIRST_BITS, FIRST_ENTRIES = 13, 4_000_000  # smaller tables would take hardly less time
TUNING_SHARE, PASS_SHARE = 0.45, 0.3  # of what is left: the most for a new round, and for a pass
WAVE = 8  # populations between two looks at the error
FIRST_PARTICLES, MOST_PARTICLES = 1024, 16_384
MOST_DRAWS = 10_000_000  # of single variables, in a population
ENTRY_BYTES = 24
SOLO_SECONDS = 1.5  # work that is over by then is not worth starting processes for

# Nominal seconds, for a mini-bucket and for each of its entries or particles.
PASS_SECONDS = 50e-6, 12e-9
DRAW_SECONDS = 25e-6, 20e-9
SENDING_SECONDS = 20e-6, 20e-9


@dataclass
class Refinement:
    """`rows` has the populations of each round so far.

    The tuned tables are too large to save, so a continued run repeats the last round's `passes`.
    """

    ln_upper: float = math.inf
    ln_exact: float | None = None  # known if no bucket was split
    rows: list[list[Array]] = field(default_factory=list)
    passes: int = MOST_PASSES

    @property
    def exact(self) -> bool:
        return self.ln_exact is not None

    @property
    def rounds(self) -> list[Populations]:
        return [Populations(np.array(rows or np.zeros((0, MARGINALS)))) for rows in self.rows]

    @property
    def best(self) -> Populations:
        return best_of(self.rounds)


@dataclass
class TuneAndSample(Anytime[Refinement, Array | float]):
    """A task is a pass of tuning, which gives a bound, or a population, which gives a row.

    Attributes:
        error: how well some populations know the answer, as `Findings.error` has it.
        until_exact: whether to stop at tables that split no bucket.
    """

    run: Run
    tables: Reduced
    order: list[int]
    beta: float
    error: Callable[[Populations], float]
    marginals: bool = False
    until_exact: bool = True
    name = "rounds"

    def __post_init__(self) -> None:
        self._state = Refinement(math.inf if self.tables.feasible else -math.inf)
        self._layouts: dict[int, Layout] = {}
        self._tuned: WeightedMiniBuckets | None = None
        self._proposal: list[Step] = []
        self._where: Where = "here"

    def init(self) -> Refinement:
        """Driven a second time, it goes on."""
        return self._state

    def tasks(self, state: Refinement, budget: Budget) -> list[tuple[Any, ...]]:
        if self.is_complete(state):
            return []
        with self.run.preparing():
            if number := self.next_round(state):
                state.rows += [[] for _ in range(number - len(state.rows))]
                state.passes, self._tuned, self._proposal = 0, None, []
            layout = self.layout(len(state.rows) - 1)
            price = layout.price(*PASS_SECONDS) * (2 if state.passes else 1)
            may_tune = not state.passes or self.times_affordable(price / PASS_SHARE) >= 1
            if may_tune and not state.rows[-1] and not self.tuned(state).is_tuned:
                self.work, self._where = _pass, "here"
                return [(price, self.tuned(state))]
            return self.wave(state, layout)

    def update(self, state: Refinement, results: list[Array | float]) -> Refinement:
        (result,) = results
        if isinstance(result, np.ndarray):
            state.rows[-1].append(result)
            return state
        assert self._tuned is not None
        upper = self.tables.upper(self.beta, result)
        state.ln_upper, state.passes = min(state.ln_upper, upper), state.passes + 1
        if self._tuned.is_exact:
            state.ln_exact = self._tuned.bounds[-1] + self.tables.ln_rest(self.beta)
        return state

    def is_complete(self, state: Refinement) -> bool:
        return state.ln_upper == -math.inf or (state.exact and self.until_exact)

    def assess(self, state: Refinement) -> Assessment:
        best = state.best
        return Assessment(self.error(best)) if best.trusted else Assessment(trusted=False)

    def where(self, state: Refinement) -> Where:
        return self._where

    def progress(self, state: Refinement) -> tuple[str, None]:
        entries = self.layout(len(state.rows) - 1).entries
        return f"{len(state.rows[-1])} populations from tables of {entries:,} entries", None

    def layout(self, number: int) -> Layout:
        if number not in self._layouts:
            self._layouts[number] = Layout.of(self.tables.graph, self.order, 2 ** BITS[number])
        return self._layouts[number]

    def times_affordable(self, seconds: float, cores: int = 1) -> float:
        """Where only the clock limits the run, a price is corrected by the speed so far."""
        budget = self.run.budget
        if budget.speed and budget.step_limit == math.inf:
            seconds /= budget.speed * STEP_SECONDS
        return budget.nominal_seconds(cores) / max(seconds, 1e-9)

    def next_round(self, state: Refinement) -> int | None:
        """Its number from 1, if one should begin: there is time to tune larger tables, and more."""
        if not (number := len(state.rows)):
            for number in reversed(range(bisect.bisect(BITS, FIRST_BITS))):
                if self.layout(number).entries <= max(FIRST_ENTRIES, 16 * self.layout(number).size):
                    break
            return number + 1
        if state.exact or number >= len(BITS) or not state.rows[-1] or len(state.rows[-1]) % WAVE:
            return None
        layout = self.layout(number)
        passes = 2 * MOST_PASSES - 1 if layout.size > len(layout.buckets) else 1
        seconds = passes * layout.price(*PASS_SECONDS) + WAVE * self.drawing(layout, 0) / 2
        fits = ENTRY_BYTES * layout.entries <= memory_per_task(self.run)
        return number + 1 if fits and self.times_affordable(seconds / TUNING_SHARE) >= 1 else None

    def tuned(self, state: Refinement) -> WeightedMiniBuckets:
        if self._tuned is None:
            buckets = self.layout(len(state.rows) - 1).buckets
            self._tuned = WeightedMiniBuckets(self.tables.graph, buckets, self.beta)
            while len(self._tuned.bounds) < state.passes and not self._tuned.is_tuned:
                self._tuned.tighten()
        return self._tuned

    def particles(self, number: int) -> int:
        """Of a round's population of that number."""
        wanted = min(FIRST_PARTICLES << min(number // WAVE, 10), MOST_PARTICLES)
        return max(min(wanted, MOST_DRAWS // max(len(self.order), 1)), FIRST_PARTICLES // 4)

    def drawing(self, layout: Layout, number: int) -> float:
        return max(layout.size, 1) * (DRAW_SECONDS[0] + DRAW_SECONDS[1] * self.particles(number))

    def wave(self, state: Refinement, layout: Layout) -> list[tuple[Any, ...]]:
        """As much of the rest of a wave of populations as can be paid for."""
        first = len(state.rows[-1])
        price, late = self.drawing(layout, first), self.run.budget.elapsed > SOLO_SECONDS
        sent = late and price > max(layout.price(*SENDING_SECONDS), 0.02)
        count = int(min(self.times_affordable(price, WAVE if sent else 1), WAVE - first % WAVE))
        if not count:
            return []
        self.work, self._where = _population, "workers" if sent else "here"
        graph, tuned = self.tables.graph, self.tuned(state)
        self._proposal = self._proposal or steps_of(graph, tuned)
        ln_bound = tuned.bounds[-1] + self.tables.ln_rest(self.beta)
        values, name = sum(graph.sizes) * self.marginals, (self.run.seed, STREAM, len(state.rows))
        return [
            (price, self._proposal, ln_bound, self.particles(n), values, (*name, n))
            for n in range(first, first + count)
        ]


def _pass(budget: Budget, price: float, tuned: WeightedMiniBuckets) -> float:
    pay(budget, price)
    return tuned.tighten() + tuned.rounding


def _population(
    budget: Budget,
    price: float,
    proposal: list[Step],
    ln_bound: float,
    particles: int,
    values: int,
    name: tuple[int, ...],
) -> Array:
    pay(budget, price)
    found = populate(proposal, particles, generator(name), marginals=values > 0)
    return as_row(found, particles, ln_bound, values)
