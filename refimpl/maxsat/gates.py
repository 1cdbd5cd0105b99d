"""New variables that say how many of some literals are true.

A search for the least energy needs only one direction of each definition: that a cost cannot be
dodged. The other direction, the *converse*, says that no cost is paid without cause. With both,
each assignment extends to the new variables in exactly one way, and so the models can be counted.
"""

from collections.abc import Sequence

from ..polling import poll
from ..sat.solver import Solver


class Gates:
    """Gives clauses to a solver, and keeps them all. The converses wait for `tell_converses`."""

    def __init__(self, solver: Solver, variables: int) -> None:
        self.solver, self.variables = solver, variables
        self.clauses: list[list[int]] = []
        self.converses: list[list[int]] = []
        self.tells_converses = False

    def new(self) -> int:
        self.variables = self.solver.new_variable()
        return self.variables

    def add(self, clause: list[int]) -> None:
        self.clauses.append(clause)
        self.solver.add(clause)

    def add_converse(self, clause: list[int]) -> None:
        if self.tells_converses:
            self.add(clause)
        else:
            self.converses.append(clause)

    def tell_converses(self) -> None:
        for clause in self.converses:
            self.add(clause)
        self.converses, self.tells_converses = [], True

    def any_of(self, literals: Sequence[int]) -> int:
        """A literal that can be true only if one of these is."""
        if len(literals) == 1:
            return literals[0]
        gate = self.new()
        self.add([-gate, *literals])
        for literal in literals:
            self.add_converse([gate, -literal])
        return gate

    def none_of(self, literals: Sequence[int]) -> int:
        """A literal that can be true only if all of these are false."""
        if len(literals) == 1:
            return -literals[0]
        gate = self.new()
        for literal in literals:
            self.add([-gate, -literal])
        self.add_converse([gate, *literals])
        return gate


class Totalizer:
    """Counts in unary, by adding up two halves (Bailleux and Boufkhad 2003).

    It is built only as high as it is asked (Martins and others 2014).
    """

    def __init__(self, gates: Gates, literals: Sequence[int]) -> None:
        self.gates, self.size, middle = gates, len(literals), len(literals) // 2
        self.outputs = [] if middle else list(literals)
        halves = (literals[:middle], literals[middle:]) if middle else ()
        self.halves = [Totalizer(gates, half) for half in halves]

    def at_least(self, number: int) -> int:
        """A literal that must be true if so many of the literals are, from 1 to `size`."""
        while len(self.outputs) < number:
            self._add_output()
        return self.outputs[number - 1]

    def _add_output(self) -> None:
        poll()
        total = len(self.outputs) + 1
        left, right = self.halves
        for half in self.halves:
            half.at_least(min(total, half.size))
        output = self.gates.new()
        self.outputs.append(output)
        # Either half's "at least 0" is true and its "at least size + 1" is false, so a clause
        # leaves those out. The slices do that.
        for i in range(max(0, total - right.size), min(total, left.size) + 1):
            enough = left.outputs[:i][-1:] + right.outputs[: total - i][-1:]
            self.gates.add([output, *(-literal for literal in enough)])
        for i in range(max(0, total - 1 - right.size), min(total - 1, left.size) + 1):
            more = left.outputs[i : i + 1] + right.outputs[total - 1 - i : total - i]
            self.gates.add_converse([-output, *more])
