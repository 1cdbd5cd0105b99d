"""Tables that hold only the keys that a walk has met, since most that could exist never occur."""

from typing import Final, final

import numpy as np

from ..formula import FloatArray, IntArray
from ..native import (
    Floats,
    Int,
    Ints,
    float_array,
    float_zeros,
    floats,
    int_array,
    int_zeros,
    with_float,
    with_int,
)
from .binning import SHALLOW, Binning

SCRAMBLE: Final = 0x2545F4914F6CDD1D  # any large odd number with irregular bits
SMALL: Final = 1 << 16


@final
class Index:
    """Numbers keys 0, 1, 2, ... as they come. A dict would do, but costs more than a whole step."""

    def __init__(self) -> None:
        self.keys: Ints = int_zeros(0)
        self.slots: Ints = int_zeros(64)  # a key's number plus one, or 0 where free

    def slot(self, key: Int) -> Int:
        """Where the key is, or would go: the first fitting slot from a scrambled start."""
        slots, keys = self.slots, self.keys
        mask: Int = len(slots) - 1
        slot = ((key ^ (key >> 31)) * SCRAMBLE >> 32) & mask
        while slots[slot] and keys[slots[slot] - 1] != key:
            slot = (slot + 1) & mask
        return slot

    def find(self, key: Int) -> Int:
        """The key's number, or -1."""
        return self.slots[self.slot(key)] - 1

    def add(self, key: Int) -> Int:
        if 4 * len(self.keys) > len(self.slots):
            self.slots = int_zeros(4 * len(self.slots))
            for number in range(len(self.keys)):
                self.slots[self.slot(self.keys[number])] = number + 1
        self.slots[self.slot(key)] = len(self.keys) + 1
        self.keys = with_int(self.keys, key)
        return len(self.keys) - 1


@final
class Tally:
    """For each key, `width` running sums."""

    def __init__(self, width: Int) -> None:
        self.index = Index()
        self.width = width
        self.sums: Floats = float_zeros(0)

    def place(self, key: Int) -> Int:
        """Where the key's sums start."""
        number = self.index.find(key)
        if number < 0:
            number = self.index.add(key)
            for _column in range(self.width):
                self.sums = with_float(self.sums, 0.0)
        return number * self.width

    def arrays(self) -> tuple[IntArray, FloatArray]:
        return int_array(self.index.keys), float_array(self.sums).reshape(-1, self.width)


@final
class Cells:
    """The time spent in each narrow range of energies, and two moments of the energy there."""

    def __init__(self, binning: Binning) -> None:
        self.shift: Int = binning.cell_shift
        self.hard_weight: Int = binning.hard_weight
        self.tally = Tally(3)

    def record(self, energy: Int, steps: float = 1.0) -> None:
        if energy < self.hard_weight:
            edge = energy >> self.shift << self.shift
            place, excess = self.tally.place(edge), float(energy - edge)
            sums = self.tally.sums
            sums[place] += steps
            sums[place + 1] += steps * excess
            sums[place + 2] += steps * excess * excess


@final
class Magnetometer:
    """For each cell: how often it was looked at, and the sums of the powers of M seen there."""

    def __init__(self, binning: Binning, powers: FloatArray) -> None:
        self.shift: Int = binning.cell_shift
        self.hard_weight: Int = binning.hard_weight
        self.spins: Int = len(powers) - 1
        self.terms: Floats = floats(np.insert(powers, 0, 1.0, axis=1).ravel())
        self.tally = Tally(1 + powers.shape[1])

    def look(self, energy: Int, values: Ints) -> None:
        if energy < self.hard_weight:
            true: Int = 0
            for spin in range(self.spins):
                true += values[spin]
            place, width = self.tally.place(energy >> self.shift << self.shift), self.tally.width
            for column in range(width):
                self.tally.sums[place + column] += self.terms[true * width + column]


@final
class Levels:
    """Numbers the levels as they are met, up to `capacity`. A level's key is its lowest energy."""

    def __init__(self, binning: Binning, known: IntArray) -> None:
        self.hard_shift: Int = binning.hard_shift
        self.level_shift: Int = binning.level_shift
        self.soft_ceiling: Int = binning.soft_ceiling
        self.hard_ceiling: Int = binning.hard_ceiling
        self.capacity: Int = 2 * len(known) + 1024
        self.index = Index()
        for key in known.tolist():
            self.index.add(key)
        self.remembered: Ints = int_zeros(SMALL)  # the level of each low bin, plus one

    def key(self, energy: Int) -> Int:
        broken = min(energy >> self.hard_shift, self.hard_ceiling)
        soft = min(energy & ((1 << self.hard_shift) - 1), self.soft_ceiling)
        if broken > SHALLOW:
            soft = 0
        return (broken << self.hard_shift) + (soft >> self.level_shift << self.level_shift)

    def of(self, energy: Int) -> Int:
        """The level of an energy; -1 if it is new and there is no room."""
        step = energy >> self.level_shift
        if step < SMALL and self.remembered[step]:
            return self.remembered[step] - 1
        return self.look_up(energy)

    def look_up(self, energy: Int) -> Int:
        level = self.index.find(self.key(energy))
        if level < 0 and self.count() < self.capacity:
            level = self.index.add(self.key(energy))
        if energy >> self.level_shift < SMALL:
            self.remembered[energy >> self.level_shift] = level + 1
        return level

    def count(self) -> Int:
        return len(self.index.keys)

    def keys(self) -> IntArray:
        return int_array(self.index.keys)
