"""`walk`: independent walkers that pool what they measure. The default sampler.

The work goes in rounds, each a little longer than the last:

1. `orders` turns the present estimate into weights that spread the walkers' time (`target.py`).
2. Every walker walks under those orders (`walker.py`), wherever there is a core for it.
3. `absorb` adds their counts of flips to the old ones, and fits a new estimate (`transitions.py`).

Nothing is ever thrown away, so the error keeps falling as 1 / sqrt(steps). But early counts were
taken in a hurry, far from equilibrium, so they fade: a step at time t has a weight of t ** FADING,
or of a higher power as long as the walk shows no sign of having mixed.

An error bar is only as good as the mixing behind it. So a level is vouched for only if most walkers
have seen it, they have often come to it afresh from the bulk of the assignments (`trips.py`), and
the levels around it are in the estimate too.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..formula import BoolArray, FloatArray, Formula, IntArray
from ..logs import ln_sum, normalised
from ..spectrum import Spectrum, stacked
from ..stream import generator
from . import round_settings as steering
from . import target as effort
from . import transitions
from .binning import NO_LIMIT, Binning
from .histogram import Histogram, by_energy, enough_walkers, jackknife
from .measurements import Measurements
from .round_settings import Bursts, RoundSettings
from .target import Target

FOCUS = 0.5
FADING = 0.5
QUICK_FADING = 2.5  # until the walkers have been back and forth
SHORTEST_ROUND = 1 << 11
GROWTH = 0.25  # a round adds this share to the steps taken so far
SCAN_RATE = 0.8  # flips scanned for each step taken
LEAST_SCANS = 128  # in a round, so a short round has small scans
LATELY = 0.08  # the share of the run so far over which a new level is news
FEW_NEWS = 3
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
        # Whether the levels lie on a line, so that neighbouring keys are neighbours for a walker.
        self.on_a_line = not target.joint and self.bursts.focus_shift == 0
        starts = generator(name).integers(2, size=(walkers, formula.variables), dtype=np.int8)
        energies = [formula.energy(values) for values in starts]
        self.replicas: list[list[dict[str, Any]]] = [
            [{"values": values, "energy": energy, "furthest": energy, "phase": 0}]
            for values, energy in zip(starts, energies, strict=True)
        ]
        self.books = Measurements.empty(walkers)
        self.centre = sorted(energies)[walkers // 2]
        self.least, self.witness = min(energies), starts[np.argmin(energies)]
        self.steps = self.rounds = 0
        self.news: FloatArray = np.zeros(3)  # levels found lately: below all others, among, above
        # The estimate: a guess for every level, and a fit for those that are linked.
        self.ln_g: FloatArray = np.zeros(0)
        self.linked = np.zeros(0, dtype=bool)
        self.influences: FloatArray = np.zeros((walkers, 0))
        self.blame: FloatArray = np.zeros((walkers, 0))

    @property
    def keys(self) -> IntArray:
        return self.books.keys

    @property
    def moving_ends(self) -> tuple[bool, bool]:
        return bool(self.news[0] > FEW_NEWS), bool(self.news[2] > FEW_NEWS)

    def round_length(self) -> int:
        """Steps for each walker. Rounds grow slowly while they still bring many new levels."""
        if not self.rounds:
            return SHORTEST_ROUND
        exploring = any(self.moving_ends) or self.news[1] > FEW_NEWS + len(self.keys) / 50
        growth = GROWTH / 16 if exploring else GROWTH
        wanted = int(growth * self.steps / len(self.replicas))
        # A round should outweigh the fit that follows it, which works on every pair of levels.
        return max(
            SHORTEST_ROUND, 8 * self.formula.variables, 2 * len(self.books.flows.keys), wanted
        )

    def orders(self, steps: int) -> RoundSettings:
        sweep, visits = self.formula.variables, self.books.visits.sums.sum(axis=0)
        ln_weights, borders = self.weights_and_windows(visits) if self.rounds else (visits, visits)
        wanted, stride = (0, -1), NO_LIMIT
        if self.target.energy is not None:
            energy = self.least if self.target.energy == -1 else self.target.energy
            wanted = energy - self.target.tolerance, energy + self.target.tolerance
            stride = max(sweep, steps // self.target.looks)
        block = max(1, min(sweep, steps // LEAST_SCANS))
        return RoundSettings(
            self.keys,
            ln_weights,
            visits,
            self.bursts,
            block,
            period=round(block / SCAN_RATE),
            centre=self.centre,
            least=self.least,
            borders=borders,
            stint=max(32 * sweep, 1 << 15),
            wanted=wanted,
            stride=stride,
        )

    def weights_and_windows(self, visits: FloatArray) -> tuple[FloatArray, FloatArray]:
        asked = shares = effort.distribution(self.target, self.binning, self.keys, self.ln_g)
        if any(self.moving_ends) and not self.target.joint:
            shares = effort.toward_frontier(asked, *self.moving_ends)
        elif self.on_a_line:
            shares = effort.toward_noise(asked, self.blame, visits)
        if self.on_a_line:
            self.add_window(steering.window_count(effort.busy_levels(asked)))
        # As under the walker's own rule, a level gains by the square of the visits that it is owed.
        owed = np.log1p(np.exp(shares) * visits.sum()) - np.log1p(visits)
        borders = steering.borders(self.keys, asked, len(self.replicas[0]))
        return shares - self.ln_g + 2 * owed, borders

    def add_window(self, wanted: int) -> None:
        """Give each walker another window if it needs one, by doubling a replica."""
        for replicas in self.replicas:
            if len(replicas) < wanted:
                replicas.insert(len(replicas) // 2, replicas[len(replicas) // 2])

    def absorb(self, reports: list[dict[str, Any]], steps: int) -> None:
        old_keys = self.keys
        age = (self.steps + steps / 2) / (self.steps + 3 * steps / 2)
        self.books.fade(age ** (FADING if self.rounds and self.is_mixed() else QUICK_FADING))
        self.books.enter(reports)
        self.steps, self.rounds = self.steps + steps, self.rounds + 1
        self.replicas = [report["replicas"] for report in reports]
        best = min(reports, key=lambda report: report["least"])
        if best["least"] < self.least:
            self.least, self.witness = best["least"], best["witness"]
        if len(old_keys):
            self.note_news(old_keys, steps / self.steps)
            self.refit(np.interp(self.keys, old_keys, self.ln_g))
        else:
            self.refit(np.zeros(len(self.keys)))

    def is_mixed(self) -> bool:
        """Whether nearly all the time is spent at levels that several trips have reached."""
        visits = self.books.visits.sums.sum(axis=0)
        return bool(visits[self.trips() < LEAST_TRIPS / 2].sum() < 0.1 * visits.sum())

    def note_news(self, old_keys: IntArray, share_of_run: float) -> None:
        below, above = np.sum(self.keys < old_keys[0]), np.sum(self.keys > old_keys[-1])
        among = len(self.keys) - len(old_keys) - below - above
        self.news = self.news * np.exp(-share_of_run / LATELY) + [below, among, above]

    def refit(self, guess: FloatArray) -> None:
        """Levels that are not yet linked to the others move along with their neighbours."""
        books, keys, (sources, targets) = self.books, self.keys, self.books.pairs()
        # A flow is a share of its level's scanned flips, or of its level's focused proposals.
        exposures = np.hstack([books.scanned.sums, books.proposed.sums])
        forth = sources + len(keys) * self.bursts.measure(keys[sources], keys[targets])
        back = targets + len(keys) * self.bursts.measure(keys[targets], keys[sources])
        fit = transitions.fit(sources, targets, books.flows.sums, exposures, (forth, back), guess)
        self.linked, self.influences, linked_keys = fit.linked, fit.influences, keys[fit.linked]
        ln_g = normalised(fit.ln_g, self.formula.variables)
        self.ln_g = guess + np.interp(keys, linked_keys, ln_g - guess[fit.linked])
        self.ln_g[fit.linked] = ln_g
        self.blame = np.zeros_like(books.visits.sums)
        self.blame[:, fit.linked] = fit.blame
        self.centre = int(linked_keys[min(max(int(ln_g.argmax()), 1), len(ln_g) - 1)])

    def trips(self) -> FloatArray:
        return self.books.trips(self.centre)

    def table(self) -> FloatArray:
        """The estimate for the linked levels, feasible or not, as a `Spectrum` holds it."""
        ln_g, trips = self.ln_g[self.linked], self.trips()[self.linked]
        visits = self.books.visits.sums[:, self.linked]
        if len(self.keys) == 1 and self.steps > 1000 * len(visits) * self.formula.variables:
            trips = trips + LEAST_TRIPS  # there is nowhere to go, as far as a long look can tell
        # Scaling to 2**n takes from each walker's influence its effect on the total.
        on_total = (self.influences * np.exp(ln_g - ln_sum(ln_g))).sum(axis=1, keepdims=True)
        deviations = jackknife(self.influences - on_total, visits / (visits.sum(axis=0) + 1e-300))
        inland = np.minimum(np.arange(len(ln_g)), np.arange(len(ln_g))[::-1]) >= FRONTIER
        met = enough_walkers(visits, 0.5) & (inland | (trips >= 1))
        mixed = enough_walkers(visits, 0.75) & (trips >= LEAST_TRIPS)
        return stacked(ln_g, met, mixed & ~self.beside_unlinked()[self.linked], deviations)

    def beside_unlinked(self) -> BoolArray:
        """The levels next to a feasible one that has been seen but is not yet linked.

        A sum over the levels lacks such holes, and no error bar shows it. They matter only where
        the levels beside them do. Neighbours go by soft energy alone, because the way from one
        feasible level to another may break hard constraints.
        """
        soft = self.keys & (self.binning.hard_weight - 1)
        hole, (sources, targets) = np.isin(soft, self.keys[~self.linked]), self.books.pairs()
        beside = np.concatenate([sources[hole[targets]], targets[hole[sources]]])
        return np.isin(self.keys, soft[beside])

    def spectrum(self) -> Spectrum:
        return by_energy(self.keys[self.linked], self.table(), self.books.cells, self.binning)

    def snapshot(self) -> dict[str, Any]:
        """Everything that changes as the team works."""
        fixed = ("formula", "binning", "target", "bursts", "on_a_line")
        changing = {name: value for name, value in vars(self).items() if name not in fixed}
        return {**changing, "books": asdict(self.books)}

    def restore(self, saved: dict[str, Any]) -> None:
        books = Measurements(
            **{name: Histogram(**histogram) for name, histogram in saved["books"].items()}
        )
        vars(self).update({name: saved[name] for name in self.snapshot()}, books=books)
