"""The answer of `estimate`."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from doscount.errors import InputError
from doscount.numerals import LN10, abridged, digits, from_digits, scientific
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.logs import ln_sum
from doscount.refimpl.magnetisation import denoised, known
from doscount.refimpl.spectrum import REPLICATES, stacked
from doscount.refimpl.thermodynamics import Profile, point
from doscount.results.base import Result, column
from doscount.results.display import BAR, chosen_rows, energy_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BAR_WIDTH = 24
MEANS = ("magnetisation", "abs_magnetisation", "magnetisation_squared", "magnetisation_fourth")


@dataclass(kw_only=True, eq=False, repr=False)
class Density(Result):
    """How many assignments have each energy. A level that is absent is unseen, unless `exact`.

    Attributes:
        energies: of the levels, rising.
        log10_counts: the number of assignments at each. Where that has no estimate, it is the
            least that it can be, and equals `log10_low`.
        log10_low: the lower ends of the 95% intervals; minus infinity where unknown.
        log10_high: the upper ends; infinity where unknown.
        counts: the counts as integers, if they are all exact.
        exact: for each level, whether its count is exact.
        reliable: for each level, whether the walk mixed well enough to trust its interval.
        merged: whether the last level stands for all energies from its own upward.
        truncated: whether the table stops at its last energy, and there may be higher ones.
        bin_width: 0 if each level is one energy. Otherwise a level is a range at most this wide,
            and its energy is the mean over that range.
        least_energy: the least that was found.
        optimal: whether it is proved that no assignment has a lower one.
        least_energy_bound: no assignment has a lower energy than this.
        witness: an assignment of that energy as DIMACS literals, if the method keeps one.
            Where variables have other values than 0 and 1, it lists the values instead.
        names: those of the witness's variables, if they have any.
    """

    _TYPE = "density"
    _PLOTS = ("density", "convergence", "moves")

    energies: NDArray[Any]
    log10_counts: FloatArray
    log10_low: FloatArray
    log10_high: FloatArray
    counts: list[int] | None
    reliable: BoolArray
    merged: bool
    truncated: bool
    bin_width: float
    least_energy: float | None
    witness: list[int] | None
    _weighted: bool
    _variances: FloatArray  # of the energy within each level
    _deviations: FloatArray  # a row for each walker; see refimpl/spectrum.py
    optimal: bool = False
    least_energy_bound: float | None = None
    exact: BoolArray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    names: list[str] | None = None
    _averages: FloatArray | None = None  # see refimpl/magnetisation.py
    _boolean: bool = True
    _gates: int = 0  # so many of the witness's last variables are not the user's
    _counts: list[int | None] = field(default_factory=list)  # of those levels that are exact
    _history: list[list[float | None]] = field(default_factory=list)  # [steps, worst error]
    _moves: list[list[float]] = field(default_factory=list)  # [energy, six kinds of move]

    def __post_init__(self) -> None:
        if len(self.exact) != len(self.energies):
            self.exact = np.full(len(self.energies), self.status == "exact")
        if not self._counts:
            self._counts = [*self.counts] if self.counts else [None] * len(self.energies)

    @property
    def magnetisation(self) -> FloatArray | None:
        """If it was asked for, a row for each level, with its means of M, |M|, M^2 and M^4."""
        if self._averages is None:
            return None
        mean, *others = self._averages[0]
        return np.column_stack([denoised(mean, others[0]), *others])

    def log10_z(self, beta: ArrayLike = 1.0) -> Any:
        """log10 of Z at one inverse temperature or at many. `partition` adds the intervals.

        If the high energies were merged, Z is too large rather than too small.
        """
        self._check_betas(beta)
        if not len(self.energies) and self.status != "exact":
            raise InputError("this density has no levels, so Z is unknown")
        betas, profiles = np.asarray(beta, dtype=float), [self._profile()]
        ln_z = [
            point(each, profiles).rows[0, 0] if len(self.energies) else -math.inf
            for each in betas.ravel().tolist()
        ]
        return (np.reshape(ln_z, betas.shape) / LN10)[()]

    def _check_betas(self, betas: ArrayLike) -> None:
        if self.truncated:
            raise InputError(
                "Z needs every level, and this density has only the lowest: it was made with "
                "--lowest, or its run ended too soon"
            )
        if self.merged and np.any(np.asarray(betas, dtype=float) < 0):
            raise InputError("a negative B needs the high energies, which this density has merged")

    def _profile(self) -> Profile:
        met = np.isfinite(self.log10_high)
        table = stacked(LN10 * self.log10_counts, met, self.reliable, LN10 * self._deviations)
        levels = self.energies.astype(float), self._variances, self.bin_width, table
        return Profile(*levels, 1, self.merged, self._averages)

    def _records(self) -> list[dict[str, Any]]:
        columns: dict[str, list[Any]] = {
            "energy": self.energies.tolist(),
            "log10_count": self.log10_counts.tolist(),
            "log10_low": self.log10_low.tolist(),
            "log10_high": self.log10_high.tolist(),
        }
        if self.counts is not None:
            columns["count"] = [digits(count) for count in self.counts]
        if self.status != "exact":
            columns["reliable"] = self.reliable.tolist()
        if self.bin_width:
            columns["variance"] = self._variances.tolist()
        columns["exact"] = self.exact.tolist()
        if self.magnetisation is not None:
            columns |= zip(MEANS, self.magnetisation.T.tolist(), strict=True)
        levels = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        for level, count in zip(levels, self._counts, strict=True):
            if count is not None and self.counts is None:
                level["count"] = digits(count)
        if self.merged:
            levels[-1]["merged"] = True
        return levels

    def _own_fields(self) -> dict[str, Any]:
        return {
            "weighted": self._weighted,
            "bin_width": self.bin_width,
            "truncated": self.truncated,
            "covers": self.energies[[0, -1]] if self.truncated and len(self.energies) else None,
            "least_energy": self.least_energy,
            "optimal": self.optimal,
            "least_energy_bound": self.least_energy_bound,
            "levels": self._records(),
            "witness": self.witness,
            **({} if self.names is None else {"names": self.names}),
            "diagnostics": {
                "deviations": self._deviations,
                "history": self._history,
                "moves": self._moves,
                "gates": self._gates,
                **({} if self._boolean else {"boolean": False}),
                "averages": None if self._averages is None else self._averages[REPLICATES:],
            },
        }

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        levels, diagnostics = data["levels"], data["diagnostics"]
        exact, least = data["status"] == "exact", data["least_energy"]
        counts = [from_digits(level["count"]) if "count" in level else None for level in levels]
        plainly_least = least is not None and (exact or (least == 0 and not data["weighted"]))
        deviations = np.array(diagnostics["deviations"], dtype=float)
        parsed = {
            "energies": energy_array([level["energy"] for level in levels]),
            "log10_counts": column(levels, "log10_count"),
            "log10_low": column(levels, "log10_low", -math.inf),
            "log10_high": column(levels, "log10_high", math.inf),
            "counts": counts if exact and None not in counts else None,
            "exact": np.array([level.get("exact", exact) for level in levels], dtype=bool),
            "reliable": np.array([level.get("reliable", True) for level in levels], dtype=bool),
            "merged": any(level.get("merged") for level in levels[-1:]),
            "truncated": bool(data.get("truncated")),
            "bin_width": float(data["bin_width"]),
            "least_energy": least,
            "optimal": bool(data.get("optimal", plainly_least)),
            "least_energy_bound": data.get("least_energy_bound", least if plainly_least else None),
            "witness": data["witness"],
            "names": data.get("names"),
            "_counts": counts,
            "_weighted": data["weighted"],
            "_variances": np.array([level.get("variance", 0) for level in levels], dtype=float),
            "_deviations": deviations.reshape(len(deviations), len(levels)),
            "_history": diagnostics["history"],
            "_moves": diagnostics["moves"],
            "_boolean": bool(diagnostics.get("boolean", True)),
            "_gates": int(diagnostics.get("gates", 0)),
        }
        if (replicates := diagnostics.get("averages")) is not None:
            means = known(np.column_stack([column(levels, name) for name in MEANS]))
            replicates = np.array(replicates, dtype=float).reshape(len(replicates), *means[0].shape)
            parsed["_averages"] = np.concatenate([means, replicates])
        for name in ("energies", "log10_counts", "_variances", "_deviations"):
            if not np.isfinite(parsed[name].astype(float)).all():
                raise ValueError(name)
        return parsed

    def _table(self) -> list[list[str]]:
        if not len(self.energies):
            return []
        exact = self.status == "exact"
        rows = [["energy", "assignments", *([] if exact else ["95% interval"]), "log scale"]]
        floor = min(0.0, float(self.log10_counts.min()))
        scale = (BAR_WIDTH - 1) / max(float(self.log10_counts.max()) - floor, 1e-9)
        for level in chosen_rows(len(self.energies)):
            bar = BAR * (1 + round(scale * (self.log10_counts[level] - floor)))
            last = self.merged and level == len(self.energies) - 1
            energy = f"{'>=' if last else ''}{energy_text(self.energies[level])}"
            rows.append(
                [energy, self._count(level, 15), *([] if exact else [self._band(level)]), bar]
            )
        if (means := self.magnetisation) is not None:
            sizes = [
                f"{size:.4g}".replace("nan", "?") for size in means[chosen_rows(len(means)), 1]
            ]
            for row, size in zip(rows, ["<|M|>", *sizes], strict=True):
                row.insert(-1, size)
        return rows

    def _is_bound(self, level: int) -> bool:
        """Whether the level's count is only the least that it can be."""
        return bool(
            self.log10_low[level] == self.log10_counts[level] < self.log10_high[level] == np.inf
        )

    def _count(self, level: int, longest: int) -> str:
        if (count := self._counts[level]) is not None:
            return abridged(count, longest)
        return ">=" * self._is_bound(level) + scientific(float(self.log10_counts[level]))

    def _band(self, level: int) -> str:
        if self.exact[level]:
            return "exact"
        if not math.isfinite(self.log10_high[level]):
            return "?"
        ends = (scientific(float(end[level])) for end in (self.log10_low, self.log10_high))
        return " to ".join(ends) + ("" if self.reliable[level] else " ?")

    def _facts(self) -> list[tuple[str, str]]:
        facts = [] if self._weighted else [("models", self._models())]
        facts.append(("least energy", self._least()))
        if self._weighted and len(self.energies) and not self.truncated:
            facts.append(("feasible", scientific(ln_sum(LN10 * self.log10_counts) / LN10)))
        return [*facts, ("levels", self._extent())]

    def _least(self) -> str:
        bound = None if self.least_energy_bound is None else energy_text(self.least_energy_bound)
        if self.least_energy is None and self.status == "exact":
            return "none: no assignment is feasible"
        if self.least_energy is None:
            return "unknown" + (f" (at least {bound})" if bound else "")
        least = energy_text(self.least_energy)
        if self.optimal:
            return f"{least} (optimal)"
        rest = f"the optimum is between {bound} and {least}" if bound else "there may be lower"
        return f"{least} (the least found; {rest})"

    def _extent(self) -> str:
        seen, shown = len(self.energies), len(chosen_rows(len(self.energies)))
        text = f"{seen:,}"
        if self.truncated and seen:
            text = f"the lowest {text}, up to energy {energy_text(self.energies[-1])}"
        if self.bin_width:
            text += f", each a bin of energies up to {self.bin_width:.3g} wide"
        return text + (f" ({shown} shown; --json or --out gives all)" if shown < seen else "")

    def _models(self) -> str:
        if len(self.energies) and self.energies[0] == 0:
            if self.merged and len(self.energies) == 1:
                return "unknown (merged with the higher energies)"
            if self._is_bound(0):
                return f"at least {scientific(self.log10_counts[0])} (found, but not measured)"
            if self.exact[0] or not math.isfinite(self.log10_high[0]):
                how = "exact" if self.exact[0] else "estimate, no interval"
                return f"{self._count(0, 60)} ({how})"
            return f"{self._count(0, 60)} (estimate, 95% interval {self._band(0)})"
        if self.least_energy == 0:
            return "at least 1 (found, but not measured)"
        none = self.status == "exact" or (self.least_energy_bound or 0) > 0
        return "0 (exact)" if none else "unknown (none was found)"

    def _competition(self) -> str:
        """The MaxSAT Evaluation's lines. What it has no line for is in comments."""
        lines = [f"c {label}: {text}" for label, text in self._facts()]
        for level, energy in enumerate(self.energies.tolist()):
            lines.append(f"c energy {energy}: {self._count(level, 60)} ({self._band(level)})")
        if self.witness is None:
            infeasible = self.status == "exact" and self.least_energy is None
            return "\n".join([*lines, f"s {'UNSATISFIABLE' if infeasible else 'UNKNOWN'}"])
        values = self.witness[: len(self.witness) - self._gates]
        shown = " ".join(map(str, values))
        if self._boolean:
            shown = "".join(str(int(literal > 0)) for literal in values)
        status = "OPTIMUM FOUND" if self.optimal else "SATISFIABLE"
        return "\n".join([*lines, f"o {self.least_energy}", f"s {status}", f"v {shown}"])

    def _draw(self, kind: str) -> "Figure":
        from doscount.plots import density

        if kind == "convergence":
            return density.convergence(self._title("Convergence"), self._history)
        if kind == "moves":
            return density.moves(self._title("Moves"), self._moves)
        banded = np.isfinite(self.log10_high) & ~self.exact
        margin = np.where(banded, self.log10_high - self.log10_counts, np.nan)
        levels = self.energies, self.log10_counts, margin, ~self.reliable
        return density.density(self._title("Density of states"), *levels, self.merged)


def energy_array(energies: list[Any]) -> NDArray[Any]:
    """Whole numbers stay whole, however large."""
    if not all(isinstance(energy, int) for energy in energies):
        return np.array(energies, dtype=float)
    fits = all(abs(energy) < 2**63 for energy in energies)
    return np.array(energies, dtype=np.int64 if fits else object)
