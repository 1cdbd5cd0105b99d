"""Decimation, the loop that ApproxCount and SampleCount share: fix variables until few are left.

    while the formula is too hard to count:
        draw some of its models
        let them suggest a restriction, impose it, and multiply `factor` to make up for it
    return factor * (the exact count of what is left)

The two differ only in `decimate`, which picks the restriction and the factor.

Departures from the papers, and what each buys:

- Whether a formula is too hard is found out by trying, for a number of steps, and not from its
  number of variables: fewer restrictions, so less variance, and no threshold to tune.
- Samples that obey a restriction are kept, and fill in where fresh starts find too few: the loop
  goes on where models are hard to find.
- The loop is a generator that pauses: a caller can stop it, save it, and continue elsewhere.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from ..formula import Formula, IntArray
from ..stream import Stream
from .cnf import Remainder, cnf_of, simplify, spare_variables
from .exact import ExactCounter
from .samplesat import SampleSat
from .walksat import WalkSat

Models: TypeAlias = NDArray[np.int8]  # one in each row
Work: TypeAlias = Iterator[None]  # work that pauses, by `yield`, when its steps are used up

PATIENCE = 10  # how often the effort may double
SHRINKAGE = 0.85  # after a failure, count again when this share of the variables is left
COUNTING_EFFORT = 5  # steps of the exact counter for each step of the sampler
ROAMING = 30  # steps among models for each variable, in one sample


@dataclass(frozen=True)
class DecimationSettings:
    samples: int = 20  # models drawn for each restriction
    cutoff: int = 5000  # steps for each of them, doubled while too few different ones are found
    residual: int | None = None  # stop at so many variables, and leave the count to the caller


class Snapshot(TypedDict):
    """A decimation between two rounds: its attributes of these names, and its residual formula."""

    models: Models
    free: int
    log2_factor: float
    restrictions: int
    rounds: int
    doublings: int
    countable: float
    starts: IntArray
    literals: IntArray


class Decimation:
    """One trial, whose random numbers `name` decides. Call `advance` until `done`.

    Then `count` holds the models of the residual formula `cnf`; or it is None, because the
    sampler found too few models or `settings.residual` was reached.
    """

    def __init__(
        self, formula: Formula, name: tuple[int, ...], settings: DecimationSettings
    ) -> None:
        self.name, self.settings = name, settings
        self.models: Models = np.zeros((0, formula.variables), dtype=np.int8)  # known, of `cnf`
        self.free = 0  # variables that vanished from the clauses: each doubles the count
        self.log2_factor = 0.0
        self.restrictions = self.rounds = self.steps = 0
        self.doublings = 0
        self.countable = float(formula.variables)  # the next size at which to try counting
        self.count: int | None = None
        self.done = False
        self.cnf = cnf_of(formula)
        self._round: Work | None = None
        self._pause = 0

    def decimate(self, stream: Stream) -> None:
        """Look at `models`, which are not all alike; `restrict` the formula; raise the factor."""
        raise NotImplementedError

    def advance(self, steps: int) -> None:
        """Work for about so many steps, but not past the end of a round."""
        self._pause = self.steps + steps
        self._round = self._round or self.round()
        try:
            next(self._round)
        except StopIteration:
            self._round = None
            self.rounds += 1

    @property
    def between_rounds(self) -> bool:
        return self._round is None

    def round(self) -> Work:
        stream = Stream((*self.name, self.rounds))
        residual = self.settings.residual
        if self.rounds == 0:
            self.keep(simplify(self.cnf))
        if self.cnf.variables == 0 or (residual is None and self.cnf.variables <= self.countable):
            yield from self.try_to_count()
        self.done = self.count is not None or self.cnf.variables <= (residual or 0)
        if self.done:
            return
        yield from self.sample(stream)
        if self.has_variety():
            self.decimate(stream)
            return
        self.doublings += 1
        yield from self.try_to_count()
        self.done = self.count is not None or self.doublings > PATIENCE

    @property
    def effort(self) -> int:
        return self.settings.samples * self.settings.cutoff << self.doublings

    def try_to_count(self) -> Work:
        counter = ExactCounter(self.cnf)
        yield from self.work(counter, COUNTING_EFFORT * self.effort)
        self.count = None if counter.count is None else int(counter.count)
        self.countable = SHRINKAGE * self.cnf.variables

    def sample(self, stream: Stream) -> Work:
        """Draw models from random starts while the effort lasts, and the rest from known ones."""
        walk = WalkSat(self.cnf, stream)
        roam = min(ROAMING * self.cnf.variables, self.settings.cutoff // 2)
        drawn: list[Models] = []
        until = self.steps + self.effort
        while len(drawn) < self.settings.samples and self.steps < until:
            yield from self.work(SampleSat(walk, roam), until - self.steps)
            if walk.done:
                drawn.append(walk.assignment().astype(np.int8))
                walk.restart()
                if len(self.models) == 0:  # a first model counts, even if the round is cut off
                    self.models = np.array(drawn, dtype=np.int8)
        drawn.extend(self.models[: self.settings.samples - len(drawn)])
        for position in range(self.settings.samples - len(drawn) if drawn else 0):
            walk.go_to(drawn[position].astype(np.int64))
            yield from self.work(SampleSat(walk, roam), self.settings.cutoff)
            if walk.done:
                drawn.append(walk.assignment().astype(np.int8))
        self.models = np.array(drawn, dtype=np.int8).reshape(-1, self.cnf.variables)

    def has_variety(self) -> bool:
        """Whether the samples say enough. Out of patience, any two different models will do."""
        wanted = min(self.settings.samples // 2, 10) if self.doublings < PATIENCE else 2
        return self.different_models() >= max(wanted, 2)

    def different_models(self) -> int:
        return len({model.tobytes() for model in self.models})

    def work(self, kernel: ExactCounter | SampleSat, limit: int) -> Work:
        while not kernel.done and kernel.steps < limit:
            if self.steps >= self._pause:
                yield
            before = kernel.steps
            kernel.advance(min(limit - before, self._pause - self.steps))
            self.steps += kernel.steps - before

    def restrict(self, remainder: Remainder, obeying: NDArray[np.bool_]) -> None:
        """Go on with a restricted formula. The models that obey the restriction stay known."""
        self.steps += self.cnf.size
        self.restrictions += 1
        self.models = self.models[obeying]
        self.keep(remainder)

    def keep(self, remainder: Remainder) -> None:
        self.cnf = remainder.cnf
        self.free += remainder.free
        self.models = self.models[:, remainder.kept]

    def log2_value(self) -> float:
        """The factor times the residual count; until that is known, times a sure part of it."""
        count = self.count
        if count is None and len(self.models):
            spare = spare_variables(self.cnf, self.models[0].astype(np.int64))
            count = max(self.different_models(), 1 << spare)
        return self.log2_factor + self.free + math.log2(count) if count else -math.inf

    def snapshot(self) -> Snapshot:
        formula = self.cnf.formula()
        return Snapshot(
            models=self.models,
            free=self.free,
            log2_factor=self.log2_factor,
            restrictions=self.restrictions,
            rounds=self.rounds,
            doublings=self.doublings,
            countable=self.countable,
            starts=formula.starts,
            literals=formula.literals,
        )

    @classmethod
    def resumed(cls, saved: Snapshot, name: tuple[int, ...], settings: DecimationSettings) -> Self:
        weights = np.ones(len(saved["starts"]) - 1, dtype=np.int64)
        formula = Formula(saved["models"].shape[1], saved["starts"], saved["literals"], weights)
        trial = cls(formula, name, settings)
        vars(trial).update({key: it for key, it in saved.items() if key in vars(trial)})
        return trial


class InitialSampling(Decimation):
    """Stops short of the first restriction. Every trial starts from the models that it found."""

    def decimate(self, stream: Stream) -> None:
        self.done = True
