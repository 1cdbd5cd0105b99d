"""The density of states."""

from typing import Any, Unpack

import numpy as np

from doscount.errors import check_choice
from doscount.methods.density.parameters import DensityOptions, take_parameters
from doscount.methods.density.plan import Survey
from doscount.methods.density.spectra import assess_levels, survey, warn_of_counting_marks
from doscount.methods.density.verdict import verdict, worst_level
from doscount.numerals import LN10
from doscount.refimpl.spectrum import Spectrum, ln_half_width, trusted
from doscount.refimpl.walks.target import Target
from doscount.results.density import Density, energy_array
from doscount.results.samples import as_literals
from doscount.runs.options import Source, problem_from
from doscount.runs.run import Run

METHODS = ("auto", "exact", "walk", "flatsat", "focused", "uniform", "metropolis")


def estimate(
    source: Source,
    *,
    method: str = "auto",
    temperature: float | None = None,
    **options: Unpack[DensityOptions],
) -> Density:
    """How many assignments have each energy.

    Args:
        source: a `Problem`, or the name of a file.
        method: `auto` enumerates the small components and walks on the rest; `exact` and `walk`
            do only the one; `flatsat`, `focused`, `uniform` and `metropolis` are as published.
        temperature: for `metropolis`; 2 by default.
        **options: the budget, seed, workers and files; `saturate`; the published parameters.
    """
    check_choice("method", method, METHODS)
    parameters = take_parameters(method, options, temperature)
    problem = problem_from(source, options)
    with Run(problem, method, options, {"command": "estimate", **parameters.settings()}) as run:
        if method in ("auto", "walk"):
            run.use_default_budget()
        warn_of_counting_marks(run)
        found = survey(run, problem, parameters, lambda _: Target(), assess_levels)
        spectrum = found.whole()
        status = _status(run, spectrum, parameters.walkers)
        answer = {**_levels(found, spectrum), **_lowest(found, spectrum), **_diagnostics(found)}
        weighted = problem.weights is not None
        return run.deliver(Density(**run.header(status), **answer, _weighted=weighted))


def _status(run: Run, spectrum: Spectrum, walkers: int) -> str:
    if spectrum.exact:
        if spectrum.counts is None:
            run.warn("the counts are too long to multiply out, so only their logarithms are given")
        return "exact"
    if not len(spectrum.energies):
        run.warn("unconverged: no level was measured, so the density is unknown; run longer")
        return "unconverged"
    return verdict(run, walkers, *worst_level(spectrum), spectrum.doubts, "the rarest level")


def _levels(found: Survey, spectrum: Spectrum) -> dict[str, Any]:
    scale, (means, variances) = found.scale, spectrum.within_levels()
    if spectrum.width > 1:
        # Convolved bins overlap, so their means need not be in order.
        order = np.argsort(spectrum.energies + means, kind="stable")
        energies = scale.floats(spectrum.energies + means)[order]
    else:
        order = np.arange(len(spectrum.energies))
        energies = energy_array([scale.exactly(energy) for energy in spectrum.energies.tolist()])
    table = spectrum.table[:, order]
    log10_counts, margins = table[0] / LN10, ln_half_width(table) / LN10
    return {
        "energies": energies,
        "log10_counts": log10_counts,
        "log10_low": log10_counts - margins,
        "log10_high": log10_counts + margins,
        "counts": spectrum.counts and [spectrum.counts[level] for level in order],
        "reliable": trusted(table) & (not spectrum.doubts),
        "merged": bool(len(order) and found.is_merged(spectrum.energies[-1])),
        "bin_width": float(scale.unit * (spectrum.width - 1)),
        "_variances": float(scale.unit) ** 2 * variances[order],
        "_deviations": (spectrum.replicates - spectrum.ln_counts)[:, order] / LN10,
    }


def _lowest(found: Survey, spectrum: Spectrum) -> dict[str, Any]:
    if (witness := found.witness()) is not None:
        least = found.scale.exactly(found.formula.energy(witness))
        return {"least_energy": least, "witness": as_literals(witness)}
    if not len(spectrum.energies) or found.is_merged(spectrum.energies[0]):
        return {"least_energy": None, "witness": None}
    lowest = int(spectrum.energies[0]) + round(spectrum.within_levels()[0, 0])
    return {"least_energy": found.scale.exactly(lowest), "witness": None}


def _diagnostics(found: Survey) -> dict[str, Any]:
    """The moves shown are those of the largest sampled part, at that part's own energies."""
    moves: list[list[float]] = []
    sampler = max(found.samplers.values(), key=lambda s: s.job.formula.variables, default=None)
    if sampler is not None and (tally := sampler.moves()) is not None:
        feasible = tally.keys < sampler.job.binning.hard_weight
        energies = found.scale.floats(tally.keys + (found.formula.base - sampler.job.formula.base))
        moves = np.vstack([energies, tally.sums])[:, feasible].T.tolist()
    history = [[steps, error if np.isfinite(error) else None] for steps, error in found.history]
    return {"_history": history, "_moves": moves}
