"""The parameters of the published flat-histogram algorithms, with their published values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    initial_factor: float = 1.5  # F0
    reduction: float = 0.5  # F becomes F ** reduction: its square root
    flatness: float = 0.9  # the least visited level against the most visited
    rounds: int = 20
    check_every: int = 1 << 16  # ours: the papers do not say how often flatness is judged
