"""The comparator of Ermon, Gomes, Sabharwal and Selman (2011, section 2): a product of ratios.

Z(0) is 2**n. For B' a little above B, Z(B') / Z(B) is the mean of exp(-(B' - B) E) over the
Boltzmann distribution at B, which Gibbs sampling draws from. Multiplying such ratios over rising
B gives Z. Hard constraints get a finite penalty that rises first; the share of the samples that
break none is the last factor. Once the chain freezes, it gives a wrong answer and no sign of it.
"""

import math
from typing import final

import numpy as np

from ..formula import IntArray
from ..logs import ln_sum
from ..native import Int, int_array, int_zeros
from ..states.state import State
from ..stream import Stream
from .binning import Binning


@final
class Gibbs:
    """Samples assignments with weight exp(-beta * soft energy - penalty * broken hard ones)."""

    def __init__(
        self, state: State, binning: Binning, stream: Stream, beta: float, penalty: float
    ) -> None:
        self.state, self.stream, self.beta, self.penalty = state, stream, beta, penalty
        self.hard_shift: Int = binning.hard_shift

    def advance(self, sweeps: Int) -> IntArray:
        """Redraw each variable in turn, given the others. Returns the energy after each sweep."""
        state, stream = self.state, self.stream
        energies = int_zeros(sweeps)
        for sweep in range(sweeps):
            for variable in range(state.variables):
                loss = self.cost(state.energy_after(variable)) - self.cost(state.energy)
                if stream.uniform() * (1 + math.exp(min(loss, 600.0))) < 1:
                    state.flip(variable)
            energies[sweep] = state.energy
        return int_array(energies)

    def cost(self, energy: Int) -> float:
        broken = energy >> self.hard_shift
        return self.beta * float(energy - (broken << self.hard_shift)) + self.penalty * float(
            broken
        )


def ln_ratio(energies: IntArray, binning: Binning, more_beta: float, more_penalty: float) -> float:
    """ln of Z at the next stage over Z at the stage where `energies` were sampled."""
    broken, soft = np.divmod(energies, binning.hard_weight)
    return float(ln_sum(-more_beta * soft - more_penalty * broken)) - math.log(len(energies))
