"""Which assignments have a given energy?"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from numpy.typing import NDArray

from doscount.methods.findings import Findings
from doscount.methods.questions.base import Question, by_energy, spelled
from doscount.model.encoding import Encoding
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.results.base import Header
from doscount.results.samples import Samples


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleFindings(Findings):
    """Energies are in the user's units.

    Attributes:
        assignments: a row for each sample.
        uniform: whether they are exactly uniform, or it is proved that there are none.
    """

    subject = "the samples"

    assignments: NDArray[Any]
    energy: float | None
    uniform: bool = False
    least_energy: float | None = None
    witness: IntArray | None = None

    @property
    def exact(self) -> bool:
        return self.uniform

    @property
    def error(self) -> float:
        return 0.0 if self.uniform or len(self.assignments) else math.inf

    def decoded(self, encoding: Encoding) -> Self:
        witness = None if self.witness is None else encoding.decode(self.witness)
        return replace(self, assignments=encoding.decode(self.assignments), witness=witness)


@dataclass(frozen=True)
class SampleQuestion(Question[SampleFindings, Samples]):
    """With no `energy`, it is the least that can be found."""

    name = "sample"

    energy: float | None = None
    number: int = 1
    distinct: bool = False

    def pose(self, problem: Problem) -> Problem:
        return by_energy(problem)

    def identity(self) -> dict[str, Any]:
        own = {"energy": str(self.energy), "number": self.number, "distinct": self.distinct}
        return {**super().identity(), **own}

    def result(self, problem: Problem, findings: SampleFindings, header: Header) -> Samples:
        return Samples(
            **header,
            energy=findings.energy,
            assignments=findings.assignments.astype(bool),
            least_energy=findings.least_energy,
            witness=None if findings.witness is None else spelled(problem, findings.witness),
        )
