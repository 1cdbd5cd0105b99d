"""From a problem to the space that particles live in, or to a refusal."""

import math
from dataclasses import dataclass

import numpy as np

from doscount.errors import InputError
from doscount.methods.splitting.settings import SplittingOptions
from doscount.model.problem import Problem
from doscount.refimpl.formula import Formula, IntArray, assignment_count
from doscount.refimpl.splitting.algorithm import Design, Space
from doscount.refimpl.splitting.cube import ExactCube, GibbsCube
from doscount.refimpl.splitting.lattice import TOP, ClauseLattice, IntegerLattice
from doscount.refimpl.splitting.units import propagate_units
from doscount.runs.backend import twin

MAX_POPULATION_BYTES = 2**30
MAX_VISITS = 200_000_000  # of literals in one particle's move, which cannot be interrupted
BYTES_BESIDE_A_POINT = 32  # its score, its fingerprint, and sorting them


@dataclass(frozen=True, eq=False)
class Setup:
    """What a worker needs in order to run a replica."""

    formula: Formula  # over the variables that are neither unused nor fixed
    sizes: IntArray  # of their ranges
    free: int  # the number of assignments to the unused variables
    settings: SplittingOptions
    backend: str

    @property
    def exact_count(self) -> int | None:
        """The count, if there is nothing left to sample."""
        if np.any(self.formula.lengths == 0):
            return 0
        return None if self.formula.constraints else self.free

    @property
    def particle_bytes(self) -> int:
        value = np.min_scalar_type(int(self.sizes.max()) - 1).itemsize
        return len(self.sizes) * (8 if self.settings.smoothing else value) + BYTES_BESIDE_A_POINT

    @property
    def population_bytes(self) -> int:
        return self.settings.particles * self.particle_bytes

    def design(self) -> Design:
        own = self.settings
        return Design(
            log_space=math.fsum(np.log(self.sizes)),
            particles=own.particles,
            rho=own.rho,
            sweeps=own.sweeps,
            splits=own.splits,
            screening=own.smoothing is None and own.splits is not None,
            levels=own.levels,
            census=own.smoothing is None and self.formula.is_cnf,
        )

    def space(self) -> Space:
        if smoothing := self.settings.smoothing:
            cube = ExactCube if self.settings.iid else GibbsCube
            return twin(cube, self.backend)(self.formula, smoothing)
        if self.formula.is_cnf:
            return twin(ClauseLattice, self.backend)(self.formula)
        weights = _row_weights(self.formula, self.sizes)
        return twin(IntegerLattice, self.backend)(self.formula, self.sizes, weights)


def prepare(problem: Problem, settings: SplittingOptions, backend: str) -> Setup:
    """Set the unused variables aside, and for SSM those that unit clauses fix."""
    formula, fixed = problem.formula, 0
    if settings.smoothing and np.any(formula.lengths == 1):
        formula, fixed = twin(propagate_units, backend)(formula)
    part, used = formula.part(np.arange(formula.constraints))
    sizes = problem.domain_sizes
    free = assignment_count(np.delete(sizes, used)) >> fixed
    setup = Setup(part, sizes[used], free, settings, backend)
    if setup.exact_count is None:
        _check_effort(setup)
    return setup


def _check_effort(setup: Setup) -> None:
    formula, settings = setup.formula, setup.settings
    if settings.iid and len(formula.literals) > formula.variables:
        raise InputError(
            "--iid needs exact samples, which we can draw only if no two clauses share a "
            "variable; leave it out, and raise --sweeps to come close"
        )
    if setup.population_bytes > MAX_POPULATION_BYTES:
        raise InputError(
            f"{settings.particles:,} particles of {formula.variables:,} variables take "
            f"{setup.population_bytes / 2**30:.3g} GiB, and the limit is 1 GiB: use --particles "
            f"{MAX_POPULATION_BYTES // setup.particle_bytes} or fewer, with more --replicas"
        )
    if settings.sweeps * len(formula.literals) > MAX_VISITS:
        most = MAX_VISITS // len(formula.literals)
        raise InputError(f"--sweeps must be at most {most:,} for a problem of this size")
    if not formula.is_cnf:
        _row_weights(formula, setup.sizes)


def _row_weights(formula: Formula, sizes: IntArray) -> IntArray:
    """Measure each row's shortfall in units of its largest coefficient, as far as 64 bits allow."""
    assert formula.linear is not None
    magnitudes = np.abs(formula.linear.coefficients).astype(float)
    largest = np.maximum.reduceat(magnitudes, formula.starts[:-1])
    reach = np.add.reduceat(magnitudes * (sizes[formula.literals - 1] - 1), formula.starts[:-1])
    unit = min(largest.max(), TOP / 4 / (reach / largest).sum())
    weights = np.maximum(1, np.rint(unit / largest))
    if weights @ reach > 0.99 * TOP:
        raise InputError(
            "the coefficients of all the rows together are too large for 64-bit arithmetic: "
            "round them, so that their sizes add up to less than 2^61"
        )
    whole: IntArray = weights.astype(np.int64)
    return whole
