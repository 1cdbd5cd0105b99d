"""The answer of `learn`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from doscount.files import SAVE_SUFFIXES, FileName, check_writable, write_whole
from doscount.numerals import scientific
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray
from doscount.results.base import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".mln", *SAVE_SUFFIXES)
# The field of a record, the attribute that has them all, and their type.
_COLUMNS = (
    ("weight", "weights", float),
    ("standard_error", "standard_errors", float),
    ("sampling_error", "sampling_errors", float),
    ("violated", "violated", int),
    ("groundings", "groundings", int),
    ("fixed", "fixed", bool),
)
_LOGARITHMS = ("log10_likelihood", "log10_low", "log10_high")
_PLAIN = ("prior", "split", "given", "declarations")


@dataclass(kw_only=True, eq=False, repr=False)
class Weights(Result):
    """Learned weights. The arrays have an entry for each of `formulas`, and NaN is unknown.

    Attributes:
        formulas: those that are not hard, with `+`, `*` and any split written out.
        weights: the most likely ones, or with a prior the most probable.
        standard_errors: what the amount of data leaves open, from the likelihood's curvature.
            NaN for a weight that has no one finite optimum.
        sampling_errors: half the 95% interval that sampling the density leaves; 0 if exact.
        fixed: whether the file fixes the weight. Its errors are then 0.
        violated: how many groundings of each formula are false in the data.
        groundings: how many it has.
        log10_likelihood: of the data under `weights`.
        log10_low: the lower end of its 95% interval.
        log10_high: the upper end.
        prior: the standard deviation of the Gaussian prior, or `None`.
        split: whether formulas were split into clauses.
        given: the predicates that a query left out. The likelihood is conditional on them.
        declarations: the rest of the network, in Alchemy's syntax.
    """

    _TYPE = "weights"
    _PLOTS = ("weights",)

    formulas: list[str]
    weights: FloatArray
    standard_errors: FloatArray
    sampling_errors: FloatArray
    fixed: BoolArray
    violated: IntArray
    groundings: IntArray
    log10_likelihood: float
    log10_low: float
    log10_high: float
    prior: float | None
    split: bool
    given: list[str]
    declarations: str

    def save(self, path: FileName) -> None:
        """Write `.json`, `.csv`, or `.mln`: the weighted network, which `partition` reads."""
        if check_writable(path, SUFFIXES).suffix.lower() != ".mln":
            return super().save(path)
        rules = [  # a period after a weight keeps it fixed
            f"{float(weight)!r}.  {formula}" if fixed else f"{weight:.9g}  {formula}"
            for weight, fixed, formula in zip(self.weights, self.fixed, self.formulas, strict=True)
        ]
        note = f"// Weights learned by doscount ({self.status}). A formula keeps its whole weight."
        write_whole(path, "\n".join([note, self.declarations, "", *rules, ""]).encode())

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"formula": formula, **{key: getattr(self, name)[row] for key, name, _ in _COLUMNS}}
            for row, formula in enumerate(self.formulas)
        ]

    def _own_fields(self) -> dict[str, Any]:
        rest = {name: getattr(self, name) for name in (*_LOGARITHMS, *_PLAIN)}
        return {"weights": self._records(), **rest}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        rows = [{"fixed": False, **row} for row in data["weights"]]  # format 1 had no such field
        data = {"given": [], **data}
        return {
            "formulas": [row["formula"] for row in rows],
            **{name: np.array([row[key] for row in rows], kind) for key, name, kind in _COLUMNS},
            **{name: math.nan if data[name] is None else data[name] for name in _LOGARITHMS},
            **{name: data[name] for name in _PLAIN},
        }

    def _table(self) -> list[list[str]]:
        def error(value: float) -> str:
            return "?" if math.isnan(value) else f"{value:.2g}"

        table = [["weight", "std. error", "sampling +-", "false in data", "formula"]]
        for row in self._records():
            errors = error(row["standard_error"]), error(row["sampling_error"])
            errors = ("fixed", "") if row["fixed"] else errors
            false = f"{row['violated']} of {row['groundings']}"
            table.append([f"{row['weight']:z.4f}", *errors, false, row["formula"]])
        return [row[:2] + row[3:] for row in table] if self.status == "exact" else table

    def _facts(self) -> list[tuple[str, str]]:
        likelihood = scientific(self.log10_likelihood)
        if self.log10_low < self.log10_high:
            likelihood += f" (95%: {scientific(self.log10_low)} to {scientific(self.log10_high)})"
        likelihood += f", given {', '.join(self.given)}" * bool(self.given)
        meaning = "one for each clause" if self.split else "each formula keeps its whole weight"
        prior = "no prior" if self.prior is None else f"Gaussian prior of width {self.prior:g}"
        return [("likelihood", likelihood), ("weights", f"{meaning}; {prior}")]

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.weights import draw

        title = f"Weights of {self.name} ({self.status})"
        return draw(title, self.formulas, self.weights, self.standard_errors, self.fixed)
