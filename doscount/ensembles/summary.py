"""From the instances of one clause ratio to their averages, each with its error."""

from typing import Any

import numpy as np
from scipy import stats

from doscount.ensembles.averages import Family
from doscount.ensembles.instances import Instance
from doscount.numerals import LN10
from doscount.refimpl.formula import FloatArray
from doscount.results.ensemble import SIGMAS

ROUNDING = 1e-6  # of the closed form's relative error, where the true one is 0


def summarise(family: Family, instances: list[Instance], betas: list[float]) -> dict[str, Any]:
    """A point of an `Ensemble`. Unconverged instances stay in: to drop them would bias it."""
    return {
        "ratio": family.clauses / family.variables,
        "clauses": family.clauses,
        "instances": len(instances),
        "unconverged": sum(each["status"] == "unconverged" for each in instances),
        **_mean_density(family, instances),
        **_shares(instances),
        **_mean_log10_z(family, instances, betas),
    }


def _mean_density(family: Family, instances: list[Instance]) -> dict[str, FloatArray]:
    """The error has two parts: which formulas were drawn, and what the walks made of them."""
    log10_expected = family.ln_mean() / LN10
    counts = 10 ** (np.array([each["log10_counts"] for each in instances]) - log10_expected)
    errors = np.array([each["log10_errors"] for each in instances]) * LN10 / SIGMAS
    variance = family.relative_variance() + np.mean((counts * errors) ** 2, axis=0)
    with np.errstate(divide="ignore"):
        log10_mean = np.log10(counts.mean(axis=0)) + log10_expected
    return {
        "log10_mean": log10_mean,
        "log10_expected": log10_expected,
        "relative_error": np.maximum(np.sqrt(variance / len(instances)), ROUNDING),
    }


def _shares(instances: list[Instance]) -> dict[str, FloatArray]:
    """With the interval of Clopper and Pearson."""
    seen = np.isfinite([each["log10_counts"] for each in instances])
    for row, each in zip(seen, instances, strict=True):
        row |= np.arange(len(row)) == each["least_energy"]  # found, even if too late to measure
    hits, misses = seen.sum(axis=0), (~seen).sum(axis=0)
    return {
        "share": hits / len(instances),
        "share_low": np.where(hits, stats.beta.ppf(0.025, hits, misses + 1), 0),
        "share_high": np.where(misses, stats.beta.ppf(0.975, hits + 1, misses), 1),
    }


def _mean_log10_z(
    family: Family, instances: list[Instance], betas: list[float]
) -> dict[str, FloatArray]:
    """The logarithm has no heavy tail, so Student's interval serves."""
    values, number = np.array([each["log10_z"] for each in instances]), len(instances)
    margin = np.full(len(betas), np.inf)
    if number > 1:
        margin = stats.t.ppf(0.975, number - 1) * values.std(axis=0, ddof=1) / np.sqrt(number)
    return {
        "log10_z": values.mean(axis=0),
        "log10_z_low": values.mean(axis=0) - margin,
        "log10_z_high": values.mean(axis=0) + margin,
        "log10_z_annealed": family.ln_mean_z(np.array(betas)) / LN10,
    }
