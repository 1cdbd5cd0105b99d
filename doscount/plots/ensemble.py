"""Random formulas across the clause ratios: mean density, transitions and log Z."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from doscount.errors import InputError
from doscount.plots.canvas import canvas
from doscount.results.ensemble import LOW_LEVELS, SIGMAS

if TYPE_CHECKING:
    from doscount.results.ensemble import Ensemble

MOST_LABELS = 10
RATIO = "clauses per variable"


def ensemble(result: "Ensemble") -> Figure:
    if not len(result.ratios):
        raise InputError("this sweep finished no instance, so there is nothing to plot")
    size = f"{result.variables} variables, {len(result.formulas):,} formulas"
    figure, panels = canvas(f"Random {result.k}-SAT, {size} ({result.status})", 2, 2)
    _mean_density(result, panels[0], panels[2])
    _shares(result, panels[1])
    _log10_z(result, panels[3])
    return figure


def _curves(values: list[float]) -> list[tuple[int, tuple[float, ...], str | None]]:
    """The position, colour and label of a curve for each value; of many, only some get labels."""
    every = -(-len(values) // MOST_LABELS)
    return [
        (i, colormaps["viridis"](0.9 * i / len(values)), None if i % every else f"{value:.3g}")
        for i, value in enumerate(values)
    ]


def _mean_density(result: "Ensemble", counts: Axes, scores: Axes) -> None:
    """The errors are mostly thinner than the lines, so a second panel measures in them."""
    for row, colour, label in _curves(result.ratios.tolist()):
        counts.plot(result.log10_expected[row], color=colour, linewidth=1, label=label)
        counts.plot(result.log10_mean[row], "o", color=colour, markersize=2.5)
        scores.plot(result.z_scores[row], "o-", color=colour, markersize=2, linewidth=0.7)
    counts.set(title="Mean density (dots) and its closed form (lines)", ylabel="log10 mean n(E)")
    counts.legend(title=RATIO, ncols=2, fontsize="small")
    scores.axhspan(-SIGMAS, SIGMAS, color="grey", alpha=0.2, label="95% band")
    scores.set(title="Mean density minus its closed form", ylabel="standard errors")
    scores.legend(fontsize="small")
    for axes in (counts, scores):
        axes.set_xlabel("energy E")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _shares(result: "Ensemble", axes: Axes) -> None:
    for energy in range(min(LOW_LEVELS, result.share.shape[1])):
        share, low, high = (
            a[:, energy] for a in (result.share, result.share_low, result.share_high)
        )
        axes.plot(result.ratios, share, "o-", markersize=4, label=f"n({energy}) > 0")
        axes.fill_between(result.ratios, low, high, alpha=0.2)
    if np.isfinite(ratio := result.transition()[0]):
        axes.axvline(ratio, color="grey", linestyle=":", label=f"half at {ratio:.2f}")
    axes.set(title="Transitions, with 95% bands", xlabel=RATIO, ylabel="share of the instances")
    axes.legend(fontsize="small")


def _log10_z(result: "Ensemble", axes: Axes) -> None:
    for column, colour, label in _curves(result.temperatures.tolist()):
        mean, low, high = (
            np.ma.masked_invalid(values[:, column])
            for values in (result.log10_z, result.log10_z_low, result.log10_z_high)
        )
        axes.plot(result.ratios, mean, "o-", color=colour, markersize=3, label=label)
        axes.fill_between(result.ratios, low, high, color=colour, alpha=0.25)
        axes.plot(result.ratios, result.log10_z_annealed[:, column], ":", color=colour)
    axes.set(title="Mean log Z, and log of mean Z (dotted)", xlabel=RATIO, ylabel="log10 Z")
    axes.legend(title="temperature", ncols=2, fontsize="small")
