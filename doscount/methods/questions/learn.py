"""Under which weights of a Markov logic network is the data most likely?"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from doscount.formats.logic.training import Training
from doscount.methods.findings import Findings, Quantity
from doscount.methods.questions.base import Question
from doscount.methods.verdict import LONGER, reconcile
from doscount.model.problem import Problem
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.logic.likelihood import LogLikelihood, Posterior
from doscount.results.base import Header
from doscount.results.weights import Weights

# With no prior, one this wide still keeps the weights finite. It moves a weight w by a millionth
# of w times its variance, and stops one that has no finite optimum at about 15.
VAGUE = 1000.0
NOT_AT_THE_TOP = f"the search for the best weights ended before it reached them; {LONGER}"


@dataclass(frozen=True, kw_only=True, eq=False)
class LearnFindings(Findings):
    """The arrays have an entry for each weight that is not fixed, and NaN is unknown.

    Attributes:
        likelihood: of the data under `weights`.
        redundant: the weights that can change with no effect on the distribution.
        unbounded: if there is no finite optimum, the weights that are not pinned down.
    """

    subject = "the likelihood"

    weights: FloatArray
    likelihood: Quantity = field(default_factory=Quantity)
    standard_errors: FloatArray | float = math.nan
    sampling_errors: FloatArray | float = math.nan
    redundant: BoolArray | bool = False
    unbounded: BoolArray | bool = False

    @property
    def exact(self) -> bool:
        return self.likelihood.exact

    @property
    def error(self) -> float:
        return self.likelihood.error

    def reconciled(self) -> Self:
        likelihood, doubts = reconcile(self.likelihood, self.subject)
        return replace(self, likelihood=likelihood).doubting(*doubts)


@dataclass(frozen=True)
class LearnQuestion(Question[LearnFindings, Weights]):
    """Its problem is `training.problem`. `prior` is a standard deviation."""

    name = "learn"

    training: Training
    prior: float | None = None
    split: bool = False

    def identity(self) -> dict[str, Any]:
        return {"command": None}  # format 1 named none

    def posterior(self, likelihood: LogLikelihood, widest: float = math.inf) -> Posterior:
        centre = self.training.stated[~self.training.fixed]
        return Posterior(likelihood, centre, min(self.prior or VAGUE, widest))

    def unanswered(self, problem: Problem) -> LearnFindings:
        return LearnFindings(weights=self.training.stated[~self.training.fixed])

    def result(self, problem: Problem, findings: LearnFindings, header: Header) -> Weights:
        training, free = self.training, ~self.training.fixed
        loose = findings.redundant | findings.unbounded
        weights, errors, sampling = training.stated, np.zeros(len(free)), np.zeros(len(free))
        weights[free] = findings.weights
        errors[free] = np.where(loose, np.nan, findings.standard_errors)
        sampling[free] = np.where(loose, np.nan, findings.sampling_errors)
        header["warnings"] += self._warnings(findings)
        log10, low, high = np.minimum(_with_interval(findings.likelihood), 0.0).tolist()
        return Weights(
            **header,
            formulas=[str(rule.sentence) for rule in training.rules],
            weights=weights,
            standard_errors=errors,
            sampling_errors=sampling,
            fixed=training.fixed,
            violated=np.array(training.violated),
            groundings=np.array(training.groundings),
            log10_likelihood=log10,
            log10_low=low,
            log10_high=high,
            prior=self.prior,
            split=self.split,
            given=list(training.given),
            declarations=training.declarations,
        )

    def _warnings(self, findings: LearnFindings) -> list[str]:
        learned = [str(rule.sentence) for rule in self.training.rules if not rule.fixed]
        causes = {
            "some weights can be changed, alone or together, with no effect on the distribution, "
            "so theirs is one choice of many": findings.redundant,
            f"there is no finite optimum: no world{'' if findings.exact else ' that the walk saw'} "
            "is more extreme than the data, so the likelihood keeps rising as weights grow in "
            "size. Those given come close to its limit, and --prior gives moderate ones. Not "
            "pinned down": findings.unbounded,
        }
        return [
            f"{cause}: {'; '.join(learned[k] for k in np.flatnonzero(chosen))}"
            for cause, chosen in causes.items()
            if np.any(chosen)
        ]


def _with_interval(value: Quantity) -> list[float]:
    if value.exact and value.lower:
        return [value.lower.log10] * 3
    if estimate := value.estimate:
        ends = [estimate.low, estimate.high] if estimate.error < math.inf else [math.nan] * 2
        return [estimate.log10, *ends]
    return [math.nan] * 3
