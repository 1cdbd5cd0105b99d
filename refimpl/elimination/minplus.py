"""One step of elimination for the least energy, where a sum is a minimum and a product a sum.

    result[place] = min over terms of left[...] + right[...]

A table is a flat run of doubles, with its last variable changing fastest. An entry's *place* is
then a sum of one offset for each group of variables, and a step lists those offsets once. The
result's variables are in three groups: *outer*, *middle* (those of the left table alone) and a
short *block*. A block of the right table is copied out once, and then serves every middle value.

If flipping all variables changes no energy, as in a spin glass with no field, every table reads
the same backward. It is *mirrored*, and only its first half is worked out and held.
"""

import math
from typing import Final, final

from ..native import Floats, Int, Ints, float_zeros, int_zeros
from .vectors import fill, folded, gather, lower_by_number, lower_by_row

BLOCK: Final = 256  # entries, so that a block stays in the processor's first cache
SHORT_BLOCK: Final = 8  # one of fewer entries is lengthened by variables of both tables
NO_MIRROR: Final = 1 << 62  # as the last place of a table, this folds nothing


def size_of(sizes: Ints, variables: list[int]) -> Int:
    size: Int = 1
    for variable in variables:
        size *= sizes[variable]
    return size


def offsets(sizes: Ints, axes: list[int], group: list[int]) -> Ints:
    """What each assignment of the group adds to a place in a table with these axes."""
    found = int_zeros(size_of(sizes, group))
    filled: Int = 1
    for variable in reversed(group):
        stride: Int = 0
        if variable in axes:
            stride = size_of(sizes, axes[axes.index(variable) + 1 :])
        for place in range(filled, filled * sizes[variable]):
            found[place] = found[place - filled] + stride
        filled *= sizes[variable]
    return found


@final
class Operand:
    """Where one of a step's two tables holds its entries."""

    def __init__(
        self, sizes: Ints, axes: list[int], groups: list[list[int]], mirrored: bool
    ) -> None:
        self.outer: Ints = offsets(sizes, axes, groups[0])
        self.middle: Ints = offsets(sizes, axes, groups[1])
        self.block: Ints = offsets(sizes, axes, groups[2])
        self.terms: Ints = offsets(sizes, axes, groups[3])
        self.last: Int = NO_MIRROR
        if mirrored:
            self.last = size_of(sizes, axes) - 1

    def base(self, place: Int) -> Int:
        """The place here of the first term of an entry of the result."""
        row, middles = place // len(self.block), len(self.middle)
        outer = row // middles
        within = self.middle[row - outer * middles] + self.block[place - row * len(self.block)]
        return self.outer[outer] + within


@final
class Step:
    """It is quickest if the right table is the larger. `axes` are the result's variables."""

    def __init__(
        self, sizes: Ints, left: list[int], right: list[int], kept: frozenset[int], mirrored: bool
    ) -> None:
        free = [variable for variable in right if variable not in left]
        if size_of(sizes, free) < SHORT_BLOCK:
            free = [variable for variable in right if variable in kept]
        block = free[-1:]
        while len(block) < len(free) and size_of(sizes, free[-len(block) - 1 :]) <= BLOCK:
            block = free[-len(block) - 1 :]
        outer = [variable for variable in right if variable in kept and variable not in block]
        middle = [variable for variable in left if variable not in right]
        groups = [outer, middle, block, [variable for variable in right if variable not in kept]]
        self.axes: list[int] = outer + middle + block
        self.left: Operand = Operand(sizes, left, groups, mirrored)
        self.right: Operand = Operand(sizes, right, groups, mirrored)
        self.rows: Int = size_of(sizes, outer + middle)
        if mirrored:
            self.rows = (self.rows + 1) >> 1
        self.entries: Int = self.rows * size_of(sizes, block)

    def multiply(self, left: Floats, right: Floats, result: Floats) -> None:
        """Overwrites the first `entries` of the result."""
        a, b = self.left, self.right
        size, terms, middles = len(b.block), len(b.terms), len(a.middle)
        blocks = float_zeros(terms * size)
        varies, left_block = a.block[-1] > 0, float_zeros(size)
        for row in range(self.rows):
            outer = row // middles
            middle = row - outer * middles
            if middle == 0:
                for term in range(terms):
                    base = b.outer[outer] + b.terms[term]
                    gather(blocks, term * size, right, base, b.block, b.last)
            fill(result, row * size, size, math.inf)
            for term in range(terms):
                base = a.outer[outer] + a.middle[middle] + a.terms[term]
                if varies:
                    gather(left_block, 0, left, base, a.block, a.last)
                    lower_by_row(result, row * size, blocks, term * size, left_block)
                elif (energy := left[folded(base, a.last)]) < math.inf:
                    lower_by_number(result, row * size, blocks, term * size, size, energy)

    def best(self, left: Floats, right: Floats, place: Int) -> tuple[Int, Int]:
        """The places in the two tables, not folded, of the least term of an entry."""
        a, b = self.left, self.right
        i, j, least = a.base(place), b.base(place), math.inf
        best: Int = 0
        for term in range(len(a.terms)):
            energy = left[folded(i + a.terms[term], a.last)]
            energy += right[folded(j + b.terms[term], b.last)]
            if energy < least:
                best, least = term, energy
        return i + a.terms[best], j + b.terms[best]
