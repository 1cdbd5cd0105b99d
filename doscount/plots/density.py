"""A density with its band, how it converged, and what became of the walk's moves."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from doscount.errors import InputError
from doscount.plots.canvas import canvas, title

if TYPE_CHECKING:
    from doscount.results.density import Density

MOVES = {
    "accepted, down": (3, "#08519c"),
    "accepted, level": (4, "#4292c6"),
    "accepted, up": (5, "#9ecae1"),
    "rejected, down": (0, "#fdd0a2"),
    "rejected, level": (1, "#fd8d3c"),
    "rejected, up": (2, "#a63603"),
}


def density(result: "Density") -> Figure:
    """The band is usually thinner than the line, so a second panel magnifies it."""
    banded = np.isfinite(result.log10_high) & (result.status != "exact")
    figure, panels = canvas(title("Density of states", result), 2 if banded.any() else 1)
    energies, counts = result.energies.astype(float), result.log10_counts
    marker = "o" if len(energies) < 150 else ""
    panels[0].plot(energies, counts, marker=marker, markersize=3, linewidth=1.2, label="count")
    panels[0].set_ylabel("log10 of the number of assignments")
    if result.merged:
        panels[0].plot(energies[-1], counts[-1], "s", color="C2", label="all from here up")
    if banded.any():
        margin = np.where(banded, result.log10_high - counts, np.nan)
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
        if (doubtful := ~result.reliable).any():
            panels[0].plot(energies[doubtful], counts[doubtful], "x", color="C3", label="doubtful")
    if banded.any() or result.merged:
        panels[0].legend()
    panels[-1].set_xlabel("energy")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=result.energies.dtype != float))
    return figure


def convergence(result: "Density") -> Figure:
    history = [(steps, error) for steps, error in result._history if error]
    if not history:
        raise InputError("this run has no error bars to follow; use --method walk")
    steps, errors = np.array(history, dtype=float).T
    figure, (axes,) = canvas(title("Convergence", result))
    axes.loglog(steps, errors, "o-", markersize=3, label="widest 95% half-interval")
    axes.loglog(steps, errors[-1] * np.sqrt(steps[-1] / steps), "--", label="1 / sqrt(steps)")
    axes.set(xlabel="steps", ylabel="error in ln count (0.01 is 1%)")
    axes.legend()
    return figure


def moves(result: "Density") -> Figure:
    if not result._moves:
        raise InputError("this run counted no moves; use --method walk, flatsat or focused")
    energies, *kinds = np.array(result._moves, dtype=float).T
    figure, (axes,) = canvas(title("Moves", result))
    rows, colours = zip(*MOVES.values(), strict=True)
    axes.stackplot(
        energies, [kinds[row] for row in rows], labels=list(MOVES), colors=colours, step="mid"
    )
    axes.set(xlabel="energy before the move", ylabel="proposed moves")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, fontsize="small")
    return figure


KINDS = {"density": density, "convergence": convergence, "moves": moves}
