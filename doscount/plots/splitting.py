"""The dynamics of a splitting run, and the replicas behind its interval."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from doscount.plots.canvas import canvas


def dynamics(title: str, stages: list[dict[str, Any]], details: dict[str, Any]) -> Figure:
    """`stages` and `details` are as the JSON of a splitting count has them."""
    figure, (sizes, levels, shares, replicas) = canvas(title, 2, 2)

    def column(name: str) -> Any:
        return np.array([row[name] for row in stages], dtype=float)

    stage = column("stage")
    sizes.plot(stage, column("log10_size"), ".-")
    sizes.set(xlabel="stage", ylabel="log10 of the set's size")

    levels.fill_between(stage, column("best"), column("worst"), alpha=0.2, label="all particles")
    levels.plot(stage, column("level"), ".-", label="level")
    levels.set(xlabel="stage", ylabel="epsilon" if details["smoothing"] else "score")
    levels.legend()

    shares.plot(stage, column("share"), ".-", label="elites")
    if details["splits"]:
        screened = column("screened") / details["particles"]
        shares.plot(stage, screened, ".--", label="after screening")
    shares.axhline(details["rho"], color="grey", linestyle=":", label="rho")
    shares.set(xlabel="stage", ylabel="share of the particles", ylim=(0, 1.05))
    shares.legend()

    _replicas(replicas, details)
    for axes in figure.axes:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _replicas(axes: Axes, details: dict[str, Any]) -> None:
    estimates = np.array(details["log10_estimates"], dtype=float)
    axes.plot(np.arange(len(estimates)) + 1, estimates, "o", markersize=4, label="one replica")
    if product := details.get("product"):
        axes.axhline(product["log10_count"], color="C1", label="mean")
        if product["log10_high"] is not None:
            ends = product["log10_low"], product["log10_high"]
            axes.axhspan(*ends, color="C1", alpha=0.15, label="95% interval")
    axes.set(xlabel="replica", ylabel="log10 of the count")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend()
