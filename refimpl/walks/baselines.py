"""The two methods that MCMC-FlatSat replaces (Ermon, Gomes and Selman 2010, section 3).

Uniform sampling draws assignments at random, and so never sees a level that holds less than about
one in `steps` of them. Metropolis sampling visits E in proportion to n(E) exp(-E / T), so that
n(E) is the histogram times exp(+E / T) (the paper misprints the sign); but at one temperature it
too sees a narrow band of energies, and at a low one it gets stuck.
"""

from typing import final

from ..native import Int, int_array
from ..states.proposals import Proposal
from ..stream import Stream
from .binning import Binning
from .moves import accepts
from .tables import Cells


@final
class Uniform:
    def __init__(self, proposal: Proposal, binning: Binning, stream: Stream) -> None:
        self.state, self.stream = proposal.state, stream
        self.histogram = Cells(binning)
        self.state.load(int_array(stream.bits(self.state.variables)))

    def advance(self, steps: Int) -> None:
        """Each step is an independent assignment: every variable flips with probability 1/2."""
        state, stream = self.state, self.stream
        for _step in range(steps):
            for variable in range(state.variables):
                if stream.uniform() < 0.5:
                    state.flip(variable)
            self.histogram.record(state.energy)


@final
class Metropolis:
    """Continues from the assignment that the proposal holds."""

    def __init__(
        self, proposal: Proposal, binning: Binning, stream: Stream, temperature: float
    ) -> None:
        self.proposal, self.stream, self.temperature = proposal, stream, temperature
        self.histogram = Cells(binning)

    def advance(self, steps: Int) -> None:
        proposal, state, stream = self.proposal, self.proposal.state, self.stream
        for _step in range(steps):
            proposal.propose(stream)
            ln_gain = float(state.energy - proposal.energy) / self.temperature
            if accepts(ln_gain, stream):
                proposal.accept()
            self.histogram.record(state.energy)
