"""The answer of `partition`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from doscount.refimpl.formula import FloatArray
from doscount.results.base import Result, column, strict
from doscount.results.bounds import Bounds, proved
from doscount.results.display import chosen_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DERIVED = ("mean_energy", "heat_capacity", "entropy")
COLUMNS = ["beta", "log10_z", "log10_low", "log10_high"]
COLUMNS += [name + end for name in DERIVED for end in ("", "_low", "_high")]
COLUMNS += ["log10_lower_bound", "log10_upper_bound", "bound_confidence"]
ENGINES = ["engine", "lower_bound_engine", "upper_bound_engine"]
ROUNDING = 1e-13  # a Bayesian network's log10 Z is 0, but for this much


@dataclass(kw_only=True, eq=False, repr=False)
class Partition(Result):
    """The partition function and its companions, with an entry for each inverse temperature.

    The mean energy, heat capacity and entropy also have
    95% bounds, such as `entropy_low` and `entropy_high`. An
    unknown bound is infinite, and an unknown value is NaN.

    Attributes:
        beta: the inverse temperatures B.
        log10_z: log10 of the sum of exp(-B * energy); minus infinity if nothing is feasible.
        log10_low: the lower ends of its 95% intervals.
        log10_high: the upper ends.
        mean_energy: under the Boltzmann distribution.
        heat_capacity: B squared times the variance of the energy.
        entropy: ln Z + B * mean_energy, in nats.
        log10_lower_bound: what is proved of Z from below.
        log10_upper_bound: what is proved from above.
        bound_confidence: the chance that both hold; NaN where nothing is proved.
        engine: the method or outside program that gave each Z, or `None`. Likewise
            `lower_bound_engine` and `upper_bound_engine`.
    """

    _TYPE = "partition"
    _PLOTS = ("thermodynamics",)

    beta: FloatArray
    log10_z: FloatArray
    log10_low: FloatArray
    log10_high: FloatArray
    mean_energy: FloatArray
    mean_energy_low: FloatArray
    mean_energy_high: FloatArray
    heat_capacity: FloatArray
    heat_capacity_low: FloatArray
    heat_capacity_high: FloatArray
    entropy: FloatArray
    entropy_low: FloatArray
    entropy_high: FloatArray
    log10_lower_bound: FloatArray
    log10_upper_bound: FloatArray
    bound_confidence: FloatArray
    engine: list[str | None]
    lower_bound_engine: list[str | None]
    upper_bound_engine: list[str | None]

    def _records(self) -> list[dict[str, Any]]:
        names = COLUMNS + ENGINES
        rows = zip(*(np.asarray(getattr(self, name)).tolist() for name in names), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _own_fields(self) -> dict[str, Any]:
        return {"points": self._records()}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        exact, points = data["status"] == "exact", data["points"]
        if "engine" not in points[0]:  # format 1 proved nothing but exact values
            points = [{**_bounds_of_format_1(p, data["method"], exact), **p} for p in points]
        return cls._columns(points, exact)

    @staticmethod
    def _columns(points: list[dict[str, Any]], exact: bool = False) -> dict[str, Any]:
        numbers = {name: column(points, name, _missing(name, exact)) for name in COLUMNS}
        return numbers | {name: [point[name] for point in points] for name in ENGINES}

    def _table(self) -> list[list[str]]:
        records = self._records()
        bounded = self.status != "exact" and len(records) > 1 and self._has_bounds()
        curve = len(records) > 1 and bool(np.all(self.beta > 0))
        rows = [["B", *["T = 1/B"] * curve, "log10 Z", "mean energy", "heat capacity", "entropy"]]
        rows[0] += ["log10 Z at least", "at most"] * bounded
        for record in (records[row] for row in chosen_rows(len(records))):
            cells = [_with_error(record[name], record[name + "_high"]) for name in DERIVED]
            ends = record["log10_lower_bound"], record["log10_upper_bound"]
            cells += [f"{end:.6g}" if math.isfinite(end) else "?" for end in ends] * bounded
            z = record["log10_z"]
            high = max(record["log10_high"], 2 * z - record["log10_low"])
            where = [record["beta"], 1 / record["beta"]] if curve else [record["beta"]]
            shown = "0" if abs(z) + abs(high) < ROUNDING else _with_error(z, high, 10)
            rows.append([*(f"{number:.6g}" for number in where), shown, *cells])
        return rows

    def _has_bounds(self) -> bool:
        return not np.isnan(self.bound_confidence).all()

    def _facts(self) -> list[tuple[str, str]]:
        if self.status == "exact":
            feasible = self.log10_z[0] > -math.inf
            return [("values", "exact" if feasible else "Z is 0: nothing is feasible")]
        unknown = np.isnan(self.log10_z).all()
        facts = [("values", "no estimate" if unknown else "estimates, +- their 95% intervals")]
        if self._has_bounds() and len(self.beta) == 1:
            facts.append(("Z is proved", proved(cast(Bounds, strict(self._records()[0])))))
        return facts

    def _competition(self) -> str:
        """The answer to a UAI `PR` query, which is log10 Z or a bound on it. `PR` alone is none."""
        bound = np.where(
            np.isfinite(self.log10_lower_bound), self.log10_lower_bound, self.log10_upper_bound
        )
        answers = np.where(np.isnan(self.log10_z), bound, self.log10_z)
        return "\n".join(["PR", *(f"{it:.10g}" for it in answers if (answers < math.inf).all())])

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.partition import thermodynamics

        labels = ("mean energy", "heat capacity", "entropy (nats)")
        curves = {"log10 Z": [self.log10_z, self.log10_low, self.log10_high]}
        for label, name in zip(labels, DERIVED, strict=True):
            curves[label] = [getattr(self, name + end) for end in ("", "_low", "_high")]
        bounds = (
            None if self.status == "exact" else (self.log10_lower_bound, self.log10_upper_bound)
        )
        return thermodynamics(self._title("Thermodynamics"), self.beta, curves, bounds)


def _missing(name: str, z_is_zero: bool) -> float:
    """What stands in a column where there is no number."""
    if name.endswith(("_low", "lower_bound")) or (z_is_zero and name.startswith("log10")):
        return -math.inf
    return math.inf if name.endswith(("_high", "upper_bound")) else math.nan


def _bounds_of_format_1(point: dict[str, Any], method: str, exact: bool) -> dict[str, Any]:
    bounds = Bounds(
        log10_lower_bound=point["log10_z"],
        log10_upper_bound=point["log10_z"],
        bound_confidence=1.0,
        lower_bound_engine=method,
        upper_bound_engine=method,
    )
    return {**(bounds if exact else dict.fromkeys(bounds)), "engine": method}


def _with_error(value: float, high: float, figures: int = 6) -> str:
    if math.isnan(value):
        return "?"
    error = high - value
    if not error > 1e-12 * abs(value):
        return f"{value:.{figures}g}"
    if error == math.inf:
        return f"{value:.6g} +- ?"
    places = min(max(0, 1 - math.floor(math.log10(error))), 9)
    return f"{value:.{places}f} +- {error:.{places}f}"
