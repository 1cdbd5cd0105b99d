"""`--method elimination`: an exact answer, or a quick refusal that gives the width and the cost.

| module    | its job                          | module    | its job                         |
| budget    | prices, and what the run can pay | reals     | `partition` and `marginals`     |
| screening | refusing the hopeless at once    | counts    | `count`                         |
| search    | orders and trees                 | densities | `estimate`                      |
| planner   | from a problem to sliced trees   | optima    | what it may spend on each tree  |
| sums      | slices, and the work of one task | lowest    | its sum, for one tree           |
| execution | from sums to their results       | sampling  | `sample`                        |
|           |                                  | levels    | its sums over lists of levels   |
"""

from doscount.methods.elimination.counts import count
from doscount.methods.elimination.densities import estimate
from doscount.methods.elimination.reals import marginals, partition
from doscount.methods.elimination.sampling import sample

__all__ = ["count", "estimate", "marginals", "partition", "sample"]
