"""The answer of `sample`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from doscount.refimpl.formula import BoolArray, IntArray
from doscount.results.base import Result


@dataclass(kw_only=True, eq=False, repr=False)
class Samples(Result):
    """Assignments of one energy, each checked against the input.

    Attributes:
        energy: the energy of them all.
        assignments: a row for each, with a column for each variable.
        least_energy: the least that the walk met on its way.
        witness: an assignment of that energy, as DIMACS literals.
    """

    _TYPE = "samples"

    energy: float | None
    assignments: BoolArray
    least_energy: float | None
    witness: list[int] | None

    def _records(self) -> list[dict[str, Any]]:
        names = [f"x{variable + 1}" for variable in range(self.variables)]
        rows = self.assignments.astype(int).tolist()
        return [{"energy": self.energy, **dict(zip(names, row, strict=True))} for row in rows]

    def _own_fields(self) -> dict[str, Any]:
        return {
            "energy": self.energy,
            "samples": [as_literals(values) for values in self.assignments],
            "least_energy": self.least_energy,
            "witness": self.witness,
        }

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> dict[str, Any]:
        literals = np.array(data["samples"], dtype=np.int64)
        assignments = literals.reshape(len(literals), data["variables"]) > 0
        plain = {name: data[name] for name in ("energy", "least_energy", "witness")}
        return {"assignments": assignments, **plain}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("samples", f"{len(self.assignments)} of energy {self.energy}, each verified")]
        if self.witness is not None:
            facts += [("least energy", f"{self.least_energy} (the least found)")]
            facts += [("witness", _line(self.witness))]
        return facts + [("sample", _line(as_literals(values))) for values in self.assignments]


def as_literals(values: IntArray | BoolArray) -> list[int]:
    literals: list[int] = (np.arange(1, len(values) + 1) * np.where(values, 1, -1)).tolist()
    return literals


def _line(literals: list[int]) -> str:
    return " ".join(map(str, [*literals, 0]))
