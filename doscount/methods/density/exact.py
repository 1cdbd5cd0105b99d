"""Exact densities of small parts, by enumeration on all workers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from doscount.errors import InputError
from doscount.methods.density.parts import PartSpectra
from doscount.methods.questions.estimate import DensityFindings
from doscount.methods.questions.levels import tie_tolerance
from doscount.model.extremes import resolution
from doscount.model.lowering import Scale, lower, shift_for, soft_weights, step_cost
from doscount.model.problem import Problem
from doscount.refimpl.components import components, distinct_parts
from doscount.refimpl.convolution import MOST_LEVELS, combine, convolve, product_of_powers
from doscount.refimpl.enumeration import Enumeration
from doscount.refimpl.formula import FloatArray, Formula, IntArray
from doscount.refimpl.levels import level_starts, lowest_levels, with_ties_merged
from doscount.refimpl.spectrum import NOTHING, Spectrum
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.histogram import Histogram, cell_moments
from doscount.runs.backend import twin
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, drive
from doscount.runs.run import Run

MOST_VARIABLES = 32
TINY = 12  # a part with this few variables is always enumerated, and on the spot
PIECE_NANOSECONDS = 6e7
UNFINISHED = replace(NOTHING, doubts=("the enumeration ran out of time",))

# The keys and the sums of some cells, the least energy among them, and the bits of its assignment.
Piece: TypeAlias = tuple[IntArray, FloatArray, int, int]


@dataclass(frozen=True)
class Cut:
    """Keeps so many of the lowest levels. Energies within the tolerance are one level."""

    levels: int
    tolerance: int

    def of(self, spectrum: Spectrum) -> Spectrum:
        return lowest_levels(with_ties_merged(spectrum, self.tolerance), self.levels)

    def times(self, first: Spectrum, second: Spectrum) -> Spectrum:
        return self.of(convolve(first, second))

    def end(self, energies: IntArray) -> int | None:
        starts = level_starts(energies, self.tolerance)
        return int(starts[self.levels]) if len(starts) > self.levels else None


def each_enumerated(
    run: Run, problem: Problem, joint: bool, for_levels: bool, cut: Cut | None = None
) -> PartSpectra:
    """The split of `--method exact`: into components, which leaves nothing to sample.

    With a `cut`, each keeps only so many levels, and so never needs bins.
    """
    formula, scale = lower(problem, any_size=True)
    found = PartSpectra.of(formula, scale, distinct_parts(formula, components(formula)))
    if (largest := max((it.formula.variables for it in found.parts), default=0)) > MOST_VARIABLES:
        raise InputError(
            f"--method exact can enumerate {MOST_VARIABLES} connected variables, and "
            f"this input has {largest:,}; use --method auto"
        )
    for number, part in enumerate(found.parts):
        answer = enumerated(run, part.formula, scale, joint, cut)
        found.spectra[number], found.witnesses[number] = answer or (UNFINISHED, None)
    return found


def lowest_enumerated(run: Run, problem: Problem, lowest: int) -> DensityFindings:
    """The lowest levels of the whole are made of the lowest levels of its parts."""
    tolerance = tie_tolerance(lower(problem, any_size=True)[1], resolution(problem))
    cut = Cut(lowest + 1, tolerance)  # the last shows whether there are more
    found = each_enumerated(run, problem, True, True, cut)
    spectrum = product_of_powers(found.factors(), cut.times, combine([]))
    return DensityFindings(
        spectrum=found.whole() if found.impossible() else spectrum.times_free(found.unused),
        scale=found.scale,
        witness=found.witness(),
        engines=found.engines,
    ).lowest(lowest)


def as_one_part(run: Run, problem: Problem, joint: bool, for_levels: bool) -> PartSpectra:
    """The split of the samplers: only the variables that are in no constraint are left out."""
    found = PartSpectra.whole_of(*lower(problem))
    formula = found.parts[0].formula
    if formula.variables == 0 and (answer := enumerated(run, formula, found.scale, joint)):
        found.spectra[0], found.witnesses[0] = answer
    else:
        found.unsolved = [0]
    return found


def enumerated(
    run: Run, formula: Formula, scale: Scale, every_energy: bool, cut: Cut | None = None
) -> tuple[Spectrum, IntArray] | None:
    """The density and an assignment of least energy; None if the budget ends first."""
    method = Enumerating(formula, scale, every_energy, run.backend, cut)
    if formula.variables <= TINY:
        state = method.init()
        (task,) = method.tasks(state, run.budget)
        state = method.update(state, [method.work(run.budget, *task)])
    elif (state := drive(run, method).state).done < method.pieces:
        return None
    cells, binning = state.cells, method.binning
    spectrum = Spectrum.of_counts(cells.keys, cells.sums[0].astype(np.int64).tolist())
    spectrum = replace(
        spectrum, width=1 << binning.cell_shift, moments=cell_moments(cells, binning)
    )
    witness = (state.best[0][1] >> np.arange(formula.variables)) & 1
    return cut.of(spectrum) if cut else spectrum, witness


def _cells(energies: IntArray, binning: Binning) -> tuple[IntArray, FloatArray]:
    """Of the feasible ones, as a `Cells` tally has them."""
    if energies.max() >= binning.hard_weight:
        energies = energies[energies < binning.hard_weight]
    shift = binning.cell_shift
    if shift == 0 and energies.dtype != object and energies.max(initial=0) < 1 << 20:
        counts = np.bincount(energies)
        keys = np.flatnonzero(counts)
        return keys, np.outer(counts[keys], [1.0, 0.0, 0.0])
    keys, homes = np.unique(energies >> shift << shift, return_inverse=True)
    excess = (energies - keys[homes]).astype(float)
    sums = [np.bincount(homes, excess**power, len(keys)) for power in range(3)]
    return keys, np.column_stack(sums).astype(float)


def _piece(
    budget: Budget,
    cut: Cut | None,
    formula: Formula,
    binning: Binning,
    free: int,
    piece: int,
    backend: str,
) -> Piece:
    energies = twin(Enumeration, backend)(formula, free, piece).advance(1 << free)
    best = int(energies.argmin())
    keys, sums = _cells(energies, binning)
    end = cut.end(keys) if cut else None
    return keys[:end], sums[:end], int(energies[best]), (piece << free) + (best ^ (best >> 1))


@dataclass
class Enumerated:
    cells: Histogram
    best: list[tuple[int, int]]  # the least energy and its assignment, once there is one
    done: int = 0


class Enumerating(Anytime[Enumerated, Piece]):
    """A piece fixes all but the first `free` variables. It counts no steps, and is not saved."""

    name = "enumeration"

    def __init__(
        self, formula: Formula, scale: Scale, every_energy: bool, backend: str, cut: Cut | None
    ) -> None:
        self.formula, self.backend = formula, "ref" if formula.weights.dtype == object else backend
        shift, free = 0, formula.variables
        if 2**formula.variables > MOST_LEVELS and not every_energy:
            shift = shift_for(soft_weights(formula, scale), MOST_LEVELS)
        if free > TINY:
            free = min(free, max(TINY, int(np.log2(PIECE_NANOSECONDS / step_cost(formula)))))
            if self.backend == "ref" and shift == 0:  # shorter tasks; whole sums do not notice
                free = min(free, 16)
        self.binning = Binning(scale.hard_shift, shift, shift)
        self.free, self.pieces = free, 1 << (formula.variables - free)
        self.cut, self.work = cut, _piece

    def init(self) -> Enumerated:
        return Enumerated(Histogram(np.zeros((3, 0)), np.zeros(0, self.formula.weights.dtype)), [])

    def tasks(self, state: Enumerated, budget: Budget) -> Iterator[tuple[Any, ...]]:
        for piece in range(state.done, self.pieces):
            yield self.cut, self.formula, self.binning, self.free, piece, self.backend

    def update(self, state: Enumerated, results: list[Any]) -> Enumerated:
        for keys, sums, least, assignment in results:
            state.cells.add_cells(0, (keys, sums))
            state.best, state.done = [min([*state.best, (least, assignment)])], state.done + 1
        return state

    def progress(self, state: Enumerated) -> tuple[str, float]:
        return f"enumerating {self.formula.variables} variables", state.done / self.pieces

    def snapshot(self, state: Enumerated) -> None:
        return None
