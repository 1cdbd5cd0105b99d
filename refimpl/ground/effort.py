"""How long a search anneals. Each further `depth` is about four times the work."""

from collections.abc import Iterator
from typing import Final

from ..formula import FloatArray
from ..polling import Meter

SWEEPS: Final = 100  # at depth 0
GROWTH: Final = 4
BATCH: Final = 400_000  # steps between two looks at the budget


def batches(temperatures: FloatArray, sweep_steps: int, meter: Meter) -> Iterator[FloatArray]:
    """The temperatures in short runs, each paid for beforehand."""
    length = 1 + BATCH // sweep_steps
    for first in range(0, len(temperatures), length):
        batch = temperatures[first : first + length]
        meter.spend(len(batch) * sweep_steps)
        yield batch
