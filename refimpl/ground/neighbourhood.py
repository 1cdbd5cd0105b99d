"""The best assignment in a large neighbourhood, by elimination (Hamze and de Freitas 2004).

Spins with few neighbours are eliminated, the fewest first. When all that are left have too many,
some are held at their present values, and elimination goes on. So the cost is bounded whatever
the graph, the energy never rises, and a narrow glass is solved exactly. The ties are counted too.
"""

import math
from typing import Final, final

from ..formula import IntArray
from ..native import (
    Floats,
    Int,
    Ints,
    Table,
    float_zeros,
    int_array,
    int_zeros,
    ints,
    table,
    with_int,
)
from ..stream import Stream
from .glass import Glass

OPEN: Final = 0
HELD: Final = 1
ELIMINATED: Final = 2
HUB: Final = 4096  # neighbours; keeping such a list up to date would take most of the time


@final
class Neighbourhood:
    """Eliminating v leaves a message: for each setting of scopes[v], the least energy of all that
    went into it, and ln of the number of ways to that energy. Bit k of a setting is 1 if the kth
    spin of the scope is flipped.

    Attributes:
        held: how many spins were held. One always is, since the mirror image is as good.
        ln_ties: ln of the number of best assignments, with the held spins as they were.
    """

    def __init__(self, glass: Glass, start: IntArray, width: Int, stream: Stream) -> None:
        self.glass, self.width, self.stream = glass, width, stream
        self.spins: Ints = ints(start)
        self.status: Ints = int_zeros(glass.size)
        self.order: Ints = int_zeros(0)
        self.held: Int = 0
        self.ln_ties = 0.0
        # The open neighbours of each spin, with those that elimination has joined to it.
        self.scopes: Table = table(glass.neighbours, glass.starts)
        self.inbox: Table = table(int_zeros(0), int_zeros(glass.size + 1))  # whose messages hold v
        self.messages: Table = table(int_zeros(0), int_zeros(glass.size + 1))
        self.ln_ways: list[Floats] = [float_zeros(0)] * glass.size
        self.flips: Table = table(int_zeros(0), int_zeros(glass.size + 1))  # v's best reply
        self.marks: Ints = int_zeros(glass.size)  # all 0 between uses
        self.places: Ints = int_zeros(2 << width)

    def best(self) -> IntArray:
        waiting = ints(self.stream.generator.permutation(self.glass.size))
        self.hold(self.busiest(waiting, len(waiting)))
        for v in waiting:
            if len(self.scopes[v]) > HUB:
                self.hold(v)
        most: Int = 2
        while len(waiting):
            rest = int_zeros(0)
            for v in waiting:
                if self.status[v] == OPEN and len(self.scopes[v]) <= most:
                    self.eliminate(v)
                elif self.status[v] == OPEN:
                    rest = with_int(rest, v)
            if len(rest) == len(waiting) and most >= self.width:
                for _turn in range(1 + len(rest) // 16):
                    self.hold(self.busiest(rest, 4))
            if 8 * len(rest) > 7 * len(waiting):
                most = min(most + 1, self.width)
            waiting = rest
        return self.replies()

    def replies(self) -> IntArray:
        """The last spin to be eliminated is the first to be set."""
        flipped = int_zeros(self.glass.size)
        for turn in range(len(self.order) - 1, -1, -1):
            v = self.order[turn]
            setting: Int = 0
            for bit in range(len(self.scopes[v])):
                setting += flipped[self.scopes[v][bit]] << bit
            flipped[v] = self.flips[v][setting]
            self.spins[v] *= 1 - 2 * flipped[v]
        return int_array(self.spins)

    def busiest(self, spins: Ints, draws: Int) -> Int:
        """Of so many in a row from a random place, the one with the most neighbours."""
        first = self.stream.below(len(spins))
        chosen = spins[first]
        for draw in range(draws):
            v = spins[(first + draw) % len(spins)]
            if len(self.scopes[v]) > len(self.scopes[chosen]):
                chosen = v
        return chosen

    def hold(self, v: Int) -> None:
        if self.status[v] == OPEN:
            self.status[v] = HELD
            self.held += 1
            for u in self.scopes[v]:
                self.rejoin(u, int_zeros(0))

    def rejoin(self, u: Int, others: Ints) -> None:
        """Drop the neighbours of u that are no longer open, and give it the others."""
        marks, scope = self.marks, self.scopes[u]
        joined = int_zeros(len(scope) + len(others))
        count: Int = 0
        marks[u] = 1
        for w in others:
            joined[count] = w
            count += 1 - marks[w]
            marks[w] = 1
        for w in scope:
            joined[count] = w
            count += (marks[w] | self.status[w]) == 0
        for w in others:
            marks[w] = 0
        marks[u] = 0
        self.scopes[u] = joined[:count]

    def eliminate(self, v: Int) -> None:
        scope = self.scopes[v]
        energies, ln_ways = self.bucket(v)
        half: Int = len(energies) >> 1
        message, flips = int_zeros(half), int_zeros(half)
        on_a_tie = self.stream.below(2)
        for setting in range(half):
            gain = energies[setting] - energies[half + setting]
            flip: Int = gain + on_a_tie > 0
            flips[setting] = flip
            message[setting] = energies[setting] - flip * gain
            if gain:
                ln_ways[setting] = ln_ways[setting + flip * half]
            else:
                ln_ways[setting] = ln_sum(ln_ways[setting], ln_ways[half + setting])
        if not len(scope):
            self.ln_ties += ln_ways[0]
        self.ln_ways[v] = ln_ways
        self.messages[v], self.flips[v], self.status[v] = message, flips, ELIMINATED
        self.order = with_int(self.order, v)
        for u in scope:
            self.rejoin(u, scope)
            self.inbox[u] = with_int(self.inbox[u], v)

    def bucket(self, v: Int) -> tuple[Ints, Floats]:
        """The sum of v's edges and messages, for each setting of its scope and, last, itself."""
        glass, marks, places, scope = self.glass, self.marks, self.places, self.scopes[v]
        half: Int = 1 << len(scope)
        energies, ln_ways = int_zeros(2 * half), float_zeros(2 * half)
        for edge in range(glass.starts[v], glass.starts[v + 1]):
            u = glass.neighbours[edge]
            if self.status[u] != ELIMINATED:
                marks[u] = glass.couplings[edge] * self.spins[u] * self.spins[v]
                energies[0] += marks[u]
        doubled(energies, scope, marks, -2)
        for setting in range(half):
            energies[half + setting] = -energies[setting]
        for edge in range(glass.starts[v], glass.starts[v + 1]):
            marks[glass.neighbours[edge]] = 0
        for sender in self.inbox[v]:
            message, theirs = self.messages[sender], self.scopes[sender]
            if len(message):  # or an earlier bucket has taken it
                for bit in range(len(theirs)):
                    marks[theirs[bit]] = 1 << bit
                doubled(places, scope, marks, 1)
                stride, their_ways = marks[v], self.ln_ways[sender]
                for setting in range(half):
                    place = places[setting]
                    energies[setting] += message[place]
                    energies[half + setting] += message[place + stride]
                    ln_ways[setting] += their_ways[place]
                    ln_ways[half + setting] += their_ways[place + stride]
                for u in theirs:
                    marks[u] = 0
                self.messages[sender], self.ln_ways[sender] = int_zeros(0), float_zeros(0)
        return energies, ln_ways


def doubled(values: Ints, scope: Ints, steps: Ints, factor: Int) -> None:
    """Fill in values[setting] from values[0]: a flip of spin u adds factor * steps[u]."""
    filled: Int = 1
    for u in scope:
        step = factor * steps[u]
        for setting in range(filled):
            values[filled + setting] = values[setting] + step
        filled *= 2


def ln_sum(a: float, b: float) -> float:
    return max(a, b) + math.log(1.0 + math.exp(-abs(a - b)))
