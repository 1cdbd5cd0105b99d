"""MCMC-FlatSat and FocusedFlatSAT: Wang-Landau sampling of a formula, as published.

Ermon, Gomes and Selman (2010); Ermon, Gomes, Sabharwal and Selman (2011), whose Algorithm 1
gives the line numbers below. Both apply the method of Wang and Landau (2001) to formulas.

A walk that weighs each assignment by 1 / n(E) visits all energies equally often. We do not know
n, so we walk with a guess g, and multiply g(E) by a factor F at every visit to E. A level that is
visited too much grows heavy and repels the walk, until the histogram H of visits is flat; g is
then n up to a constant, with noise of the order of F. So F is reduced, and the walk goes on.

FocusedFlatSAT is the same walk with the focused proposal, and with saturation: a `Binning` that
merges all energies from K upward into one level.

What differs from the textbook, and what it buys:

- g is kept as its logarithm, since counts such as 2**2000 do not fit in a float.
- Levels are numbered as they are met, so energies that never occur take no room.
- Flatness is judged over the levels met, or an impossible energy would hold up the walk for ever.
- It is judged only every `check_every` steps, because that takes a pass over all the levels.
"""

import math
from typing import Final, final

import numpy as np

from ..native import Floats, Int, Ints, float_array, floats, int_array, int_zeros, ints
from ..states.proposals import Proposal
from ..stream import Stream
from .binning import Binning
from .moves import Diagnostics, accepts
from .records import FlatSatReport, FlatSatState
from .settings import Schedule
from .tables import Levels

LEAST_ROOM: Final = 512


def beginning(schedule: Schedule) -> FlatSatState:
    """Lines 1 to 3: g = 1 and H = 0 at every level, as yet unseen, and F = F0."""
    nothing = np.zeros(0, dtype=np.int64)
    return FlatSatState(nothing, np.zeros(0), nothing, math.log(schedule.initial_factor))


@final
class FlatSat:
    """One walker. It goes on from `saved`, which is `beginning(...)` or a `snapshot()`."""

    def __init__(
        self,
        proposal: Proposal,
        binning: Binning,
        schedule: Schedule,
        stream: Stream,
        saved: FlatSatState,
    ) -> None:
        self.proposal, self.schedule, self.stream = proposal, schedule, stream
        self.levels = Levels(binning, saved.keys)
        self.ln_g: Floats = floats(saved.ln_g)
        self.visits: Ints = ints(saved.visits)  # H
        self.ln_f: float = saved.ln_f
        self.rounds: Int = saved.rounds
        self.steps: Int = saved.steps
        self.diagnostics = Diagnostics(binning, len(saved.keys))
        if saved.values is None:
            self.restart()
        else:
            proposal.load(saved.values)

    def finished(self) -> bool:
        """Line 16: F is close enough to 1."""
        rounds: Int = self.schedule.rounds
        return self.rounds >= rounds

    def advance(self, steps: Int) -> None:
        check_every: Int = self.schedule.check_every
        end = self.steps + steps
        while self.steps < end and not self.finished():
            until_check = check_every - self.steps % check_every
            self.walk(min(min(end - self.steps, until_check), self.make_room()))
            if self.steps % check_every == 0 and self.is_flat():
                self.next_round()

    def walk(self, steps: Int) -> None:
        """Lines 7 to 12: propose a flip, accept or reject it, and update g and H."""
        proposal, levels, stream = self.proposal, self.levels, self.stream
        state, diagnostics = proposal.state, self.diagnostics
        ln_g, visits, ln_f = self.ln_g, self.visits, self.ln_f
        here = levels.of(state.energy)
        for _step in range(steps):
            proposal.propose(stream)  # line 7
            there = levels.of(proposal.energy)  # line 8
            ln_ratio = ln_g[here] - ln_g[there] + proposal.ln_odds
            accepted = accepts(ln_ratio, stream)  # line 9
            diagnostics.note_step(here, state.energy, proposal.energy, accepted)
            if accepted:
                proposal.accept()
                here = there  # line 10
            ln_g[here] += ln_f  # line 11
            visits[here] += 1  # line 12
        self.steps += steps

    def is_flat(self) -> bool:
        """Line 13: every level has nearly as many visits as the most visited."""
        visits = int_array(self.visits)[float_array(self.ln_g) > 0]
        return bool(visits.min() >= self.schedule.flatness * visits.max())

    def next_round(self) -> None:
        """Lines 14 and 15: reduce F and reset H."""
        self.ln_f *= self.schedule.reduction
        self.visits = int_zeros(len(self.visits))
        self.rounds += 1
        self.restart()

    def restart(self) -> None:
        """Line 5: start from a random assignment."""
        self.proposal.load(int_array(self.stream.bits(self.proposal.state.variables)))

    def make_room(self) -> Int:
        """Enlarge the tables if need be. Returns how many steps may each find a new level."""
        seen = self.levels.count()
        if len(self.ln_g) - seen < LEAST_ROOM:
            size = self.levels.capacity = 2 * seen + 8 * LEAST_ROOM
            more = (0, size - len(self.ln_g))
            self.ln_g = floats(np.pad(float_array(self.ln_g), more))
            self.visits = ints(np.pad(int_array(self.visits), more))
            self.diagnostics.make_room(size)
        return len(self.ln_g) - seen - 1

    def snapshot(self) -> FlatSatState:
        seen = self.levels.count()
        return FlatSatState(
            self.levels.keys(),
            float_array(self.ln_g)[:seen],
            int_array(self.visits)[:seen],
            self.ln_f,
            self.rounds,
            self.steps,
            int_array(self.proposal.state.values).astype(np.int8),
        )

    def report(self) -> FlatSatReport:
        """With the diagnostics since this object was made."""
        moves = self.diagnostics.moves_table(self.levels.count())
        return FlatSatReport(self.snapshot(), moves, self.diagnostics.cells.tally.arrays())
