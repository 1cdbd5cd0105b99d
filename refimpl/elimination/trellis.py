"""The few entries that the lowest levels pass through, and the counting on them alone.

A min-plus table gives the least energy *inside* a node for each entry. Going back down the tree
gives the least energy *outside* it. Their sum is that of the best assignment through the entry. If
that is above the levels that are wanted, the entry adds nothing to them, and is dropped (Liu, Gao,
Cain, Lukin and Wang 2023). The entries and terms that are left form the *trellis*. For the ground
states of a glass it is tiny; for a whole density it lacks just what hard constraints forbid.

The counts of an entry are a polynomial: a run of doubles, one for each energy in its *window*.
"""

import math
from typing import Final, final

from ..native import Floats, Int, Ints, float_zeros, int_zeros, truncate, with_float, with_int
from ..walks.tables import Index
from .minplus import Step
from .vectors import add_multiple, fill, folded, reduce_modulo

HALF: Final = 32  # a term is two numbers of entries, in the halves of one integer
LOW_HALF: Final = (1 << 32) - 1
ANY_ENERGY: Final = 4e18  # above all that are finite
WIDEST: Final = 1 << 22  # window
MOST_SUMMED: Final = 255  # products of two residues, which a double then still holds exactly


@final
class Ceiling:
    """An energy that is at or above the `wanted` lowest levels. It falls as more are met.

    Energies within `margin` of each other may be one level. With `wanted` 0 it never falls.
    """

    def __init__(self, least: float, wanted: Int, margin: float) -> None:
        self.wanted: Int = wanted
        self.margin: float = margin
        self.energy: float = ANY_ENERGY
        self.met: Floats = float_zeros(0)  # the lowest levels, in increasing order
        self.meet(least)

    def meet(self, energy: float) -> None:
        """Take note that some assignment has this energy."""
        low: Int = 0
        high = len(self.met)
        while low < high:
            middle = (low + high) >> 1
            if self.met[middle] < energy - self.margin:
                low = middle + 1
            elif self.met[middle] > energy + self.margin:
                high = middle
            else:
                return
        if len(self.met) < self.wanted:
            self.met = with_float(self.met, energy)
        for level in range(low, len(self.met)):
            self.met[level], energy = energy, self.met[level]
        if len(self.met) == self.wanted > 0:
            self.energy = self.met[-1] + self.margin


@final
class Layer:
    """The entries of one table that are kept, numbered as they were found.

    Attributes:
        places: where each is in its min-plus table.
        outside: the least energy of the rest of an assignment through it.
        terms: those of entry e are from first_term[e] up to first_term[e + 1].
        least: the energy of its first count. Its counts are from starts[e] up to starts[e + 1].
        swapped: whether a term names the right table's entry first.
    """

    def __init__(self) -> None:
        self.places: Ints = int_zeros(0)
        self.outside: Floats = float_zeros(0)
        self.terms: Ints = int_zeros(0)
        self.first_term: Ints = int_zeros(1)
        self.least: Ints = int_zeros(0)
        self.starts: Ints = int_zeros(1)
        self.swapped: bool = False

    def keep(self, place: Int, outside: float, numbers: Index) -> Int:
        """The entry's number. `numbers` has those of the places that are kept so far."""
        entry = numbers.find(place)
        if entry < 0:
            entry = numbers.add(place)
            self.outside = with_float(self.outside, outside)
        elif outside < self.outside[entry]:
            self.outside[entry] = outside
        return entry

    def length(self, entry: Int) -> Int:
        return self.starts[entry + 1] - self.starts[entry]

    def add_window(self, least: Int, most: Int, ceiling: float) -> Int:
        """For the next entry. Returns its length."""
        most = min(most, truncate(ceiling - self.outside[len(self.least)]))
        length = min(max(most + 1 - least, 0), WIDEST)
        self.least = with_int(self.least, least)
        self.starts = with_int(self.starts, self.starts[-1] + length)
        return length

    def leaf_windows(self, energies: Floats, ceiling: float) -> None:
        for place in self.places:
            self.add_window(truncate(energies[place]), truncate(energies[place]), ceiling)

    def windows(self, left: "Layer", right: "Layer", ceiling: float) -> tuple[float, float]:
        """From those of the children. Returns the runs and the products that `count` will add."""
        left_runs = right_runs = products = 0.0
        for entry in range(len(self.places)):
            least: Int = truncate(ANY_ENERGY)
            most: Int = -1
            for term in range(self.first_term[entry], self.first_term[entry + 1]):
                i, j = self.terms[term] >> HALF, self.terms[term] & LOW_HALF
                a, b = left.length(i), right.length(j)
                if a > 0 and b > 0:
                    least = min(least, left.least[i] + right.least[j])
                    most = max(most, left.least[i] + right.least[j] + a + b - 2)
                    left_runs += float(a)
                    right_runs += float(b)
                    products += float(a * b)
            if self.add_window(least, most, ceiling) == WIDEST:
                products = math.inf
        if right_runs < left_runs:  # a few long runs are quicker than many short ones
            self.swapped = True
            for term in range(len(self.terms)):
                self.terms[term] = self.terms[term] >> HALF | (self.terms[term] & LOW_HALF) << HALF
        return min(left_runs, right_runs), products

    def count(
        self, left: "Layer", a: Floats, right: "Layer", b: Floats, counts: Floats, prime: float
    ) -> None:
        """Write `counts` from the children's, a and b; modulo the prime, unless that is 0."""
        if self.swapped:
            left, a, right, b = right, b, left, a
        fill(counts, 0, self.starts[-1], 0.0)
        for entry in range(len(self.places)):
            at, length = self.starts[entry], self.length(entry)
            summed: Int = 0
            for term in range(self.first_term[entry], self.first_term[entry + 1]):
                i, j = self.terms[term] >> HALF, self.terms[term] & LOW_HALF
                start, others = right.starts[j], right.length(j)
                if others == 0:
                    continue
                shift = left.least[i] + right.least[j] - self.least[entry]
                for level in range(shift, min(shift + left.length(i), length)):
                    count, size = a[left.starts[i] + level - shift], min(others, length - level)
                    if size == 1:
                        counts[at + level] += b[start] * count
                    elif count != 0:
                        add_multiple(counts, at + level, b, start, size, count)
                    summed += 1
                    if summed == MOST_SUMMED and prime != 0:
                        reduce_modulo(counts, at, length, prime)
                        summed = 0
        if prime != 0:
            reduce_modulo(counts, 0, self.starts[-1], prime)


def root_layer() -> Layer:
    """The root has one entry, and nothing is outside it."""
    root = Layer()
    root.places, root.outside = int_zeros(1), float_zeros(1)
    return root


@final
class Pruning:
    """The pass down. It gives up once it has kept more than `most_terms`."""

    def __init__(self, ceiling: Ceiling, most_terms: Int) -> None:
        self.ceiling: Ceiling = ceiling
        self.terms_left: Int = most_terms

    def children(self, step: Step, own: Layer, left: Floats, right: Floats) -> tuple[Layer, Layer]:
        """Finds the terms of a node's own layer, from the min-plus tables of its children."""
        a, b, ceiling = step.left, step.right, self.ceiling
        lefts, rights, left_numbers, right_numbers = Layer(), Layer(), Index(), Index()
        for entry in range(len(own.places)):
            left_base, right_base = a.base(own.places[entry]), b.base(own.places[entry])
            outside = own.outside[entry]
            for term in range(len(a.terms)):
                i = folded(left_base + a.terms[term], a.last)
                j = folded(right_base + b.terms[term], b.last)
                total = outside + left[i] + right[j]
                if total <= ceiling.energy:
                    if ceiling.wanted > 1:
                        ceiling.meet(total)
                    first = lefts.keep(i, outside + right[j], left_numbers)
                    second = rights.keep(j, outside + left[i], right_numbers)
                    own.terms = with_int(own.terms, first << HALF | second)
            own.first_term = with_int(own.first_term, len(own.terms))
            if len(own.terms) > self.terms_left:
                break
        self.terms_left -= len(own.terms)
        lefts.places, rights.places = left_numbers.keys, right_numbers.keys
        return lefts, rights
