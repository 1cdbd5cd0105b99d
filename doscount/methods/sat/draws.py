"""What SampleSearch's draws say: an estimate, a proved bound, and the doubts about them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.verdict import LONGER
from doscount.numerals import LN10
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray
from doscount.refimpl.sat import importance

LEAST_DRAWS, LEAST_SIZE = 100, 3  # for an estimate, the second being the effective sample size
TRUSTED_SIZE, HEAVY_TAIL = 100, 0.5  # for its interval
LEAST_CHECKS = 40  # all miss a region that a sixth of them should meet, in under 0.1% of runs
HOPELESS = 1000  # a run does not go on for models that would take so many times the draws


@dataclass(frozen=True, eq=False)
class Batch:
    """The draws of one task. A check also has the chances that the proposal gives its draws."""

    is_check: bool
    steps: int
    scores: FloatArray
    ln_chances: FloatArray
    values: IntArray
    was_open: BoolArray
    ln_retraced: FloatArray | None = None

    @property
    def ln_weights(self) -> FloatArray:
        return self.scores[:, 0] - self.ln_chances


@dataclass(frozen=True, eq=False)
class Draws:
    """What some batches say. If the proposal is `learning`, their first quarter does not count."""

    batches: list[Batch]
    learning: bool

    def _counted(self, batches: list[Batch]) -> list[Batch]:
        ends = np.cumsum([len(batch.scores) for batch in batches])
        return batches[np.searchsorted(ends, ends[-1] / 4) if batches and self.learning else 0 :]

    @cached_property
    def kept(self) -> list[Batch]:
        return self._counted([batch for batch in self.batches if not batch.is_check])

    @cached_property
    def ln_weights(self) -> FloatArray:
        return _ln_weights(self.kept)

    @property
    def scores(self) -> FloatArray:
        return np.concatenate([batch.scores for batch in self.kept])

    @cached_property
    def size(self) -> float:
        """The effective sample size, or 0 if the draws are too few to tell."""
        weights = self.ln_weights
        return importance.effective_size(weights) if len(weights) >= LEAST_DRAWS else 0.0

    @property
    def error(self) -> float:
        return importance.error(self.ln_weights) if self.size else math.inf

    @cached_property
    def checks(self) -> tuple[FloatArray, FloatArray]:
        """ln of their own weights, and of those that the proposal would have given them."""
        checks = self._counted([it for it in self.batches if it.ln_retraced is not None])
        retraced = (it.scores[:, 0] - it.ln_retraced for it in checks if it.ln_retraced is not None)
        return _ln_weights(checks), np.concatenate([np.zeros(0), *retraced])

    def unreached(self, effort: float = 1) -> float:
        """The share that the draws have missed, or 0 if their error covers it."""
        if not self.size:
            return 0.0
        share = importance.unreached_share(self.ln_weights, *self.checks, effort)
        return share if share > self.error else 0.0

    def doubts_of_reach(self) -> tuple[str, ...]:
        if self.unreached():
            remedy = "try another --method" if self.unreached(HOPELESS) else LONGER
            return (f"draws in other orders met models that the proposal misses; {remedy}",)
        if len(self.checks[0]) < LEAST_CHECKS:
            return (f"too few draws in other orders have checked the proposal; {LONGER}",)
        return ()

    def doubts(self) -> tuple[str, ...]:
        """Of the mean weight."""
        number, size = len(self.ln_weights), self.size
        if number < LEAST_DRAWS:
            return (f"{number} draws are too few for an estimate; {LONGER}",)
        if size < TRUSTED_SIZE:
            return (f"the {number:,} draws are worth only {size:.0f} of equal weight; {LONGER}",)
        if importance.tail_index(self.ln_weights) > HEAVY_TAIL:
            return (f"a few draws outweigh the rest, so the estimate may be too low; {LONGER}",)
        return self.doubts_of_reach()

    def mean_weight(self, engine: str, confidence: float) -> Quantity:
        """A proved bound and, unless most is missed, an estimate that allows for the rest."""
        kinds = [_ln_weights([it for it in self.batches if it.is_check == k]) for k in (0, 1)]
        bounds = [importance.ln_lower_bound(it, (1 - confidence) / 2) for it in kinds if len(it)]
        lower = Bound(max(bounds) / LN10, engine, confidence) if bounds else None
        if self.size < LEAST_SIZE or self.unreached() > 1:
            return Quantity(None, lower)
        estimate = Estimate.within(importance.ln_mean(self.ln_weights) / LN10, self.error, engine)
        high = estimate.high + math.log10(1 + self.unreached())
        return Quantity(replace(estimate, high=high), lower)


def _ln_weights(batches: list[Batch]) -> FloatArray:
    return np.concatenate([np.zeros(0), *(batch.ln_weights for batch in batches)])
