"""Importance sampling from mini-buckets (Liu, Fisher and Ihler 2015), with resampling.

Go through the buckets backwards. The conditionals of a bucket, multiplied together, are a
*proposal* for its variable, given the values drawn so far. Draw a value in proportion to it, and
multiply the draw's *weight* by the proposal's sum. By Hölder's inequality that sum is at most 1,
and it is 1 where the bucket was not split. The mean weight, times the upper bound, is an
unbiased estimate of Z, which can never exceed that bound.

Many draws, the *particles*, advance together. Whenever their weights have grown uneven, light ones
are dropped and heavy ones copied (sequential Monte Carlo). The estimate stays unbiased, but the
particles are no longer independent, so only whole populations may be compared for an error bar.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..elimination.factors import Array, Factor, FactorGraph, Scope
from ..polling import polled
from ..resampling import systematic
from .minibuckets import WeightedMiniBuckets

UNEVEN = 0.6  # resample when the effective sample size falls below this share of the particles


@dataclass(frozen=True, eq=False)
class Step:
    """The drawing of one variable.

    Attributes:
        conditionals: the scope and the table of each mini-bucket.
        factors: those whose energy is known once this variable is.
        done: the variables that no later step looks at.
    """

    variable: int
    conditionals: list[tuple[Scope, Array]]
    factors: list[Factor]
    done: list[int]


@dataclass(frozen=True, eq=False)
class Population:
    """What one population says. By default, that all its particles met a zero.

    Attributes:
        ln_share: ln of its estimate of Z, as a share of the upper bound.
        size: the least effective number of particles at any step.
        mean: of the energy, and `variance` likewise.
        marginals: for each value of each variable, if they were asked for.
    """

    ln_share: float = -math.inf
    size: float = 0.0
    mean: float = 0.0
    variance: float = 0.0
    marginals: Array | None = None


def steps_of(graph: FactorGraph, tuned: WeightedMiniBuckets) -> list[Step]:
    """After a forward pass."""
    steps, seen = [], set[int]()
    for bucket in polled(tuned.buckets):
        conditionals = [(mini.scope, tuned.conditionals[mini]) for mini in bucket]
        factors = [graph.factors[number] for mini in bucket for number in mini.factors]
        done = {variable for mini in bucket for variable in mini.scope} - seen
        seen |= done
        steps.append(Step(bucket[0].scope[0], conditionals, factors, sorted(done)))
    return steps[::-1]


def populate(
    steps: Sequence[Step], particles: int, rng: np.random.Generator, marginals: bool = False
) -> Population:
    values: dict[int, Array] = {}
    weights, energies = np.ones(particles), np.zeros(particles)  # the weights have mean 1
    ln_share, size = 0.0, float(particles)
    history: list[tuple[Array, Array | None]] = []
    for step in polled(steps, 8):
        ln_proposal = sum(_columns(table, scope, values) for scope, table in step.conditionals)
        ln_proposal = np.broadcast_to(ln_proposal, (len(step.conditionals[0][1]), particles))
        if (top := float(ln_proposal.max(initial=-math.inf, where=weights > 0))) == -math.inf:
            return Population()
        proposal = np.exp(np.minimum(ln_proposal - top, 0.0))
        for value in range(1, len(proposal)):
            proposal[value] += proposal[value - 1]
        parents = None
        if len(step.conditionals) > 1:
            weights *= proposal[-1]
            mean = float(weights.mean())
            weights /= mean
            ln_share += top + math.log(mean)
            size = min(size, effective := particles / float(np.square(weights).mean()))
            if effective < UNEVEN * particles:
                parents = systematic(weights, rng.random())
                values = {variable: own[parents] for variable, own in values.items()}
                weights, energies = np.ones(particles), energies[parents]
                proposal = proposal[:, parents]
        marks = rng.random(particles) * proposal[-1]
        values[step.variable] = drawn = (proposal[:-1] <= marks).sum(axis=0, dtype=np.int32)
        for factor in step.factors:
            energies += factor.energies.take(_flat(factor.energies.shape, factor.scope, values))
        if marginals:
            history.append((drawn.astype(np.min_scalar_type(len(proposal))), parents))
        for variable in step.done:
            del values[variable]
    shares, energies = weights / particles, np.where(weights > 0, energies, 0.0)
    mean = float((shares * energies).sum())
    variance = float((shares * (energies - mean) ** 2).sum())
    traced = _traced(steps, history, shares) if marginals else None
    return Population(ln_share, size, mean, variance, traced)


def _flat(shape: Sequence[int], scope: Scope, values: dict[int, Array]) -> Array:
    """Where each particle's values lie in a flattened table."""
    if not scope:
        return np.zeros(1, dtype=np.int32)
    index = values[scope[0]].copy()
    for size, variable in zip(shape[1:], scope[1:], strict=True):
        index *= size
        index += values[variable]
    return index


def _columns(table: Array, scope: Scope, values: dict[int, Array]) -> Array:
    """A row for each value of the first variable, and a column for each particle."""
    return table.reshape(len(table), -1).take(_flat(table.shape[1:], scope[1:], values), axis=1)


def _traced(
    steps: Sequence[Step], history: list[tuple[Array, Array | None]], shares: Array
) -> Array:
    """A value that was drawn early counts by the final weight of its particle's descendants."""
    found = {}
    for step, (drawn, parents) in zip(steps[::-1], history[::-1], strict=True):
        found[step.variable] = np.bincount(drawn, shares, len(step.conditionals[0][1]))
        if parents is not None:
            shares = np.bincount(parents, shares, len(shares))
    return np.concatenate([np.zeros(0), *(found[variable] for variable in sorted(found))])
