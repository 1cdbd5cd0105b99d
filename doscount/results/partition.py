"""The answer of `partition`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from doscount.refimpl.formula import FloatArray
from doscount.results.base import Result, column
from doscount.results.display import chosen_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DERIVED = ("mean_energy", "heat_capacity", "entropy")
COLUMNS = ["beta", "log10_z", "log10_low", "log10_high"]
COLUMNS += [name + end for name in DERIVED for end in ("", "_low", "_high")]


@dataclass(kw_only=True, eq=False, repr=False)
class Partition(Result):
    """The partition function and its companions, with an entry for each inverse temperature.

    Each of the last three also has 95% bounds, such as `entropy_low` and `entropy_high`. An
    unknown bound is infinite, and an unknown value is NaN.

    Attributes:
        beta: the inverse temperatures B.
        log10_z: log10 of the sum of exp(-B * energy); minus infinity if nothing is feasible.
        log10_low: the lower ends of its 95% intervals.
        log10_high: the upper ends.
        mean_energy: under the Boltzmann distribution.
        heat_capacity: B squared times the variance of the energy.
        entropy: ln Z + B * mean_energy, in nats.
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

    def _records(self) -> list[dict[str, Any]]:
        rows = zip(*(getattr(self, name).tolist() for name in COLUMNS), strict=True)
        return [dict(zip(COLUMNS, row, strict=True)) for row in rows]

    def _own_fields(self) -> dict[str, Any]:
        return {"points": self._records()}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        zero = data["status"] == "exact"
        return {name: column(data["points"], name, missing(name, zero)) for name in COLUMNS}

    def _table(self) -> list[list[str]]:
        records = self._records()
        rows = [["B", "log10 Z", "mean energy", "heat capacity", "entropy"]]
        for record in (records[row] for row in chosen_rows(len(records))):
            cells = [_with_error(record[name], record[name + "_high"]) for name in DERIVED]
            log10_z = _with_error(record["log10_z"], record["log10_high"], 10)
            rows.append([f"{record['beta']:.6g}", log10_z, *cells])
        return rows

    def _facts(self) -> list[tuple[str, str]]:
        if self.status != "exact":
            return [("values", "estimates, +- their 95% intervals")]
        return [
            ("values", "exact" if self.log10_z[0] > -math.inf else "Z is 0: nothing is feasible")
        ]

    def _competition(self) -> str:
        """The answer to a UAI `PR` query, which is log10 Z."""
        return "\n".join(["PR", *(f"{log10_z:.10g}" for log10_z in self.log10_z)])

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.partition import thermodynamics

        return thermodynamics(self)


def missing(name: str, z_is_zero: bool) -> float:
    """What stands in a column where there is no number."""
    if name.endswith("_low") or (z_is_zero and name.startswith("log10")):
        return -math.inf
    return math.inf if name.endswith("_high") else math.nan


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
