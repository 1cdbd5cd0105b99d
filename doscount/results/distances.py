"""How far one density is from another."""

import math
from dataclasses import dataclass

import numpy as np

from doscount.errors import InputError
from doscount.files import FileName
from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.refimpl.logs import ln_sum
from doscount.results.density import Density
from doscount.results.loading import load


@dataclass(frozen=True)
class Comparison:
    """The distances of a second density from a first, which is taken as the truth.

    Attributes:
        kl_divergence: D(first || second) in bits; infinite if the second lacks a level.
        total_variation: between the two, each scaled to add up to 1.
        worst_relative_error: the largest |second / first - 1| over the first's levels.
        worst_energy: where that is.
        missing_levels: how many of the first's levels the second lacks.
        extra_levels: how many of the second's levels the first lacks.
    """

    kl_divergence: float
    total_variation: float
    worst_relative_error: float
    worst_energy: float
    missing_levels: int
    extra_levels: int


def compare(first: Density | FileName, second: Density | FileName) -> Comparison:
    """Compare two densities, or saved ones. If one merges its high energies, both do."""
    densities = [_density(first), _density(second)]
    if densities[0].variables != densities[1].variables:
        raise InputError(
            f"the densities are over {densities[0].variables} and {densities[1].variables} "
            "variables, so they are not of one problem"
        )
    ceiling = min((d.energies[-1] for d in densities if d.merged), default=None)
    levels = [d.energies if ceiling is None else np.minimum(d.energies, ceiling) for d in densities]
    energies = np.union1d(*levels)
    truth, other = np.full((2, len(energies)), -np.inf)
    for row, density, own in zip((truth, other), densities, levels, strict=True):
        np.logaddexp.at(row, np.searchsorted(energies, own), LN10 * density.log10_counts)
    there, seen = np.isfinite(truth), np.isfinite(other)
    errors = np.abs(np.expm1(np.minimum(other[there] - truth[there], 700)))
    ln_p, ln_q = truth - ln_sum(truth), other - ln_sum(other)
    return Comparison(
        _divergence(ln_p[there], ln_q[there]) if seen[there].all() else math.inf,
        float(np.abs(np.exp(ln_p) - np.exp(ln_q)).sum() / 2),
        float(errors.max()),
        energies[there].tolist()[errors.argmax()],
        int(np.sum(there & ~seen)),
        int(np.sum(seen & ~there)),
    )


def _divergence(ln_p: FloatArray, ln_q: FloatArray) -> float:
    return max(0.0, float(np.sum(np.exp(ln_p) * (ln_p - ln_q))) / math.log(2))


def _density(source: Density | FileName) -> Density:
    density = source if isinstance(source, Density) else load(source)
    if not isinstance(density, Density) or not len(density.energies):
        raise InputError(f"{source} holds no density; save one with `estimate --out FILE.json`")
    if density.bin_width:
        raise InputError(
            f"the levels of {density.name or 'a density'} are bins of real energies, which differ "
            "from run to run; compare their Z with `partition`"
        )
    return density
