"""The Ising ferromagnet and the spin glass, on a square or a cubic lattice."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from doscount.errors import check_between, check_whole
from doscount.generators.clauses import Clauses, numbered
from doscount.model.problem import Problem, check_size, term_problem, with_products
from doscount.model.quadratic import Terms
from doscount.refimpl.formula import IntArray


@dataclass(frozen=True)
class Lattice:
    """Spins with couplings J of +1 or -1, in a field H.

    With `bonds` the energy is the physicists' -sum J s s - H sum s. Otherwise it is half of that,
    plus a constant: an unsatisfied bond costs 1, and a spin against the field costs |H|.
    """

    spins: int
    ends: IntArray
    couplings: IntArray
    field: Decimal
    bonds: bool

    def copied(self, copies: int) -> "Lattice":
        check_size(self.spins * copies, (4 * len(self.ends) + self.spins) * copies)
        ends = (self.ends + self.spins * np.arange(copies)[:, None, None]).reshape(-1, 2)
        couplings = np.tile(self.couplings, copies)
        return replace(self, spins=self.spins * copies, ends=ends, couplings=couplings)

    def problem(self) -> Problem:
        field, exact = Fraction(self.field), self.field == int(self.field)
        strength, pulled = int(field) if exact else field, self._pulled()
        if self.bonds:
            ends = np.concatenate([self.ends, np.column_stack([pulled, pulled])])
            values = self.couplings.tolist() + [strength] * len(pulled)
            return term_problem(Terms(self.spins, ends, values), "ising")
        plain = Clauses.of(self.spins, self._clauses()).problem()
        if not field:
            return plain
        cost = max(strength, -strength)
        against = [((-spin if field > 0 else spin,), cost) for spin in pulled.tolist()]
        whole = with_products(plain, against)
        return replace(whole, constraints=whole.formula.constraints)

    def text(self, name: str) -> str:
        """An edge list, or else CNF, or WCNF if there is a field."""
        pulled = self._pulled().tolist()
        if self.bonds:
            pairs = zip(self.ends.tolist(), self.couplings.tolist(), strict=True)
            lines = [f"{i} {j} {coupling}" for (i, j), coupling in pairs]
            lines += [f"{spin} {spin} {self.field:f}" for spin in pulled]
            head = f"# {name}\n"
        else:
            lines = [f"{'1 ' * bool(pulled)}{a} {b} 0" for a, b in self._clauses().tolist()]
            lines += [f"{abs(self.field):f} {v if self.field > 0 else -v} 0" for v in pulled]
            head = f"c {name}\np {'wcnf' if pulled else 'cnf'} "
        return "\n".join([f"{head}{self.spins} {len(lines)}", *lines, ""])

    def _pulled(self) -> IntArray:
        return numbered(self.spins if self.field else 0)

    def _clauses(self) -> IntArray:
        """Two a bond, of which one is violated if the bond is. The lower variable comes first."""
        signed = np.column_stack([self.ends[:, 0], self.ends[:, 1] * self.couplings])
        clauses = (signed[:, None, :] * np.array([[1, -1], [-1, 1]])).reshape(-1, 2)
        return np.take_along_axis(clauses, np.abs(clauses).argsort(axis=1), axis=1)


def ising(
    size: int,
    height: int | None = None,
    depth: int = 1,
    torus: bool = False,
    field: float = 0,
    bonds: bool = False,
) -> Lattice:
    """Each spin is bound to the next along its row, its column and the depth."""
    size = check_whole("size", size)
    shape = (
        check_whole("depth", depth),
        check_whole("height", size if height is None else height),
        size,
    )
    check_size(math.prod(shape), (12 if depth > 1 else 8) * math.prod(shape))
    spins = numbered(*shape)
    neighbours = np.stack([np.roll(spins, -1, axis) for axis in (2, 1, 0)], axis=-1)
    ends = np.stack([np.repeat(spins.ravel(), 3), neighbours.ravel()], axis=-1)
    ends = ends[ends[:, 0] != ends[:, 1] if torus else ends[:, 0] < ends[:, 1]]
    strength = Decimal(repr(check_between("field", field, -1e15, 1e15))).normalize()
    return Lattice(spins.size, ends, np.ones(len(ends), dtype=np.int64), strength, bool(bonds))


def spin_glass(
    rng: Generator,
    size: int,
    height: int | None = None,
    depth: int = 1,
    torus: bool = False,
    field: float = 0,
    bonds: bool = False,
) -> Lattice:
    """A coin says of each bond whether its spins should agree."""
    lattice = ising(size, height, depth, torus, field, bonds)
    return replace(lattice, couplings=rng.choice([-1, 1], len(lattice.ends)))
