"""ApproxCount (Wei and Selman 2005): estimate a count from the shares that samples show.

If a share p of the models has x true, then #F = #(F and x) / p. So estimate p from samples, fix
x, and go on. Taking the value of the majority keeps p at a half or more. The estimate is only as
good as the sampler is uniform, and errors multiply: it comes with no guarantee and no interval.
"""

import math

from ..stream import Stream
from .cnf import simplify
from .decimation import Decimation


class ApproxCountTrial(Decimation):
    def decimate(self, stream: Stream) -> None:
        variable = stream.below(self.cnf.variables)
        values = self.models[:, variable]
        majority = int(2 * int(values.sum()) >= len(values))
        obeying = values == majority
        self.log2_factor += math.log2(len(values) / int(obeying.sum()))
        self.restrict(simplify(self.cnf, 2 * variable + majority), obeying)
