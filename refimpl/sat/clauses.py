"""Rewriting clauses without changing their count.

A model weighs the product of the weights of its literals, and the count is the sum of those
weights. Under a projection some variables are *hidden*: models that differ only in them count once.
Three rules each remove a variable:

    assign      a literal that is true in every model leaves only its weight behind
    merge       of two literals that are equal in every model, one stands for both
    resolve     (x or A) and (not x or B) become (A or B), for every such pair of clauses

Resolution keeps exactly the assignments for which some value of x will do. That keeps the count if
x is hidden, or if x has no weight and is *defined*, so that never both values will do (Lagniez,
Lonca and Marquis 2016). A fourth rule, subsumption, drops a clause that contains another.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias

Clause: TypeAlias = frozenset[int]
# A variable that is gone, as a literal that is true only if one of these clauses needs it.
Removal: TypeAlias = tuple[int, list[Clause]]

MOST_PAIRS = 100  # of clauses to resolve for one variable
LONG = 100  # literals. To shorten a clause is to copy it, so a longer one loses many at a time


class Clauses:
    """The count at the start is the product of `factors` times the count now.

    `spend` is told of the work done. It may raise an exception: it is called only between rules.
    """

    def __init__(
        self,
        clauses: Iterable[Iterable[int]],
        weights: dict[int, Fraction],
        hidden: set[int],
        spend: Callable[[int], None],
    ) -> None:
        self.all: set[Clause] = set()
        self.holding: defaultdict[int, set[Clause]] = defaultdict(set)  # by literal
        self.weights, self.hidden, self.spend = dict(weights), hidden, spend
        self.defined: set[int] = set()  # by the variables that are neither hidden nor defined
        self.factors: list[Fraction] = []
        self.removals: list[Removal] = []
        self.units: list[Clause] = []
        for clause in clauses:
            self.add(frozenset(clause))
        for literal, weight in weights.items():
            if weight == 0:
                self.add(frozenset([-literal]))
            self.drop_equal_weights(literal)
        self.propagate()

    @property
    def contradictory(self) -> bool:
        return frozenset() in self.all

    def variables(self) -> list[int]:
        return sorted({abs(literal) for literal, clauses in self.holding.items() if clauses})

    def support(self) -> list[int]:
        """An independent support: variables whose values decide all the others that are shown."""
        return [v for v in self.variables() if v not in self.hidden and v not in self.defined]

    def occurrences(self, variable: int) -> int:
        return len(self.holding[variable]) + len(self.holding[-variable])

    def add(self, clause: Clause) -> None:
        self.all.add(clause)
        for literal in clause:
            self.holding[literal].add(clause)
        if len(clause) == 1:
            self.units.append(clause)

    def drop(self, clauses: Iterable[Clause]) -> list[Clause]:
        dropped = list(clauses)
        for clause in dropped:
            self.all.remove(clause)
            for literal in clause:
                self.holding[literal].remove(clause)
        return dropped

    def drop_equal_weights(self, literal: int) -> None:
        if literal in self.weights and self.weights[literal] == self.weights[-literal]:
            self.factors.append(self.weights.pop(literal))
            del self.weights[-literal]

    def propagate(self) -> None:
        """Assign the literal of each unit clause, which may make more of them."""
        false: set[int] = set()
        aside: list[Clause] = []  # long clauses, until there are no more units
        while self.units:
            if (unit := self.units.pop()) in self.all:
                (literal,) = unit
                self.removals.append((literal, [unit]))
                if literal in self.weights:
                    self.factors.append(self.weights.pop(literal))
                    del self.weights[-literal]
                false.add(-literal)
                self.drop(self.holding[literal])
                for clause in self.drop(self.holding[-literal]):
                    if len(clause) > LONG:
                        aside.append(clause)
                    else:
                        self.add(clause - {-literal})
            while aside and not self.units:
                if not any(-it in false for it in aside[-1]):
                    self.add(aside[-1] - false)
                aside.pop()

    def merge(self, literals: list[int]) -> None:
        """Replace equal literals by one: of the support if possible, else one that is shown."""
        kept, *others = sorted(
            literals, key=lambda it: (abs(it) in self.hidden, abs(it) in self.defined, abs(it))
        )
        for other in others:
            self.removals.append((other, [frozenset([other, -kept])]))
            for old, new in ((other, kept), (-other, -kept)):
                if old in self.weights:
                    self.weights[new] = self.weights.get(new, 1) * self.weights.pop(old)
                for clause in self.drop(self.holding[old]):
                    if -new not in clause:
                        self.add(clause - {old} | {new})
        self.drop_equal_weights(kept)

    def subsume(self, most_work: float) -> None:
        """Drop (A or B) beside A. And beside (A or x), shorten (A or B or not x) to (A or B)."""
        long: defaultdict[int, list[Clause]] = defaultdict(list)  # by variable
        for clause in self.all:
            if len(clause) > 2:
                for literal in clause:
                    long[abs(literal)].append(clause)
        for clause in sorted(self.all, key=len):
            if not clause or clause not in self.all:
                continue
            candidates = min([long[abs(literal)] for literal in clause], key=len)
            for other in candidates:
                if len(missing := clause - other) < 2 and other != clause and other in self.all:
                    opposed = {-literal for literal in missing}
                    if opposed <= other:
                        self.drop([other])
                        if opposed:
                            self.add(other - opposed)
            self.propagate()
            self.spend(len(candidates))
            if (most_work := most_work - len(candidates) - 10) < 0:
                return

    def resolve_all(self, most_work: float) -> None:
        """Resolve away what may go, the rarest first, wherever the formula does not grow."""
        waiting = (self.hidden | self.defined) - self.weights.keys()
        while waiting and most_work > 0:
            tried, waiting = sorted(waiting, key=lambda v: (self.occurrences(v), v)), set()
            for variable in tried:
                pairs = len(self.holding[variable]) * len(self.holding[-variable])
                if pairs <= MOST_PAIRS and self.occurrences(variable) and most_work > 0:
                    waiting |= self.resolve(variable)
                    self.spend(pairs)
                    most_work -= 10 * pairs + 50
            waiting = (waiting & self.hidden | waiting & self.defined) - self.weights.keys()

    def resolve(self, variable: int) -> set[int]:
        """Remove a variable unless that takes more literals. Return those whose clauses changed."""
        positive, negative = self.holding[variable], self.holding[-variable]
        room = sum(map(len, positive)) + sum(map(len, negative))
        both, resolvents = {variable, -variable}, set()
        for first in positive:
            opposite = {-literal for literal in first} - both
            for second in negative:
                if opposite.isdisjoint(second) and (new := (first | second) - both) not in self.all:
                    resolvents.add(new)
                    if (room := room - len(new)) < 0:
                        return set()
        self.removals.append((variable, list(positive)))
        changed = {abs(literal) for old in self.drop(positive | negative) for literal in old}
        for clause in resolvents:
            self.add(clause)
        self.propagate()
        return changed
