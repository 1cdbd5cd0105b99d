"""The answer of `sample`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doscount.model.names import distinct
from doscount.refimpl.formula import BoolArray, IntArray
from doscount.results.base import Result
from doscount.results.display import assignment_text, energy_text

PLAIN = ("energy", "least_energy", "witness")
# Format 1 had none of these.
LATER: tuple[str, ...] = (
    "uniformity",
    "tolerance",
    "weighted",
    "shown",
    "names",
    "notation",
    "optimal",
)
LATER += ("beta", "energies", "complete")


@dataclass(kw_only=True, eq=False, repr=False)
class Samples(Result):
    """Assignments of one energy or at one temperature, each checked against the input.

    Attributes:
        energy: the energy of them all; `None` if they are drawn at a `beta`.
        beta: the inverse temperature of the Boltzmann distribution that they are drawn from.
        energies: with `beta`, the energy of each.
        complete: whether they were to be all of their energy, and are proved to be.
        assignments: a row for each, with a column for each variable that is shown.
        least_energy: the least that was met on the way.
        witness: an assignment of that energy, with all the variables.
        optimal: whether it is proved that no assignment has a lower energy than that.
        uniformity: `exact`, `near` (proved to within `tolerance`) or `heuristic` (not proved).
        tolerance: each assignment's chance is within a factor of 1 + this of what it should be.
        weighted: whether they are drawn by their literal weights, and not all alike.
        shown: the variables (from 1) of the columns. `None` means all.
        names: those of the columns, if the variables have any.
        notation: `literals` as in DIMACS, or `values` if a variable is not just 0 or 1.
    """

    _TYPE = "samples"

    energy: float | None
    assignments: NDArray[Any]
    least_energy: float | None
    witness: list[int] | None
    uniformity: str = "heuristic"
    tolerance: float | None = None
    weighted: bool = False
    shown: list[int] | None = None
    names: list[str] | None = None
    notation: str = "literals"
    optimal: bool = False
    beta: float | None = None
    energies: list[float] | None = None
    complete: bool = False

    def _columns(self) -> IntArray:
        every = np.arange(1, self.variables + 1)
        return every if self.shown is None else np.array(self.shown, dtype=np.int64)

    def _spelled(self) -> list[list[int]]:
        signed = self.notation == "literals"
        columns = self._columns()
        table = np.where(self.assignments, columns, -columns) if signed else self.assignments
        rows: list[list[int]] = table.tolist()
        return rows

    def _records(self) -> list[dict[str, Any]]:
        names = self.names or [f"x{variable}" for variable in self._columns().tolist()]
        names = distinct(["energy", *names])[1:]
        rows = self.assignments.astype(int).tolist()
        energies = [self.energy] * len(rows) if self.energies is None else self.energies
        pairs = zip(energies, rows, strict=True)
        return [{"energy": energy, **dict(zip(names, row, strict=True))} for energy, row in pairs]

    def _own_fields(self) -> dict[str, Any]:
        return {"samples": self._spelled(), **{name: getattr(self, name) for name in PLAIN + LATER}}

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        own = {name: data[name] for name in PLAIN} | {it: data[it] for it in LATER if it in data}
        if data["status"] == "exact":
            own.setdefault("uniformity", "exact")
        width = data["variables"] if own.get("shown") is None else len(own["shown"])
        table = np.array(data["samples"], dtype=np.int64).reshape(len(data["samples"]), width)
        return {"assignments": table if own.get("notation") == "values" else table > 0, **own}

    def _facts(self) -> list[tuple[str, str]]:
        kind = f"of energy {energy_text(self.energy)}"
        kind = kind if self.beta is None else f"at B = {self.beta:.6g}"
        number = f"{'all ' * self.complete}{len(self.assignments)}"
        facts = [("samples", f"{number} {kind}, each verified")]
        if len(self.assignments) and not self.complete:
            facts += [("uniformity", self._uniformity_in_words())]
        if self.witness is not None:
            how = "optimal" if self.optimal else "the least found"
            facts += [("least energy", f"{energy_text(self.least_energy)} ({how})")]
            facts += [("witness", self._line(self.witness))]
        lines = list(map(self._line, self._spelled()))
        labels = [f"energy {energy_text(it)}" for it in self.energies or ()]
        return facts + list(zip(labels or ["sample"] * len(lines), lines, strict=True))

    def _uniformity_in_words(self) -> str:
        law = "by the literal weights" if self.weighted else "uniform"
        law = law if self.beta is None else "by the Boltzmann weights"
        if self.uniformity == "near":
            return f"provably nearly {law}: each chance is right to within {self.tolerance:.1%}"
        return f"exactly {law}" if self.uniformity == "exact" else f"only heuristically {law}"

    def _line(self, row: list[int]) -> str:
        if self.names and self.notation == "literals":
            return assignment_text(
                row, dict(zip(self._columns().tolist(), self.names, strict=True))
            )
        return " ".join(map(str, [*row, 0] if self.notation == "literals" else row))


def as_literals(values: IntArray | BoolArray) -> list[int]:
    literals: list[int] = (np.arange(1, len(values) + 1) * np.where(values, 1, -1)).tolist()
    return literals
