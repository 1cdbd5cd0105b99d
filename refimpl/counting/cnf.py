"""Clauses, unit propagation, and the smaller formula that a restriction leaves.

A literal is written 2v + b, and is true when variable v (from 0) has value b. So `literal >> 1`
is its variable and `literal ^ 1` its negation.

A clause whose literals are all false but one forces that one. Following such forced literals
until none is left is unit propagation. It loses no model, so it leaves the count alone.
"""

from typing import Final, final

import numpy as np

from ..formula import Formula, IntArray
from ..native import Int, Ints, Table, int_array, int_zeros, ints, table, with_int


@final
class Cnf:
    """Clause c is literals[starts[c] : starts[c + 1]]. No variable occurs twice in a clause."""

    def __init__(self, variables: Int, starts: Ints, literals: Ints) -> None:
        self.variables = variables
        self.size: Int = len(starts) - 1  # how many clauses
        self.starts = starts
        self.literals = literals
        self.clauses: Table = table(literals, starts)
        self.occurrences: Table = occurrences(variables, self.clauses)

    def formula(self) -> Formula:
        codes = int_array(self.literals)
        literals = (codes // 2 + 1) * (2 * (codes % 2) - 1)
        weights = np.ones(len(self.clauses), dtype=np.int64)
        return Formula(self.variables, int_array(self.starts), literals, weights)


def cnf_of(formula: Formula) -> Cnf:
    return Cnf(formula.variables, ints(formula.starts), ints(formula.codes))


def occurrences(variables: Int, clauses: Table) -> Table:
    """For each literal, the clauses that hold it: a counting sort."""
    starts = int_zeros(2 * variables + 1)
    for clause in clauses:
        for literal in clause:
            starts[literal] += 1
    for literal in range(2 * variables):
        starts[literal + 1] += starts[literal]
    owners = int_zeros(starts[2 * variables])
    size: Int = len(clauses)
    for c in range(size):
        for literal in clauses[c]:
            starts[literal] -= 1
            owners[starts[literal]] = c
    return table(owners, starts)


def spare_variables(cnf: Cnf, assignment: IntArray) -> Int:
    """Greedily, some k variables that a model can do without. So there are 2^k models or more."""
    model = ints(assignment)
    support = int_zeros(cnf.size)  # true literals, of the variables that are still needed
    for variable in range(cnf.variables):
        for c in cnf.occurrences[2 * variable + model[variable]]:
            support[c] += 1
    spare: Int = 0
    for variable in range(cnf.variables):
        supported = cnf.occurrences[2 * variable + model[variable]]
        if all(support[c] > 1 for c in supported):
            spare += 1
            for c in supported:
                support[c] -= 1
    return spare


SATISFIED: Final = 1 << 32


@final
class Assignment:
    """Values for some of the variables, closed under unit propagation, and easy to take back.

    For each clause, `room` holds how many of its literals have no value, plus SATISFIED for each
    true one. So 1 marks a unit clause and 0 a conflict.
    """

    def __init__(self, cnf: Cnf) -> None:
        self.cnf = cnf
        self.assigned: Ints = int_zeros(cnf.variables)  # 1 for the variables on the trail
        self.trail: Ints = int_zeros(cnf.variables)  # the first `size` entries are true literals
        self.size: Int = 0
        self.steps: Int = 0  # clauses visited
        room = int_zeros(0)
        for clause in cnf.clauses:
            room = with_int(room, len(clause))
        self.room: Ints = room

    def assume_units(self) -> bool:
        """Propagate the formula's own unit clauses. False if it has no model for that."""
        for clause in self.cnf.clauses:
            if len(clause) == 0:
                return False
            if len(clause) == 1 and not self.assigned[clause[0] >> 1]:
                self.push(clause[0])
        return self.propagate(0)

    def assume(self, literal: Int) -> bool:
        """Make a literal true, with all that it forces. False if that violates a clause."""
        self.push(literal)
        return self.propagate(self.size - 1)

    def push(self, literal: Int) -> None:
        self.assigned[literal >> 1] = 1
        self.trail[self.size] = literal
        self.size += 1

    def propagate(self, position: Int) -> bool:
        """Tell the clauses of the literals from `position` on. The trail grows meanwhile."""
        room, occurrences, consistent = self.room, self.cnf.occurrences, True
        while position < self.size:
            literal = self.trail[position]
            position += 1
            for c in occurrences[literal]:
                room[c] += SATISFIED - 1
            for c in occurrences[literal ^ 1]:
                room[c] -= 1
                if room[c] == 0:
                    consistent = False
                elif room[c] == 1 and consistent:
                    self.force(c)
            self.steps += len(occurrences[literal]) + len(occurrences[literal ^ 1])
        return consistent

    def force(self, c: Int) -> None:
        """Push the last literal of a unit clause, unless its variable waits on the trail."""
        for literal in self.cnf.clauses[c]:
            if not self.assigned[literal >> 1]:
                self.push(literal)

    def undo(self, size: Int) -> None:
        """Take back all but the first `size` literals of the trail."""
        room, occurrences = self.room, self.cnf.occurrences
        while self.size > size:
            self.size -= 1
            literal = self.trail[self.size]
            self.assigned[literal >> 1] = 0
            for c in occurrences[literal]:
                room[c] -= SATISFIED - 1
            for c in occurrences[literal ^ 1]:
                room[c] += 1


@final
class Remainder:
    """What is left of a formula: it had 2^free times as many models as `cnf` has."""

    def __init__(self, cnf: Cnf, kept: Ints, free: Int) -> None:
        self.cnf = cnf
        self.kept = int_array(kept)  # the old number of each variable of `cnf`
        self.free = free  # variables with no value that are in no clause any more


def simplify(cnf: Cnf, literal: Int = -1) -> Remainder:
    """Propagate the units, and `literal` if one is given. Number the remaining variables anew."""
    assignment = Assignment(cnf)
    if literal >= 0:
        assignment.push(literal)
    if not assignment.assume_units():
        return Remainder(Cnf(0, int_zeros(2), int_zeros(0)), int_zeros(0), 0)  # an empty clause
    room, assigned = assignment.room, assignment.assigned
    starts, literals, kept = int_zeros(1), int_zeros(0), int_zeros(0)
    names = int_zeros(cnf.variables)  # from 1, so that 0 means not met yet
    for c in range(cnf.size):
        if room[c] < SATISFIED:
            for old in cnf.clauses[c]:
                variable = old >> 1
                if not assigned[variable]:
                    if not names[variable]:
                        kept = with_int(kept, variable)
                        names[variable] = len(kept)
                    literals = with_int(literals, 2 * (names[variable] - 1) + (old & 1))
            starts = with_int(starts, len(literals))
    free: Int = cnf.variables - assignment.size - len(kept)
    return Remainder(Cnf(len(kept), starts, literals), kept, free)


def replace(cnf: Cnf, variable: Int, literal: Int) -> Remainder:
    """Write `literal` wherever `variable` stands, and simplify."""
    starts, literals = int_zeros(1), int_zeros(0)
    for clause in cnf.clauses:
        twin: Int = -1  # what the clause says of the literal's variable
        always_true = False
        for old in clause:
            new = literal ^ 1 ^ (old & 1) if old >> 1 == variable else old
            if new >> 1 == literal >> 1:
                always_true = twin == new ^ 1
                twin = new
        if not always_true:
            for old in clause:
                if old >> 1 != variable and old >> 1 != literal >> 1:
                    literals = with_int(literals, old)
            if twin >= 0:
                literals = with_int(literals, twin)
            starts = with_int(starts, len(literals))
    # The replaced variable is in no clause now, but it is not free: give it a value.
    return simplify(Cnf(cnf.variables, starts, literals), 2 * variable)
