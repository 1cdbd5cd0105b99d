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
from ..resampling import systematic
from ..stream import generator
from .replicas import Replicas
from .rows import LANES
from .system import COARSE, HARD, SOFT, STRIDE, System

ATTEMPT = 0.95  # the share of the replicas that is offered each flip


class Betas(NamedTuple):
    hard: float = 0.0
    soft: float = 0.0


class Population:
    """`spend` is told the steps of each piece of work beforehand, and may end the run by raising.

    Z is estimated relative to its value at beta = 0. The replicas move by the energies `hard` and
    `soft`. The latter may have rounded weights, and `energies` are the ones to count.
    """

    def __init__(
        self, system: System, words: int, name: tuple[int, ...], spend: Callable[[int], None]
    ) -> None:
        self.system, self.words, self.size, self.spend = system, words, LANES * words, spend
        self.replicas = Replicas([*system.circuits.values()], system.priors, words, (*name, 0))
        self.coarse = COARSE in system.circuits
        self.rng = generator((*name, 1))
        self.betas, self.ln_z = Betas(), 0.0
        self.weights = np.full(self.size, 1 / self.size)  # they always add up to 1
        self.ancestors = np.arange(self.size)
        self.unevenness = 0.0  # the weights' relative variance, before the last resampling
        self.hard = self.soft = self.energies = np.zeros(self.size, dtype=np.int64)
        self.measure()

    @property
    def moving(self) -> str:
        return COARSE if self.coarse else SOFT

    def cool(self, goal: Betas, stages: int, sweeps: int) -> Iterator[None]:
        """Go to `goal` in equal stages, and pause whenever the caller may look at `energies`."""
        hard, soft = (goal.hard - self.betas.hard) / stages, (goal.soft - self.betas.soft) / stages
        apart = self.moving != self.system.counted
        for left in reversed(range(stages)):
            self.spend(self.system.steps(self.words, sweeps, 1, not left, self.coarse))
            self.reweight(Betas(goal.hard - left * hard, goal.soft - left * soft))
            if not left:
                self.resample()
            self.move(sweeps)
            self.measure()
            if not apart or left % STRIDE == 0:
                self.energies = self.energies_by(self.system.counted) if apart else self.soft
                yield

    def refine(self) -> None:
        """Go over from the coarse weights to the fine ones, at the same temperature."""
        if self.coarse:
            self.weights, ln_ratio = self.weights_at(self.betas, self.energies_by(SOFT))
            self.coarse, self.ln_z = False, self.ln_z + ln_ratio
            self.measure()

    def begin_at_ground(self, beta: float) -> None:
        """At a beta so cold that the known ground states are nearly all of Z."""
        symmetry = self.system.symmetry
        assert symmetry.ground is not None
        self.replicas.set_all(symmetry.ground)
        self.betas, self.coarse = Betas(0.0, beta), False
        self.ln_z = (symmetry.free - len(symmetry.ground)) * math.log(2)
        self.measure()

    def reweight(self, betas: Betas) -> None:
        self.weights, ln_ratio = self.weights_at(betas, self.soft)
        self.betas, self.ln_z = betas, self.ln_z + ln_ratio

    def weights_at(self, betas: Betas, energies: IntArray) -> tuple[FloatArray, float]:
        """The weights that the replicas would have there, with such energies; and ln Z's gain."""
        if betas == self.betas and energies is self.soft:
            return self.weights, 0.0
        exponents = (self.betas.soft - betas.soft) * self.soft
        if energies is not self.soft:
            exponents -= betas.soft * (energies - self.soft)
        if betas.hard != self.betas.hard:
            exponents += (self.betas.hard - betas.hard) * self.hard
        top = exponents.max()
        weights = self.weights * np.exp(exponents - top)
        total = weights.sum()
        return weights / total, float(top) + math.log(total)

    def resample(self) -> None:
        self.unevenness = self.size * float(np.square(self.weights).sum()) - 1
        parents = systematic(self.weights, self.rng.random())
        self.replicas.resample(parents)
        self.ancestors = self.ancestors[parents]
        self.weights = np.full(self.size, 1 / self.size)

    def move(self, sweeps: int) -> None:
        betas = {HARD: self.betas.hard, self.moving: self.betas.soft}
        self.replicas.sweep([betas.get(it) for it in self.system.circuits], ATTEMPT, sweeps)

    def measure(self) -> None:
        if self.system.hard:
            self.hard = self.energies_by(HARD)
        if SOFT in self.system.circuits:
            self.soft = self.energies_by(self.moving)

    def energies_by(self, name: str) -> IntArray:
        return self.replicas.energies(list(self.system.circuits).index(name))

    def families(self) -> float:
        """Their effective number: n, if there are n of the same weight."""
        return 1 / float(np.square(np.bincount(self.ancestors, self.weights)).sum())

    def finish(self, beta: float) -> tuple[float, FloatArray] | None:
        """Keep the feasible replicas, at `beta`. Gives ln Z, and each variable's share true."""
        self.refine()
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
