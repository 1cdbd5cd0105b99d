"""The answer of `count` by a splitting method."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from doscount.errors import InputError
from doscount.numerals import scientific
from doscount.results.count import Count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_ROWS = 40  # of the table for people
MAX_LEVELS = 5


@dataclass(kw_only=True, eq=False, repr=False)
class SplittingCount(Count):
    """A count, with the way that led to it.

    Attributes:
        dynamics: one replica's stages, each with `stage`, `level`, `log10_size`, `share`,
            `elites`, `screened`, the `best` and the `worst` score, and the `solutions` seen so far.
        levels: for discrete splitting on clauses, the number of assignments of each low energy
            above 0, as `energy`, `log10_count`, `log10_low` and `log10_high`.
    """

    _TYPE = "splitting"
    _PLOTS = ("dynamics",)

    dynamics: list[dict[str, Any]] = field(default_factory=list)
    levels: list[dict[str, Any]] = field(default_factory=list)

    def _own_fields(self) -> dict[str, Any]:
        return {**super()._own_fields(), "dynamics": self.dynamics, "levels": self.levels}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {**super()._parse(data), "dynamics": data["dynamics"], "levels": data["levels"]}

    def _records(self) -> list[dict[str, Any]]:
        """A row for each stage, with the answer repeated beside it."""
        answer = super()._records()[0]
        return [{**answer, **row} for row in self.dynamics] or [answer]

    def _facts(self) -> list[tuple[str, str]]:
        facts, details = super()._facts(), self.details
        if (recaptured := details.get("log10_capture_recapture")) is not None:
            facts.append(("recapture", f"{scientific(recaptured)} (estimate; tends to be low)"))
        if self.method == "direct" and "product" in details:
            facts.append(("product", _estimate(details["product"])))
        if "replicas" in details:
            text = f"{details['replicas']:,} of {details['particles']:,} particles"
            if (spread := details["relative_spread"]) is not None:
                text += f"; the measured error of one is {spread:.1%}"
            facts.append(("replicas", text))
        if ideal := details.get("ideal"):
            text = "{levels} levels, error {relative_error:.1%}, bias {relative_bias:.1%}"
            facts.append(("ideal", f"{text.format(**ideal)} (Theorem 4.1: independent particles)"))
        return facts + [
            (f"energy {it['energy']}", _estimate(it)) for it in self.levels[:MAX_LEVELS]
        ]

    def _table(self) -> list[list[str]]:
        if not self.dynamics:
            return []
        stride = -(-len(self.dynamics) // MAX_ROWS)
        rows = self.dynamics[:-3:stride] + self.dynamics[-3:]
        names = ["stage", "level", "size", "share", "elites", "best", "worst", "solutions"]
        if self.details["splits"]:
            names.insert(5, "screened")
        return [names, *([_cell(row, name) for name in names] for row in rows)]

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots.splitting import dynamics

        if not self.dynamics:
            raise InputError("there is nothing to plot: this count went through no stage")
        return dynamics(self._title("Splitting"), self.dynamics, self.details)


def _cell(row: dict[str, Any], name: str) -> str:
    if name == "size":
        return scientific(row["log10_size"])
    return f"{row[name]:.4f}" if isinstance(row[name], float) else str(row[name])


def _estimate(fields: dict[str, Any]) -> str:
    count, low, high = (scientific(fields[f"log10_{name}"]) for name in ("count", "low", "high"))
    if fields["log10_high"] is None:
        return f"{count} (estimate, with no interval)"
    return f"{count} (95% interval {low} to {high})"
