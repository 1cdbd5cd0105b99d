"""What the replicas allow us to say: an estimate, a proved bound, or nothing."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.questions.count import SplittingFindings
from doscount.methods.splitting.interval import Mean, mean_of
from doscount.methods.splitting.preparation import Setup
from doscount.methods.splitting.tally import Tally
from doscount.numerals import LN10
from doscount.refimpl.splitting import theorem
from doscount.refimpl.splitting.algorithm import Stage, State
from doscount.refimpl.splitting.distinct import capture_recapture
from doscount.runs.run import Run

LEAST_TO_STOP = 8  # replicas, before --rel-error may end a run: fewer may agree by luck
MOST_FOR_DIRECT = 32  # more will add few solutions
REMEDY = "raise --particles or --sweeps"


class Judge:
    """Counts here are natural logarithms, and leave out the unused variables until `_log10`."""

    def __init__(self, run: Run, setup: Setup) -> None:
        self.run, self.setup, self.settings = run, setup, setup.settings
        self.log_space, self.log_free = setup.plan().log_space, math.log(setup.free)
        self.adaptive_ssm = setup.settings.method == "ssm" and self.settings.levels is None

    def enough(self, tally: Tally) -> bool:
        """Whether --rel-error is met, or is the only limit and more replicas will not meet it."""
        if self.run.rel_error is None or len(tally) < LEAST_TO_STOP:
            return False
        if self._error(tally) <= self.run.rel_error:
            return True
        if min(self.run.time_limit, self.run.step_limit) < math.inf:
            return False
        mean = self._mean(tally)
        if self.settings.method == "direct":
            return len(tally) >= MOST_FOR_DIRECT
        return mean.reach is None or mean.reach < 1.5 * self._allowance(tally)

    def findings(self, tally: Tally, unfinished: State | None) -> SplittingFindings:
        # The part of a replica is looked at only if there is no whole one.
        part = unfinished if len(tally) == 0 else None
        found = len(part.solutions) if part else len(np.union1d(*tally.catches))
        stages = list(part.stages) if part else tally.dynamics
        return SplittingFindings(
            value=self._value(tally, found),
            bound_only=self.settings.method == "direct",
            doubts=self._doubts(tally, found),
            details=self._details(tally, found),
            dynamics=[self._row(number, stage) for number, stage in enumerate(stages, 1)],
            levels=self._low_levels(tally),
        )

    # The estimates

    def _estimates(self, tally: Tally) -> list[float]:
        """Each replica's, less the bias that Theorem 4.1 gives adaptive levels."""
        bias = theorem.log_bias(1, self.setup.rho, self.settings.particles) * self.adaptive_ssm
        pairs = zip(tally.log_shares, tally.levels, strict=True)
        return [self.log_space + log_share - levels * bias for log_share, levels in pairs]

    def _mean(self, tally: Tally) -> Mean:
        if len(tally) == 0:
            return Mean(-math.inf, None, None)
        return self._widened(
            mean_of(self._estimates(tally), float(np.mean(tally.variances))), tally
        )

    def _widened(self, mean: Mean, tally: Tally) -> Mean:
        if mean.reach is None:
            return mean
        # Even if all the particles have one score, a share of 3 / particles may have another.
        unseen = 3 / (self.settings.particles * len(tally))
        return mean._replace(reach=max(mean.reach, unseen) + self._allowance(tally))

    def _allowance(self, tally: Tally) -> float:
        """For a bias of order 1/N that adaptive levels and screening may leave in all replicas."""
        return float(np.mean(tally.variances)) / 2 if self.settings.levels is None else 0.0

    def _error(self, tally: Tally) -> float:
        """By what share the truth may exceed the answer."""
        mean = self._mean(tally)
        if mean.reach is None:
            return math.inf
        if self.settings.method != "direct":
            return math.expm1(mean.reach)
        # The bound is close if the two catches are much the same, and the product does not object.
        recaptured = capture_recapture(*tally.catches) or math.inf
        excess = max(math.log(recaptured), mean.log_mean - mean.reach)
        return math.expm1(min(excess - math.log(len(np.union1d(*tally.catches))), 700))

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

    # The result's parts

    def _value(self, tally: Tally, found: int) -> Quantity:
        """The distinct solutions that were seen are a bound that cannot be wrong."""
        if found == 0:
            return Quantity()
        mean, seen = self._mean(tally), Bound(self._log10(math.log(found)), "direct")
        if self.settings.method == "direct" or mean.log_mean == -math.inf:
            return Quantity(lower=seen)
        middle, low, high = self._interval(mean, math.log(found)).values()
        assert middle is not None
        estimate = Estimate(middle, self.settings.method)
        if low is not None and high is not None:
            estimate = replace(estimate, low=low, high=high)
        return Quantity(estimate, seen)

    def _doubts(self, tally: Tally, found: int) -> tuple[str, ...]:
        died, error = tally.log_shares.count(-math.inf), self._error(tally)
        if len(tally) == 0:
            why = "no replica finished; allow more --seconds or --steps, or use fewer --particles"
        elif found == 0:
            why = f"no model found, which does not prove that there is none; {REMEDY}"
        elif died:
            why = f"{died} of {len(tally)} replicas died out, so there is no interval; {REMEDY}"
        elif len(tally) == 1:
            why = "one replica cannot show its own error; use --replicas 4 or more"
        elif self._mean(tally).reach is None:
            why = f"the replicas are too noisy for an interval, and may all be far off; {REMEDY}"
        elif error <= self.run.wanted_error:
            return ()
        elif self.settings.method == "direct":
            why = "the bound is proved, but there seem to be more models; raise --particles"
        else:
            why = "the interval is too wide; raise --particles or --replicas"
        return (why,)

    def _details(self, tally: Tally, found: int) -> dict[str, Any]:
        mean, recaptured = self._mean(tally), capture_recapture(*tally.catches)
        details = {
            **{name: it for name, it in asdict(self.settings).items() if name != "method"},
            "levels": self.settings.levels and list(self.settings.levels),
            "replicas": len(tally),
            "log10_estimates": [
                None if log == -math.inf else self._log10(log) for log in self._estimates(tally)
            ],
            "relative_spread": mean.spread,
            "distinct_solutions": found,
            "log10_direct": self._log10(math.log(found)) if found else None,
            "log10_capture_recapture": recaptured and self._log10(math.log(recaptured)),
        }
        if mean.log_mean > -math.inf:
            details["product"] = self._interval(mean, math.log(found))
            if self.adaptive_ssm:
                details["ideal"] = self._ideal(min(mean.log_mean - self.log_space, 0.0))
        return details

    def _ideal(self, log_share: float) -> dict[str, float]:
        rho, particles = self.setup.rho, self.settings.particles
        levels, _ = theorem.decompose(log_share, rho)
        return {
            "levels": levels,
            "relative_error": theorem.relative_error(log_share, rho, particles),
            "relative_bias": theorem.relative_bias(levels, rho, particles),
        }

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

    def _low_levels(self, tally: Tally) -> list[dict[str, Any]]:
        levels = []
        for energy, *log_shares in tally.census:
            mean = mean_of([self.log_space + log_share for log_share in log_shares])
            levels.append({"energy": energy, **self._interval(self._widened(mean, tally))})
        return levels
