"""How energies are gathered into the levels that a walk weighs, and the cells that it reports.

An energy is one integer. Its high bits count the hard constraints that are broken, and the bits
below `hard_shift` hold the weight of the violated soft ones. For a plain formula each energy is a
level of its own. With real weights, a level is a bin of 2**level_shift energies; the walk then also
notes where it is within the bin, in finer cells, so the bins leave no trace in the result.
"""

from dataclasses import dataclass
from typing import Final

NO_LIMIT: Final = 2**62
# A walk gets from one feasible state to the next by breaking a few hard constraints. Up to this
# many the soft energy still tells levels apart, so that cheap states are not cut off.
SHALLOW: Final = 3


@dataclass(frozen=True)
class Binning:
    hard_shift: int = 62
    level_shift: int = 0
    cell_shift: int = 0
    # Saturation: all that is above counts as this much.
    soft_ceiling: int = NO_LIMIT
    hard_ceiling: int = NO_LIMIT

    @property
    def hard_weight(self) -> int:
        return 1 << self.hard_shift

    @property
    def has_cells(self) -> bool:
        return self.level_shift > 0
