"""What all questions share: from a problem to its components, their trees, and their slices."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from doscount.methods.elimination import budget
from doscount.methods.elimination.budget import FREE_SECONDS, LIGHT_SECONDS, Price, TooCostly
from doscount.methods.elimination.screening import screen
from doscount.methods.elimination.search import best_tree
from doscount.methods.elimination.sums import Slicing, digest, divided
from doscount.model.encoding import encode
from doscount.model.factors import SHORT, factor_graph, whole_graph
from doscount.model.features import Feature
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.refimpl.elimination.chains import TooLarge
from doscount.refimpl.elimination.factors import Array, FactorGraph
from doscount.refimpl.elimination.propagation import Reduction, reduce
from doscount.refimpl.elimination.tree import Tree, leaves_of
from doscount.refimpl.polling import polled
from doscount.runs.run import Run

T = TypeVar("T")

SUMS = {Feature.LINEAR, Feature.PRODUCTS}
CONSTRAINT_SECONDS = 40e-6  # to make a constraint's table, propagate it, and place it in a tree
LINK_SECONDS = 80e-6  # the same for each variable of a long constraint
ADDER_SECONDS = 1e-3  # and for that variable if adders are needed
MOST_ADDER_SECONDS = 10.0  # more than this is not risked, since the width is not yet known


class Planner:
    """`price` is a rough one, for all the passes that a question needs.

    Trees and slices are decided once, so that a continued run has the same.
    """

    def __init__(self, run: Run, price: Price) -> None:
        self.run, self.price = run, price

    def graph(self, problem: Problem, hard: bool = False) -> FactorGraph:
        return self._built(problem, lambda it: factor_graph(it, hard), hard)

    def whole_graph(self, problem: Problem) -> tuple[FactorGraph, Scale]:
        return self._built(problem, whole_graph, hard=False)

    def _built(self, problem: Problem, build: Callable[[Problem], T], hard: bool) -> T:
        """The problem's factors, unless a glance shows that they would be of no use."""
        run, lengths = self.run, problem.formula.lengths
        links = int(lengths[lengths > SHORT].sum())
        seconds = (len(lengths) + len(problem.others)) * CONSTRAINT_SECONDS + links * LINK_SECONDS
        at_hand = max(run.budget.seconds_left, 0) + 2 * FREE_SECONDS
        slow = seconds > at_hand / 2  # the order and the sums must follow
        cause = f"at any width, its size needs {budget.duration(2 * seconds)}"
        try:
            with run.preparing():
                screen(run, problem, hard, self.price, thorough=not slow)
                if not slow:
                    return build(problem)
        except TooLarge:
            brief = links * ADDER_SECONDS < min(at_hand / 2, MOST_ADDER_SECONDS)
            if problem.sizes is None and problem.features & SUMS and brief:
                # Adders hold a sum in binary. Their gates come after the problem's variables.
                with run.preparing():
                    added = encode(problem, frozenset(Feature) - SUMS, counting=hard)
                return self._built(added.problem, build, hard)
            cause = "the linear constraints have too many partial sums to tabulate"
        except OverflowError:
            cause = "a weight is beyond the range of a double"
        remedy = "raise --seconds, or " * slow + "use another --method"
        raise TooCostly(f"elimination does not fit the budget: {cause}; {remedy}")

    def trees(self, graph: FactorGraph, split: bool = True) -> tuple[Reduction, list[Tree]]:
        """The graph after propagation, and a tree for each of its distinct components."""
        with self.run.preparing():
            reduction = reduce(graph, split)
            graphs = [component.graph for component in reduction.components]
            largest_first = sorted(graphs, key=lambda each: -len(each.sizes))
            trees = {each: self._tree(each) for each in polled(largest_first)}
        return reduction, [trees[each] for each in graphs]

    def _tree(self, graph: FactorGraph) -> Tree:
        run, searched = self.run, list[Tree]()

        def choose() -> Array:
            tree = best_tree(run, graph, self.price)
            if (seconds := Price.work(self.price, tree)) > 100 * budget.allowance(run.budget):
                raise budget.refusal(run.budget, tree.cost.width, seconds)
            searched.append(tree)
            return np.array(tree.pairs)

        if graph.tiny:
            return best_tree(run, graph, self.price)
        pairs = run.decide(digest(graph.sizes, graph.scopes), choose)
        return searched[0] if searched else Tree(graph.sizes, leaves_of(graph), _pairs(pairs))

    def sliced(self, tree: Tree, price: Price, repeats: int = 1) -> Slicing:
        """For `repeats` sums at this price."""
        if price.work(tree) < LIGHT_SECONDS:
            return Slicing(tree, (), price)
        run, memory = self.run, budget.memory_per_task(self.run)

        def choose() -> tuple[Array, Array]:
            if repeats * price.work(tree) > 3 * budget.allowance(run.budget):
                raise TooCostly("slices would be of no use")
            with run.preparing():
                slicing = divided(tree, price, memory, repeats)
            return np.array(slicing.tree.pairs), np.array(slicing.fixed, dtype=np.int64)

        slicing, name = Slicing(tree, (), price), digest(tree.pairs, tree.sizes, price)
        with contextlib.suppress(TooCostly):  # `execute` will refuse, with the whole price
            for key in (name, f"{name} within {memory:.0e} bytes"):
                pairs, fixed = run.decide(key, choose)
                shape = Tree(tree.sizes, tree.factors, _pairs(pairs))
                slicing = Slicing(shape, tuple(fixed.tolist()), price)
                if price.memory(slicing.one) <= memory:
                    break
        return slicing


def _pairs(array: Array) -> list[tuple[int, int]]:
    return list(map(tuple, array.tolist()))
