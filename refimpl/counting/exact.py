"""An exact counter: search with unit propagation, components and a cache.

Three rules count every formula (Bayardo and Pehoushek 2000; Sang and others 2004):

    branch      #F = #(F and x) + #(F and not x)
    decompose   if F and G share no variable, #(F and G) = #F * #G
    remember    a component that was met before has the count that it had then

With literal weights, a model counts as the product of the weights of its literals. Under a
projection we branch on the shown variables first, and ask of a component with none only whether
it has a model.

Departures from the textbook's three lines of recursion, and what each buys:

- The recursion is kept on a stack of our own: it can pause, and go deep.
- Weights are scaled to whole numbers: the count is exact, and no fraction is reduced on the way.
- A component's key leaves out the clauses that are still whole: short keys, so a larger cache.
"""

import math
from fractions import Fraction
from typing import Final, final

import numpy as np

from ..formula import FloatArray
from ..native import Int, Ints, float_zeros, floats, int_array, int_zeros, ints, with_int
from .cnf import SATISFIED, Assignment, Cnf

MEMORY: Final = 1 << 28  # bytes, roughly, for the cache and again for the stack
ENTRY: Final = 120  # bytes that a cache entry takes beside its content


@final
class Component:
    """Variables that open clauses connect. `key` is the same only for the same clauses."""

    def __init__(self, variables: Ints, key: bytes, branch: Int) -> None:
        self.variables = variables
        self.key = key
        self.branch = branch  # the variable to branch on


@final
class Node:
    """One call of the recursion. Its count is `total` plus the product of the open branch."""

    def __init__(self, component: Component, trail_size: Int) -> None:
        self.component = component
        self.trail_size = trail_size
        self.tried: Int = 0  # how many values of the branching variable
        self.total = 0  # of the closed branches
        self.factors = [0]  # of the open branch, so far
        self.pending: list[Component] = []  # whose counts are its further factors

    def multiply(self, count: int) -> None:
        self.factors.append(count)
        if count == 0:
            self.pending.clear()


@final
class ExactCounter:
    """Call `advance` until `done`, and read `count`. A step is a visit to a clause.

    `weights` and `shown` are in DIMACS numbers. A literal with no weight weighs 1. `priority` has a
    factor for each variable's claim to be branched on; `branching.py` makes one.
    """

    def __init__(
        self,
        cnf: Cnf,
        weights: dict[int, Fraction] | None = None,
        shown: tuple[int, ...] | None = None,
        memory: Int = MEMORY,
        priority: FloatArray | None = None,
    ) -> None:
        self.cnf = cnf
        self.assignment = Assignment(cnf)
        self.shown: Ints = ints(is_shown(cnf.variables, shown))
        self.weights, self.denominator = whole_weights(self.shown, weights or {})
        self.priority = floats(np.ones(cnf.variables) if priority is None else priority)
        self.cache: dict[bytes, int] = {}
        self.memory = memory
        self.cache_bytes: Int = 0
        self.stack_bytes: Int = 0
        self.steps: Int = 0
        self.done = False
        self.count: int | Fraction | None = None  # stays None if the stack outgrows the memory

        # What `explore` has met in the current decomposition bears the current stamp.
        self.stamp: Int = 0
        self.variable_stamps: Ints = int_zeros(cnf.variables)
        self.clause_stamps: Ints = int_zeros(cnf.size)
        self.pressure = float_zeros(2 * cnf.variables)  # of a literal: its open clauses' urgency
        self.urgency = floats(1 / np.arange(cnf.variables + 1).clip(1) ** 2)  # by length

        root = Node(Component(ints(np.arange(cnf.variables)), b"", -1), 0)
        root.tried = 2
        self.stack = [root]
        if self.assignment.assume_units():
            self.decompose(root)

    def advance(self, steps: Int) -> None:
        until = self.steps + steps
        while self.steps < until and not self.done:
            node = self.stack[-1]
            if node.pending:
                self.enter(node, node.pending.pop())
            else:
                node.total += product(node.factors)
                self.assignment.undo(node.trail_size)
                if self.is_settled(node):
                    self.leave(node)
                else:
                    self.branch(node)
            self.steps += 1 + self.assignment.steps
            self.assignment.steps = 0

    def enter(self, parent: Node, component: Component) -> None:
        """Look the component up, or start to count it."""
        known = self.cache.get(component.key)
        if known is not None:
            parent.multiply(known)
            return
        self.stack.append(Node(component, self.assignment.size))
        self.stack_bytes += 2 * len(component.key)
        self.done = self.stack_bytes > MEMORY

    def is_settled(self, node: Node) -> bool:
        """Both values are tried; or nothing is shown, and one model is all that we need."""
        return node.tried == 2 or (node.total != 0 and not self.shown[node.component.branch])

    def branch(self, node: Node) -> None:
        """Try true, and then false. A conflict leaves the factor 0."""
        node.tried += 1
        node.factors = [0]
        if self.assignment.assume(2 * node.component.branch + 2 - node.tried):
            self.decompose(node)

    def leave(self, node: Node) -> None:
        """Remember the node's count, and hand it to its parent."""
        count = node.total
        self.stack.pop()
        self.stack_bytes -= 2 * len(node.component.key)
        if self.stack:
            self.remember(node.component.key, count)
            self.stack[-1].multiply(count)
        else:
            self.count = count if self.denominator == 1 else Fraction(count, self.denominator)
            self.done = True

    def remember(self, key: bytes, count: int) -> None:
        """A full cache is emptied. That costs time, and never changes a count."""
        if self.cache_bytes > self.memory:
            self.cache.clear()
            self.cache_bytes = 0
        self.cache[key] = count
        self.cache_bytes += ENTRY + len(key) + count.bit_length() // 8

    def decompose(self, node: Node) -> None:
        """Weigh the literals just assigned and the free variables; split the rest."""
        assignment, weights = self.assignment, self.weights
        node.factors = [
            weights[assignment.trail[position]]
            for position in range(node.trail_size, assignment.size)
        ]
        self.stamp += 1
        for variable in node.component.variables:
            if assignment.assigned[variable] or self.variable_stamps[variable] == self.stamp:
                continue
            component = self.explore(variable)
            if component is not None:
                node.pending.append(component)
            elif self.shown[variable]:
                node.factors.append(weights[2 * variable] + weights[2 * variable + 1])

    def explore(self, start: Int) -> Component | None:
        """The component of a variable, by breadth-first search. None if the variable is free.

        Its clauses follow from its variables, but for those that have lost a literal: so the
        variables and these shortened clauses make the key.
        """
        clauses, occurrences = self.cnf.clauses, self.cnf.occurrences
        room, assigned = self.assignment.room, self.assignment.assigned
        stamp, variable_stamps, clause_stamps = self.stamp, self.variable_stamps, self.clause_stamps
        urgency = self.urgency
        variables, key = with_int(int_zeros(0), start), int_zeros(0)
        variable_stamps[start] = stamp
        position: Int = 0
        while position < len(variables):
            variable = variables[position]
            position += 1
            key = with_int(key, variable)
            for literal in range(2 * variable, 2 * variable + 2):
                pressure = 0.0
                for c in occurrences[literal]:
                    if room[c] >= SATISFIED:
                        continue
                    pressure += urgency[room[c]]
                    if clause_stamps[c] == stamp:
                        continue
                    clause_stamps[c] = stamp
                    for other in clauses[c]:
                        if not assigned[other >> 1] and variable_stamps[other >> 1] != stamp:
                            variable_stamps[other >> 1] = stamp
                            variables = with_int(variables, other >> 1)
                    if room[c] < len(clauses[c]):
                        key = with_int(key, -1 - c)
                self.pressure[literal] = pressure
                self.steps += len(occurrences[literal])
        if len(variables) == 1:
            return None
        entries = int_array(key)
        entries.sort()
        return Component(variables, entries.tobytes(), self.choose(variables))

    def choose(self, variables: Ints) -> Int:
        """The variable to branch on: shown if possible, and in many short clauses with both signs.

        Among equals take the middle of the search, which cuts a chain in halves.
        """
        size: Int = len(variables)
        pressure, middle = self.pressure, size >> 1
        best, best_score = variables[0], -1.0
        for position in range(size):
            variable = variables[position]
            score = (pressure[2 * variable] + 0.05) * (pressure[2 * variable + 1] + 0.05)
            score = score * self.priority[variable]
            if not self.shown[variable]:
                score = -1.0 / (1.0 + score)
            if score > best_score or (score == best_score and position <= middle):
                best, best_score = variable, score
        return best


def is_shown(variables: int, shown: tuple[int, ...] | None) -> list[int]:
    marks = [int(shown is None)] * variables
    for variable in shown or ():
        marks[variable - 1] = 1
    return marks


def whole_weights(shown: Ints, weights: dict[int, Fraction]) -> tuple[list[int], int]:
    """An integer for each literal, and what to divide a count by. Only shown variables weigh."""
    whole = [1] * (2 * len(shown))
    denominators = []
    for variable in {abs(literal) for literal in weights}:
        if shown[variable - 1]:
            false, true = weights.get(-variable, Fraction(1)), weights.get(variable, Fraction(1))
            common = math.lcm(false.denominator, true.denominator)
            whole[2 * variable - 2], whole[2 * variable - 1] = (
                int(false * common),
                int(true * common),
            )
            denominators.append(common)
    return whole, product(denominators)


def product(factors: list[int]) -> int:
    """Multiply by halves: a million factors, one after another, would take quadratic time.

    Not with `*`: compiled, that aborts the process if Ctrl-C comes during a long multiplication.
    """
    if len(factors) > 64:
        half = len(factors) // 2
        factors = [product(factors[:half]), product(factors[half:])]
    return math.prod(factors)
