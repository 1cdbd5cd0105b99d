"""The answer of `marginals`."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from doscount.errors import InputError
from doscount.refimpl.formula import FloatArray
from doscount.results.base import Result
from doscount.results.display import BAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 40  # of the table for people
BAR_WIDTH = 20
ARRAYS = ("probabilities", "low", "high")


def _key(label: int | str) -> int | str:
    """Spaces in a name do not matter."""
    return "".join(label.split()) if isinstance(label, str) else label


@dataclass(kw_only=True, eq=False, repr=False)
class Marginals(Result):
    """The distribution of each variable. `marginals[label]` gives that of one.

    Attributes:
        beta: the inverse temperature; `None` if the distribution is that of the models.
        labels: the variables in order: their numbers from 1, or their names if they have any.
        probabilities: for each variable, an array with that of each value, false first. They are
            NaN if they are unknown, or if no assignment is feasible.
        low: likewise, the lower ends of the 95% intervals.
        high: the upper ends.
    """

    _TYPE = "marginals"
    _PLOTS = ("marginals",)

    beta: float | None
    labels: list[int | str]
    probabilities: list[FloatArray]
    low: list[FloatArray]
    high: list[FloatArray]

    def __getitem__(self, label: int | str) -> FloatArray:
        places = self._places
        return self.probabilities[places[label if label in places else _key(str(label))]]

    @cached_property
    def _places(self) -> dict[int | str, int]:
        """By label, and by number too unless that could be taken for another's label."""
        labelled = {label: place for place, label in enumerate(self.labels)}
        places = {_key(label): place for label, place in labelled.items()} | labelled
        if all(it == str(at + 1) for it, at in labelled.items() if str(it).isdecimal()):
            return {place + 1: place for place in labelled.values()} | places
        return places

    def to_competition(self) -> str:
        """The text that `--competition` prints: the answer to a UAI `MAR` query, if known."""
        if self.labels and not self._is_known():
            return "MAR"
        words = [str(len(self.labels))]
        for distribution in self.probabilities:
            words += [str(len(distribution)), *(f"{p:.10g}" for p in distribution)]
        return f"MAR\n{' '.join(words)}"

    def _variables(self) -> Any:
        return zip(self.labels, self.probabilities, self.low, self.high, strict=True)

    def _own_fields(self) -> dict[str, Any]:
        records = [dict(zip(("variable", *ARRAYS), row, strict=True)) for row in self._variables()]
        return {"beta": self.beta, "marginals": records}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        records = data["marginals"]
        arrays = {name: [np.array(it[name], dtype=float) for it in records] for name in ARRAYS}
        return {"beta": data["beta"], "labels": [it["variable"] for it in records], **arrays}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"variable": label, "value": value, "probability": p, "low": low, "high": high}
            for label, *arrays in self._variables()
            for value, (p, low, high) in enumerate(zip(*(a.tolist() for a in arrays), strict=True))
        ]

    def _is_known(self) -> bool:
        return any(not math.isnan(each[0]) for each in self.probabilities)

    def _is_boolean(self) -> bool:
        return all(len(each) == 2 for each in self.probabilities)

    def _shown(self) -> list[dict[str, Any]]:
        """Of a 0/1 variable, the chance that it is true says all."""
        return self._records()[1::2] if self._is_boolean() else self._records()

    def _table(self) -> list[list[str]]:
        if not self._is_known():
            return []
        boolean, sampled = self._is_boolean(), self.status != "exact"
        rows = [["variable", *(["P(true)"] if boolean else ["value", "probability"])]]
        rows[0] += ["95% interval"] * sampled + [""]
        for it in self._shown()[:MOST_ROWS]:
            row = [str(it["variable"]), *[str(it["value"])] * (not boolean)]
            row.append(f"{it['probability']:.{3 if sampled else 6}f}")
            row += [f"{it['low']:.3f} to {it['high']:.3f}"] * sampled
            rows.append([*row, BAR * round(BAR_WIDTH * it["probability"])])
        return rows

    def _facts(self) -> list[tuple[str, str]]:
        among = "among the models" if self.beta is None else f"at B = {self.beta:g}"
        if self.labels and not self._is_known():
            return [
                (
                    "marginals",
                    "none: there is no distribution" if self.status == "exact" else "unknown",
                )
            ]
        rest = len(self._shown()) > MOST_ROWS
        more = f" ({MOST_ROWS} rows shown; --json or --out gives all)" if rest else ""
        return [("marginals", f"of {len(self.labels):,} variables, {among}{more}")]

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.marginals import marginals

        if not self._is_known():
            raise InputError("there is nothing to plot: no probability is known")
        boolean, rows = self._is_boolean(), self._shown()
        labels = [f"{it['variable']}" + ("" if boolean else f" is {it['value']}") for it in rows]
        labels = [
            f"variable {label}" if label.split(" is ")[0].isdigit() else label for label in labels
        ]
        middle, low, high = (np.array([it[k] for it in rows]) for k in ("probability", *ARRAYS[1:]))
        return marginals(self._title("Marginals"), labels, middle, low, high, boolean)
