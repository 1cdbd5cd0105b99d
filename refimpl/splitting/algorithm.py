"""The splitting algorithm: 3.2 in the cube, and 7.1, 7.2 and 7.3 on a lattice.

Every point has a score, and the solutions are the points of score 0. One stage starts with N
particles that are uniform on the set of scores up to some level, and

1. chooses the next level, so that the share rho of them lie within it: the elites;
2. multiplies the estimate by that share;
3. in the enhanced algorithm, screens out repeated elites;
4. clones the elites, and moves the clones by a Gibbs sampler, until there are N particles again.

When the level is 0, the product estimates the share of solutions in the whole space. One more
population is then drawn among the solutions, for the direct estimator.

What differs from `textbook/splitting.py` and `textbook/ssm.py`, and what it buys:

- A `Space` does the moving, so one algorithm serves the cube, clauses and integer programs.
- Particles are made in batches, so that a run can pause and be saved in the middle of a stage.
- The product is kept as a logarithm, since a share such as 2**-2000 does not fit in a float.
- A level is not simply the last elite's score, which would bias the share: see the two quantiles.
- Levels go straight to 0 once the set is `HOPELESS`, so that a run ends if there is no solution.
- `measure` notes the solutions and scores that a stage passes: a certain bound and the low levels
  of the density, for no further steps.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..formula import BoolArray
from .distinct import NONE, Prints, fingerprints

Array: TypeAlias = NDArray[Any]

BATCH = 2**20  # literals to visit between two pauses
HOPELESS = math.log(1e-6)  # a set estimated at so few assignments is not narrowed any further


class Space(Protocol):
    """Where particles live: see `cube` and `lattice`."""

    variables: int
    literals: int
    top: Any  # a level whose set is the whole space
    dtype: Any  # of a point's coordinates

    def move(
        self, starts: Any, continues: BoolArray, level: Any, sweeps: int, name: tuple[int, ...]
    ) -> tuple[Any, Any]:
        """Move each row of `starts` by `sweeps` Gibbs sweeps; return the points and their scores.

        A row that `continues` starts where the row before it ended. `name` names the stream.
        """

    def assignments(self, points: Any) -> Any:
        """The assignments that points stand for."""


@dataclass(frozen=True)
class Design:
    log_space: float  # the logarithm of the number of all assignments
    particles: int  # N
    rho: float
    sweeps: int = 1  # between a particle and the one that it descends from
    splits: int | None = None  # eta, for the enhanced algorithm; None for the basic one
    screening: bool = False
    levels: tuple[float, ...] | None = None  # fixed, as in section 3.1; None for adaptive
    census: bool = False  # whether to estimate how many points have each score


class Stage(NamedTuple):
    """One row of the paper's tables of dynamics."""

    level: float
    log_share: float  # of the level's set in the whole space
    elites: int
    screened: int  # the elites that were cloned
    best: float  # the least score in the population
    worst: float
    solutions: int  # different ones, so far


@dataclass
class State:
    """All that a run must keep. No field is changed in place, so a shallow copy is a snapshot."""

    parents: Array  # the elites of the last stage
    stages: tuple[Stage, ...] = ()
    points: tuple[Array, ...] = ()  # the population so far, in batches
    scores: tuple[Array, ...] = ()
    solutions: Prints = field(default_factory=NONE.copy)
    census: tuple[tuple[int, float], ...] = ()  # (score, the logarithm of its share)
    steps: int = 0  # Gibbs updates of one variable
    finished: bool = False

    @property
    def log_share(self) -> float:
        """Once finished, the estimate of log l. It is minus infinity if the run died out."""
        return self.stages[-1].log_share if self.stages else 0.0


class Splitting:
    def __init__(
        self, space: Space, design: Design, name: tuple[int, ...], state: State | None = None
    ) -> None:
        self.space, self.design, self.name = space, design, name
        # At the top level one sweep forgets its start, so any point will do as the first parent.
        self.state = state or State(np.zeros((1, space.variables), dtype=space.dtype))

    @property
    def level(self) -> Any:
        return self.state.stages[-1].level if self.state.stages else self.space.top

    @property
    def next_batch(self) -> range:
        """The particles to be made next."""
        made = sum(map(len, self.state.scores))
        size = max(1, BATCH // (self.space.literals * self.design.sweeps))
        return range(made, min(made + size, self.design.particles))

    @property
    def batch_steps(self) -> int:
        return len(self.next_batch) * self.design.sweeps * self.space.variables

    def advance(self, steps: float) -> None:
        """Take this many steps, rounded up to a whole batch of particles."""
        goal = self.state.steps + steps
        while self.state.steps < goal and not self.state.finished:
            self.clone_and_move()
            if not self.next_batch:
                self.select()

    def clone_and_move(self) -> None:
        """Make a batch of particles, each the next state of a Markov chain from some elite.

        The basic algorithm has a chain for every particle. The enhanced one has eta chains for
        every elite, each of about N / (eta * elites) particles: equation (27).
        """
        state, design, batch = self.state, self.design, self.next_batch
        chains = design.particles
        if design.splits is not None:
            chains = min(chains, design.splits * len(state.parents))
        chain = np.arange(batch.start - 1, batch.stop) * chains // design.particles
        starts, continues = state.parents[chain[1:] % len(state.parents)], np.diff(chain) == 0
        if continues[0]:
            starts[0], continues[0] = state.points[-1][-1], False
        name = (*self.name, len(state.stages), 1 + batch.start)
        points, scores = self.space.move(starts, continues, self.level, design.sweeps, name)
        state.steps += self.batch_steps
        state.points, state.scores = (*state.points, points), (*state.scores, scores)

    def select(self) -> None:
        """End a stage: choose the level, keep the elites, and multiply by their share."""
        state, scores = self.state, np.concatenate(self.state.scores)
        level = self.next_level(scores)
        elites = self.particles_within(level)
        log_share = state.log_share + self.log_fraction(len(elites))
        state.parents = self.shuffled(screen(elites) if self.design.screening else elites)
        state.finished = self.level == 0 or len(elites) == 0
        stage = Stage(level, log_share, len(elites), *self.measure(scores, level))
        state.stages, state.points, state.scores = (*state.stages, stage), (), ()

    def shuffled(self, parents: Array) -> Array:
        """The first parents get one clone more than the last, so their order must be random."""
        key = (*self.name[1:], len(self.state.stages), 0)
        seed = np.random.SeedSequence(self.name[0], spawn_key=key)
        return parents[np.random.default_rng(seed).permutation(len(parents))]

    def next_level(self, scores: Array) -> Any:
        """The level always falls. If no particle can follow it, the run dies out."""
        if self.design.levels is not None:
            return next((level for level in self.design.levels if level < self.level), 0.0)
        if self.level == 0 or self.design.log_space + self.state.log_share < HOPELESS:
            return scores.dtype.type(0).item()
        elites = elite_count(self.design.rho, self.design.particles)
        if scores.dtype.kind == "f":
            return quantile(scores, elites)
        return min(whole_quantile(scores, elites), self.level - 1)

    def particles_within(self, level: Any) -> Array:
        batches = zip(self.state.points, self.state.scores, strict=True)
        return np.concatenate([points[scores <= level] for points, scores in batches])

    def measure(self, scores: Array, level: Any) -> tuple[int, float, float, int]:
        """What a stage shows on the way, which steers nothing. Returns the rest of its row."""
        state, solutions = self.state, self.space.assignments(self.particles_within(0))
        state.solutions = np.union1d(state.solutions, fingerprints(solutions))
        if self.design.census and state.stages:
            self.take_census(scores[scores > level])
        return len(state.parents), scores.min().item(), scores.max().item(), len(state.solutions)

    def take_census(self, left_behind: Array) -> None:
        """The population is uniform on its set, so it also measures each score that it leaves."""
        for score, seen in zip(*np.unique(left_behind, return_counts=True), strict=True):
            self.state.census += ((int(score), self.state.log_share + self.log_fraction(seen)),)

    def log_fraction(self, particles: int) -> float:
        return math.log(particles / self.design.particles) if particles else -math.inf


def elite_count(rho: float, particles: int) -> int:
    return min(max(1, round(rho * particles)), particles - 1)


def quantile(scores: Array, elites: int) -> float:
    """Algorithm 3.1: a level between the score of the last elite and the next.

    Where in between decides the bias. We go the share rho of the way: the set's expected share is
    then exactly rho, as part 4 of Theorem 4.1 needs.
    """
    last, following = np.partition(scores, (elites - 1, elites))[elites - 1 : elites + 1]
    return float(last + (following - last) * elites / len(scores)) if last > 0 else 0.0


def whole_quantile(scores: Array, elites: int) -> int:
    """Equation (24), for scores that tie.

    Taking the lowest level that keeps enough elites would favour shares that are high by luck. So
    decide without looking below the level: drop the worst score again and again, until one more
    drop like the last would leave too few.
    """
    distinct, ties = np.unique(scores, return_counts=True)
    before = np.cumsum(ties)  # the particles there are just before a score is dropped
    after = before - ties
    last_drop = np.flatnonzero(after * after < elites * before)[-1]
    return int(distinct[last_drop] - 1 if last_drop > 0 else distinct[0])


def screen(elites: Array) -> Array:
    """Keep one of each."""
    _, firsts = np.unique(fingerprints(elites), return_index=True)
    return elites[firsts]
