"""Variables whose values follow from the others.

In a circuit the inputs decide every wire, so the models can be counted on the inputs alone. Any
set of variables that decides the rest is an *independent support*. With k variables in it there
are at most 2^k models.

Gates can be read off the clauses. For other definitions there is Padoa's test: write the formula
twice, make the two copies agree on the support without x, and ask whether x can still differ. If
it cannot, the support does not need x (Ivrii, Malik, Meel and Vardi 2016; Soos and Meel 2022).
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from .clauses import Clause, Clauses
from .solver import NewSolver

CONFLICTS = 500  # for one test
LONGEST_PARITY = 6


def gates(clauses: Clauses) -> Iterator[tuple[int, Clause]]:
    """Pairs of a variable and a clause, whose other variables decide it."""
    excludes = defaultdict(set)  # the literals that cannot be true beside each
    for a, b in (clause for clause in clauses.all if len(clause) == 2):
        excludes[-a].add(-b)
        excludes[-b].add(-a)
    parities: Counter[tuple[Clause, int]] = Counter()
    for clause in (clause for clause in clauses.all if len(clause) > 2):
        for literal in clause:
            if len(excludes[literal] & clause) == len(clause) - 1:
                yield abs(literal), clause  # it is true just when all the others are false
        if len(clause) <= LONGEST_PARITY:
            variables = frozenset(map(abs, clause))
            parity = variables, len(clause - variables) % 2
            parities[parity] += 1
            if parities[parity] == 2 ** (len(clause) - 1):
                yield from ((variable, clause) for variable in variables)


def mark_gates(clauses: Clauses) -> None:
    """Work forward from the inputs, so that no variable comes to be defined through itself."""
    found = list(gates(clauses))
    unknown_inputs = [len(clause) - 1 for _, clause in found]
    feeds = defaultdict(list)
    for gate, (output, clause) in enumerate(found):
        for variable in set(map(abs, clause)) - {output}:
            feeds[variable].append(gate)
    outputs, known = {output for output, _ in found}, set()
    for start in sorted(clauses.support(), key=lambda v: (v in outputs, v not in clauses.weights)):
        reached = [] if start in known else [start]
        known.add(start)
        while reached:
            for gate in feeds[reached.pop()]:
                unknown_inputs[gate] -= 1
                if unknown_inputs[gate] == 0 and (output := found[gate][0]) not in known:
                    known.add(output)
                    clauses.defined.add(output)
                    reached.append(output)


def mark_by_padoa(clauses: Clauses, new_solver: NewSolver, most_work: float) -> None:
    """Shrink the support. Then see whether it decides the hidden variables too."""
    variables = clauses.variables()
    size = len(variables)
    names = {sign * v: sign * name for name, v in enumerate(variables, 1) for sign in (1, -1)}
    first = [[names[literal] for literal in clause] for clause in clauses.all]
    second = [[it + size if it > 0 else it - size for it in clause] for clause in first]
    solver = new_solver(2 * size, first + second)

    def can_differ(variable: int, switches: list[int]) -> bool:
        name = names[variable]
        return (
            solver.work > most_work
            or solver.solve([*switches, name, -name - size], CONFLICTS) is not False
        )

    # Those with weights or with many clauses are tested last, and so are likeliest to stay.
    support = sorted(
        clauses.support(), key=lambda v: (v not in clauses.weights, -clauses.occurrences(v), v)
    )
    switches = [solver.new_variable() for _ in support]  # each makes the copies agree on one
    for variable, switch in zip(support, switches, strict=True):
        solver.add([-switch, names[variable], -names[variable] - size])
        solver.add([-switch, -names[variable], names[variable] + size])
    for variable in reversed(support):
        switch = switches.pop()
        if can_differ(variable, switches):
            solver.add([switch])
        else:
            solver.add([-switch])
            clauses.defined.add(variable)
    for variable in sorted(clauses.hidden.intersection(variables) - clauses.defined):
        if can_differ(variable, []):
            return
        clauses.defined.add(variable)
