"""One whole run of a population, and what it reports.

A *path* is the list of intervals from beta = 0 to a goal. A positive goal finds the low energies,
and a negative one the high energies. A pilot finds its path as it goes. The other populations
follow the pilot's, so that their estimates are unbiased and independent of each other.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..formula import FloatArray, IntArray
from .density import Histograms, Levels
from .population import Betas, Population
from .schedule import Effort, ResamplingInterval, divided, next_betas, shares
from .system import System


@dataclass(frozen=True)
class Schedule:
    """A path for each goal. A pilot takes from `paths` only how to share out its sweeps."""

    goals: tuple[float, ...]
    paths: Sequence[Sequence[ResamplingInterval]]
    effort: Effort
    pilot: bool = False
    marginals: bool = False  # at the first goal

    def steps(self, system: System) -> int:
        """At most what following the paths takes."""
        parts = [divided(self.effort.sweeps * it) for path in shares(self.paths) for it in path]
        stages, sweeps = sum(it[0] for it in parts), sum(it[0] * it[1] for it in parts)
        return system.steps(self.effort.words, sweeps, stages, len(parts)) + stages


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
        scores = self.sign * population.soft
        if population.system.hard:
            scores = np.where(population.hard == 0, scores, np.iinfo(np.int64).max)
        best = int(scores.argmin())
        energy = int(population.soft[best])
        if not population.hard[best] and self.beaten_by(energy):
            self.energy, self.values = energy, population.replicas.assignment(best)


@dataclass(frozen=True)
class Outcome:
    """`families` are the fewest at the end of any path. `marginals` come with their ln Z."""

    density: Levels
    paths: list[list[ResamplingInterval]]
    families: float
    extremes: list[Extreme]
    marginals: tuple[float, FloatArray] | None


def anneal(
    system: System, schedule: Schedule, name: tuple[int, ...], spend: Callable[[int], None]
) -> Outcome:
    histograms, paths, extremes = Histograms(system), [], []
    families, marginals = math.inf, None
    for which, goal in enumerate(schedule.goals):
        population = Population(system, schedule.effort.words, (*name, which), spend)
        extremes.append(Extreme(-1 if goal < 0 else 1))
        paths.append(_follow(population, schedule, which, histograms, extremes[-1]))
        families = min(families, population.families())
        if schedule.marginals:
            marginals = population.finish(goal)
    return Outcome(histograms.density(), paths, families, extremes, marginals)


def _follow(
    population: Population, schedule: Schedule, which: int, histograms: Histograms, extreme: Extreme
) -> list[ResamplingInterval]:
    """Cool along one path, and say how it went. Every path begins with a stay at beta = 0."""
    given = schedule.paths[which]
    portions = shares(schedule.paths)[which]
    path: list[ResamplingInterval] = []
    for number in itertools.count() if schedule.pilot else range(len(given)):
        if schedule.pilot:
            betas, ln_pilot = (
                next_betas(population, schedule.goals[which]) if path else Betas(),
                np.nan,
            )
        else:
            betas, ln_pilot = Betas(*given[number][:2]), given[number].ln_z
        if betas is None:
            break
        stages, sweeps = divided(schedule.effort.sweeps * portions[min(number, len(given) - 1)])
        families = population.families()
        for _ in population.cool(betas, stages, sweeps):
            histograms.record(population, betas, ln_pilot, sweeps, families)
            extreme.look_at(population)
        path.append(
            ResamplingInterval(*betas, population.ln_z, population.unevenness * stages * sweeps)
        )
    return path
