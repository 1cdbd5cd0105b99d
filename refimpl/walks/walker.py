"""The steps of `walk`, and what they measure. `tmmc.py` says how they fit together.

A walker is steered as in `flatsat.py`, but with ln F = 2 / t, as Belardinelli and Pereyra (2007)
propose, and a clock t for each level, so that a level found late is explored as briskly as the
first ones were. It moves in two ways, each of which keeps a level's assignments equally likely:

- A *sweep* tries to flip every variable in turn. It is the cheapest way to mix.
- Where few constraints are violated (the *sparse* levels), nearly all of a sweep is rejected. There
  a *burst* of focused steps follows each sweep.

Nothing is concluded from where the time is spent. Now and then the walker *scans*: it counts the
flips that would lead from its assignment to each other level. Those counts are a property of the
formula and not of the steering, so the counts of all rounds and all walkers can be added. At a
sparse level the ways down are rare and come and go between scans. They are counted from the focused
proposals instead, each weighted by how much less often a uniform proposal would have made it.
"""

import math
from typing import Any, Final, final

import numpy as np

from ..native import Floats, Int, Ints, floats, int_array, int_zeros
from ..states.proposals import Focused
from ..stream import Stream
from .binning import Binning
from .moves import MOVE_KINDS, PAIR_SHIFT, accepts, move_slot
from .round_settings import RoundSettings
from .tables import Cells, Levels, Tally
from .trips import Trips

# A sweep that accepted every flip would only swing between an assignment and its opposite. So a
# flip that gains nothing is accepted with probability exp(-HESITATION) only; balance is kept.
HESITATION: Final = 0.15


@final
class Walker:
    """Walks from the assignment that the proposal holds, under one round's orders."""

    def __init__(
        self, proposal: Focused, binning: Binning, steering: RoundSettings, stream: Stream
    ) -> None:
        self.proposal, self.state, self.stream = proposal, proposal.state, stream
        self.levels = Levels(binning, steering.keys)
        self.weighed: Int = self.levels.count()  # the levels from here on are new
        capacity = self.levels.capacity
        room = (0, capacity - self.weighed)
        self.ln_weight: Floats = floats(np.pad(steering.ln_weights, room))
        self.clock: Floats = floats(np.pad(steering.visits, room) + 1)
        self.sparse_below: Int = steering.bursts.sparse_below
        self.focus_shift: Int = steering.bursts.focus_shift
        self.burst: Int = steering.bursts.steps
        self.ln_best_odds = -math.log((1 - proposal.focus) * proposal.evenly)  # as T(back) <= 1
        self.phase: Int = 0  # steps since the sweep began
        self.block: Int = steering.block
        self.period: Int = steering.period
        self.until_scan: Int = 1 + stream.below(self.period)
        # What is measured: flips by pair of levels, out of how many scanned or proposed.
        self.flows = Tally(1)
        self.flips_to: Ints = int_zeros(capacity)  # within one scan
        self.found: Ints = int_zeros(capacity + 1)
        self.scanned: Ints = int_zeros(capacity)
        self.proposed: Ints = int_zeros(capacity)
        self.moves: Ints = int_zeros(MOVE_KINDS * capacity)
        self.cells = Cells(binning)
        self.has_cells: bool = binning.has_cells
        self.trips = Trips(self.state, steering.centre, steering.least)

    def advance(self, steps: Int) -> None:
        sweep = self.state.variables
        if self.level_of(self.state.energy, 0) < 0:
            return
        while steps > 0:
            if self.phase >= sweep:
                if self.phase >= sweep + self.burst or not self.is_sparse(self.here()):
                    self.phase = 0
                elif self.phase == sweep:
                    self.proposal.take_stock()
            end = sweep if self.phase < sweep else sweep + self.burst
            stretch = min(min(steps, self.until_scan), end - self.phase)
            if self.phase < sweep:
                self.sweep(self.phase, self.phase + stretch)
            else:
                self.focus(stretch)
            steps -= stretch
            self.phase += stretch
            self.until_scan -= stretch
            if self.until_scan == 0:
                self.scan()

    def sweep(self, first: Int, last: Int) -> None:
        state, stream, ln_weight, moves = self.state, self.stream, self.ln_weight, self.moves
        here, arrival = self.here(), first
        for variable in range(first, last):
            energy = state.energy_after(variable)
            there = self.level_of(energy, here)
            ln_gain = ln_weight[there] - ln_weight[here]
            accepted = there >= 0 and accepts(min(ln_gain, ln_gain / 2 - HESITATION), stream)
            moves[move_slot(here, state.energy, energy, accepted)] += 1
            if accepted:
                self.note_stay(here, variable + 1 - arrival)
                state.move(variable, energy)
                self.trips.note(energy)
                here, arrival = there, variable + 1
        self.note_stay(here, last - arrival)

    def focus(self, steps: Int) -> None:
        """A burst stays among the sparse levels; it could not have begun anywhere else."""
        proposal, state, stream, here = self.proposal, self.state, self.stream, self.here()
        arrival: Int = 0
        for step in range(steps):
            variable = proposal.pick(stream)
            energy = state.energy_after(variable)
            there = self.level_of(energy, here)
            accepted = there >= 0 and self.is_sparse(there) and self.weigh(variable, here, there)
            self.proposed[here] += 1
            self.moves[move_slot(here, state.energy, energy, accepted)] += 1
            if accepted:
                self.note_stay(here, step + 1 - arrival)
                proposal.accept()
                self.trips.note(energy)
                here, arrival = there, step + 1
        self.note_stay(here, steps - arrival)

    def weigh(self, variable: Int, here: Int, there: Int) -> bool:
        """The Metropolis-Hastings test of a focused proposal, which is counted if it leads down."""
        proposal, descends = self.proposal, self.descends(here, there)
        needed = self.ln_weight[here] - self.ln_weight[there] - self.stream.exponential()
        if needed > self.ln_best_odds and not descends:
            return False  # without the cost of working out the odds
        proposal.consider(variable)
        if descends:
            self.count_flips(here, there, proposal.evenly / proposal.chance_forth)
        return proposal.ln_odds >= needed

    def note_stay(self, level: Int, steps: Int) -> None:
        """The steps spent at one assignment, all at once: ln F = 2 / t for each."""
        time = float(steps)
        self.clock[level] += time
        self.ln_weight[level] -= 2 * time / self.clock[level]
        if self.has_cells and steps > 0:
            self.cells.record(self.state.energy, time)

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
        self.until_scan = self.period

    def count_flips(self, here: Int, there: Int, flips: float) -> None:
        place = self.flows.place((here << PAIR_SHIFT) + there)
        self.flows.sums[place] += flips

    def here(self) -> Int:
        return self.levels.of(self.state.energy)

    def level_of(self, energy: Int, neighbour: Int) -> Int:
        """A new level starts with the weight that the level next to it was ordered to have."""
        level = self.levels.of(energy)
        if level == self.weighed:
            self.ln_weight[level] = self.ln_weight[neighbour] + 2 * math.log(self.clock[neighbour])
            self.weighed += 1
        return level

    def is_sparse(self, level: Int) -> bool:
        return self.levels.index.keys[level] < self.sparse_below

    def descends(self, here: Int, there: Int) -> bool:
        """Whether the move mends more than it breaks of what the proposal focuses on."""
        index, shift = self.levels.index, self.focus_shift
        return index.keys[there] >> shift < index.keys[here] >> shift

    def report(self) -> dict[str, Any]:
        turns = int_zeros(self.levels.capacity)
        for energy in self.trips.turns:
            turns[self.levels.of(energy)] += 1
        seen = self.levels.count()
        return {
            "keys": self.levels.keys(),
            "moves": int_array(self.moves).reshape(-1, MOVE_KINDS)[:seen],
            "scanned": int_array(self.scanned)[:seen],
            "proposed": int_array(self.proposed)[:seen],
            "turns": int_array(turns)[:seen],
            "flows": self.flows.arrays(),
            "cells": self.cells.tally.arrays(),
            "least": self.trips.least,
            "witness": int_array(self.trips.witness).astype(np.int8),
        }
