"""`walk`: independent walkers that pool what they measure. The default sampler.

The work goes in rounds, each a little longer than the last:

1. `orders` turns the present estimate into weights that spread the walkers' time as wanted.
2. Every walker walks under those orders (`walker.py`), wherever there is a core for it.
3. `absorb` adds their tallies to the old ones, and fits a new estimate (`transitions.py`).

Nothing is ever thrown away, so the error keeps falling as 1 / sqrt(steps). But early tallies were
taken in a hurry, far from equilibrium, so they fade: a step at time t has a weight of t ** FADING.

An error bar is only as good as the mixing behind it. `spectrum` therefore vouches for a level only
if all walkers have seen it, and they have often come to it afresh from the bulk of the assignments.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..formula import FloatArray, Formula, IntArray
from ..logs import ln_sum, normalised
from ..spectrum import Spectrum, stacked
from . import steering, transitions
from .binning import NO_LIMIT, Binning
from .ledger import Ledger, by_energy, enough_walkers, jackknife
from .moves import MOVE_KINDS, PAIR_SHIFT
from .steering import Aim, Steering

FOCUS = 0.5
FADING = 0.7
SHORTEST_ROUND = 1 << 11
GROWTH = 0.25  # a round adds this share to the steps taken so far
LEAST_TRIPS = 16
PLAIN = (
    "centre",
    "replicas",
    "ln_g",
    "linked",
    "influences",
    "least",
    "witness",
    "steps",
    "rounds",
    "exploring",
)
LEDGERS = ("visits", "turns", "moves", "flows", "cells")


class Team:
    def __init__(
        self, formula: Formula, binning: Binning, aim: Aim, walkers: int, name: tuple[int, ...]
    ) -> None:
        self.formula, self.binning, self.aim = formula, binning, aim
        generator = np.random.default_rng(np.random.SeedSequence(name[0], spawn_key=name[1:]))
        starts = generator.integers(2, size=(walkers, formula.variables), dtype=np.int8)
        energies = [formula.energy(values) for values in starts]
        self.centre = sorted(energies)[walkers // 2]
        self.replicas: list[list[dict[str, Any]]] = [
            [{"values": values, "energy": energy, "furthest": energy}]
            for values, energy in zip(starts, energies, strict=True)
        ]
        self.visits, self.flows = Ledger.empty(walkers), Ledger.empty(walkers)
        self.turns, self.moves = Ledger.empty(1), Ledger.empty(MOVE_KINDS)
        self.cells = Ledger.empty(walkers + 2)
        self.ln_g: FloatArray = np.zeros(0)
        self.linked = np.zeros(0, dtype=bool)
        self.influences: FloatArray = np.zeros((walkers, 0))
        self.least, self.witness = min(energies), starts[np.argmin(energies)]
        self.steps = self.rounds = 0
        self.exploring = True

    @property
    def keys(self) -> IntArray:
        return self.visits.keys

    def round_length(self) -> int:
        """Steps for each walker. Rounds grow slowly while they still bring many new levels."""
        growth = GROWTH / 8 if self.exploring else GROWTH
        wanted = int(growth * self.steps / len(self.replicas))
        return max(SHORTEST_ROUND, 4 * self.formula.variables, wanted)

    def orders(self, steps: int) -> Steering:
        visits = self.visits.sums.sum(axis=0)
        ln_weights, borders = np.zeros(0), np.zeros(0)
        if len(self.keys):
            effort = steering.ln_effort(self.aim, self.binning, self.keys, self.ln_g)
            # The walker divides by the square of the visits; this is what they ought to be.
            ln_weights = effort - self.ln_g + 2 * np.log1p(np.exp(effort) * visits.sum())
            self.clone_replicas(steering.window_count(self.aim, self.binning, self.keys, effort))
            borders = steering.borders(self.keys, effort, len(self.replicas[0]))
        aim, sweep = self.aim, self.formula.variables
        wanted, stride = (0, -1), NO_LIMIT
        if aim.energy is not None:
            energy = self.least if aim.energy == -1 else aim.energy
            wanted = energy - aim.tolerance, energy + aim.tolerance
            stride = max(sweep, steps // aim.looks)
        return Steering(
            self.keys,
            ln_weights,
            visits,
            self.centre,
            self.least,
            borders,
            stint=max(32 * sweep, 1 << 15),
            wanted=wanted,
            stride=stride,
        )

    def clone_replicas(self, windows: int) -> None:
        """Give each walker another window if it needs one, by doubling a replica."""
        for replicas in self.replicas:
            if len(replicas) < windows:
                replicas.insert(len(replicas) // 2, dict(replicas[len(replicas) // 2]))

    def absorb(self, reports: list[dict[str, Any]], steps: int) -> None:
        kept = ((self.steps + steps / 2) / (self.steps + 3 * steps / 2)) ** FADING
        for ledger in (self.visits, self.turns, self.flows, self.cells):
            ledger.sums *= kept
        self.steps, self.rounds = self.steps + steps, self.rounds + 1
        old_keys = self.keys
        self.make_room(np.concatenate([report["keys"] for report in reports]))
        self.exploring = len(self.keys) > 1.02 * len(old_keys)
        for walker, report in enumerate(reports):
            self.book(walker, report)
        if len(old_keys):
            self.refit(np.interp(self.keys, old_keys, self.ln_g))
        else:
            self.refit(np.zeros(len(self.keys)))

    def make_room(self, keys: IntArray) -> None:
        """Enter new levels. Pairs are named by their levels' places, so they are renamed."""
        old_keys = self.keys
        for ledger in (self.visits, self.turns, self.moves):
            ledger.places(keys)
        self.flows.keys = _renamed(self.flows.keys, np.searchsorted(self.keys, old_keys))

    def book(self, walker: int, report: dict[str, Any]) -> None:
        keys, (pairs, flows) = report["keys"], report["flows"]
        self.visits.add(walker, keys, report["moves"].sum(axis=1))
        self.turns.add(0, keys, report["turns"])
        self.moves.add(slice(None), keys, report["moves"].T)
        self.flows.add(walker, _renamed(pairs, np.searchsorted(self.keys, keys)), flows[:, 0])
        self.cells.add_cells(walker, report["cells"])
        self.replicas[walker] = report["replicas"]
        if report["least"] < self.least:
            self.least, self.witness = report["least"], report["witness"]

    def refit(self, guess: FloatArray) -> None:
        """Levels that are not yet linked to the others move along with their neighbours."""
        sources, targets = np.divmod(self.flows.keys, 1 << PAIR_SHIFT)
        fit = transitions.fit(sources, targets, self.flows.sums, self.visits.sums, guess)
        self.linked, self.influences, keys = fit.linked, fit.influences, self.keys[fit.linked]
        ln_g = normalised(fit.ln_g, self.formula.variables)
        self.ln_g = guess + np.interp(self.keys, keys, ln_g - guess[fit.linked])
        self.ln_g[fit.linked] = ln_g
        self.centre = int(keys[min(max(int(ln_g.argmax()), 1), len(keys) - 1)])

    def trips(self) -> FloatArray:
        """For each level, how many trips from the centre went at least that far."""
        turns = self.turns.sums[0]
        return np.where(self.keys < self.centre, np.cumsum(turns), np.cumsum(turns[::-1])[::-1])

    def table(self) -> FloatArray:
        """The estimate for the linked levels, feasible or not."""
        ln_g, visits = self.ln_g[self.linked], self.visits.sums[:, self.linked]
        # Scaling to 2**n takes from each walker's influence its effect on the total.
        on_total = (self.influences * np.exp(ln_g - ln_sum(ln_g))).sum(axis=1, keepdims=True)
        deviations = jackknife(self.influences - on_total, visits / visits.sum(axis=0))
        travelled = self.trips()[self.linked] >= LEAST_TRIPS
        if len(self.keys) == 1:  # nowhere to go, as far as a good look around can tell
            travelled |= self.steps > 1000 * len(visits) * self.formula.variables
        vouched = travelled & enough_walkers(visits, 0.75)
        return stacked(ln_g, enough_walkers(visits, 0.5), vouched, deviations)

    def spectrum(self) -> Spectrum:
        return by_energy(self.keys[self.linked], self.table(), self.cells, self.binning)

    def snapshot(self) -> dict[str, Any]:
        """Everything that changes as the team works."""
        saved = {name: getattr(self, name) for name in PLAIN}
        return saved | {name: asdict(getattr(self, name)) for name in LEDGERS}

    def restore(self, saved: dict[str, Any]) -> None:
        for name in PLAIN:
            setattr(self, name, saved[name])
        for name in LEDGERS:
            setattr(self, name, Ledger(**saved[name]))


def _renamed(pairs: IntArray, places: IntArray) -> IntArray:
    sources, targets = np.divmod(pairs, 1 << PAIR_SHIFT)
    renamed: IntArray = (places[sources] << PAIR_SHIFT) + places[targets]
    return renamed
