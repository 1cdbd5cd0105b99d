"""The answer of `ensemble`."""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from doscount.errors import InputError
from doscount.numerals import scientific
from doscount.refimpl.formula import FloatArray, IntArray
from doscount.results.base import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIGMAS = 1.96  # standard errors in half a 95% interval
LOW_LEVELS = 3  # those that the table and the plot follow across the ratios
WHOLE = ("clauses", "instances", "unconverged")
BY_ENERGY = ("log10_mean", "log10_expected", "relative_error", "share", "share_low", "share_high")
BY_TEMPERATURE = ("log10_z", "log10_z_low", "log10_z_high", "log10_z_annealed")
NULL = {"log10_mean": -math.inf, "log10_z_low": -math.inf, "log10_z_high": math.inf}


@dataclass(kw_only=True, eq=False, repr=False)
class Ensemble(Result):
    """Averages over random formulas. Every array but `temperatures` has a row for each ratio.

    A column is an energy from 0 up, or a temperature. The rare high energies of a ratio are not
    measured, and hold NaN.

    Attributes:
        k: literals in each clause.
        ratios: clauses for each variable, rising.
        clauses: in a formula of each ratio.
        instances: how many formulas were averaged.
        unconverged: how many of these had a walk that did not converge.
        log10_mean: log10 of the mean of n(energy) over the instances.
        log10_expected: log10 of its closed form.
        relative_error: the standard error of the mean, as a share of the closed form.
        share: of the instances in which the energy was found. `share_low` and `share_high` are
            its 95% bounds.
        temperatures: rising.
        log10_z: the mean of log10 Z. `log10_z_low` and `log10_z_high` are its 95% bounds.
        log10_z_annealed: log10 of the mean of Z in closed form, which the former cannot exceed
            in the long run.
        formulas: for each instance its `clauses`, `seed`, `status`, `steps` and `least_energy`.
    """

    _TYPE = "ensemble"
    _PLOTS = ("ensemble",)

    k: int
    ratios: FloatArray
    clauses: IntArray
    instances: IntArray
    unconverged: IntArray
    log10_mean: FloatArray
    log10_expected: FloatArray
    relative_error: FloatArray
    share: FloatArray
    share_low: FloatArray
    share_high: FloatArray
    temperatures: FloatArray
    log10_z: FloatArray
    log10_z_low: FloatArray
    log10_z_high: FloatArray
    log10_z_annealed: FloatArray
    formulas: list[dict[str, Any]]

    @property
    def z_scores(self) -> FloatArray:
        """By how many standard errors each mean exceeds its closed form."""
        excess = 10 ** (self.log10_mean - self.log10_expected) - 1
        return np.asarray(excess / self.relative_error)

    def transition(self, energy: int = 0) -> tuple[float, float, float]:
        """The ratio at which half the instances have this energy, and its two 95% bounds.

        Each is where a curve, of the shares or of their bounds, last falls through one half. It is
        NaN if that is not between two of the ratios.
        """
        if not 0 <= energy < self.share.shape[1]:
            return math.nan, math.nan, math.nan
        curves = (self.share, self.share_low, self.share_high)
        ratio, low, high = (_crossing(self.ratios, curve[:, energy]) for curve in curves)
        return ratio, low, high

    def _points(self) -> list[dict[str, Any]]:
        return [
            {
                "ratio": ratio,
                **{name: int(getattr(self, name)[row]) for name in WHOLE},
                **{
                    name: getattr(self, name)[row][~np.isnan(self.share[row])] for name in BY_ENERGY
                },
                **{name: getattr(self, name)[row] for name in BY_TEMPERATURE},
            }
            for row, ratio in enumerate(self.ratios.tolist())
        ]

    def _own_fields(self) -> dict[str, Any]:
        return {
            "k": self.k,
            "temperatures": self.temperatures,
            "points": self._points(),
            "formulas": self.formulas,
        }

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        arrays = arrays_of(data["points"], data["temperatures"])
        return {**arrays, "k": int(data["k"]), "formulas": list(data["formulas"])}

    def _records(self) -> list[dict[str, Any]]:
        """For each ratio, a row for each energy and then one for each temperature."""
        records = []
        for point in self._points():
            head = {name: point[name] for name in ("ratio", *WHOLE)}
            for key, values, names in (
                ("energy", range(len(point["share"])), BY_ENERGY),
                ("temperature", self.temperatures, BY_TEMPERATURE),
            ):
                for place, value in enumerate(values):
                    records.append({**head, key: value, **{n: point[n][place] for n in names}})
        return records

    def _table(self) -> list[list[str]]:
        if not len(self.ratios):
            return []
        low = range(min(LOW_LEVELS, self.share.shape[1]))
        rows = [["ratio", "instances", "unconverged", *(f"n({i})>0" for i in low)]]
        rows[0] += ["mean n(0)", "closed form", "standard error"]
        for row, ratio in enumerate(self.ratios):
            sizes = [f"{ratio:.4g}", f"{self.instances[row]:,}", f"{self.unconverged[row]:,}"]
            shares = [f"{np.nan_to_num(self.share[row, i]):.0%}" for i in low]
            mean, expected = self.log10_mean[row, 0], self.log10_expected[row, 0]
            error = expected + math.log10(self.relative_error[row, 0])
            counts = [scientific(x) if x > -math.inf else "0" for x in (mean, expected, error)]
            rows.append(sizes + shares + counts)
        return rows

    def _facts(self) -> list[tuple[str, str]]:
        if not len(self.ratios):
            return [("instances", "none was finished")]
        ratio, *ends = self.transition()
        interval = " to ".join("?" if math.isnan(end) else f"{end:.2f}" for end in ends)
        found = f"half have a model at ratio {ratio:.2f} (95% interval {interval})"
        scores = np.abs(self.z_scores[~np.isnan(self.share)])
        return [
            ("transition", "not between these ratios" if math.isnan(ratio) else found),
            (
                "mean density",
                f"{np.sum(scores <= SIGMAS):,} of {len(scores):,} levels are within {SIGMAS} "
                f"standard errors of the closed form; the farthest is at {scores.max():.2f}",
            ),
        ]

    def _run_facts(self) -> list[tuple[str, str]]:
        size = f"{self.name}: {self.variables:,} variables, {len(self.formulas):,} formulas"
        return [(label, size if label == "input" else text) for label, text in super()._run_facts()]

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.ensemble import Sweep, ensemble

        if not len(self.ratios):
            raise InputError("this sweep finished no instance, so there is nothing to plot")
        size = f"{self.variables} variables, {len(self.formulas):,} formulas"
        sweep = Sweep(*(getattr(self, field.name) for field in fields(Sweep)))
        title = f"Random {self.k}-SAT, {size} ({self.status})"
        return ensemble(title, sweep, LOW_LEVELS, self.transition()[0])


def arrays_of(points: list[dict[str, Any]], temperatures: list[float]) -> dict[str, Any]:
    """The arrays of an `Ensemble`, from a record for each ratio."""
    arrays = {name: np.array([point[name] for point in points], dtype=np.int64) for name in WHOLE}
    levels = max((len(point["share"]) for point in points), default=0)
    tables = {}
    for name in (*BY_ENERGY, *BY_TEMPERATURE):
        width = levels if name in BY_ENERGY else len(temperatures)
        tables[name] = np.full((len(points), width), math.nan)
        for row, point in zip(tables[name], points, strict=True):
            values = [NULL.get(name, math.nan) if x is None else x for x in point[name]]
            row[: len(values)] = values
    ratios = np.array([point["ratio"] for point in points], dtype=float)
    return {**arrays, **tables, "ratios": ratios, "temperatures": np.array(temperatures, float)}


def _crossing(ratios: FloatArray, shares: FloatArray) -> float:
    above = np.flatnonzero(shares >= 0.5)
    if not len(above) or above[-1] == len(ratios) - 1:
        return math.nan
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(0.5, shares[pair], ratios[pair]))
