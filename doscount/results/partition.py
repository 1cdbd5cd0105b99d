"""The answer of `partition`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.results.base import Result, column, strict
from doscount.results.bounds import Bounds, proved
from doscount.results.display import chosen_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DERIVED = ("mean_energy", "heat_capacity", "entropy")
MAGNETIC = ("magnetisation", "abs_magnetisation", "susceptibility", "binder")
ENDS = ("", "_low", "_high")
LABELS = {"magnetisation": "<M>", "abs_magnetisation": "<|M|>", "binder": "Binder's cumulant"}
COLUMNS = ["beta", "log10_z", "log10_low", "log10_high"]
COLUMNS += [name + end for name in DERIVED for end in ENDS]
COLUMNS += ["log10_lower_bound", "log10_upper_bound", "bound_confidence"]
ENGINES = ["engine", "lower_bound_engine", "upper_bound_engine"]
FROM_Z = ["temperature", *(name + end for name in ("ln_z", "free_energy") for end in ENDS)]
MAGNETIC_COLUMNS = [name + end for name in MAGNETIC for end in ENDS]
INTENSIVE = ("beta", "bound_confidence", "binder")
ROUNDING = 1e-13  # a Bayesian network's log10 Z is 0, but for this much


@dataclass(kw_only=True, eq=False, repr=False)
class Partition(Result):
    """The partition function and its companions, with an entry for each inverse temperature.

    The quantities from `mean_energy` to `binder` also have 95% bounds, such as `entropy_low` and
    `entropy_high`. An unknown bound is infinite, and an unknown value is NaN. The four magnetic
    ones are `None` unless they were asked for.

    Attributes:
        beta: the inverse temperatures B.
        log10_z: log10 of the sum of exp(-B * energy); minus infinity if nothing is feasible.
        log10_low: the lower ends of its 95% intervals.
        log10_high: the upper ends.
        mean_energy: under the Boltzmann distribution.
        heat_capacity: B squared times the variance of the energy.
        entropy: ln Z + B * mean_energy, in nats.
        ln_z: the natural logarithm of Z.
        free_energy: -ln Z / B.
        magnetisation: <M>, where M is the number of true variables less that of false ones.
        abs_magnetisation: <|M|>.
        susceptibility: B (<M^2> - <|M|>^2).
        binder: Binder's cumulant, 1 - <M^4> / (3 <M^2>^2).
        temperature: 1 / B.
        per_variable: whether the logarithms of Z, and the quantities from `mean_energy` to
            `susceptibility`, are divided by the number of variables.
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
    magnetisation: FloatArray | None = None
    magnetisation_low: FloatArray | None = None
    magnetisation_high: FloatArray | None = None
    abs_magnetisation: FloatArray | None = None
    abs_magnetisation_low: FloatArray | None = None
    abs_magnetisation_high: FloatArray | None = None
    susceptibility: FloatArray | None = None
    susceptibility_low: FloatArray | None = None
    susceptibility_high: FloatArray | None = None
    binder: FloatArray | None = None
    binder_low: FloatArray | None = None
    binder_high: FloatArray | None = None
    per_variable: bool = False
    _by_temperature: bool = False

    def __post_init__(self) -> None:
        ends = self.log10_z, self.log10_low, self.log10_high
        self.ln_z, self.ln_z_low, self.ln_z_high = (LN10 * end for end in ends)
        self.temperature = 1 / np.where(self.beta == 0, np.nan, self.beta)
        self.free_energy = 0 - self.temperature * self.ln_z
        first, second = -self.temperature * self.ln_z_low, -self.temperature * self.ln_z_high
        self.free_energy_low = np.where(self.beta == 0, -np.inf, np.minimum(first, second))
        self.free_energy_high = np.where(self.beta == 0, np.inf, np.maximum(first, second))

    def _records(self) -> list[dict[str, Any]]:
        names = COLUMNS + ENGINES + FROM_Z + MAGNETIC_COLUMNS * (self.binder is not None)
        rows = zip(*(np.asarray(getattr(self, name)).tolist() for name in names), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def _own_fields(self) -> dict[str, Any]:
        asked = {"per_variable": self.per_variable, "by_temperature": self._by_temperature}
        return {**asked, "points": self._records()}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        exact, points = data["status"] == "exact", data["points"]
        if "engine" not in points[0]:  # format 1 proved nothing but exact values
            points = [{**_bounds_of_format_1(p, data["method"], exact), **p} for p in points]
        return cls._columns(points, exact) | {
            "per_variable": bool(data.get("per_variable")),
            "_by_temperature": bool(data.get("by_temperature")),
        }

    @staticmethod
    def _columns(
        points: list[dict[str, Any]], exact: bool = False, size: int = 1
    ) -> dict[str, Any]:
        """What is extensive is divided by `size`."""
        numbers = {
            name: column(points, name, _missing(name, exact))
            / (1 if name.startswith(INTENSIVE) else size)
            for name in COLUMNS + MAGNETIC_COLUMNS * ("binder" in points[0])
        }
        return numbers | {name: [point[name] for point in points] for name in ENGINES}

    def _table(self) -> list[list[str]]:
        """The magnetic quantities stand below the others, under headings of their own."""
        records = self._records()
        bounded = self.status != "exact" and len(records) > 1 and self._has_bounds()
        curve = len(records) > 1 and bool(np.all(self.beta > 0))
        names = ["free_energy"] * (self._by_temperature or self.per_variable) + [*DERIVED]
        places = ["temperature"] if self._by_temperature else ["beta", *["temperature"] * curve]
        head = ["B" if place == "beta" else "T = 1/B" for place in places]
        rows = [[*head, "log10 Z", *map(_label, names), *["log10 Z at least", "at most"] * bounded]]
        magnetic = [[], [*head, *map(_label, MAGNETIC)]] * (self.binder is not None)
        for record in (records[row] for row in chosen_rows(len(records))):
            cells = [_with_error(record[name], record[name + "_high"]) for name in names]
            ends = record["log10_lower_bound"], record["log10_upper_bound"]
            cells += [f"{end:.6g}" if math.isfinite(end) else "?" for end in ends] * bounded
            z = record["log10_z"]
            high = max(record["log10_high"], 2 * z - record["log10_low"])
            where = [f"{record[place]:.6g}" for place in places]
            shown = "0" if abs(z) + abs(high) < ROUNDING else _with_error(z, high, 10)
            rows.append([*where, shown, *cells])
            if magnetic:
                cells = [_with_error(record[name], record[name + "_high"]) for name in MAGNETIC]
                magnetic.append([*where, *cells])
        return rows + magnetic

    def _has_bounds(self) -> bool:
        return not np.isnan(self.bound_confidence).all()

    def _facts(self) -> list[tuple[str, str]]:
        each = ", per variable" * self.per_variable
        if self.status == "exact":
            feasible = self.log10_z[0] > -math.inf
            return [("values", f"exact{each}" if feasible else "Z is 0: nothing is feasible")]
        unknown = np.isnan(self.log10_z).all()
        facts = [
            ("values", "no estimate" if unknown else f"estimates{each}, +- their 95% intervals")
        ]
        if self._has_bounds() and len(self.beta) == 1 and not self.per_variable:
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

        curves = {"log10 Z": [self.log10_z, self.log10_low, self.log10_high]}
        for name in DERIVED + MAGNETIC * (self.binder is not None):
            curves[_label(name)] = [getattr(self, name + end) for end in ENDS]
        bounds = (
            None if self.status == "exact" else (self.log10_lower_bound, self.log10_upper_bound)
        )
        title = self._title("Thermodynamics" + " per variable" * self.per_variable)
        if self._by_temperature:
            return thermodynamics(title, "temperature T", self.temperature, curves, bounds)
        return thermodynamics(title, "inverse temperature B", self.beta, curves, bounds)


def _label(name: str) -> str:
    return LABELS.get(name, name.replace("_", " "))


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
