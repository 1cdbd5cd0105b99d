"""With what probability does each variable take each of its values?"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from doscount.methods.findings import Findings
from doscount.methods.questions.base import Question, by_energy, warned
from doscount.methods.questions.count import to_count
from doscount.model.encoding import Encoding
from doscount.model.problem import Problem
from doscount.model.weighting import has_soft
from doscount.refimpl.formula import FloatArray
from doscount.results.base import Header
from doscount.results.marginals import Marginals


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginalsFindings(Findings):
    """Each list has an array for each variable, with an entry for each of its values.

    Attributes:
        probabilities: `None` if they are unknown, or there is no distribution.
        low: the lower ends of the 95% intervals; `None` if the probabilities are exact.
        high: the upper ends.
        infeasible: it is proved that no assignment has any weight.
    """

    subject = "the least certain probability"

    probabilities: list[FloatArray] | None = None
    low: list[FloatArray] | None = None
    high: list[FloatArray] | None = None
    infeasible: bool = False

    @classmethod
    def within(
        cls, probabilities: list[FloatArray], margins: list[FloatArray], **others: Any
    ) -> Self:
        """From half the width of each interval, which may be infinite."""
        pairs = list(zip(probabilities, margins, strict=True))
        low, high = ([np.clip(p + sign * m, 0, 1) for p, m in pairs] for sign in (-1, 1))
        return cls(probabilities=probabilities, low=low, high=high, **others)

    @classmethod
    def of_bits(cls, true: FloatArray, margins: FloatArray, doubts: tuple[str, ...]) -> Self:
        """From each variable's probability of being true."""
        both = np.column_stack([1 - true, true]), np.column_stack([margins, margins])
        return cls.within(*map(list, both), doubts=doubts)

    @property
    def exact(self) -> bool:
        return self.infeasible or (self.probabilities is not None and self.low is None)

    @property
    def error(self) -> float:
        """Here an error of 5% means 0.05, whatever the probability."""
        if self.exact:
            return 0.0
        if self.probabilities is None or self.low is None or self.high is None:
            return math.inf
        lists = self.probabilities, self.low, self.high
        middle, low, high = (np.concatenate([[0], *arrays]) for arrays in lists)
        return math.log1p(max(np.max(high - middle), np.max(middle - low)))

    def decoded(self, encoding: Encoding) -> Self:
        if encoding.multiplier == 0:  # an assumed literal weighs nothing
            return type(self)(infeasible=True, engines=self.engines)
        lists = self.probabilities, self.low, self.high
        middle, low, high = (None if it is None else encoding.decode_marginals(it) for it in lists)
        return replace(self, probabilities=middle, low=low, high=high)


@dataclass(frozen=True)
class MarginalsQuestion(Question[MarginalsFindings, Marginals]):
    """With no `beta` an assignment weighs what it does in a count; else exp(-beta * energy)."""

    name = "marginals"

    beta: float | None = None

    @staticmethod
    def of(problem: Problem, beta: float | None) -> "MarginalsQuestion":
        """A graphical model or a spin system is a distribution in itself: that at B = 1."""
        if beta is None and problem.weights is not None:
            costs = (cost for cost in problem.costs if cost is not None)
            maxsat = problem.offset == 0 and all(type(c) is int and c >= 0 for c in costs)
            if problem.tables or not maxsat or (problem.thermal and has_soft(problem)):
                beta = 1.0
        return MarginalsQuestion(beta)

    @property
    def counting(self) -> bool:
        return self.beta is None

    def pose(self, problem: Problem) -> Problem:
        if self.beta is not None:
            return by_energy(problem)
        if problem.projection is not None:
            warning = "these are marginals over whole models: the projection applies to `count`"
            problem = warned(replace(problem, projection=None), warning)
        return to_count(replace(problem, multiplier=1))

    def check(self, encoding: Encoding) -> None:
        encoding.check_marginals()

    def identity(self) -> dict[str, Any]:
        return {**super().identity(), "beta": self.beta}

    def unanswered(self, problem: Problem) -> MarginalsFindings:
        return MarginalsFindings()

    def result(self, problem: Problem, findings: MarginalsFindings, header: Header) -> Marginals:
        shown = problem.variables - problem.auxiliary
        if findings.infeasible:
            cause = "no assignment is feasible, so there is no distribution"
            if self.beta is None:
                cause = "there is no model; with --beta, assignments count by their energy"
            header["warnings"].append(cause)
        unknown = [np.full(size, np.nan) for size in problem.domain_sizes[:shown].tolist()]
        middle = (findings.probabilities or unknown)[:shown]
        labels = problem.names or range(1, shown + 1)
        return Marginals(
            **header,
            beta=self.beta,
            labels=[labels[variable] for variable in range(shown)],
            probabilities=middle,
            low=(findings.low or middle)[:shown],
            high=(findings.high or middle)[:shown],
        )
