"""What the replicas allow us to say: an estimate, a proved bound, or nothing."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.questions.count import SplittingFindings
from doscount.methods.splitting.preparation import Setup
from doscount.numerals import LN10
from doscount.refimpl.splitting.algorithm import Stage, State
from doscount.refimpl.splitting.distinct import capture_recapture
from doscount.refimpl.splitting.interval import Mean, Pooled
from doscount.refimpl.splitting.tally import Tally
from doscount.runs.budget import Budget, is_within

LEAST_TO_STOP = 8  # replicas, before --rel-error may end a run: fewer may agree by luck
MOST_FOR_DIRECT = 32  # more will add few solutions
REMEDY = "raise --particles or --sweeps"


class Judge:
    """Counts here are natural logarithms, and leave out the unused variables until `_log10`."""

    def __init__(self, budget: Budget, setup: Setup) -> None:
        self.budget, self.settings, self.design = budget, setup.settings, setup.design()
        self.log_space, self.log_free = self.design.log_space, math.log(setup.free)
        self.direct, self.smoothed = (self.settings.method == name for name in ("direct", "ssm"))

    def enough(self, tally: Tally) -> bool:
        """Whether --rel-error is met, or is the only limit and more replicas will not meet it."""
        if self.budget.rel_error is None or len(tally) < LEAST_TO_STOP:
            return False
        pooled = Pooled(tally, self.design, self.smoothed)
        if self.budget.is_narrow(pooled.error(self.direct)):
            return True
        if self.budget.is_limited:
            return False
        if self.direct:
            return len(tally) >= MOST_FOR_DIRECT
        return pooled.mean.reach is None or pooled.mean.reach < 1.5 * pooled.allowance

    def findings(self, tally: Tally, unfinished: State | None) -> SplittingFindings:
        # The part of a replica is looked at only if there is no whole one.
        part = unfinished if len(tally) == 0 else None
        found = len(part.solutions) if part else len(np.union1d(*tally.catches))
        stages = list(part.stages) if part else tally.dynamics
        pooled = Pooled(tally, self.design, self.smoothed)
        return SplittingFindings(
            value=self._value(pooled.mean, found),
            bound_only=self.direct,
            doubts=self._doubts(pooled, found),
            details=self._details(pooled, found),
            dynamics=[self._row(number, stage) for number, stage in enumerate(stages, 1)],
            levels=[{"energy": energy, **self._interval(it)} for energy, it in pooled.low_levels()],
        )

    def _log10(self, log_count: float) -> float:
        return (log_count + self.log_free) / LN10

    def _interval(self, mean: Mean, least: float = 0.0) -> dict[str, float | None]:
        """The fields of an estimate, kept between what is proved and the whole space."""

        def field(log_count: float) -> float:
            return self._log10(min(max(log_count, least), self.log_space))

        if mean.reach is None:
            return {"log10_count": field(mean.log_mean), "log10_low": None, "log10_high": None}
        return {
            "log10_count": field(mean.log_mean),
            "log10_low": field(mean.log_mean - mean.reach),
            "log10_high": field(max(mean.log_mean, least) + mean.reach),
        }

    def _value(self, mean: Mean, found: int) -> Quantity:
        """The distinct solutions that were seen are a bound that cannot be wrong."""
        if found == 0:
            return Quantity()
        seen = Bound(self._log10(math.log(found)), "direct")
        if self.direct or mean.log_mean == -math.inf:
            return Quantity(lower=seen)
        middle, low, high = self._interval(mean, math.log(found)).values()
        assert middle is not None
        estimate = Estimate(middle, self.settings.method)
        if low is not None and high is not None:
            estimate = replace(estimate, low=low, high=high)
        return Quantity(estimate, seen)

    def _doubts(self, pooled: Pooled, found: int) -> tuple[str, ...]:
        tally, died = pooled.tally, pooled.tally.log_shares.count(-math.inf)
        if len(tally) == 0:
            why = "no replica finished; allow more --seconds or --steps, or use fewer --particles"
        elif found == 0:
            why = f"no model found, which does not prove that there is none; {REMEDY}"
        elif died:
            why = f"{died} of {len(tally)} replicas died out, so there is no interval; {REMEDY}"
        elif len(tally) == 1:
            why = "one replica cannot show its own error; use --replicas 4 or more"
        elif pooled.mean.reach is None:
            why = f"the replicas are too noisy for an interval, and may all be far off; {REMEDY}"
        elif is_within(pooled.error(self.direct), self.budget.wanted_error):
            return ()
        elif self.direct:
            why = "the bound is proved, but there seem to be more models; raise --particles"
        else:
            why = "the interval is too wide; raise --particles or --replicas"
        return (why,)

    def _details(self, pooled: Pooled, found: int) -> dict[str, Any]:
        mean, recaptured = pooled.mean, capture_recapture(*pooled.tally.catches)
        details = {
            **{name: it for name, it in asdict(self.settings).items() if name != "method"},
            "levels": self.settings.levels and list(self.settings.levels),
            "replicas": len(pooled.tally),
            "log10_estimates": [
                None if log == -math.inf else self._log10(log) for log in pooled.estimates
            ],
            "relative_spread": mean.spread,
            "distinct_solutions": found,
            "log10_direct": self._log10(math.log(found)) if found else None,
            "log10_capture_recapture": recaptured and self._log10(math.log(recaptured)),
        }
        if mean.log_mean > -math.inf:
            details["product"] = self._interval(mean, math.log(found))
            if pooled.is_corrected:
                details["ideal"] = pooled.ideal()
        return details

    def _row(self, number: int, stage: Stage) -> dict[str, Any]:
        return {
            "stage": number,
            "level": stage.level,
            "log10_size": self._log10(self.log_space + stage.log_share) if stage.elites else None,
            "share": stage.elites / self.settings.particles,
            "elites": stage.elites,
            "screened": stage.screened,
            "best": stage.best,
            "worst": stage.worst,
            "solutions": stage.solutions,
        }
