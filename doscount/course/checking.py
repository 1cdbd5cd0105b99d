"""What the checks of all assignments share: small formulas, their true answers, and tolerances.

A check must not fail a right solution by bad luck. So most are exact, a frequency is allowed a
margin that a right sampler exceeds with probability below `RISK`, and a whole estimator is allowed
many times its measured spread.
"""

import math
import numbers
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from random import Random

RISK = 1e-9
MOST_DRAWS = 10_000


class Mistake(BaseException):
    """The feedback for a student. It is no `Exception`, so that their code cannot swallow it."""


@dataclass
class Instance:
    """A formula small enough to enumerate. Bit v - 1 of a state is the value of variable v."""

    variables: int
    clauses: list[list[int]]

    @cached_property
    def energies(self) -> list[int]:
        """Of every state."""
        masks = [
            (sum(1 << abs(x) - 1 for x in clause), sum(1 << -x - 1 for x in clause if x < 0))
            for clause in self.clauses
        ]
        states = range(2**self.variables)
        return [sum(state & mask == bad for mask, bad in masks) for state in states]

    @cached_property
    def density(self) -> dict[int, int]:
        return dict(sorted(Counter(self.energies).items()))

    def energy(self, state: int) -> int:
        expect(
            isinstance(state, numbers.Integral) and 0 <= state < len(self.energies),
            f"energy was called on {state!r}; a state is an integer below 2**{self.variables}",
        )
        return self.energies[state]

    def values(self, state: int) -> dict[int, bool]:
        return {v: bool(state >> v - 1 & 1) for v in range(1, self.variables + 1)}


def random_instance(rng: Random, variables: int, lengths: list[int], models: range) -> Instance:
    """A random formula with clauses of these lengths, and a number of models in this range."""
    for _ in range(MOST_DRAWS):
        chosen = [rng.sample(range(1, variables + 1), length) for length in lengths]
        instance = Instance(variables, [[v * rng.choice((-1, 1)) for v in vs] for vs in chosen])
        if instance.density.get(0, 0) in models:
            return instance
    raise ValueError(f"none of {MOST_DRAWS:,} such formulas has a number of models in {models}")


def expect(holds: object, feedback: str) -> None:
    """Fail the check with this feedback, unless the condition holds."""
    if not holds:
        raise Mistake(feedback)


def number(call: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise Mistake(f"{call} should give a number, but gave {value!r:.80}")
    return float(value)


def expect_close(
    call: str, got: object, right: float, hints: dict[str, float] | None = None
) -> None:
    """`hints` maps the description of each typical mistake to the value that it would give."""
    value = number(call, got)
    if not _close(value, right):
        known = [f" {hint}" for hint, wrong in (hints or {}).items() if _close(value, wrong)]
        raise Mistake(f"{call} gave {value:.8g}, but should give {right:.8g}.{' Or:'.join(known)}")


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-9)


def margin(draws: int, outcomes: int) -> float:
    """How far any frequency in independent draws may stray, by Hoeffding's inequality."""
    return math.sqrt(math.log(2 * outcomes / RISK) / (2 * draws))
