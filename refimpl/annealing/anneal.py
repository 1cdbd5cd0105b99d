"""One whole run of a population, and what it reports.

A *path* is the list of resampling intervals from beta = 0 to a goal. A positive goal finds the low
energies, and a negative one the high energies. A pilot finds its path as it goes. The other
populations follow the pilot's, so that their estimates are unbiased and independent of each other.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..formula import FloatArray, IntArray
from .census import Census, fingerprints
from .density import Histograms, Levels, histograms_for
from .draws import Draws
from .population import Population
from .schedule import Effort, ResamplingInterval, divided, next_interval, shares
from .system import System


@dataclass(frozen=True)
class Schedule:
    """A path for each goal. A pilot takes from `paths` only how to share out its sweeps.

    Attributes:
        marginals: whether to give them, at the first goal.
        census: of how many of the lowest levels to take one.
        mirrored: whether each replica also stands for its mirror image.
        reheat: whether to go back along the first path too, from a known ground state.
        samples: how many replicas to offer, at the first goal.
        powers: of the magnetisation, if they are to be averaged.
    """

    goals: tuple[float, ...]
    paths: Sequence[Sequence[ResamplingInterval]]
    effort: Effort
    pilot: bool = False
    marginals: bool = False
    census: int = 0
    mirrored: bool = False
    reheat: bool = False
    samples: int = 0
    powers: FloatArray | None = None

    def steps(self, system: System) -> int:
        """At most what following the paths takes."""
        sums = np.zeros((2, 3), dtype=np.int64)  # with fine weights, and with coarse ones
        portions = itertools.chain(*shares(self.paths))
        for interval, portion in zip(itertools.chain(*self.paths), portions, strict=True):
            stages, sweeps = divided(self.effort.sweeps * portion)
            sums[int(interval.coarse)] += stages * sweeps, stages, 1
        return sum(
            system.steps(self.effort.words, sweeps, stages, intervals, bool(coarse)) + stages
            for coarse, (sweeps, stages, intervals) in enumerate(sums.tolist())
            if intervals
        )


@dataclass
class Extreme:
    """The feasible assignment of least sign * energy so far."""

    sign: int
    energy: int | None = None
    values: IntArray | None = None

    def beaten_by(self, energy: int) -> bool:
        return self.energy is None or self.sign * (energy - self.energy) < 0

    def join(self, other: "Extreme") -> None:
        if other.energy is not None and self.beaten_by(other.energy):
            self.energy, self.values = other.energy, other.values

    def look_at(self, population: Population) -> None:
        scores = self.sign * population.energies
        if population.system.hard:
            scores = np.where(population.hard == 0, scores, np.iinfo(np.int64).max)
        best = int(scores.argmin())
        energy = int(population.energies[best])
        if not population.hard[best] and self.beaten_by(energy):
            self.energy, self.values = energy, population.replicas.assignment(best)


@dataclass
class Outcome:
    """`families` are the fewest at the end of any path. `marginals` come with their ln Z."""

    density: Levels = field(default_factory=Levels)
    paths: list[list[ResamplingInterval]] = field(default_factory=list)
    families: float = math.inf
    extremes: list[Extreme] = field(default_factory=list)
    marginals: tuple[float, FloatArray] | None = None
    census: Census = field(default_factory=Census)
    reheated: Levels | None = None
    draws: Draws | None = None


def anneal(
    system: System, schedule: Schedule, name: tuple[int, ...], spend: Callable[[int], None]
) -> Outcome:
    histograms, outcome = histograms_for(system, schedule.mirrored, schedule.powers), Outcome()
    for which, goal in enumerate(schedule.goals):
        population = Population(system, schedule.effort.words, (*name, which), spend)
        _follow(population, schedule, which, histograms, outcome)
        outcome.families = min(outcome.families, population.families())
        if schedule.marginals:
            outcome.marginals = population.finish(goal)
        if schedule.samples and population.finish(goal):
            outcome.draws = Draws.of(population, schedule.samples)
    outcome.density = histograms.density()
    if schedule.reheat:
        # A histogram is about as wide as the root of the size, and must leave no level out.
        words = max(schedule.effort.words, min(math.isqrt(len(system.priors)) // 4, 256))
        population = Population(system, words, (*name, len(schedule.goals)), spend)
        outcome.reheated = _reheat(population, schedule, outcome.paths[0])
    return outcome


def _follow(
    population: Population, schedule: Schedule, which: int, histograms: Histograms, outcome: Outcome
) -> None:
    """Cool along one path, and say how it went. Every path begins with a stay at beta = 0."""
    given, portions, goal = (
        schedule.paths[which],
        shares(schedule.paths)[which],
        schedule.goals[which],
    )
    places = [(abs(it.soft), it.hard) for it in given[:-1]]
    path: list[ResamplingInterval] = []
    extreme, ahead = Extreme(-1 if goal < 0 else 1), iter(given)
    while end := next_interval(population, goal, not path) if schedule.pilot else next(ahead, None):
        place = bisect.bisect_left(places, (abs(end.soft), end.hard))
        sweeps = schedule.effort.sweeps * portions[place if schedule.pilot else len(path)]
        before = extreme.energy
        path.append(_cross(population, end, sweeps, histograms, extreme))
        if schedule.census and extreme.energy == before:  # then the bottom may be near
            outcome.census = _surveyed(
                outcome.census, population, histograms.reach(schedule.census)
            )
    if schedule.census:
        outcome.census = _surveyed(outcome.census, population, histograms.reach(schedule.census))
    outcome.paths.append(path)
    outcome.extremes.append(extreme)


def _cross(
    population: Population,
    end: ResamplingInterval,
    all_sweeps: float,
    histograms: Histograms,
    extreme: Extreme,
) -> ResamplingInterval:
    """Go through one interval, and give it back with what was found there."""
    if not end.coarse:
        population.refine()
    (stages, sweeps), families, ln_z = divided(all_sweeps), population.families(), 0.0
    for _ in population.cool(end.betas, stages, sweeps):
        ln_z = histograms.record(population, end.betas, end.ln_z, sweeps, families)
        extreme.look_at(population)
    return end._replace(ln_z=ln_z, friction=population.unevenness * stages * sweeps)


def _surveyed(census: Census, population: Population, highest: int) -> Census:
    low = (population.hard == 0) & (population.energies <= highest)
    if not low.any():
        return census
    words, even = population.replicas.by_replica()[:, low], population.system.symmetry.even
    return census.joined(population.energies[low], fingerprints(words, even))


def _reheat(population: Population, schedule: Schedule, path: list[ResamplingInterval]) -> Levels:
    """A rough density that has all the low levels, however short the run.

    A lattice that is cooled in haste freezes into domains, far above its ground state. One that is
    heated from there passes every level. But it misses the assignments that it could not have come
    back from, so its counts are too small, and no number of populations would mend that.
    """
    histograms = histograms_for(population.system, schedule.mirrored)
    population.begin_at_ground(path[-1].soft)
    for interval in reversed(path):
        end = interval._replace(ln_z=math.nan, coarse=False)
        _cross(population, end, schedule.effort.sweeps, histograms, Extreme(1))
    return histograms.density()
