"""Mini-buckets at one B, in rounds of growing tables: tune the bound, then sample from it."""

import bisect
import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field

import numpy as np

from doscount.methods.bounds.populations import MARGINALS, Populations
from doscount.methods.bounds.tables import STEP_SECONDS, Tables
from doscount.methods.elimination.budget import memory_per_task
from doscount.refimpl.bounds.minibuckets import Bucket, WeightedMiniBuckets, split_buckets
from doscount.refimpl.bounds.particles import Turn, populate, turns_of
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.stream import generator
from doscount.runs.run import Run, Stopped

STREAM = 81
BITS = (1, 4, 7, 10, 13, 16, 18, 20, 22, 24, 26)  # a round's tables have at most 2^BITS entries
FIRST_BITS, FIRST_ENTRIES = 13, 4_000_000  # smaller tables would take hardly less time
PASSES = 7  # forward, in a round; all but the first follow a backward one
SLIGHT_GAIN = 0.15  # in ln Z: a pass that gains less is the last
TUNING_SHARE = 0.45  # of what is left, the most that a new round's tuning may be expected to take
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
class Progress:
    """All that is saved. `rows` has the populations of each round so far."""

    ln_upper: float = math.inf
    ln_exact: float | None = None  # known if no bucket was split
    rows: list[list[Array]] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        return self.ln_exact is not None

    @property
    def rounds(self) -> list[Populations]:
        return [Populations(np.array(rows or np.zeros((0, MARGINALS)))) for rows in self.rows]

    @property
    def best(self) -> Populations:
        """The last round that can be trusted; else the one that comes nearest to that."""

        def merit(it: Populations) -> tuple[bool, float]:
            return not it.doubts, it.effective if it.doubts else 0

        return max(self.rounds[::-1], key=merit, default=Populations(np.zeros((0, MARGINALS))))


@dataclass(frozen=True, eq=False)
class Layout:
    buckets: list[Bucket]
    minis: int
    entries: int

    def seconds(self, price: tuple[float, float]) -> float:
        return price[0] * self.minis + price[1] * self.entries

    def drawing_seconds(self, particles: int) -> float:
        return max(self.minis, 1) * (DRAW_SECONDS[0] + DRAW_SECONDS[1] * particles)


class Rounds:
    """`error` says how well some populations know the answer, as `Findings.error` does."""

    def __init__(
        self,
        run: Run,
        tables: Tables,
        order: list[int],
        beta: float,
        error: Callable[[Populations], float],
        marginals: bool = False,
    ) -> None:
        self.run, self.tables, self.order, self.beta = run, tables, order, beta
        self.error, self.marginals = error, marginals
        self.progress = Progress(**run.saved.get("rounds", {}))
        self.until_exact = True  # whether to stop at tables that split no bucket
        self.slowness = 1.0  # seconds of this machine for a nominal one

    def layout(self, number: int) -> Layout:
        graph = self.tables.graph
        with self.run.stoppable():
            buckets = split_buckets(graph, self.order, 2 ** BITS[number])
        sizes = [math.prod([graph.sizes[v] for v in it.scope]) for own in buckets for it in own]
        return Layout(buckets, len(sizes), sum(sizes))

    def affords(self, seconds: float, share: float = 1.0) -> bool:
        run = self.run
        left = min(run.seconds_left / self.slowness, run.steps_left * STEP_SECONDS)
        return seconds <= share * left and not run.spent

    def pay(self, seconds: float) -> None:
        self.run.steps += int(min(seconds / STEP_SECONDS, max(self.run.steps_left, 0)))

    def larger(self, number: int) -> Layout | None:
        """The tables of that round, if there is time to tune them and to use them."""
        if number >= len(BITS) or self.run.spent:
            return None
        layout = self.layout(number)
        fits = ENTRY_BYTES * layout.entries <= memory_per_task(self.run)
        passes = 2 * PASSES - 1 if layout.minis > len(layout.buckets) else 1
        seconds = passes * layout.seconds(PASS_SECONDS) + WAVE * self.drawing(layout, 0) / 2
        return layout if fits and self.affords(seconds, TUNING_SHARE) else None

    def first(self) -> tuple[int, Layout]:
        """The round to begin with, whatever the budget."""
        for number in reversed(range(bisect.bisect(BITS, FIRST_BITS))):
            layout = self.layout(number)
            if layout.entries <= max(FIRST_ENTRIES, 16 * layout.minis):
                break
        return number, layout

    def advance(self, until_exact: bool = False) -> Progress:
        progress, run, self.until_exact = self.progress, self.run, until_exact
        with contextlib.suppress(Stopped):
            if not progress.rows or not (self.settled or run.spent):
                self.play()
        run.save("rounds", lambda: asdict(progress), force=True)
        return progress

    @property
    def settled(self) -> bool:
        best, wanted = self.progress.best, self.run.rel_error
        if self.progress.ln_upper == -math.inf or (self.progress.exact and self.until_exact):
            return True
        return bool(wanted and not best.doubts and self.error(best) <= math.log1p(wanted))

    def play(self) -> None:
        rows = self.progress.rows
        if not rows:
            number, layout = self.first()
            rows += [[] for _ in range(number + 1)]
        elif larger := self.larger(len(rows)):
            layout = larger
            rows.append([])
        else:
            layout = self.layout(len(rows) - 1)
        while True:
            turns, ln_bound = self.tune(layout)
            if not self.settled:
                self.sample(layout, turns, ln_bound)
            if self.settled or self.progress.exact or not (larger := self.larger(len(rows))):
                break
            layout, turns = larger, []
            rows.append([])
        while not self.settled and self.sample(layout, turns, ln_bound):
            pass

    def tune(self, layout: Layout) -> tuple[list[Turn], float]:
        """The proposal, and the bound on the problem's ln Z that its weights are shares of."""
        run, progress, price = self.run, self.progress, layout.seconds(PASS_SECONDS)
        started, last, step = run.elapsed, math.inf, 1.0
        with run.stoppable():
            tuned = WeightedMiniBuckets(self.tables.graph, layout.buckets, self.beta)
            for number in range(PASSES):
                if number:
                    tuned.backward(step)
                found = tuned.forward(step)
                upper = self.tables.upper(self.beta, found + tuned.rounding)
                progress.ln_upper = min(progress.ln_upper, upper)
                if layout.minis == len(layout.buckets):
                    progress.ln_exact = found + self.tables.ln_rest(self.beta)
                self.pay(2 * price if number else price)
                run.report(f"tables of {layout.entries:,} entries")
                if price and run.step_limit == math.inf:
                    self.slowness = (run.elapsed - started) / ((2 * number + 1) * price)
                if progress.exact or found == -math.inf or abs(last - found) < SLIGHT_GAIN:
                    break
                if not self.affords(2 * price, 0.3):
                    break
                last, step = found, step / 2 if found > last else step
        return turns_of(self.tables.graph, tuned), found + self.tables.ln_rest(self.beta)

    def particles(self, number: int) -> int:
        """Of a round's population of that number."""
        wanted = min(FIRST_PARTICLES << min(number // WAVE, 10), MOST_PARTICLES)
        return max(min(wanted, MOST_DRAWS // max(len(self.order), 1)), FIRST_PARTICLES // 4)

    def drawing(self, layout: Layout, number: int) -> float:
        return layout.drawing_seconds(self.particles(number))

    def sample(self, layout: Layout, turns: list[Turn], ln_bound: float) -> bool:
        """A wave of populations. False if the budget cut it short."""
        run, rows = self.run, self.progress.rows[-1]
        first, price = len(rows), self.drawing(layout, len(rows))
        numbers = range(first, first + WAVE - first % WAVE)
        sent = price > max(layout.seconds(SENDING_SECONDS), 0.02) and run.elapsed > SOLO_SECONDS
        paid = numbers[: int(min(max(run.steps_left, 0) * STEP_SECONDS / price, WAVE))]
        in_time = itertools.takewhile(lambda _: run.seconds_left > price * self.slowness, paid)
        name = run.seed, STREAM, len(self.progress.rows)
        tasks = ((turns, ln_bound, self.particles(n), self.marginals, (*name, n)) for n in in_time)
        outcomes = run.each(_population, tasks) if sent else self.here(tasks)
        waiting: dict[int, Array] = {}
        for position, row in outcomes:
            waiting[first + position] = row
            while len(rows) in waiting:
                rows.append(waiting.pop(len(rows)))
                self.pay(price)
            run.report(f"{len(rows)} populations from tables of {layout.entries:,} entries")
            run.save("rounds", lambda: asdict(self.progress))
        return len(rows) == numbers.stop

    def here(
        self, tasks: Iterator[tuple[list[Turn], float, int, bool, tuple[int, ...]]]
    ) -> Iterator[tuple[int, Array]]:
        for position, task in enumerate(tasks):
            with self.run.stoppable():
                row = _population(*task)
            yield position, row


def _population(
    turns: list[Turn], ln_bound: float, particles: int, marginals: bool, name: tuple[int, ...]
) -> Array:
    it = populate(turns, particles, generator(name), marginals)
    values = sum(len(turn.conditionals[0][1]) for turn in turns) if marginals else 0
    rest = np.zeros(values) if it.marginals is None else it.marginals
    return np.concatenate(
        [[particles, ln_bound + it.ln_share, it.size, it.mean, it.variance], rest]
    )
