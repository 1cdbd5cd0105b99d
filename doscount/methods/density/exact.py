"""Exact densities of small parts, by enumeration on all workers or by elimination."""

from dataclasses import replace

import numpy as np

from doscount.methods.density import tasks
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.estimate import DensityQuestion
from doscount.model.lowering import Scale, shift_for, soft_weights, step_cost
from doscount.model.problem import Problem
from doscount.refimpl.convolution import MOST_LEVELS
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.spectrum import Spectrum
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.histogram import Histogram, cell_moments
from doscount.runs.run import Run

MOST_VARIABLES, MOST_SECONDS = 32, 30.0
TINY = 12  # a part with this few variables is always enumerated, and on the spot
PIECE_NANOSECONDS = 6e7
PIECES_AT_ONCE = 16
REFERENCE_SLOWDOWN = 40
ELIMINATION_SHARE = 0.6


def affordable(run: Run, formulas: list[Formula], seconds: float = MOST_SECONDS) -> list[bool]:
    """Which parts `auto` enumerates: the cheapest, within a share of the budget.

    The costs are nominal, so that the choice does not depend on the machine's speed or load.
    """
    seconds = min(run.time_limit / 2, seconds)
    if run.backend == "ref" and run.step_limit == np.inf:
        seconds /= REFERENCE_SLOWDOWN
    steps, chosen = run.step_limit, [formula.variables <= TINY for formula in formulas]
    for number in np.argsort([formula.variables for formula in formulas], kind="stable"):
        if TINY < formulas[number].variables <= MOST_VARIABLES:
            steps -= 2 ** formulas[number].variables
            seconds -= 2 ** formulas[number].variables * step_cost(formulas[number]) * 1e-9
            chosen[number] = seconds > 0 and steps >= 0
    return chosen


def enumerated(
    run: Run, formula: Formula, scale: Scale, every_energy: bool, deadline: float
) -> tuple[Spectrum, IntArray] | None:
    """The density and an assignment of least energy; None if the deadline comes first."""
    backend = "ref" if formula.weights.dtype == object else run.backend
    shift = 0
    if 2**formula.variables > MOST_LEVELS and not every_energy:
        shift = shift_for(soft_weights(formula, scale), MOST_LEVELS)
    binning = Binning(scale.hard_shift, shift, shift)
    free = formula.variables
    if free > TINY:
        free = min(free, max(TINY, int(np.log2(PIECE_NANOSECONDS / step_cost(formula)))))
        if backend == "ref" and shift == 0:  # shorter tasks; sums of whole numbers do not notice
            free = min(free, 16)
    pieces = 1 << (formula.variables - free)
    cells = Histogram(np.zeros((3, 0)), np.zeros(0, dtype=formula.weights.dtype))
    best: list[tuple[int, int]] = []
    for first in range(0, pieces, PIECES_AT_ONCE):
        batch = [
            (formula, binning, free, piece, backend)
            for piece in range(pieces)[first:][:PIECES_AT_ONCE]
        ]
        if formula.variables <= TINY:
            with run.stoppable():
                results = [tasks.enumerate_piece(*batch[0])]
        elif run.elapsed > deadline:
            return None
        else:
            run.report(f"enumerating {formula.variables} variables", first / pieces)
            results = run.map(tasks.enumerate_piece, batch, brief=True)
        for keys, sums, least, assignment in results:
            cells.add_cells(0, (keys, sums))
            best = [min([*best, (least, assignment)])]
    spectrum = Spectrum.of_counts(cells.keys, cells.sums[0].astype(np.int64).tolist())
    witness = (best[0][1] >> np.arange(formula.variables)) & 1
    return replace(spectrum, width=1 << shift, moments=cell_moments(cells, binning)), witness


def eliminated(
    run: Run, formula: Formula, scale: Scale, parts: int
) -> tuple[Spectrum, IntArray | None] | None:
    """Like `enumerated`, by elimination, if that fits the share of one of so many parts."""
    weights = [None if w >= 1 << scale.hard_shift else w for w in formula.weights.tolist()]
    plain = replace(formula, weights=np.ones(formula.constraints, dtype=np.int64), base=0)
    part = Problem(plain, formula.constraints, weights, formula.base)
    found = by_elimination(run, part, DensityQuestion(), ELIMINATION_SHARE / parts)
    if found is None or not found.exact:
        return None
    spectrum, own = found.spectrum, found.scale  # whose unit is a whole number of this scale's
    if spectrum.width > 1:
        return None
    energies = np.array([own.exactly(e) for e in spectrum.energies.tolist()], formula.weights.dtype)
    return replace(spectrum, energies=energies), found.witness
