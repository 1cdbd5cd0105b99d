"""What all questions share: from a problem to its components, their trees, and their plans."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from doscount.methods.elimination import budget
from doscount.methods.elimination.budget import FREE_SECONDS, LIGHT_SECONDS, Price, TooCostly
from doscount.methods.elimination.jobs import Plan, digest, divided
from doscount.methods.elimination.screening import screen
from doscount.methods.elimination.search import best_tree
from doscount.model.encoding import encode
from doscount.model.factors import factor_graph, whole_graph
from doscount.model.features import Feature
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.refimpl.elimination.chains import TooLarge
from doscount.refimpl.elimination.factors import FactorGraph
from doscount.refimpl.elimination.propagation import Reduction, reduce
from doscount.refimpl.elimination.tree import Tree, leaves_of
from doscount.runs.run import Run

T = TypeVar("T")

SUMS = {Feature.LINEAR, Feature.PRODUCTS}
CONSTRAINT_SECONDS = 40e-6  # to make a constraint's table, propagate it, and place it in a tree


class Planner:
    """`price` is a rough one, for all the passes that a question needs.

    What took a search is kept in the checkpoint, so that a later run has the same slices.
    """

    def __init__(self, run: Run, price: Price) -> None:
        self.run, self.price = run, price
        self.saved: dict[str, Any] = run.saved.setdefault("plans", {})

    def graph(self, problem: Problem, hard: bool = False) -> FactorGraph:
        return self._built(problem, lambda it: factor_graph(it, hard), hard)

    def whole_graph(self, problem: Problem) -> tuple[FactorGraph, Scale]:
        return self._built(problem, whole_graph, hard=False)

    def _built(self, problem: Problem, build: Callable[[Problem], T], hard: bool) -> T:
        """The problem's factors, unless a glance shows that they would be of no use."""
        constraints = problem.formula.constraints + len(problem.others)
        seconds = constraints * CONSTRAINT_SECONDS
        slow = seconds > max(self.run.seconds_left, 0) + FREE_SECONDS
        cause = f"at any width, {constraints:,} constraints need {budget.duration(seconds)}"
        try:
            with self.run.stoppable():
                screen(self.run, problem, hard, self.price, thorough=not slow)
                if not slow:
                    return build(problem)
        except TooLarge:
            if problem.sizes is None and problem.features & SUMS:
                # Adders hold a sum in binary. Their gates come after the problem's variables.
                added = encode(problem, frozenset(Feature) - SUMS, counting=hard)
                return self._built(added.problem, build, hard)
            cause = "the linear constraints have too many partial sums to tabulate"
        except OverflowError:
            cause = "a weight is beyond the range of a double"
        remedy = "raise --seconds, or " * slow + "use another --method"
        raise TooCostly(f"elimination does not fit the budget: {cause}; {remedy}")

    def trees(self, graph: FactorGraph, split: bool = True) -> tuple[Reduction, list[Tree]]:
        """The graph after propagation, and a tree for each of its distinct components."""
        with self.run.stoppable():
            reduction = reduce(graph, split)
            graphs = [component.graph for component in reduction.components]
            largest_first = sorted(graphs, key=lambda each: -len(each.sizes))
            trees = {each: self._tree(each) for each in largest_first}
        return reduction, [trees[each] for each in graphs]

    def _tree(self, graph: FactorGraph) -> Tree:
        if self.saved and (pairs := self.saved.get(_name(graph))) is not None:
            return Tree(graph.sizes, leaves_of(graph), list(map(tuple, pairs.tolist())))
        tree = best_tree(self.run, graph, self.price)
        if (seconds := self.price.work(tree)) > LIGHT_SECONDS:
            if seconds > 100 * budget.allowance(self.run):
                raise budget.refusal(self.run, tree.cost.width, seconds)
            self.saved[_name(graph)] = np.array(tree.pairs)
        return tree

    def plan(self, tree: Tree, price: Price, repeats: int = 1) -> Plan:
        """For `repeats` jobs at this price."""
        if price.work(tree) < LIGHT_SECONDS:
            return Plan(tree, (), price)
        name, memory = digest(tree.pairs, tree.sizes, price), budget.memory_per_task(self.run)
        if name in self.saved:
            pairs, fixed = (array.tolist() for array in self.saved[name])
            plan = Plan(Tree(tree.sizes, tree.factors, list(map(tuple, pairs))), (*fixed,), price)
            if price.memory(plan.one) <= memory:
                return plan
        if repeats * price.work(tree) > 3 * budget.allowance(self.run):
            return Plan(tree, (), price)  # it will be refused
        with self.run.stoppable():
            plan = divided(tree, price, memory, repeats)
        self.saved[name] = np.array(plan.tree.pairs), np.array(plan.fixed, dtype=np.int64)
        return plan


def _name(graph: FactorGraph) -> str:
    return digest(graph.sizes, graph.scopes)
