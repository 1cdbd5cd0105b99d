"""What can be proved of a system of spins without sampling it.

Here every constraint is a parity of one or two variables: a field, or a bond.

- With no field, flipping every spin keeps the energy.
- If flipping some set of spins turns every constraint over, as one side of a bipartite graph does,
  the density is its own mirror image. Cooling then gives the high energies too.
- If all constraints can be met at once, as in a ferromagnet, the ground states are known.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..formula import BoolArray, Formula, IntArray
from ..parities import equations


@dataclass(frozen=True)
class Symmetry:
    """Attributes:
    even: flipping every variable keeps the energy.
    mirror: there are as many assignments of energy E as of the highest conceivable one less E.
    ground: an assignment of energy 0, of which there are 2**free.
    frozen: a beta at which those are nine tenths of Z.
    """

    even: bool = False
    mirror: bool = False
    ground: IntArray | None = None
    free: int = 0
    frozen: float = math.inf

    @staticmethod
    def of(formula: Formula, is_parity: BoolArray, is_hard: BoolArray, shift: int) -> "Symmetry":
        """Ground states are of use only if their level, of 2**shift energies, holds no others."""
        lengths = formula.lengths
        if not len(lengths) or not is_parity.all() or not lengths.all():
            return Symmetry()
        even = not (lengths % 2).any()
        if lengths.max() > 2 or is_hard.any():
            return Symmetry(even)
        system, lightest = equations(formula, is_parity), int(np.abs(formula.weights).min())
        mirror = _solve(replace(system, literals=np.abs(system.literals))) is not None
        if not lightest >> shift or (solution := _solve(system)) is None:
            return Symmetry(even, mirror)
        return Symmetry(even, mirror, *solution, math.log(10 * len(lengths)) / lightest)


def _solve(system: Formula) -> tuple[IntArray, int] | None:
    """A solution of such parities and their number of free variables, if they have one.

    Each says that two literals are equal: a and NOT b, or a and a further variable that is true.
    That is a contradiction only if it joins some literal to its own negation.
    """
    codes, true = system.codes, 2 * system.variables + 1
    first = codes[system.starts[:-1]]
    second = np.where(system.lengths == 2, codes[system.starts[1:] - 1] ^ 1, true)
    links = np.concatenate([first, first ^ 1]), np.concatenate([second, second ^ 1])
    graph = coo_array((np.ones(len(links[0]), dtype=bool), links), shape=(true + 1,) * 2)
    classes, labels = connected_components(graph, directed=False)
    if (labels[::2] == labels[1::2]).any():
        return None
    values = labels[1::2] > labels[::2]
    return (values[:-1] == values[-1]).astype(np.int64), classes // 2 - 1
