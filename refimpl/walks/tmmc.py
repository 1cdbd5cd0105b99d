"""Transition-matrix Monte Carlo (Wang and Swendsen 2002): the default sampler, `walk`.

Wang-Landau sampling reads the density off the weights that make the visits even. Here the weights
only take the walkers to the rare levels, and the density comes from counting the flips between
levels. The work goes in rounds, each a little longer than the last:

1. `round_settings` gives an assignment of level E the multicanonical weight target(E) / g(E), where
   g is the present estimate and the target is the wanted share of the visits (`target.py`).
2. Several walkers walk with those weights, each on its own, and count flips (`walker.py`).
3. `update` adds their counts to the old ones, and fits a new estimate (`transitions.py`).

No round starts afresh, so the error keeps falling as 1 / sqrt(steps). But early counts were taken
far from equilibrium, so they are discounted: a step at time t has a weight of t ** FORGETTING, or
of a higher power as long as the walk shows no sign of having mixed.

An error bar is only as good as the mixing behind it. So a level is vouched for only if most walkers
have seen it, they have often come to it afresh from the bulk of the assignments (`round_trips.py`),
and the levels around it are in the estimate too. `checks.py` looks for what lies beyond the levels.
"""

from dataclasses import asdict, fields, replace
from functools import reduce
from typing import Any

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray
from ..logs import ln_sum, normalised
from ..spectrum import Spectrum, stacked
from ..stream import generator
from . import transitions
from .binning import NO_LIMIT, Binning
from .histogram import Histogram, by_energy, enough_walkers, jackknife, never_zero
from .measurements import Measurements
from .records import Bursts, Position, RoundSettings, WalkerReport
from .target import LEAST, Target, distribution, toward_frontier, toward_noise

FOCUS = 0.5
FORGETTING = 0.5
QUICK_FORGETTING = 2.5  # until the walkers have been back and forth
SHORTEST_ROUND = 1 << 11
GROWTH = 0.25  # a round adds this share to the steps taken so far
SCAN_RATE = 0.8  # flips scanned for each step taken
LEAST_SCANS = 128  # in a round, so a short round has small scans
LATELY = 0.08  # a level counts as newly discovered for about this share of the run so far
FEW_DISCOVERIES = 3
LEAST_TRIPS = 16
FRONTIER = 20  # the outermost levels, which get no interval until a trip has come back from them


class TransitionMatrixMC:
    def __init__(
        self,
        formula: Formula,
        binning: Binning,
        target: Target,
        walkers: int,
        name: tuple[int, ...],
    ) -> None:
        self.formula, self.binning, self.target = formula, binning, target
        self.bursts = Bursts(0, 0, 0) if target.joint else Bursts.suited_to(formula, binning)
        starts = generator(name).integers(2, size=(walkers, formula.variables), dtype=np.int8)
        energies = [formula.energy(values) for values in starts]
        self.positions = list(map(Position, starts, energies))
        self.measurements = Measurements.empty(walkers)
        self.centre = sorted(energies)[walkers // 2]
        self.least, self.witness = min(energies), starts[np.argmin(energies)]
        self.unseen = _to_be_seen(formula, binning, target)
        self.steps = self.rounds = 0
        self.discoveries: FloatArray = np.zeros(3)  # recent new levels: lowest, between, highest
        # The estimate: a guess for every level, and a fit for those that transitions link.
        self.ln_g: FloatArray = np.zeros(0)
        self.linked = np.zeros(0, dtype=bool)
        self.influences: FloatArray = np.zeros((walkers, 0))
        self.local_errors: FloatArray = np.zeros((walkers, 0))

    @property
    def keys(self) -> IntArray:
        return self.measurements.keys

    @property
    def visits(self) -> FloatArray:
        """To each level, by all walkers together."""
        return np.asarray(self.measurements.visits.sums.sum(axis=0))

    @property
    def moving_ends(self) -> tuple[bool, bool]:
        lowest, _, highest = self.discoveries > FEW_DISCOVERIES
        return bool(lowest), bool(highest)

    def round_length(self) -> int:
        """Steps for each walker. Rounds grow slowly while they still bring many new levels."""
        if not self.rounds:
            return SHORTEST_ROUND
        filling_in = self.discoveries[1] > FEW_DISCOVERIES + len(self.keys) / 50
        growth = GROWTH / 16 if filling_in or any(self.moving_ends) else GROWTH
        wanted = int(growth * self.steps / len(self.positions))
        # A round should outweigh the fit that follows it, which works on every pair of levels.
        pairs = len(self.measurements.transitions.keys)
        return max(SHORTEST_ROUND, 8 * self.formula.variables, 2 * pairs, wanted)

    def round_settings(self, steps: int) -> RoundSettings:
        sweep, target = self.formula.variables, self.target
        wanted, stride = (0, -1), NO_LIMIT
        if target.energy is not None:
            energy = self.least if target.energy == LEAST else target.energy
            wanted = energy - target.tolerance, energy + target.tolerance
            stride = max(sweep, steps // target.looks)
        block = max(1, min(sweep, steps // LEAST_SCANS))
        return RoundSettings(
            self.keys,
            self.ln_weights() if self.rounds else np.zeros(0),
            self.visits,
            self.bursts,
            block,
            period=round(block / SCAN_RATE),
            centre=self.centre,
            least=self.least,
            unseen=self.unseen,
            # A walk for Z skips most energies, and so may never find where a gain is feasible.
            seen_below=NO_LIMIT if target.betas is None else self.binning.hard_weight,
            wanted=wanted,
            stride=stride,
            powers=target.powers,
        )

    def ln_weights(self) -> FloatArray:
        """The multicanonical weights: each level's share of the target, over its size."""
        visits, joint = self.visits, self.target.joint
        ln_shares = distribution(self.target, self.binning, self.keys, self.ln_g)
        if any(self.moving_ends) and not joint:
            ln_shares = toward_frontier(ln_shares, *self.moving_ends)
        elif self.bursts.focus_shift == 0 and not joint:  # then the levels lie on a line
            ln_shares = toward_noise(ln_shares, self.local_errors, visits)
        # As under the walker's own rule, a level gains by the square of the visits that it is owed.
        owed = np.log1p(np.exp(ln_shares) * visits.sum()) - np.log1p(visits)
        return np.asarray(ln_shares - self.ln_g + 2 * owed)

    def update(self, reports: list[WalkerReport], steps: int) -> None:
        old_keys = self.keys
        age = (self.steps + steps / 2) / (self.steps + 3 * steps / 2)
        power = FORGETTING if self.rounds and self.is_mixed() else QUICK_FORGETTING
        self.measurements.discount(age**power)
        self.measurements.add(reports)
        self.steps, self.rounds = self.steps + steps, self.rounds + 1
        self.positions = [report.position for report in reports]
        self.unseen = reduce(_in_both, (report.unseen for report in reports), self.unseen)
        best = min(reports, key=lambda report: report.least)
        if best.least < self.least:
            self.least, self.witness = best.least, best.witness
        if len(old_keys):
            self.count_discoveries(old_keys, steps / self.steps)
            self.refit(np.interp(self.keys, old_keys, self.ln_g))
        else:
            self.refit(np.zeros(len(self.keys)))

    def is_mixed(self) -> bool:
        """Whether nearly all the time is spent at levels that several trips have reached."""
        visits = self.visits
        return bool(visits[self.trips() < LEAST_TRIPS / 2].sum() < 0.1 * visits.sum())

    def count_discoveries(self, old_keys: IntArray, share_of_run: float) -> None:
        below, above = np.sum(self.keys < old_keys[0]), np.sum(self.keys > old_keys[-1])
        between = len(self.keys) - len(old_keys) - below - above
        recent = self.discoveries * np.exp(-share_of_run / LATELY)
        self.discoveries = recent + np.array([below, between, above])

    def refit(self, guess: FloatArray) -> None:
        """Levels that are not yet linked to the others move along with their neighbours."""
        measured, keys, (sources, targets) = self.measurements, self.keys, self.measurements.pairs()
        # A count is out of its level's scanned flips, or out of its level's focused proposals.
        exposures = np.hstack([measured.scanned.sums, measured.proposed.sums])
        forth = sources + len(keys) * self.bursts.measure(keys[sources], keys[targets])
        back = targets + len(keys) * self.bursts.measure(keys[targets], keys[sources])
        counts = measured.transitions.sums
        fit = transitions.fit(sources, targets, counts, exposures, (forth, back), guess)
        self.linked, self.influences, linked_keys = fit.linked, fit.influences, keys[fit.linked]
        ln_g = normalised(fit.ln_g, self.formula.variables)
        self.ln_g = guess + np.interp(keys, linked_keys, ln_g - guess[fit.linked])
        self.ln_g[fit.linked] = ln_g
        self.local_errors = np.zeros_like(measured.visits.sums)
        self.local_errors[:, fit.linked] = fit.local_errors
        self.centre = int(linked_keys[min(max(int(ln_g.argmax()), 1), len(ln_g) - 1)])

    def trips(self) -> FloatArray:
        return self.measurements.trips(self.centre)

    def table(self) -> FloatArray:
        """The estimate for the linked levels, feasible or not, as a `Spectrum` holds it."""
        ln_g, trips = self.ln_g[self.linked], self.trips()[self.linked]
        visits = self.measurements.visits.sums[:, self.linked]
        # Scaling to 2**n takes from each walker's influence its effect on the total.
        on_total = (self.influences * np.exp(ln_g - ln_sum(ln_g))).sum(axis=1, keepdims=True)
        deviations = jackknife(self.influences - on_total, visits / (visits.sum(axis=0) + 1e-300))
        deviations = never_zero(deviations, visits.sum(axis=0) / self.formula.variables)
        inland = np.minimum(np.arange(len(ln_g)), np.arange(len(ln_g))[::-1]) >= FRONTIER
        met = enough_walkers(visits, 0.5) & (inland | (trips >= 1))
        mixed = enough_walkers(visits, 0.75) & (trips >= LEAST_TRIPS)
        return stacked(ln_g, met, mixed & ~self.beside_unlinked()[self.linked], deviations)

    def beside_unlinked(self) -> BoolArray:
        """The levels next to a feasible one that has been seen but is not yet linked.

        A sum over the levels lacks those, and no error bar shows it. They matter only where the
        levels beside them do. Neighbours go by soft energy alone, because the way from one
        feasible level to another may break hard constraints.
        """
        soft = self.keys & (self.binning.hard_weight - 1)
        sources, targets = self.measurements.pairs()
        unlinked = np.isin(soft, self.keys[~self.linked])
        beside = np.concatenate([sources[unlinked[targets]], targets[unlinked[sources]]])
        return np.isin(self.keys, soft[beside])

    def spectrum(self) -> Spectrum:
        cells = self.measurements.cells
        found = by_energy(self.keys[self.linked], self.table(), cells, self.binning)
        if self.target.powers is None:
            return found
        return replace(found, averages=self.measurements.averages(found.energies))

    def snapshot(self) -> dict[str, Any]:
        """All that changes from round to round, as plain data."""
        fixed = ("formula", "binning", "target", "bursts")
        changing = {name: value for name, value in vars(self).items() if name not in fixed}
        positions = [asdict(position) for position in self.positions]
        return {**changing, "positions": positions, "measurements": asdict(self.measurements)}

    def restore(self, saved: dict[str, Any]) -> None:
        """What the snapshot lacks stays as it is in a new walk."""
        vars(self).update({name: saved[name] for name in self.snapshot() if name in saved})
        names = [field.name for field in fields(Position)]
        self.positions = [Position(*map(it.__getitem__, names)) for it in saved["positions"]]
        histograms = {name: Histogram(**each) for name, each in saved["measurements"].items()}
        self.measurements = Measurements(**histograms)


def _to_be_seen(formula: Formula, binning: Binning, target: Target) -> IntArray:
    """The states of soft constraints that the answer may need, as `coverage.py` writes them."""
    weights = formula.weights
    soft = np.flatnonzero((formula.lengths > 0) & (weights != 0) & (weights < binning.hard_weight))
    cheap = 2 * soft + (weights[soft] < 0)
    if target.joint:
        return cheap[:0]
    return np.concatenate([cheap, cheap ^ 1]) if target.needs_high_energies else cheap


def _in_both(first: IntArray, second: IntArray) -> IntArray:
    return first[np.isin(first, second)]
