"""The partition function, from a problem or from a saved density."""

import contextlib
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, Unpack

import numpy as np

from doscount import formats
from doscount.errors import InputError, check_choice
from doscount.formats.text import read_text
from doscount.methods.density.boltzmann import points_of, survey_for, verdict_on
from doscount.methods.density.gibbs import gibbs_points
from doscount.methods.density.parameters import DensityOptions, Parameters, take_parameters
from doscount.methods.density.spectra import warn_of_counting_marks
from doscount.methods.density.verdict import objections
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.spectrum import REPLICATES, half_width
from doscount.refimpl.thermodynamics import ENTROPY, LN_Z, MEAN, NEGLIGIBLE, VARIANCE, Point, point
from doscount.results import loading
from doscount.results.base import Result
from doscount.results.density import Density
from doscount.results.partition import COLUMNS, DERIVED, Partition, missing
from doscount.runs.options import Options, Source, check, problem_from, reading_options
from doscount.runs.run import DEFAULT_REL_ERROR, Run, Stopped

METHODS = ("auto", "exact", "walk", "flatsat", "focused", "gibbs", "planar")
MOST_POINTS = 100_000
LARGEST_BETA = 1e30
UPPER_BOUND = (
    "the high energies were merged into one level, so Z is too large rather than too small"
)


def partition(
    source: Source | Density,
    beta: float | Iterable[float] | None = None,
    *,
    temperature: float | Iterable[float] | None = None,
    method: str = "auto",
    **options: Unpack[DensityOptions],
) -> Partition:
    """Z, mean energy, heat capacity and entropy, each with its interval.

    Args:
        source: a `Problem` or its file; or a `Density` or its file, which needs no new sampling.
        beta: one inverse temperature or many; 1 by default.
        temperature: instead of `beta`, its reciprocals.
        method: as for `estimate`; or `gibbs`, a product of ratios; or `planar`, which is exact
            for an open Ising grid with no field.
        **options: the budget, seed, workers and files; `saturate`; the published parameters.
    """
    check_choice("method", method, METHODS)
    betas, parameters = _betas(beta, temperature), take_parameters(method, options)
    given = _opened(source, options)
    if isinstance(given, Density):
        return _from_density(given, betas, options)
    if parameters.saturate is not None and min(betas) < 0:
        raise InputError("a negative B needs the high energies: add --saturate none")
    settings = {"command": "partition", "beta": betas, **parameters.settings()}
    with Run(given, method, options, settings) as run:
        warn_of_counting_marks(run)
        solve = {"planar": _planar, "gibbs": _gibbs}.get(method, _surveyed)
        points, status = solve(run, parameters, betas)
        return run.deliver(Partition(**run.header(status), **_columns(betas, points, status)))


def _betas(beta: Any, temperature: Any) -> list[float]:
    if beta is not None and temperature is not None:
        raise InputError("give --beta or --temperature, not both")
    given: Any = next(each for each in (beta, temperature, 1.0) if each is not None)
    try:
        values = np.array(list(given) if isinstance(given, Iterator) else given)
        with np.errstate(divide="ignore"):
            betas = values.astype(float).ravel() ** (1 if temperature is None else -1)
    except (TypeError, ValueError):
        raise InputError(f"--beta and --temperature take numbers, not {given!r}") from None
    if not 0 < len(betas) <= MOST_POINTS or not np.all(np.abs(betas) < LARGEST_BETA):
        raise InputError(
            f"give from 1 to {MOST_POINTS:,} finite values of B, and no temperature of 0; "
            "the limit of low temperature is the least energy, which `estimate` gives"
        )
    return [float(each) for each in betas]


def _opened(source: Source | Density, options: Options) -> Problem | Density:
    if not isinstance(source, Density | str | os.PathLike):
        return problem_from(source, options)
    check(options, source)
    if isinstance(source, Density):
        return source
    text = read_text(source)
    if not text.is_saved_result:
        return formats.parse(text, **reading_options(options))
    result = loading.parse(text.content, str(source))
    if not isinstance(result, Density):
        raise InputError(f"{source} holds no density; save one with `estimate --out FILE.json`")
    return result


def _surveyed(run: Run, parameters: Parameters, betas: list[float]) -> tuple[list[Point], str]:
    if parameters.method in ("auto", "walk"):
        run.use_default_budget()
    found = survey_for(run, run.problem, parameters, betas)
    if found.impossible():
        return [], "exact"
    if not (points := points_of(found, betas)):
        run.warn("unconverged: no feasible assignment was measured, so Z is unknown; run longer")
        return [], "unconverged"
    if found.ceiling is not None:
        run.warn(UPPER_BOUND)
    return points, verdict_on(run, found, points, parameters.walkers, "Z")


def _planar(run: Run, _: Parameters, betas: list[float]) -> tuple[list[Point], str]:
    from doscount.methods.density.planar import planar_thermodynamics

    points = []
    with contextlib.suppress(Stopped), run.stoppable():
        for beta, values in zip(betas, planar_thermodynamics(run.problem, betas), strict=True):
            ln_z, mean, variance = values
            row = [ln_z, mean, variance, ln_z + beta * mean]
            points.append(Point(beta, np.tile(row, (REPLICATES, 1))))
    return points, "exact" if points else "unconverged"


def _gibbs(run: Run, parameters: Parameters, betas: list[float]) -> tuple[list[Point], str]:
    points = gibbs_points(run, parameters.walkers, betas)
    run.warn(
        "unconverged: Gibbs chains can all freeze in the same way, so their agreement vouches for "
        "nothing; compare with --method walk"
    )
    return points, "unconverged"


def _from_density(density: Density, betas: list[float], options: Options) -> Partition:
    header = {field.name: getattr(density, field.name) for field in fields(Result)}
    warnings = [each for each in density.warnings if not each.startswith("unconverged")]
    if density.merged:
        if min(betas) < 0:
            raise InputError("a negative B needs the high energies, which this density has merged")
        warnings.append(UPPER_BOUND)
    profiles = [density._profile()] if len(density.energies) else []
    points = [point(beta, profiles) for beta in betas] if profiles else []
    error = max((each.error for each in points), default=0.0)
    status = "exact"
    if density.status != "exact" or error > NEGLIGIBLE:
        walkers = 0 if density.status == "exact" else max(1, len(density._deviations))
        vouched = bool(points) and all(each.vouched for each in points)
        wanted = options.get("rel_error") or DEFAULT_REL_ERROR
        reasons = objections(wanted, walkers, error, vouched, (), "Z")
        warnings, status = warnings + reasons, "unconverged" if reasons else "converged"
    header.update(warnings=warnings, status=status)
    result = Partition(**header, **_columns(betas, points, status))
    result._write_files(options.get("out"), options.get("plot"))
    return result


def _columns(betas: list[float], points: list[Point], status: str) -> dict[str, Any]:
    """A B that has no point gets no numbers."""
    columns = {name: np.full(len(betas), missing(name, status == "exact")) for name in COLUMNS}
    columns["beta"] = np.array(betas)
    known = {each.beta: each for each in points}
    for row, beta in enumerate(betas):
        if (found := known.get(beta)) is None:
            continue
        ln_z, error = found.rows[0, LN_Z], found.error
        for name, value in (("z", ln_z), ("low", ln_z - error), ("high", ln_z + error)):
            columns[f"log10_{name}"][row] = value / LN10
        derived = found.rows[:, [MEAN, VARIANCE, ENTROPY]] * [1, beta**2, 1]
        margins = half_width(derived) + (0 if math.isfinite(error) else math.inf)
        for name, value, margin in zip(DERIVED, derived[0], margins, strict=True):
            for end, sign in (("", 0), ("_low", -1), ("_high", 1)):
                columns[name + end][row] = value + sign * margin if sign else value
    return columns
