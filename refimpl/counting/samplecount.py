"""SampleCount (Gomes, Hoffmann, Sabharwal and Selman 2007): a lower bound from any sampler.

Use samples only to choose a question that splits the models evenly: "is x true?" or "do x and y
differ?". Let a fair coin answer it, and double the factor. Each model survives s coins with
probability 2^-s, so 2^s times the residual count has the true count as its mean, however badly
the questions were chosen. By Markov's inequality it exceeds 2^slack times the truth with
probability at most 2^-slack, and all of t trials do with probability at most 2^(-slack * t).

Departures from the paper, and what each buys. All are settled before a coin, so the theorem stands.

- We toss only when the samples hold both answers, and sample harder until they do: no trial ends
  with no model, which would make the least of the trials 0.
- Pairs are sought among the 128 most balanced variables: a step does not cost the square of all.
- Trials may be averaged in groups, and the groups combined by their geometric mean: the same
  guarantee for a closer bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from ..formula import IntArray
from ..stream import Stream
from .cnf import replace, simplify
from .decimation import Decimation, Models

PAIRED = 128  # pairs are sought among this many variables, the most balanced ones
USUAL_CONFIDENCE = 0.99


class Split(NamedTuple):
    """Is `variable` true? Or, if `other` is given, do the two differ?"""

    variable: int
    other: int | None = None

    def answers(self, models: Models) -> NDArray[np.int8]:
        if self.other is None:
            return models[:, self.variable]
        return models[:, self.variable] ^ models[:, self.other]


class SampleCountTrial(Decimation):
    def decimate(self, stream: Stream) -> None:
        split = most_balanced(self.models, stream)
        coin = Stream((*self.name, self.restrictions, 1)).below(2)  # no sampler sees this stream
        self.impose(split, coin)

    def impose(self, split: Split, coin: int) -> None:
        """Keep the models that answer as the coin did."""
        if split.other is None:
            remainder = simplify(self.cnf, 2 * split.variable + coin)
        else:
            remainder = replace(self.cnf, split.other, 2 * split.variable + 1 - coin)
        self.log2_factor += 1
        self.restrict(remainder, split.answers(self.models) == coin)


def most_balanced(models: Models, stream: Stream) -> Split:
    """The variable or pair that splits the models most evenly. A variable wins a tie."""
    imbalance = np.abs(2 * models.sum(axis=0) - len(models))
    variable = any_least(imbalance, stream)
    if imbalance[variable] <= 1:
        return Split(variable)
    paired = np.argsort(imbalance, kind="stable")[:PAIRED]
    bits = np.packbits(models[:, paired], axis=0)  # eight models to a byte
    differing = np.bitwise_count(bits[:, :, None] ^ bits[:, None, :]).sum(axis=0, dtype=np.int64)
    pair_imbalance = np.abs(2 * differing - len(models))
    first, second = divmod(any_least(pair_imbalance, stream), len(paired))
    if pair_imbalance[first, second] < imbalance[variable]:
        return Split(int(paired[first]), int(paired[second]))
    return Split(variable)


def any_least(values: IntArray, stream: Stream) -> int:
    """The position of the least value. Ties are broken at random."""
    least = np.flatnonzero(values == values.min())
    return int(least[stream.below(len(least))])


def log2_lower_bound(
    log2_values: Sequence[float], groups: int, slack: float, least: bool = True
) -> float:
    """Average the trials within each group, take the least group, and divide by 2^slack.

    Trial i belongs to group i mod `groups`. An average has the same mean as one trial, and varies
    less. The groups' geometric mean is never below the least, and has the same guarantee.
    """
    members = [log2_values[group::groups] for group in range(groups)]
    means = [np.logaddexp2.reduce(values) - math.log2(len(values)) for values in members]
    return float(min(means) if least else np.mean(means)) - slack


def confidence(slack: float, groups: int) -> float:
    """The probability, at least, that the bound is no more than the count."""
    return 1 - math.pow(2, -slack * groups)


class Plan(TypedDict):
    """The parameters of the theorem: `trials` groups, each of `group` trials."""

    confidence: float
    slack: float
    trials: int
    group: int
    combined: str  # "least" or "geometric mean"


@dataclass(frozen=True)
class Guarantee:
    """The parameters of the theorem, as far as the user has chosen them."""

    confidence: float | None = None
    slack: float | None = None
    trials: int | None = None
    group: int | None = None

    @property
    def is_free(self) -> bool:
        """Whether it is left to us to choose the trials."""
        return self.slack is None and self.trials is None and self.group is None

    def plan(self, affordable: int = 0) -> Plan:
        """Left free, it makes about `affordable` trials, in about as many groups as each holds."""
        wanted = self.confidence or USUAL_CONFIDENCE
        bits = max(-math.log2(1 - wanted), 1e-9)  # what slack * trials must come to
        if self.trials is not None:
            trials = self.trials
        elif self.slack is not None:
            trials = max(1, math.ceil(bits / self.slack - 1e-9))
        else:
            trials = max(math.ceil(bits), math.isqrt(affordable))
        proved = wanted if self.slack is None else confidence(self.slack, trials)
        return Plan(
            confidence=min(proved, math.nextafter(1, 0)),  # 1 would mean certain
            slack=self.slack or bits / trials,
            trials=trials,
            group=self.group or (max(1, affordable // trials) if self.is_free else 1),
            combined="geometric mean" if self.is_free else "least",
        )
