"""Population annealing (Hukushima and Iba 2003; Machta 2010).

Start with many random assignments, the replicas. They are a fair sample at beta = 0, where Z is
known. Then lower the temperature a little at a time:

1. Reweight. To go from beta to beta + d, multiply each replica's weight by exp(-d * energy). The
   mean of the weights then estimates Z(beta + d) / Z(beta).
2. Resample, once the weights have drifted apart. Copy the heavy replicas and drop the light ones.
3. Move. Metropolis sweeps at the new temperature let the copies part again.

On a schedule that is fixed beforehand, the estimate of Z is unbiased however badly the sweeps
mix. But if they mix badly, all the replicas soon descend from a few of the first ones. The estimate
is then usually too small, and very rarely far too large. So count the surviving families: the
relative variance of Z is about one over their number (Wang, Machta and Katzgraber 2015).

Hard constraints have a beta of their own, and only the replicas that break none are measured.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..formula import FloatArray, IntArray
from ..stream import generator
from .replicas import Replicas
from .rows import LANES
from .system import System

ATTEMPT = 0.95  # the share of the replicas that is offered each flip


class Betas(NamedTuple):
    hard: float = 0.0
    soft: float = 0.0


class Population:
    """`spend` is told the steps of each piece of work beforehand, and may end the run by raising.

    Z is estimated relative to its value at beta = 0.
    """

    def __init__(
        self, system: System, words: int, name: tuple[int, ...], spend: Callable[[int], None]
    ) -> None:
        self.system, self.words, self.size, self.spend = system, words, LANES * words, spend
        self.replicas = Replicas(system.circuits, system.priors, words, (*name, 0))
        self.rng = generator((*name, 1))
        self.betas, self.ln_z = Betas(), 0.0
        self.weights = np.full(self.size, 1 / self.size)  # they always add up to 1
        self.ancestors = np.arange(self.size)
        self.unevenness = 0.0  # the weights' relative variance, before the last resampling
        self.hard = self.soft = np.zeros(self.size, dtype=np.int64)
        self.measure()

    def cool(self, goal: Betas, stages: int, sweeps: int) -> Iterator[None]:
        """Go to `goal` in equal stages, and pause after each so that the caller may look."""
        hard, soft = (goal.hard - self.betas.hard) / stages, (goal.soft - self.betas.soft) / stages
        for left in reversed(range(stages)):
            self.spend(self.system.steps(self.words, sweeps, 1, not left))
            self.reweight(Betas(goal.hard - left * hard, goal.soft - left * soft))
            if not left:
                self.resample()
            self.move(sweeps)
            self.measure()
            yield

    def reweight(self, betas: Betas) -> None:
        self.weights, ln_ratio = self.weights_at(betas)
        self.betas, self.ln_z = betas, self.ln_z + ln_ratio

    def weights_at(self, betas: Betas) -> tuple[FloatArray, float]:
        """The weights that the replicas would have there, and ln of what Z would grow by."""
        if betas == self.betas:
            return self.weights, 0.0
        exponents = (self.betas.soft - betas.soft) * self.soft
        if betas.hard != self.betas.hard:
            exponents += (self.betas.hard - betas.hard) * self.hard
        top = exponents.max()
        weights = self.weights * np.exp(exponents - top)
        total = weights.sum()
        return weights / total, float(top) + math.log(total)

    def resample(self) -> None:
        """Systematic resampling: lay the weights end to end, and pick at equal distances."""
        self.unevenness = self.size * float(np.square(self.weights).sum()) - 1
        ends = np.cumsum(self.weights)
        picked = (ends * (self.size / ends[-1]) + self.rng.random()).astype(np.int64)
        parents = np.bincount(picked[:-1], minlength=self.size)[: self.size].cumsum()
        self.replicas.resample(parents)
        self.ancestors = self.ancestors[parents]
        self.weights = np.full(self.size, 1 / self.size)

    def move(self, sweeps: int) -> None:
        terms = zip(self.betas, (self.system.hard, self.system.soft), strict=True)
        self.replicas.sweep([beta for beta, circuit in terms if circuit], ATTEMPT, sweeps)

    def measure(self) -> None:
        if self.system.hard:
            self.hard = self.replicas.energies(0)
        if self.system.soft:
            self.soft = self.replicas.energies(-1)

    def families(self) -> float:
        """Their effective number: n, if there are n of the same weight."""
        return 1 / float(np.square(np.bincount(self.ancestors, self.weights)).sum())

    def finish(self, beta: float) -> tuple[float, FloatArray] | None:
        """Keep the feasible replicas, at `beta`. Gives ln Z, and each variable's share true."""
        feasible: IntArray = self.hard == 0
        if not feasible.any():
            return None
        self.weights = self.weights * feasible
        self.ln_z += math.log(self.weights.sum())
        self.weights /= self.weights.sum()
        self.soft = np.where(feasible, self.soft, self.soft[feasible][0])
        self.reweight(Betas(self.betas.hard, beta))
        self.resample()
        true = np.bitwise_count(self.replicas.packed().view(np.uint64)).sum(axis=1)
        return self.ln_z, true / self.size
