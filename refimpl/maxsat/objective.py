"""The energy, as a proved constant plus what some literals cost when they are false.

    energy = lower + the weights of the false literals

Every change here keeps that equation true of every feasible assignment, and raises `lower`. So
`lower` is a bound, and the assignments of that energy are exactly those that pay nothing more.
"""

from collections.abc import Sequence

from .gates import Gates, Totalizer

NEGLIGIBLE = 256  # times less than the resolution


class Objective:
    """Weights are whole numbers.

    Where they stand for real numbers, energies within `resolution` of each other are one. A weight
    that falls far below that is all that rounding has left between two equal sums, and is dropped.
    """

    def __init__(self, gates: Gates, resolution: int = 0) -> None:
        self.gates, self.resolution = gates, resolution
        self.lower = 0
        self.weights: dict[int, int] = {}
        # The literal "fewer than k are violated" has "fewer than k + 1" behind it. That one can be
        # false only when this one is, so it is not made until this one is in a core.
        self._next: dict[int, tuple[Totalizer, int, int]] = {}

    def add_clause(self, clause: Sequence[int], weight: int) -> None:
        """A soft one. If it gains by being violated, it has its gain now and pays if it holds."""
        if not clause or weight < 0:
            self.lower += weight
        if clause and weight:
            gate = self.gates.any_of if weight > 0 else self.gates.none_of
            self.add(gate(clause), abs(weight))

    def add(self, literal: int, weight: int) -> None:
        if -literal in self.weights:  # one of the two is always paid
            both = min(weight, self.weights[-literal])
            self.lower, weight = self.lower + both, weight - both
            self._lighten(-literal, both)
        self.weights[literal] = self.weights.get(literal, 0) + weight
        self._lighten(literal, 0)

    def _lighten(self, literal: int, weight: int) -> None:
        self.weights[literal] -= weight
        if self.weights[literal] <= self.resolution // NEGLIGIBLE:
            del self.weights[literal]

    def pay(self, core: Sequence[int]) -> int:
        """One of these is false, so the least of their weights is certain to be paid.

        `relax` must follow, at once or later, to charge for each further one that is false.
        """
        weight = min(self.weights[literal] for literal in core)
        self.lower += weight
        for literal in core:
            self._lighten(literal, weight)
            if literal in self._next:
                self._charge(*self._next.pop(literal))
        return weight

    def relax(self, core: Sequence[int], weight: int) -> int | None:
        """Returns the new literal, "fewer than two of the core are false", if there can be two."""
        violations = sorted((-literal for literal in core), key=abs)  # neighbours stay together
        self.gates.add(violations)
        return self._charge(Totalizer(self.gates, violations), 2, weight)

    def _charge(self, violated: Totalizer, number: int, weight: int) -> int | None:
        if number > violated.size:
            return None
        literal = -violated.at_least(number)
        self.add(literal, weight)
        self._next[literal] = violated, number + 1, weight
        return literal

    def successor(self, literal: int) -> int | None:
        """The literal that `pay` will put in place of a new one."""
        violated, number, _ = self._next[literal]
        return -violated.at_least(number) if number <= violated.size else None

    def pay_all_but_one(self, literals: Sequence[int]) -> None:
        """At most one of these is true. So all but one are paid, and the last unless one is."""
        while len(literals := [it for it in literals if it in self.weights]) > 1:
            weight = min(self.weights[literal] for literal in literals)
            self.lower += weight * (len(literals) - 1)
            for literal in literals:
                self._lighten(literal, weight)
            self.add(self.gates.any_of(literals), weight)

    def harden(self, upper: int) -> None:
        """Forbid what would cost more than `upper`. A tie stays, so that no optimum is lost."""
        room = upper - self.lower + self.resolution
        for literal in [it for it, weight in self.weights.items() if weight > room]:
            self.gates.add([literal])
            del self.weights[literal]
