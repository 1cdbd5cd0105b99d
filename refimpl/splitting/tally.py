"""What is kept of finished replicas."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .algorithm import Stage, State
from .distinct import NONE, Prints

MAX_CATCH = 2_000_000  # fingerprints; a catch of this size takes no more


@dataclass
class Tally:
    steps: int = 0
    log_shares: list[float] = field(default_factory=list)  # minus infinity for one that died out
    levels: list[int] = field(default_factory=list)  # above 0: the theorem's T
    variances: list[float] = field(default_factory=list)  # relative, had particles been independent
    # Of the first replica that reached the solutions, or else of the first.
    dynamics: list[Stage] = field(default_factory=list)
    # The solutions seen by the even and by the odd replicas.
    catches: list[Prints] = field(default_factory=lambda: [NONE, NONE])
    # For each energy that every replica has measured, [energy, each one's logarithm of its share].
    census: list[list[Any]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.log_shares)

    def add(self, state: State) -> None:
        if not self.dynamics or (state.stages[-1].elites and not self.dynamics[-1].elites):
            self.dynamics = list(state.stages)
        side = len(self) % 2
        if len(self.catches[side]) < MAX_CATCH:
            self.catches[side] = np.union1d(self.catches[side], state.solutions)
        own = dict(state.census)
        rows = self.census if len(self) else [[energy] for energy in sorted(own)]
        self.census = [[*row, own[row[0]]] for row in rows if row[0] in own]
        shares = np.exp(np.diff([0.0, *(stage.log_share for stage in state.stages)]))
        pairs = zip(shares.tolist(), state.stages, strict=True)
        self.variances.append(sum((1 - share) / it.elites for share, it in pairs if it.elites))
        self.levels.append(sum(stage.level > 0 for stage in state.stages))
        self.steps += state.steps
        self.log_shares.append(state.log_share)
