"""Weighted mini-bucket elimination (Dechter and Rish 2003; Liu and Ihler 2011).

Elimination multiplies all the tables that hold a variable, its *bucket*, and sums the variable
out. If that product would be too large, split the bucket into *mini-buckets* f and g, and sum each
on its own. For weights v + w = 1, Hölder's inequality says that this errs on one side only:

    sum f g  <=  (sum f^(1/v))^v  (sum g^(1/w))^w

The two sides are equal if f^(1/v) and g^(1/w) are proportional. So the bound gets tighter if a
function of the variables that f and g share is moved from one to the other until they agree on
those variables (*moment matching*), and if weight goes to the one that is surer of the variable.

All tables hold logarithms, but for *beliefs*, which are probabilities and only guide the tuning.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..elimination.factors import Array, FactorGraph, Scope
from ..logs import ln
from ..polling import polled
from .rounding import allowance, reach

LEAST_WEIGHT = 0.02
LEAST_BELIEF = 1e-30
WEIGHT_STEP = 1.0
MOST_PASSES = 7
SLIGHT_GAIN = 0.15  # in ln Z: a pass that gains less is the last


@dataclass(eq=False)
class MiniBucket:
    """Its scope is in the order of elimination, so the variable that it sums out comes first.

    It multiplies the graph's `factors` of those numbers with the messages of its `children`.
    """

    scope: Scope = ()
    factors: list[int] = field(default_factory=list)
    children: list["MiniBucket"] = field(default_factory=list, repr=False)


Bucket = list[MiniBucket]


def split_buckets(graph: FactorGraph, order: Sequence[int], most: float) -> list[Bucket]:
    """A bucket for each variable of the order. No table that it makes has over `most` entries."""
    place = {variable: position for position, variable in enumerate(order)}
    waiting: list[list[MiniBucket]] = [[] for _ in order]  # each with one factor or one child

    def entries(scope: Scope | set[int]) -> int:
        return math.prod([graph.sizes[variable] for variable in scope])

    for number, factor in polled(enumerate(graph.factors)):
        waiting[min(map(place.__getitem__, factor.scope))].append(
            MiniBucket(factor.scope, [number])
        )
    buckets = []
    for variable, pieces in polled(zip(order, waiting, strict=True), 1):
        bucket: Bucket = []
        for piece in polled(sorted(pieces, key=lambda it: -entries(it.scope))):
            own, home, least = set(piece.scope), None, math.inf
            for mini in bucket:
                growth = entries(own.difference(mini.scope))
                if growth < least and (growth == 1 or growth * entries(mini.scope) <= most):
                    home, least = mini, growth
            if home is None:
                bucket.append(home := MiniBucket())
            home.scope = tuple(sorted(own.union(home.scope), key=place.__getitem__))
            home.factors += piece.factors
            home.children += piece.children
        for mini in bucket:
            if len(mini.scope) > 1:
                waiting[place[mini.scope[1]]].append(MiniBucket(mini.scope[1:], [], [mini]))
        buckets.append(bucket or [MiniBucket((variable,))])
    return buckets


@dataclass(frozen=True, eq=False)
class Layout:
    """Split buckets, with the number of their mini-buckets and of the entries of all those."""

    buckets: list[Bucket]
    size: int
    entries: int

    @staticmethod
    def of(graph: FactorGraph, order: Sequence[int], most: float) -> "Layout":
        buckets = split_buckets(graph, order, most)
        sizes = [math.prod([graph.sizes[v] for v in it.scope]) for own in buckets for it in own]
        return Layout(buckets, len(sizes), sum(sizes))

    def price(self, of_a_mini_bucket: float, of_an_entry: float) -> float:
        return of_a_mini_bucket * self.size + of_an_entry * self.entries


class WeightedMiniBuckets:
    """Each call of `tighten` gives a bound on ln Z, as a rule a lower one, until it `is_tuned`."""

    def __init__(self, graph: FactorGraph, buckets: list[Bucket], beta: float) -> None:
        self.sizes, self.buckets = graph.sizes, buckets
        self.weights = {mini: 1 / len(bucket) for bucket in buckets for mini in bucket}
        self.shifts: dict[MiniBucket, Array] = {}  # those of a bucket add up to nothing
        self.messages: dict[MiniBucket, Array] = {}
        self.conditionals: dict[MiniBucket, Array] = {}  # its product, divided by its message
        self.contexts: dict[MiniBucket, Array] = {}  # what the rest makes of its other variables
        tables = [factor.ln_values(beta) for factor in polled(graph.factors)]
        self.reach = sum(map(reach, polled(tables))) + sum(map(math.log, self.sizes))
        self.operations = len(tables) + 4 * len(self.weights)
        self.own = {
            mini: [self.aligned(tables[n], graph.factors[n].scope, mini) for n in mini.factors]
            for mini in polled(self.weights)
        }
        self.bounds: list[float] = []  # of each pass so far
        self.step = 1.0

    @property
    def is_exact(self) -> bool:
        """Whether no bucket is split, so that this is plain elimination."""
        return len(self.weights) == len(self.buckets)

    @property
    def is_tuned(self) -> bool:
        if not self.bounds:
            return False
        before, last = [math.inf, *self.bounds][-2:]
        idle = self.is_exact or last == -math.inf or abs(before - last) < SLIGHT_GAIN
        return idle or len(self.bounds) == MOST_PASSES

    def tighten(self) -> float:
        """One pass. If that raises the bound it has overshot, and later ones go half as far."""
        if self.bounds:
            self.backward(self.step)
        self.bounds.append(bound := self.forward(self.step))
        if len(self.bounds) > 1 and bound > self.bounds[-2]:
            self.step /= 2
        return bound

    def aligned(self, table: Array, scope: Scope, mini: MiniBucket) -> Array:
        """With an axis for each variable of the mini-bucket, of length 1 if it is not in scope."""
        axes = sorted(range(len(scope)), key=lambda axis: mini.scope.index(scope[axis]))
        return table.transpose(axes).reshape(
            [self.sizes[v] if v in scope else 1 for v in mini.scope]
        )

    def product(self, mini: MiniBucket) -> Array:
        terms = [self.aligned(self.messages[it], it.scope[1:], mini) for it in mini.children]
        terms += self.own[mini] + ([self.shifts[mini]] if mini in self.shifts else [])
        start = np.zeros([self.sizes[mini.scope[0]]] + [1] * (len(mini.scope) - 1))
        return sum(sorted(terms, key=np.size), start)

    def forward(self, step: float = 1.0) -> float:
        """Eliminate every variable. `step` is the share of each mismatch that is made good."""
        roots = []
        for bucket in polled(self.buckets, 1):
            products = [self.product(mini) for mini in bucket]
            if len(bucket) > 1:
                self.match(bucket, products, step)
            for mini, product in zip(bucket, products, strict=True):
                self.messages[mini] = message = power_sum(product, self.weights[mini])
                product -= finite(message)
                self.conditionals[mini] = product
                if len(mini.scope) == 1:
                    roots.append(float(message))
        return math.fsum(roots)

    @property
    def rounding(self) -> float:
        """What must be added to the result of `forward`, for a bound that rounding cannot break."""
        shifts = sum(map(reach, polled(self.shifts.values())))
        return allowance(self.operations, self.reach + shifts)

    def match(self, bucket: Bucket, products: list[Array], step: float) -> None:
        """Move each belief about the shared variables to the weighted geometric mean of all."""
        shared = tuple(v for v in bucket[0].scope if all(v in mini.scope for mini in bucket))
        views = []
        for mini, product in zip(bucket, products, strict=True):
            belief = product / self.weights[mini] + self.contexts.get(mini, 0.0)
            belief = np.exp(belief - finite(np.asarray(belief.max())))
            view = marginal(belief, mini.scope, shared)
            views.append(np.log(view / max(view.sum(), 1.0) + LEAST_BELIEF))
        mean = sum(self.weights[mini] * view for mini, view in zip(bucket, views, strict=True))
        for mini, product, view in zip(bucket, products, views, strict=True):
            shift = self.aligned(step * self.weights[mini] * (mean - view), shared, mini)
            self.shifts[mini] = self.shifts.get(mini, 0.0) + shift
            product += shift

    def backward(self, step: float = 1.0) -> None:
        """Hand the beliefs back from the last bucket to the first, and adjust the weights."""
        given: dict[MiniBucket, Array] = {}  # the belief about all of a scope but its first
        for bucket in polled(reversed(self.buckets), 1):
            entropies = []
            for mini in bucket:
                ln_chances = self.conditionals[mini] / self.weights[mini]
                belief = np.exp(ln_chances) * given.setdefault(mini, np.ones(()))
                for child in mini.children:
                    given[child] = marginal(belief, mini.scope, child.scope[1:])
                if len(bucket) > 1:
                    entropies.append(-(belief * np.maximum(ln_chances, -1e3)).sum())
            if len(bucket) > 1:
                self.reweigh(bucket, np.array(entropies), step)
                for mini in bucket:
                    message = finite(self.messages[mini]) / self.weights[mini]
                    self.contexts[mini] = np.log(given[mini] + LEAST_BELIEF) - message
            for mini in bucket:
                del given[mini]

    def reweigh(self, bucket: Bucket, entropies: Array, step: float) -> None:
        """The bound's derivative by a weight is the conditional entropy of the variable there."""
        weights = np.array([self.weights[mini] for mini in bucket])
        weights *= np.exp(-step * WEIGHT_STEP * (entropies - weights @ entropies))
        weights = np.maximum(weights, LEAST_WEIGHT / len(bucket))
        self.weights.update(zip(bucket, (weights / weights.sum()).tolist(), strict=True))


def finite(table: Array) -> Array:
    """With 0 for minus infinity, so that subtracting it leaves what is forbidden forbidden."""
    return np.where(table > -math.inf, table, 0.0)


def power_sum(table: Array, weight: float) -> Array:
    """ln of (sum of exp(table)^(1/weight))^weight, over the first axis."""
    top = finite(table.max(axis=0))
    terms = table - top
    if weight != 1:
        terms /= weight
    return np.asarray(top + weight * ln(np.exp(terms, out=terms).sum(axis=0)))


def marginal(belief: Array, scope: Scope, kept: Scope) -> Array:
    """One axis at a time, which NumPy does much faster than many short axes at once."""
    axis = 0
    for variable in scope:
        if variable in kept:
            axis += 1
        else:
            first, *others = np.moveaxis(belief, axis, 0) if axis else belief
            belief = sum(others, first)
    return np.asarray(belief)
