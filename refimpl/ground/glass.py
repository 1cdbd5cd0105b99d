"""A spin glass, and the two things that the search does to one: anneal it, and contract it.

Spins are +1 or -1, and the energy is the sum over the edges of J s(u) s(v). There are no fields:
a field is a coupling to one further spin. So flipping every spin keeps the energy.
"""

from typing import Final, final

from ..formula import FloatArray, IntArray
from ..native import Int, Ints, floats, int_array, int_zeros, ints, with_int
from ..stream import Stream

SHIFTS: Final = 4096


@final
class Glass:
    """The neighbours of v, and its couplings to them, stand from starts[v] to starts[v + 1]."""

    def __init__(self, starts: IntArray, neighbours: IntArray, couplings: IntArray) -> None:
        self.size: Int = len(starts) - 1
        self.starts: Ints = ints(starts)
        self.neighbours: Ints = ints(neighbours)
        self.couplings: Ints = ints(couplings)

    def local_fields(self, spins: Ints) -> Ints:
        """Flipping v changes the energy by -2 s(v) field(v)."""
        fields = int_zeros(self.size)
        for v in range(self.size):
            for edge in range(self.starts[v], self.starts[v + 1]):
                fields[v] += self.couplings[edge] * spins[self.neighbours[edge]]
        return fields

    def energy(self, assignment: IntArray) -> Int:
        spins = ints(assignment)
        fields = self.local_fields(spins)
        twice: Int = 0
        for v in range(self.size):
            twice += spins[v] * fields[v]
        return twice >> 1

    def annealed(self, start: IntArray, temperatures: FloatArray, stream: Stream) -> IntArray:
        """After a Metropolis sweep at each temperature.

        A flip is taken if its cost is below T times an exponential random number. Drawing those
        would take most of the time, so every sweep reads the same list from a new place. That
        would not do for a sampler, but here only the energy at the end matters.
        """
        starts, neighbours, couplings = self.starts, self.neighbours, self.couplings
        spins = ints(start)
        fields = self.local_fields(spins)
        luck = floats(stream.generator.standard_exponential(self.size + SHIFTS))
        for temperature in floats(temperatures):
            shift = stream.below(SHIFTS)
            for v in range(self.size):
                step = -2 * spins[v]
                if float(step * fields[v]) < temperature * luck[shift + v]:
                    spins[v] += step
                    for edge in range(starts[v], starts[v + 1]):
                        fields[neighbours[edge]] += step * couplings[edge]
        return int_array(spins)

    def contracted(self, assignment: IntArray, kinds: IntArray) -> tuple["Glass", IntArray]:
        """The glass whose spins are blocks, and the block of each spin.

        A block is a connected set of spins of one kind. It is +1 where they are as in the
        assignment, and -1 where they are all flipped.
        """
        spins, kind = ints(assignment), ints(kinds)
        block, members, firsts = ints([-1] * self.size), int_zeros(0), int_zeros(1)
        for root in range(self.size):
            if block[root] < 0:
                block[root] = len(firsts) - 1
                reached: Int = len(members)
                members = with_int(members, root)
                while reached < len(members):
                    v = members[reached]
                    reached += 1
                    for edge in range(self.starts[v], self.starts[v + 1]):
                        u = self.neighbours[edge]
                        if block[u] < 0 and kind[u] == kind[v]:
                            block[u] = block[v]
                            members = with_int(members, u)
                firsts = with_int(firsts, reached)
        starts, neighbours, couplings = int_zeros(1), int_zeros(0), int_zeros(0)
        place = ints([-1] * len(firsts))  # of the latest edge to each block
        for own in range(len(firsts) - 1):
            for member in range(firsts[own], firsts[own + 1]):
                v = members[member]
                for edge in range(self.starts[v], self.starts[v + 1]):
                    u = self.neighbours[edge]
                    if block[u] != own:
                        if place[block[u]] < starts[own]:
                            place[block[u]] = len(neighbours)
                            neighbours = with_int(neighbours, block[u])
                            couplings = with_int(couplings, 0)
                        couplings[place[block[u]]] += self.couplings[edge] * spins[u] * spins[v]
            starts = with_int(starts, len(neighbours))
        coarse = Glass(int_array(starts), int_array(neighbours), int_array(couplings))
        return coarse, int_array(block)
