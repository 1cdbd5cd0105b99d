"""What the algorithms ask of a SAT solver.

A SAT solver finds one model of some clauses, or proves that there is none. It can be asked again
and again, under *assumptions*: literals that must be true for one call only. Its effort is counted
in *conflicts*, the dead ends of its search, which unlike seconds are the same in every run. Any
call may raise `OutOfBudget`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol, TypeAlias

Model: TypeAlias = list[int]  # the true literal of variable v stands at v - 1


class Solver(Protocol):
    work: int  # roughly, how many values it has given to variables so far

    def new_variable(self) -> int: ...

    def add(self, clause: Iterable[int]) -> None: ...

    def add_parity(self, variables: Sequence[int], odd: bool) -> None:
        """Require that an odd, or an even, number of these variables be true."""

    def prefer(self, literals: Sequence[int]) -> None:
        """A hint: try these values first."""

    def solve(self, assumptions: Sequence[int] = (), conflicts: float = math.inf) -> bool | None:
        """Is there a model? None if that takes more than so many conflicts."""

    def model(self) -> Model:
        """The one that the last call found."""

    def core(self) -> list[int]:
        """After a call that found no model: some of its assumptions that cannot all hold.

        It is empty only if the clauses have no model under any assumptions.
        """


# Makes a solver from the number of variables and the clauses.
NewSolver: TypeAlias = Callable[[int, Iterable[Iterable[int]]], Solver]


def models(solver: Solver, shown: Sequence[int], assumed: Sequence[int] = ()) -> Iterator[Model]:
    """Models that differ on the shown variables. Each is forbidden for good once it is found."""
    while solver.solve(assumed):
        model = solver.model()
        solver.add([-model[variable - 1] for variable in shown])
        yield model
