"""What are Z, the mean energy, the heat capacity and the entropy at each inverse temperature?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from doscount.methods.findings import Estimate, Findings, Quantity
from doscount.methods.questions.base import Question, bounds_of, by_energy, engines_of
from doscount.methods.verdict import WIDEST, reconcile
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.spectrum import REPLICATES, half_width
from doscount.refimpl.thermodynamics import ENTROPY, LN_Z, MEAN, VARIANCE, Point
from doscount.results.base import Header
from doscount.results.partition import MAGNETIC, Partition

UPPER_BOUND = (
    "the high energies were merged into one level, so Z is too large rather than too small"
)


class Measured(NamedTuple):
    """A value, and half the width of its 95% interval."""

    value: float = math.nan
    margin: float = math.inf


@dataclass(frozen=True)
class Thermodynamics:
    """What is known at one inverse temperature. By default, nothing."""

    z: Quantity = field(default_factory=Quantity)
    mean: Measured = Measured()  # noqa: RUF009
    variance: Measured = Measured()  # noqa: RUF009
    entropy: Measured = Measured()  # noqa: RUF009
    magnetic: tuple[Measured, ...] = (Measured(),) * len(MAGNETIC)

    @staticmethod
    def exactly(
        beta: float, ln_z: float, mean: float, variance: float, engine: str
    ) -> "Thermodynamics":
        """If nothing is feasible, ln Z is minus infinity and the moments are NaN."""
        moments = Measured(mean, 0.0), Measured(variance, 0.0), Measured(ln_z + beta * mean, 0.0)
        return Thermodynamics(Quantity.exactly(ln_z / LN10, engine), *moments)

    @staticmethod
    def estimated(beta: float, z: Quantity, mean: Measured, variance: Measured) -> "Thermodynamics":
        """The entropy follows from Z's estimate and the mean, and their errors add up."""
        assert z.estimate is not None
        entropy = LN10 * z.estimate.log10 + beta * mean.value
        margin = z.error + abs(beta) * mean.margin
        return Thermodynamics(z, mean, variance, Measured(entropy, margin))

    @staticmethod
    def of(point: Point, engine: str, sampled: bool = True) -> "Thermodynamics":
        """From a table with replicates. An estimate that the replicates scatter about is kept."""
        log10, error = float(point.rows[0, LN_Z]) / LN10, point.error
        if not sampled and error == 0:
            z = Quantity.exactly(log10, engine)
        else:
            scatter = float(half_width(point.rows[:, LN_Z])) if len(point.rows) > REPLICATES else 0
            z = Quantity(Estimate.within(log10, scatter if scatter > WIDEST else error, engine))
        columns = point.rows[:, [MEAN, VARIANCE, ENTROPY]]
        columns = columns if point.magnetic is None else np.hstack([columns, point.magnetic])
        margins = half_width(columns) + (0 if math.isfinite(error) else math.inf)
        mean, variance, entropy, *magnetic = map(Measured, columns[0].tolist(), margins.tolist())
        found = Thermodynamics(z, mean, variance, entropy)
        return replace(found, magnetic=tuple(magnetic)) if magnetic else found

    def beside(self, other: "Thermodynamics") -> "Thermodynamics":
        """Of this system and an independent one that is known exactly: all but Z adds up."""
        assert other.z.exact and other.z.lower is not None
        if other.z.lower.log10 == -math.inf:
            return other
        pairs = (self.mean, other.mean), (self.variance, other.variance)
        moments = [Measured(a.value + b.value, a.margin) for a, b in pairs]
        entropy = Measured(self.entropy.value + other.entropy.value, self.entropy.margin)
        return Thermodynamics(self.z.times(other.z.lower.log10), moments[0], moments[1], entropy)


@dataclass(frozen=True, kw_only=True, eq=False)
class PartitionFindings(Findings):
    """`points` has an entry for each B of the question."""

    subject = "Z"

    points: list[Thermodynamics]

    @classmethod
    def infeasible(cls, betas: Iterable[float], engine: str) -> Self:
        """It is proved that no assignment meets the hard constraints, so Z is 0."""
        return cls(points=[Thermodynamics(Quantity.exactly(-math.inf, engine)) for _ in betas])

    @classmethod
    def constant(cls, betas: Iterable[float], ln_size: float, energy: float, engine: str) -> Self:
        """Of exp(ln_size) assignments that all have one energy."""
        points = [Thermodynamics.exactly(b, ln_size - b * energy, energy, 0, engine) for b in betas]
        return cls(points=points)

    def beside(self, exact: "PartitionFindings") -> Self:
        """Of this system together with an independent one that is known exactly."""
        pairs = zip(self.points, exact.points, strict=True)
        points = [own.beside(other) for own, other in pairs]
        infeasible = any(it.z.lower and it.z.lower.log10 == -math.inf for it in exact.points)
        engines = tuple(dict.fromkeys((*self.engines, *exact.engines)))
        doubts = () if infeasible else self.doubts
        return replace(self, points=points, engines=engines, doubts=doubts)

    @property
    def exact(self) -> bool:
        return all(point.z.exact for point in self.points)

    @property
    def error(self) -> float:
        return max(point.z.error for point in self.points)

    def summary(self) -> str:
        return f"Z {self.points[-1].z}".removesuffix("Z ")

    def with_proofs_of(self, *others: "PartitionFindings") -> Self:
        columns = zip(self.points, *(other.points for other in others), strict=True)
        points = [
            replace(own, z=own.z.with_bounds_of(*(point.z for point in rest)))
            for own, *rest in columns
        ]
        return replace(self, points=points)

    def reconciled(self) -> Self:
        """The moments come from the same samples as the estimate, and are withdrawn with it."""
        checked = [reconcile(point.z, self.subject) for point in self.points]
        points = [
            Thermodynamics(z) if doubts else replace(point, z=z)
            for point, (z, doubts) in zip(self.points, checked, strict=True)
        ]
        first = next((doubts for _, doubts in checked if doubts), ())
        return replace(self, points=points).doubting(*first)


@dataclass(frozen=True)
class PartitionQuestion(Question[PartitionFindings, Partition]):
    """Attributes:
    magnetisation: None unless it is wanted, and else what the assumed variables add to it.
    per_variable: the number by which the result divides whatever is extensive.
    by_temperature: whether the user thinks of 1 / B.
    """

    name = "partition"

    betas: tuple[float, ...] = (1.0,)
    magnetisation: int | None = None
    per_variable: int | None = None
    by_temperature: bool = False

    @property
    def extra(self) -> str | None:
        return None if self.magnetisation is None else "magnetisation"

    def pose(self, problem: Problem) -> Problem:
        return by_energy(problem)

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "beta": self.betas, "magnetisation": self.magnetisation}

    def unanswered(self, problem: Problem) -> PartitionFindings:
        return PartitionFindings(points=[Thermodynamics()] * len(self.betas))

    def result(
        self, problem: Problem | None, findings: PartitionFindings, header: Header
    ) -> Partition:
        points = findings.points
        engines = engines_of(*(point.z for point in points))
        if "elimination" in header["engines"]:  # it may have done some components
            engines += ("elimination",)
        header["engines"] = list(dict.fromkeys(engines)) or header["engines"]
        rows = [
            _row(*pair, self.extra is not None) for pair in zip(self.betas, points, strict=True)
        ]
        return Partition(
            **header,
            **Partition._columns(rows, size=self.per_variable or 1),
            per_variable=self.per_variable is not None,
            _by_temperature=self.by_temperature,
        )


def _row(beta: float, point: Thermodynamics, magnetic: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"beta": beta, **bounds_of(point.z)}
    ends: Iterable[float] = (math.nan, -math.inf, math.inf)
    engine = None
    if it := point.z.estimate:
        ends, engine = (it.log10, it.low, it.high), it.engine
    elif point.z.exact and point.z.lower:
        ends, engine = [point.z.lower.log10] * 3, point.z.lower.engine
    row |= dict(zip(("log10_z", "log10_low", "log10_high"), ends, strict=True), engine=engine)
    variance, spread = point.variance
    capacity = Measured(beta**2 * variance, beta**2 * spread if beta else 0.0)
    derived = {"mean_energy": point.mean, "heat_capacity": capacity, "entropy": point.entropy}
    derived |= zip(MAGNETIC, point.magnetic, strict=True) if magnetic else ()
    for name, (value, margin) in derived.items():
        low, high = (-np.inf, np.inf) if math.isnan(value) else (value - margin, value + margin)
        row |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return row
