"""One walker of `walk`, for one round. `team.py` says how the rounds fit together.

The walker is steered as in `flatsat.py`, but nothing is concluded from where it spends its time.
It tallies instead the moves that it *proposes* from each level to each other, accepted or not.
Within a level all assignments are equally likely whatever the steering, so these tallies measure
the formula alone, and those of all rounds and all walkers can be added.

A level's weight is its steering weight divided by the square of its visits so far. This is the
Wang-Landau update with ln F = 2 / t, as Belardinelli and Pereyra (2007) propose, but with a clock
t for each level: a level that is found late is explored as briskly as the first ones were.
"""

from typing import Any, final

import numpy as np

from ..formula import IntArray
from ..native import Floats, Int, Ints, floats, int_array, int_zeros
from ..states.proposals import Proposal
from ..stream import Stream
from .binning import Binning
from .moves import MOVE_KINDS, PAIR_SHIFT, accepts, move_slot
from .steering import Steering
from .tables import Cells, Levels, Tally


@final
class Walker:
    """Holds one assignment, a replica, for each window of the steering. Usually there is one."""

    def __init__(
        self,
        proposal: Proposal,
        binning: Binning,
        steering: Steering,
        stream: Stream,
        replicas: list[dict[str, Any]],
    ) -> None:
        self.proposal, self.steering, self.stream = proposal, steering, stream
        self.replicas = [dict(replica) for replica in replicas]
        self.levels = Levels(binning, steering.keys)
        self.weighed: Int = self.levels.count()  # the levels from here on are new
        capacity = self.levels.capacity
        room = (0, capacity - self.weighed)
        self.ln_weight: Floats = floats(np.pad(steering.ln_weights, room))
        self.clock: Floats = floats(np.pad(steering.visits, room) + 1)
        self.flows = Tally(1)
        self.moves: Ints = int_zeros(MOVE_KINDS * capacity)
        self.cells = Cells(binning)
        self.has_cells: bool = binning.has_cells
        # A trip leaves the centre, turns at the furthest energy that it reaches, and comes back.
        self.centre: Int = steering.centre
        self.furthest: Int = steering.centre
        self.turns: Ints = int_zeros(capacity)
        self.least: Int = steering.least
        self.witness: Ints = int_zeros(0)
        self.samples: list[IntArray] = []

    def advance(self, steps: Int) -> None:
        """Give the replicas turns, and let neighbours trade windows between the turns."""
        windows: Int = len(self.replicas)
        stint: Int = steps if windows == 1 else self.steering.stint
        while steps > 0:
            for window in range(windows):
                share = min(stint, steps // (windows - window))
                self.take_turn(window, share)
                steps -= share
            for window in range(self.stream.below(2), windows - 1, 2):
                self.exchange(window, window + 1)

    def take_turn(self, window: Int, steps: Int) -> None:
        replica, state = self.replicas[window], self.proposal.state
        self.proposal.load(replica["values"])
        self.furthest = replica["furthest"]
        self.note_arrival()
        self.shift_weights(window, -1.0)
        low, high = self.steering.wanted
        stride: Int = self.steering.stride
        while steps > 0:
            self.walk(min(stride, steps))
            steps -= stride
            if low <= state.energy <= high:
                self.samples.append(int_array(state.values).astype(np.int8))
        self.shift_weights(window, 1.0)
        values = int_array(state.values).astype(np.int8)
        replica.update(values=values, furthest=self.furthest, energy=state.energy)

    def walk(self, steps: Int) -> None:
        proposal, state, stream, flows = self.proposal, self.proposal.state, self.stream, self.flows
        ln_weight, clock, moves = self.ln_weight, self.clock, self.moves
        here = self.level_of(state.energy, 0)
        if here < 0:
            return
        for _ in range(steps):
            clock[here] += 1.0
            if self.has_cells:
                self.cells.record(state.energy)
            proposal.propose(stream)
            there = self.level_of(proposal.energy, here)
            accepted = False
            if there >= 0:
                # T(forth) * min(1, odds) is the same in both directions, as the estimator needs.
                place = flows.place((here << PAIR_SHIFT) + there)
                flows.sums[place] += min(proposal.odds, 1.0)
                crowding = clock[here] / clock[there]
                odds = proposal.odds * crowding * crowding
                accepted = accepts(ln_weight[there] - ln_weight[here], odds, stream)
            moves[move_slot(here, state.energy, proposal.energy, accepted)] += 1
            if accepted:
                proposal.accept()
                here = there
                self.note_arrival()

    def level_of(self, energy: Int, neighbour: Int) -> Int:
        """A new level starts with the weight of the one from which it was found."""
        level = self.levels.of(energy)
        if level == self.weighed:
            self.ln_weight[level] = self.ln_weight[neighbour]
            self.weighed += 1
        return level

    def note_arrival(self) -> None:
        energy, centre, furthest = self.proposal.state.energy, self.centre, self.furthest
        if energy < self.least:
            self.least = energy
            self.witness = self.proposal.state.values[:]
        if (energy < centre) != (furthest < centre):
            self.turns[max(self.level_of(furthest, 0), 0)] += 1
            self.furthest = energy
        elif energy < centre:
            self.furthest = min(furthest, energy)
        else:
            self.furthest = max(furthest, energy)

    def shift_weights(self, window: Int, sign: float) -> None:
        """Raise (-1) or remove (+1) the walls that hold a replica near its window."""
        if len(self.replicas) > 1:
            walls = self.steering.wall(window, self.levels.keys())
            for level in range(len(walls)):
                self.ln_weight[level] += sign * float(walls[level])

    def exchange(self, low: Int, high: Int) -> None:
        """Replica exchange (Vogel, Li, Wuest and Landau 2013). Only the walls enter the test."""
        replicas = self.replicas
        keys = np.array([self.levels.key(replicas[window]["energy"]) for window in (low, high)])
        in_low, in_high = self.steering.wall(low, keys), self.steering.wall(high, keys)
        if accepts(float(in_low[0] + in_high[1] - in_low[1] - in_high[0]), 1.0, self.stream):
            replicas[low], replicas[high] = replicas[high], replicas[low]

    def report(self) -> dict[str, Any]:
        seen = self.levels.count()
        return {
            "replicas": self.replicas,
            "keys": self.levels.keys(),
            "moves": int_array(self.moves).reshape(-1, MOVE_KINDS)[:seen],
            "turns": int_array(self.turns)[:seen],
            "flows": self.flows.arrays(),
            "cells": self.cells.tally.arrays(),
            "least": self.least,
            "witness": int_array(self.witness).astype(np.int8),
            "samples": self.samples,
        }
