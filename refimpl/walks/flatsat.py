"""MCMC-FlatSat and FocusedFlatSAT, as published.

Ermon, Gomes and Selman (2010); Ermon, Gomes, Sabharwal and Selman (2011), whose Algorithm 1
gives the line numbers below. Both apply the method of Wang and Landau (2001) to formulas.

A walk that weighs each assignment by 1 / n(E) visits all energies equally often. We do not know
n, so we walk with a guess g, and multiply g(E) by a factor F at every visit to E. A level that is
visited too much grows heavy and repels the walk, until the histogram H of visits is flat; g is
then n up to a constant, with noise of the order of F. So F is reduced, and the walk goes on.

FocusedFlatSAT is the same walk with the focused proposal, and with saturation: a `Binning` that
merges all energies from K upward into one level.

Departures: levels start at 0 and not at 1; flatness is judged over the levels seen, since many
cannot occur; and it is judged only every `check_every` steps, a detail that the papers leave open.
"""

import math
from typing import Any, final

import numpy as np

from ..native import Floats, Int, Ints, float_array, floats, int_array, int_zeros, ints
from ..states.proposals import Proposal
from ..stream import Stream
from .binning import Binning
from .moves import MOVE_KINDS, accepts, move_slot
from .settings import Schedule
from .tables import Cells, Levels


def beginning(schedule: Schedule) -> dict[str, Any]:
    """Lines 1 to 3: g = 1 and H = 0 at every level, as yet unseen, and F = F0."""
    nothing = np.zeros(0, dtype=np.int64)
    tables = {"keys": nothing, "ln_g": nothing, "visits": nothing}
    return {**tables, "ln_f": math.log(schedule.initial_factor), "rounds": 0, "steps": 0}


@final
class FlatSat:
    """One walker. It continues from `saved`, which is `beginning(...)` or a `snapshot()`."""

    def __init__(
        self,
        proposal: Proposal,
        binning: Binning,
        schedule: Schedule,
        stream: Stream,
        saved: dict[str, Any],
    ) -> None:
        self.proposal, self.schedule, self.stream = proposal, schedule, stream
        self.levels = Levels(binning, saved["keys"])
        self.cells = Cells(binning)
        self.has_cells: bool = binning.has_cells
        room = (0, self.levels.capacity - self.levels.count())
        self.ln_g: Floats = floats(np.pad(saved["ln_g"], room))
        self.visits: Ints = ints(np.pad(saved["visits"], room))  # H
        self.moves: Ints = int_zeros(MOVE_KINDS * self.levels.capacity)
        self.ln_f: float = saved["ln_f"]
        self.rounds: Int = saved["rounds"]
        self.steps: Int = saved["steps"]
        if "values" in saved:
            proposal.load(saved["values"])
        else:
            self.scatter()

    def finished(self) -> bool:
        """Line 16: F is close enough to 1."""
        rounds: Int = self.schedule.rounds
        return self.rounds >= rounds

    def advance(self, steps: Int) -> None:
        check_every: Int = self.schedule.check_every
        end = self.steps + steps
        while self.steps < end and not self.finished():
            self.walk(min(end - self.steps, check_every - self.steps % check_every))
            if self.steps % check_every == 0 and self.is_flat():
                self.next_round()

    def walk(self, steps: Int) -> None:
        """Lines 7 to 12. Logarithms keep g within the range of a float."""
        proposal, state, stream, levels = (
            self.proposal,
            self.proposal.state,
            self.stream,
            self.levels,
        )
        ln_g, visits, moves, ln_f = self.ln_g, self.visits, self.moves, self.ln_f
        here = levels.of(state.energy)
        for _step in range(steps):
            proposal.propose(stream)  # line 7
            there = levels.of(proposal.energy)  # line 8
            accepted = there >= 0 and accepts(ln_g[here] - ln_g[there] + proposal.ln_odds, stream)
            moves[move_slot(here, state.energy, proposal.energy, accepted)] += 1
            if accepted:  # line 9
                proposal.accept()
                here = there  # line 10
            ln_g[here] += ln_f  # line 11
            visits[here] += 1  # line 12
            if self.has_cells:
                self.cells.record(state.energy)
        self.steps += steps

    def is_flat(self) -> bool:
        """Line 13: every level has nearly as many visits as the most visited."""
        visits = int_array(self.visits)[float_array(self.ln_g) > 0]
        return bool(visits.min() >= self.schedule.flatness * visits.max())

    def next_round(self) -> None:
        """Lines 14 and 15: reduce F and reset H."""
        self.ln_f *= self.schedule.reduction
        self.visits = int_zeros(self.levels.capacity)
        self.rounds += 1
        if self.levels.count() < self.levels.capacity:
            self.scatter()

    def scatter(self) -> None:
        """Line 5: start from a random assignment."""
        self.proposal.load(int_array(self.stream.bits(self.proposal.state.variables)))

    def snapshot(self) -> dict[str, Any]:
        """All that is needed to continue; and the moves and cells since this object was made."""
        seen = self.levels.count()
        return {
            "keys": self.levels.keys(),
            "ln_g": float_array(self.ln_g)[:seen],
            "visits": int_array(self.visits)[:seen],
            "ln_f": self.ln_f,
            "rounds": self.rounds,
            "steps": self.steps,
            "values": int_array(self.proposal.state.values).astype(np.int8),
            "moves": int_array(self.moves).reshape(-1, MOVE_KINDS)[:seen],
            "cells": self.cells.tally.arrays(),
        }
