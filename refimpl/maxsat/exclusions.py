"""Groups of literals of which at most one can be true.

A group of k is worth k - 1 cores, and a SAT solver would find the last of those only by a proof of
the pigeonhole principle, which takes it exponential time.
"""

import heapq
from collections.abc import Iterable, Iterator

from ..counting.cnf import Assignment
from ..polling import polled

MOST_STEPS = 3_000_000  # of unit propagation


def exclusions(assignment: Assignment, literals: Iterable[int]) -> dict[int, set[int]]:
    """For each literal, the others that unit propagation makes false when it is true."""
    codes = {2 * abs(literal) - 2 + (literal > 0): literal for literal in literals}
    rivals: dict[int, set[int]] = {literal: set() for literal in codes.values()}
    if not assignment.assume_units():
        return rivals
    root, assignment.steps = assignment.size, 0
    for code, literal in polled(codes.items()):
        if assignment.steps > MOST_STEPS:
            break
        if not assignment.assigned[code >> 1] and assignment.assume(code):
            for position in range(root, assignment.size):
                if other := codes.get(assignment.trail[position] ^ 1):
                    rivals[literal].add(other)
                    rivals[other].add(literal)
        assignment.undo(root)
    return rivals


def groups(rivals: dict[int, set[int]]) -> Iterator[list[int]]:
    """Disjoint cliques, found greedily. Literals with few rivals left have the first choice."""
    rivals = {literal: set(others) for literal, others in rivals.items() if others}

    def choices(literal: int) -> tuple[int, int]:
        return len(rivals[literal]), abs(literal)

    queue = sorted((choices(literal), literal) for literal in rivals)
    while queue:
        first = heapq.heappop(queue)[1]
        if first not in rivals:
            continue
        group, candidates = [first], rivals[first]
        while candidates:
            group.append(min(candidates, key=choices))
            candidates = candidates & rivals[group[-1]]
        for other in set().union(*(rivals.pop(literal) for literal in polled(group))) - set(group):
            rivals[other].difference_update(group)
            heapq.heappush(queue, (choices(other), other))
        if len(group) > 1:
            yield group
