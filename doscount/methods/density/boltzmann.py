"""A survey aimed at the partition function, and what it says at each inverse temperature."""

import math
from collections.abc import Sequence

from doscount.methods.density.parameters import Parameters
from doscount.methods.density.plan import Survey
from doscount.methods.density.spectra import survey
from doscount.methods.density.verdict import verdict
from doscount.model.lowering import Scale
from doscount.model.problem import Problem
from doscount.refimpl.thermodynamics import NEGLIGIBLE, Point, Profile, point
from doscount.refimpl.walks.target import Target
from doscount.runs.run import Run


def survey_for(
    run: Run, problem: Problem, parameters: Parameters, betas: Sequence[float]
) -> Survey:
    def target_for(scale: Scale) -> Target:
        return Target(betas=(min(betas) * float(scale.unit), max(betas) * float(scale.unit)))

    def assess(found: Survey) -> tuple[float, bool]:
        # A long list of B is judged at some of its points; the verdict is on them all.
        some = sorted(betas)[:: -max(1, len(betas) // 16)]
        points = points_of(found, [min(betas), *some] if len(betas) > 1 else betas)
        sound = not any(spectrum.doubts for spectrum in found.spectra)
        error = max((each.error for each in points), default=math.inf)
        return error, sound and bool(points) and all(each.vouched for each in points)

    return survey(run, problem, parameters, target_for, assess)


def points_of(found: Survey, betas: Sequence[float]) -> list[Point]:
    """Nothing if some part has no feasible level."""
    factors, unused, unit = found.factors(), found.unused, float(found.scale.unit)
    if found.ceiling is not None:
        factors, unused = [(found.whole(), 1)], 0
    profiles = []
    for spectrum, copies in factors:
        if not len(spectrum.energies):
            return []
        merged = found.is_merged(spectrum.energies[-1])
        means, variances = spectrum.within_levels()
        energies, width = unit * (spectrum.energies.astype(float) + means), spectrum.width - 1
        profiles.append(
            Profile(energies, unit**2 * variances, unit * width, spectrum.table, copies, merged)
        )
    offset, rounding = float(found.scale.offset), found.scale.rounding
    return [point(beta, profiles, unused, offset, rounding) for beta in betas]


def verdict_on(run: Run, found: Survey, points: list[Point], walkers: int, subject: str) -> str:
    error = max(each.error for each in points)
    if not found.samplers and error <= NEGLIGIBLE:
        return "exact"
    doubts = [doubt for spectrum in found.spectra for doubt in spectrum.doubts]
    vouched = all(each.vouched for each in points)
    return verdict(run, walkers if found.samplers else 0, error, vouched, doubts, subject)
