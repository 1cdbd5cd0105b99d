"""One walker of transition-matrix Monte Carlo. `tmmc.py` says how the walkers work together.

A step is a Metropolis step: propose a flip, accept it or not by the multicanonical weights of the
two levels, and make the level where the walker stays a little less attractive. Nothing is concluded
from where the time is spent. Now and then the walker *scans*: it counts the flips that would lead
from its assignment to each other level. Those counts are a property of the formula and not of the
weights, so the counts of all rounds and all walkers can be added.

What differs from the textbook, and what it buys:

- A *sweep* tries the variables in turn and not at random, which mixes faster and costs less.
- Where few constraints are violated (the *sparse* levels) nearly all of a sweep is rejected, so a
  *burst* of FocusedFlatSAT's steps follows it. Both keep a level's assignments equally likely.
- A scan counts all flips and not only those tried, which is far less noisy. At a sparse level the
  ways down come and go between scans, so they are counted from the focused proposals instead.
- The weights follow Wang-Landau with ln F = 2 / t (Belardinelli and Pereyra 2007), where t counts
  the visits to that level alone: one found late is explored as briskly as the first ones were.
- They are updated when the walker leaves an assignment, so a rejected flip costs next to nothing.
"""

import math
from typing import Final, final

import numpy as np

from ..formula import IntArray
from ..native import Floats, Int, Ints, floats, int_array, int_zeros
from ..states.proposals import Focused
from ..stream import Stream
from .binning import Binning
from .coverage import Coverage
from .moves import PAIR_SHIFT, Diagnostics, accepts
from .records import Position, RoundSettings, WalkerReport
from .round_trips import RoundTrips
from .tables import Levels, Magnetometer, Tally

# A sweep that accepted every flip would only swing between an assignment and its opposite. So a
# flip that gains nothing is accepted with probability exp(-LAZINESS) only; balance is kept.
LAZINESS: Final = 0.15


@final
class Walker:
    """Walks for one round, from where it stood at the end of the last."""

    def __init__(
        self,
        proposal: Focused,
        binning: Binning,
        settings: RoundSettings,
        start: Position,
        stream: Stream,
    ) -> None:
        proposal.load(start.values)
        self.proposal, self.state, self.stream = proposal, proposal.state, stream
        self.settings = settings
        self.levels = Levels(binning, settings.keys)
        self.weighed: Int = self.levels.count()  # the levels from here on are new
        capacity = self.levels.capacity
        room = np.zeros(capacity - self.weighed)
        self.ln_weight: Floats = floats(np.concatenate([settings.ln_weights, room]))
        self.visits: Floats = floats(np.concatenate([settings.visits, room]) + 1)
        self.sparse_below: Int = settings.bursts.sparse_below
        self.focus_shift: Int = settings.bursts.focus_shift
        self.burst_steps: Int = settings.bursts.steps
        self.ln_best_odds = -math.log((1 - proposal.focus) * proposal.evenly)  # as T(back) <= 1
        self.phase: Int = start.phase  # steps since the sweep began
        self.block: Int = settings.block
        self.period: Int = settings.period
        self.until_scan: Int = 1 + stream.below(self.period)
        # What is measured: flips by pair of levels, out of how many scanned or proposed.
        self.transitions = Tally(1)
        self.flips_to: Ints = int_zeros(capacity)  # within one scan
        self.found: Ints = int_zeros(capacity + 1)
        self.scanned: Ints = int_zeros(capacity)
        self.proposed: Ints = int_zeros(capacity)
        self.samples: list[IntArray] = []
        self.meter = None if settings.powers is None else Magnetometer(binning, settings.powers)
        # What shows how far the measurements can be trusted.
        self.diagnostics = Diagnostics(binning, capacity)
        self.coverage = Coverage(self.state, settings.unseen, settings.seen_below)
        self.trips = RoundTrips(self.state, settings.centre, settings.least)
        self.trips.resume(start.furthest)
        self.level_of(self.state.energy, 0)

    def advance(self, steps: Int) -> None:
        """Walk, and at fixed times keep the assignment if its energy is wanted."""
        low, high = self.settings.wanted
        stride: Int = self.settings.stride
        while steps > 0:
            self.walk(min(stride, steps))
            steps -= stride
            if low <= self.state.energy <= high:
                self.samples.append(self.values())

    def walk(self, steps: Int) -> None:
        """A sweep, then at a sparse level a burst, and so on; with a scan at fixed times."""
        sweep = self.state.variables
        while steps > 0:
            if self.phase >= sweep:
                if self.phase >= sweep + self.burst_steps or not self.is_sparse(self.here()):
                    self.phase = 0
                elif self.phase == sweep:
                    self.proposal.list_violated()
            end = sweep if self.phase < sweep else sweep + self.burst_steps
            stretch = min(min(steps, self.until_scan), end - self.phase)
            if self.phase < sweep:
                self.sweep(self.phase, self.phase + stretch)
            else:
                self.burst(stretch)
            steps -= stretch
            self.phase += stretch
            self.until_scan -= stretch
            if self.until_scan == 0:
                self.scan()

    def sweep(self, first: Int, last: Int) -> None:
        state, stream, ln_weight = self.state, self.stream, self.ln_weight
        diagnostics, here, arrival = self.diagnostics, self.here(), first
        for variable in range(first, last):
            energy = state.energy_after(variable)  # propose
            there = self.level_of(energy, here)
            ln_ratio = ln_weight[there] - ln_weight[here]
            accepted = there >= 0 and accepts(min(ln_ratio, ln_ratio / 2 - LAZINESS), stream)
            diagnostics.note_move(here, state.energy, energy, accepted)
            if accepted:
                self.update_weight(here, variable + 1 - arrival)
                state.move(variable, energy)
                self.trips.note(energy)
                here, arrival = there, variable + 1
        self.update_weight(here, last - arrival)

    def burst(self, steps: Int) -> None:
        """A burst stays among the sparse levels; it could not have begun anywhere else."""
        proposal, state, stream = self.proposal, self.state, self.stream
        diagnostics, here = self.diagnostics, self.here()
        arrival: Int = 0
        for step in range(steps):
            variable = proposal.pick(stream)  # propose
            energy = state.energy_after(variable)
            there = self.level_of(energy, here)
            accepted = there >= 0 and self.is_sparse(there) and self.hastings(variable, here, there)
            self.proposed[here] += 1
            diagnostics.note_move(here, state.energy, energy, accepted)
            if accepted:
                self.update_weight(here, step + 1 - arrival)
                proposal.accept()
                self.trips.note(energy)
                here, arrival = there, step + 1
        self.update_weight(here, steps - arrival)

    def hastings(self, variable: Int, here: Int, there: Int) -> bool:
        """The Metropolis-Hastings test of a focused proposal.

        One that leads down is counted, by how much less often a uniform proposal would make it.
        """
        proposal, descends = self.proposal, self.descends(here, there)
        needed = self.ln_weight[here] - self.ln_weight[there] - self.stream.exponential()
        if needed > self.ln_best_odds and not descends:
            return False  # without the cost of working out the odds
        proposal.consider(variable)
        if descends:
            self.count_flips(here, there, proposal.evenly / proposal.chance_forth)
        return proposal.ln_odds >= needed

    def update_weight(self, level: Int, steps: Int) -> None:
        """Wang-Landau's update for all the steps spent at one assignment: ln F = 2 / t for each."""
        time = float(steps)
        self.visits[level] += time
        self.ln_weight[level] -= 2 * time / self.visits[level]
        if self.diagnostics.has_cells and steps > 0:
            self.diagnostics.cells.record(self.state.energy, time)

    def scan(self) -> None:
        """Count the flips of all variables, or in a short round those of a random block."""
        state, here, flips, found = self.state, self.here(), self.flips_to, self.found
        variable = self.stream.below(state.variables)
        count: Int = 0
        for _turn in range(self.block):
            variable += 1
            if variable == state.variables:
                variable = 0
            there = self.level_of(state.energy_after(variable), here)
            if there >= 0:
                found[count] = there  # kept only if it is the first flip to that level
                count += flips[there] == 0
                flips[there] += 1
        for position in range(count):
            there = found[position]
            if there != here and not (self.is_sparse(here) and self.descends(here, there)):
                self.count_flips(here, there, float(flips[there]))
            flips[there] = 0
        self.scanned[here] += self.block
        self.coverage.look(self.block)
        if self.meter is not None:
            self.meter.look(state.energy, state.values)
        self.until_scan = self.period

    def count_flips(self, here: Int, there: Int, flips: float) -> None:
        place = self.transitions.place((here << PAIR_SHIFT) + there)
        self.transitions.sums[place] += flips

    def here(self) -> Int:
        return self.levels.of(self.state.energy)

    def level_of(self, energy: Int, neighbour: Int) -> Int:
        """A new level starts with the weight that the level next to it had before any visit."""
        level = self.levels.of(energy)
        if level == self.weighed:
            self.ln_weight[level] = self.ln_weight[neighbour] + 2 * math.log(self.visits[neighbour])
            self.weighed += 1
        return level

    def is_sparse(self, level: Int) -> bool:
        return self.levels.index.keys[level] < self.sparse_below

    def descends(self, here: Int, there: Int) -> bool:
        """Whether the move mends more than it breaks of what the proposal focuses on."""
        index, shift = self.levels.index, self.focus_shift
        return index.keys[there] >> shift < index.keys[here] >> shift

    def values(self) -> IntArray:
        return int_array(self.state.values).astype(np.int8)

    def report(self) -> WalkerReport:
        seen = self.levels.count()
        turns = int_zeros(self.levels.capacity)
        for energy in self.trips.turns:
            turns[self.levels.of(energy)] += 1
        return WalkerReport(
            self.levels.keys(),
            self.diagnostics.moves_table(seen),
            int_array(self.scanned)[:seen],
            int_array(self.proposed)[:seen],
            int_array(turns)[:seen],
            self.transitions.arrays(),
            self.diagnostics.cells.tally.arrays(),
            self.coverage.remaining(),
            self.trips.least,
            int_array(self.trips.witness).astype(np.int8),
            Position(self.values(), self.trips.furthest(), self.phase),
            self.samples,
            None if self.meter is None else self.meter.tally.arrays(),
        )
