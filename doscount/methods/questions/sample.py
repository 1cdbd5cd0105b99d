"""Which assignments have a given energy, or come up at a given temperature?"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from doscount.errors import InputError, RunError
from doscount.methods.findings import Findings
from doscount.methods.questions.base import Question, spelled, warned
from doscount.methods.questions.count import to_count
from doscount.methods.questions.levels import plain_number
from doscount.methods.verdict import LONGER
from doscount.model.constraints import Table, Weight
from doscount.model.encoding import Encoding
from doscount.model.extremes import least_possible, resolution
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.results.base import Header
from doscount.results.samples import Samples

ROUNDING = 1e-6  # of the sum of all weights: more than a method rounds them by without a doubt


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleFindings(Findings):
    """Energies are in the user's units.

    Attributes:
        assignments: a row for each sample.
        uniform: whether they are exactly uniform, or it is proved that there are none.
        tolerance: else, if it is proved, each chance is right to within 1 + this times.
        optimal: whether `least_energy` is proved to be the least.
    """

    subject = "the samples"

    assignments: NDArray[Any]
    energy: float | None
    uniform: bool = False
    tolerance: float | None = None
    least_energy: float | None = None
    witness: IntArray | None = None
    optimal: bool = False

    @property
    def exact(self) -> bool:
        return self.uniform

    @property
    def error(self) -> float:
        return (
            math.log1p(self.tolerance or 0) if self.uniform or len(self.assignments) else math.inf
        )

    @property
    def complete(self) -> bool:
        return self.error < math.inf and not self.doubts

    @property
    def likely_error(self) -> float:
        """Of two doubted lots, the larger is the better."""
        return 1 / len(self.assignments) if len(self.assignments) else math.inf

    def with_proofs_of(self, *others: "SampleFindings") -> Self:
        """With the best witness. Samples of what only seemed the least energy are doubted."""
        every: list[SampleFindings] = [self, *others]
        met = [it for it in every if it.least_energy is not None]
        best = min(met, key=lambda it: (it.least_energy or 0, not it.optimal), default=self)
        if best is self:
            return self
        found = replace(
            self, least_energy=best.least_energy, witness=best.witness, optimal=best.optimal
        )
        sought_least = best.energy in (None, best.least_energy) and self.energy == self.least_energy
        if sought_least and self.energy not in (None, best.least_energy):
            return found.doubting(f"an assignment of lower energy than these was met; {LONGER}")
        return found

    def decoded(self, encoding: Encoding) -> Self:
        witness = None if self.witness is None else encoding.decode(self.witness)
        return replace(self, assignments=encoding.decode(self.assignments), witness=witness)


@dataclass(frozen=True)
class SampleQuestion(Question[SampleFindings, Samples]):
    """With no `energy`, it is the least that can be found.

    Attributes:
        projected: assignments that agree on the problem's projection count as one.
        weighted: draw by the literal weights.
        models: only solutions are wanted, as with either of those two. Their energy is 0.
        beta: draw from the Boltzmann distribution, of whatever energy. That is then `uniform`.
        every: list all assignments of the energy.
    """

    name = "sample"

    energy: float | None = None
    number: int = 1
    distinct: bool = False
    projected: bool = False
    weighted: bool = False
    models: bool = False
    beta: float | None = None
    every: bool = False

    @property
    def extra(self) -> str | None:
        return "beta" if self.beta is not None else "all" if self.every else None

    @property
    def counting(self) -> bool:
        return self.models or self.projected or self.weighted

    def pose(self, problem: Problem) -> Problem:
        for flag, what, wanted, present in (
            ("--projected", "projection", self.projected, problem.projection is not None),
            ("--weighted", "literal weights", self.weighted, bool(problem.literal_weights)),
        ):
            if wanted and not present:
                problem = warned(problem, f"{flag} changes nothing: the input has no {what}")
            if present and not wanted:
                problem = warned(problem, f"these samples ignore the input's {what}: see {flag}")
        if self.weighted and any(weight < 0 for weight in problem.literal_weights.values()):
            raise InputError("negative literal weights are no chances; leave out --weighted")
        problem = replace(
            problem,
            projection=problem.projection if self.projected else None,
            literal_weights=problem.literal_weights if self.weighted else {},
            multiplier=1,
        )
        weights, assumed = problem.literal_weights, problem.assumed
        if any(weights.get(v if value else -v) == 0 for v, value in assumed):
            raise InputError("an assumed literal has weight 0, so no model can be drawn by weight")
        return to_count(problem) if self.counting else problem

    def identity(self) -> dict[str, Any]:
        own = {"energy": str(self.energy), "number": self.number, "distinct": self.distinct}
        later = {"projected": self.projected or None, "weighted": self.weighted or None}
        asked = {"beta": self.beta, "all": self.every or None}
        return {**super().identity(), **own, **later, **asked}

    def unanswered(self, problem: Problem) -> SampleFindings:
        none = np.zeros((0, problem.variables), dtype=np.int8)
        return SampleFindings(assignments=none, energy=self.energy)

    def verify(self, problem: Problem, findings: SampleFindings) -> None:
        """Every energy is worked out again from the constraints, whatever the method recorded."""
        claims = [(findings.assignments, findings.energy)]
        if findings.witness is not None:
            claims.append((findings.witness[None], findings.least_energy))
        for rows, claimed in claims:
            slack = _slack(problem, claimed, bool(findings.doubts))
            for energy in _energies(problem, rows):
                if energy == math.inf or (claimed is not None and abs(energy - claimed) > slack):
                    raise RunError("a sample failed its check; this is a fault in doscount")

    def result(self, problem: Problem, findings: SampleFindings, header: Header) -> Samples:
        shown = list(range(1, problem.variables - problem.auxiliary + 1))
        if self.projected and problem.projection is not None:
            shown = sorted(problem.projection)
        columns = np.array(shown, dtype=np.int64) - 1
        values = findings.assignments
        values = values if problem.lowest is None else values + problem.lowest
        boolean = problem.sizes is None and problem.lowest is None
        exact = findings.uniform and not findings.doubts
        least, is_lowest_level = findings.least_energy, self.energy is None and exact
        is_plain = least is not None and least - least_possible(problem) <= resolution(problem)
        energies = None if self.beta is None else _energies(problem, findings.assignments)
        return Samples(
            **header,
            energy=findings.energy,
            beta=self.beta,
            energies=None if energies is None else list(map(plain_number, energies)),
            complete=self.every and exact,
            assignments=values[:, columns].astype(bool if boolean else np.int64),
            least_energy=least,
            optimal=least is not None and (findings.optimal or is_lowest_level or is_plain),
            witness=None if findings.witness is None else spelled(problem, findings.witness),
            uniformity="exact" if exact else "near" if findings.tolerance else "heuristic",
            tolerance=0.0 if exact else findings.tolerance,
            weighted=self.weighted and bool(problem.literal_weights),
            shown=None if len(shown) == problem.variables else shown,
            names=None if problem.names is None else [problem.names[v - 1] for v in shown],
            notation="literals" if boolean else "values",
        )


def _energies(problem: Problem, rows: NDArray[Any]) -> list[Weight]:
    """Tables may be many, so each is read for all the rows at once."""
    others = tuple(it for it in problem.others if not isinstance(it, Table))
    rest, columns = replace(problem, others=others), rows.T.astype(np.int64)
    energies = [rest.energy(values) for values in columns.T]
    if not problem.tables:
        return energies
    tabled = sum(it.energies[tuple(columns[v - 1] for v in it.scope)] for it in problem.tables)
    return list(np.array(energies, dtype=float) + tabled)


def _slack(problem: Problem, claimed: float | None, is_doubted: bool) -> float:
    """How far rounded weights may have moved an energy. Only an unrounded one is an `int`."""
    costs = [it for it in (problem.offset, *problem.costs) if it]
    span = sum(abs(float(it)) for it in costs)
    is_whole = not problem.tables and all(it == int(it) for it in costs)
    if is_whole and (span < 1 / ROUNDING or (isinstance(claimed, int) and not is_doubted)):
        return 0
    for table in problem.tables:
        span += np.abs(table.energies[np.isfinite(table.energies)]).max(initial=0)
    return math.inf if is_doubted else ROUNDING * span
