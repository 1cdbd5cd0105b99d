"""Random formulas across the clause ratios: mean density, transitions and log Z."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from doscount.plots.canvas import canvas
from doscount.refimpl.formula import FloatArray


@dataclass(frozen=True)
class Sweep:
    """What is drawn, under the names that `Ensemble` has for it."""

    ratios: FloatArray
    temperatures: FloatArray
    log10_mean: FloatArray
    log10_expected: FloatArray
    z_scores: FloatArray
    share: FloatArray
    share_low: FloatArray
    share_high: FloatArray
    log10_z: FloatArray
    log10_z_low: FloatArray
    log10_z_high: FloatArray
    log10_z_annealed: FloatArray


MOST_LABELS = 10
RATIO = "clauses per variable"


def ensemble(title: str, sweep: Sweep, low_levels: int, transition: float) -> Figure:
    """Of the energies, the first `low_levels` are followed across the ratios."""
    figure, panels = canvas(title, 2, 2)
    _mean_density(sweep, panels[0], panels[2])
    _shares(sweep, low_levels, transition, panels[1])
    _log10_z(sweep, panels[3])
    return figure


def _curves(values: list[float]) -> list[tuple[int, tuple[float, ...], str | None]]:
    """The position, colour and label of a curve for each value; of many, only some get labels."""
    every = -(-len(values) // MOST_LABELS)
    return [
        (i, colormaps["viridis"](0.9 * i / len(values)), None if i % every else f"{value:.3g}")
        for i, value in enumerate(values)
    ]


def _mean_density(sweep: Sweep, counts: Axes, scores: Axes) -> None:
    """The errors are mostly thinner than the lines, so a second panel measures in them."""
    for row, colour, label in _curves(sweep.ratios.tolist()):
        counts.plot(sweep.log10_expected[row], color=colour, linewidth=1, label=label)
        counts.plot(sweep.log10_mean[row], "o", color=colour, markersize=2.5)
        scores.plot(sweep.z_scores[row], "o-", color=colour, markersize=2, linewidth=0.7)
    counts.set(title="Mean density (dots) and its closed form (lines)", ylabel="log10 mean n(E)")
    counts.legend(title=RATIO, ncols=2, fontsize="small")
    scores.axhspan(-1.96, 1.96, color="grey", alpha=0.2, label="95% band")
    scores.set(title="Mean density minus its closed form", ylabel="standard errors")
    scores.legend(fontsize="small")
    for axes in (counts, scores):
        axes.set_xlabel("energy E")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _shares(sweep: Sweep, low_levels: int, ratio: float, axes: Axes) -> None:
    for energy in range(min(low_levels, sweep.share.shape[1])):
        share, low, high = (a[:, energy] for a in (sweep.share, sweep.share_low, sweep.share_high))
        axes.plot(sweep.ratios, share, "o-", markersize=4, label=f"n({energy}) > 0")
        axes.fill_between(sweep.ratios, low, high, alpha=0.2)
    if np.isfinite(ratio):
        axes.axvline(ratio, color="grey", linestyle=":", label=f"half at {ratio:.2f}")
    axes.set(title="Transitions, with 95% bands", xlabel=RATIO, ylabel="share of the instances")
    axes.legend(fontsize="small")


def _log10_z(sweep: Sweep, axes: Axes) -> None:
    for column, colour, label in _curves(sweep.temperatures.tolist()):
        mean, low, high = (
            np.ma.masked_invalid(values[:, column])
            for values in (sweep.log10_z, sweep.log10_z_low, sweep.log10_z_high)
        )
        axes.plot(sweep.ratios, mean, "o-", color=colour, markersize=3, label=label)
        axes.fill_between(sweep.ratios, low, high, color=colour, alpha=0.25)
        axes.plot(sweep.ratios, sweep.log10_z_annealed[:, column], ":", color=colour)
    axes.set(title="Mean log Z, and log of mean Z (dotted)", xlabel=RATIO, ylabel="log10 Z")
    axes.legend(title="temperature", ncols=2, fontsize="small")
