"""A density with its band, how it converged, and what became of the walk's moves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from doscount.errors import InputError
from doscount.plots.canvas import canvas
from doscount.refimpl.formula import BoolArray, FloatArray

MOVES = {
    "accepted, down": (3, "#08519c"),
    "accepted, level": (4, "#4292c6"),
    "accepted, up": (5, "#9ecae1"),
    "rejected, down": (0, "#fdd0a2"),
    "rejected, level": (1, "#fd8d3c"),
    "rejected, up": (2, "#a63603"),
}


def density(
    title: str,
    energies: NDArray[Any],
    counts: FloatArray,
    margin: FloatArray,
    doubtful: BoolArray,
    merged: bool,
) -> Figure:
    """The band is usually thinner than the line, so a second panel magnifies it.

    `counts` are logarithms, and `margin` is half the band's width, or NaN where there is none.
    """
    banded, whole = np.isfinite(margin), energies.dtype != float
    figure, panels = canvas(title, 2 if banded.any() else 1)
    energies = energies.astype(float)
    marker = "o" if len(energies) < 150 else ""
    panels[0].plot(energies, counts, marker=marker, markersize=3, linewidth=1.2, label="count")
    panels[0].set_ylabel("log10 of the number of assignments")
    if merged:
        panels[0].plot(energies[-1], counts[-1], "s", color="C2", label="all from here up")
    if banded.any():
        panels[0].fill_between(
            energies, counts - margin, counts + margin, alpha=0.3, label="95% band"
        )
        percent = bool(np.nanmax(margin) < 0.3)
        ends = [10**end - 1 if percent else end for end in (-margin, margin)]
        panels[1].fill_between(energies, ends[0], ends[1], alpha=0.4)
        panels[1].sharex(panels[0])
        panels[1].set_ylabel("95% band about the estimate" + ("" if percent else " (log10)"))
        if percent:
            panels[1].yaxis.set_major_formatter(PercentFormatter(1))
        if doubtful.any():
            panels[0].plot(energies[doubtful], counts[doubtful], "x", color="C3", label="doubtful")
    if banded.any() or merged:
        panels[0].legend()
    panels[-1].set_xlabel("energy")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=whole))
    return figure


def convergence(title: str, rounds: list[list[float | None]]) -> Figure:
    history = [(steps, error) for steps, error in rounds if error]
    if not history:
        raise InputError("this run has no error bars to follow; use --method walk")
    steps, errors = np.array(history, dtype=float).T
    figure, (axes,) = canvas(title)
    axes.loglog(steps, errors, "o-", markersize=3, label="widest 95% half-interval")
    axes.loglog(steps, errors[-1] * np.sqrt(steps[-1] / steps), "--", label="1 / sqrt(steps)")
    axes.set(xlabel="steps", ylabel="error in ln count (0.01 is 1%)")
    axes.legend()
    return figure


def moves(title: str, by_level: list[list[float]]) -> Figure:
    if not by_level:
        raise InputError("this run counted no moves; use --method walk, flatsat or focused")
    energies, *kinds = np.array(by_level, dtype=float).T
    figure, (axes,) = canvas(title)
    rows, colours = zip(*MOVES.values(), strict=True)
    axes.stackplot(
        energies, [kinds[row] for row in rows], labels=list(MOVES), colors=colours, step="mid"
    )
    axes.set(xlabel="energy before the move", ylabel="proposed moves")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, fontsize="small")
    return figure
