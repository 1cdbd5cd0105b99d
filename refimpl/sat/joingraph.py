"""A proposal from iterative join-graph propagation, IJGP (Dechter, Kask and Mateescu 2002).

Variable elimination would give the perfect proposal, but its tables grow too large. So split each
variable's bucket of tables into *clusters* that stay small. Each cluster is joined to the cluster
that takes its result, and to the next one of its own bucket. That graph has cycles, and messages go
to and fro on it as in belief propagation: each says what the sender's side knows of the shared
variables. With no split it is a tree, and the proposal is exact.

Tables hold logarithms, with their axes in the order of elimination.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..elimination.factors import FactorGraph
from ..formula import FloatArray
from ..polling import polled

FAINT = 30.0  # no value is less than exp(-this) times as likely as another


@dataclass(eq=False)
class Cluster:
    """Its scope is positions in the order, and the first is that of its bucket."""

    scope: list[int]
    table: FloatArray
    # From each neighbour, over the shared variables, in a shape that can be added to the table.
    messages: dict["Cluster", FloatArray] = field(default_factory=dict)

    def spread(self, table: FloatArray, scope: list[int]) -> FloatArray:
        sizes = dict(zip(scope, table.shape, strict=True))
        return table.reshape([sizes.get(position, 1) for position in self.scope])

    def send(self, others: list["Cluster"]) -> None:
        belief = sum(self.messages.values(), self.table)
        for other in others:
            siblings = other.scope[0] == self.scope[0]
            shared = self.scope[:1] if siblings else [it for it in self.scope if it in other.scope]
            axes = tuple(axis for axis, it in enumerate(self.scope) if it not in shared)
            rest = belief - self.messages[other]
            top = rest.max(axis=axes, keepdims=True)
            message = np.log(np.exp(rest - top).sum(axis=axes)) + top.squeeze(axes)
            other.messages[self] = other.spread(np.asarray(message - message.max()), shared)


def join_graph(graph: FactorGraph, order: list[int], beta: float, most: int) -> list[Cluster]:
    """In the order of their buckets. None has more than `most` entries, unless a factor has."""
    position = {variable: at for at, variable in enumerate(order)}
    sizes = [graph.sizes[variable] for variable in order]
    buckets: list[list[tuple[list[int], FloatArray | Cluster]]] = [[] for _ in order]
    for factor in polled(graph.factors):
        scope, ln = [position[variable] for variable in factor.scope], factor.ln_values(beta)
        ln = np.maximum(ln, ln[factor.allowed].min() - FAINT)  # the solver sees to the zeros
        buckets[min(scope)].append((sorted(scope), ln.transpose(np.argsort(scope))))
    clusters: list[Cluster] = []
    for at, bucket in polled(enumerate(buckets)):
        groups: list[tuple[set[int], list[tuple[list[int], FloatArray | Cluster]]]] = []
        for item in sorted(bucket, key=lambda item: -len(item[0])):
            fits = (g for g in groups if math.prod(sizes[it] for it in {*g[0], *item[0]}) <= most)
            if (group := next(fits, None)) is None:
                groups.append(group := (set(), []))
            group[0].update(item[0])
            group[1].append(item)
        for variables, items in groups:
            cluster = Cluster(sorted(variables), np.zeros([sizes[it] for it in sorted(variables)]))
            linked = [it for it in clusters[-1:] if it.scope[0] == at]
            for scope, content in items:
                if isinstance(content, Cluster):
                    linked.append(content)
                else:
                    cluster.table += cluster.spread(content, scope)
            for other in linked:
                cluster.messages[other] = other.messages[cluster] = np.zeros(())
            clusters.append(cluster)
            if len(cluster.scope) > 1:
                buckets[cluster.scope[1]].append((cluster.scope[1:], cluster))
    return clusters


def sweep(clusters: list[Cluster]) -> None:
    """Each cluster in turn sends to those that come after it in this list."""
    done = set()
    for cluster in polled(clusters):
        done.add(cluster)
        cluster.send([other for other in cluster.messages if other not in done])


class JoinGraphProposal:
    """Variables are drawn against the order of elimination, so a cluster's others have values."""

    def __init__(self, clusters: list[Cluster], variables: int) -> None:
        self.tables: list[list[tuple[list[int], FloatArray]]] = [[] for _ in range(variables)]
        for cluster in polled(clusters):
            below = (
                it for other, it in cluster.messages.items() if other.scope < cluster.scope[:1]
            )
            turns = [variables - 1 - position for position in reversed(cluster.scope)]
            self.tables[turns[-1]].append((turns[:-1], sum(below, cluster.table).T))

    def __call__(self, values: list[int]) -> list[float]:
        tables = self.tables[len(values)]
        rows = [table[tuple([values[turn] for turn in turns])].tolist() for turns, table in tables]
        ln = list(map(sum, zip(*rows, strict=True)))
        top = max(ln)
        return [math.exp(max(each - top, -FAINT)) for each in ln]
